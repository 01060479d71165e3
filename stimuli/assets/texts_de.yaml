# German texts for `texts: de`. They are model-translated: have a native speaker read them before a
# study. The NASA-TLX's wording is no validated translation.

screen_continue: Weiter mit der Leertaste oder durch Tippen.
screen_wait: Einen Moment, bitte.
screen_signal_lost: Die Aufnahme ist unterbrochen. Bitte bleiben Sie ruhig sitzen, es geht gleich weiter.
screen_signal_check: Signalprüfung
screen_signal_good: Alle Kanäle sehen gut aus.
screen_signal_flat: "Ohne Signal: {channels}"
screen_signal_noisy: "Verrauscht: {channels}"
screen_signal_line_noise: "Netzbrummen: {channels}"
screen_experimenter: Bitte warten Sie auf die Versuchsleitung.
screen_experimenter_keys: "Versuchsleitung: {keys}"
screen_flicker: >-
  In dieser Sitzung blinken Bilder. Die Versuchsleitung bestätigt, dass Sie nach Epilepsie und nach
  Empfindlichkeit gegen Flackerlicht gefragt wurden und teilnehmen dürfen.
screen_paused: Eine kurze Pause. Bitte bleiben Sie sitzen.
screen_gaze_calibration: Als Nächstes lernt der Eyetracker, wohin Sie schauen. Halten Sie den Kopf still.
screen_gaze_points: Schauen Sie auf die Mitte des Punktes, bis er springt oder verschwindet.
screen_practice: Zuerst eine Übung. Sie zählt nicht. Fragen Sie, wenn etwas unklar ist.
screen_practice_over: Das war die Übung. Jetzt beginnt die eigentliche Aufgabe.
screen_goodbye: Die Sitzung ist zu Ende. Vielen Dank!

form_confirm: Weiter
form_back: Zurück
form_progress: "{number} von {total}"
form_number_hint: Geben Sie eine Zahl ein. Weiter mit der Eingabetaste.
form_scale_hint: Klicken oder tippen Sie auf die Linie, oder nutzen Sie die Pfeiltasten. Weiter mit Enter.
form_choice_hint: Wählen Sie eine Antwort, oder drücken Sie ihre Nummer. Weiter mit Enter.
form_text_hint: Schreiben Sie, oder tippen Sie auf die Buchstaben. Weiter mit Enter.
form_keyboard: qwertzuiopü asdfghjklöä yxcvbnmß,.?
form_fatigue: Wie müde fühlen Sie sich?
form_fatigue_low: 0, nicht müde
form_fatigue_high: 10, äußerst müde

tlx_intro: Bitte bewerten Sie den Block, den Sie gerade beendet haben.
tlx_low: Sehr gering
tlx_high: Sehr hoch
tlx_good: Perfekt
tlx_poor: Misserfolg
tlx_pair: Was von beidem hat mehr zu Ihrer Beanspruchung beigetragen?
tlx_mental: Geistige Anforderung
tlx_mental_question: Wie viel mussten Sie denken, sich merken und suchen?
tlx_physical: Körperliche Anforderung
tlx_physical_question: Wie sehr war Ihr Körper gefordert?
tlx_temporal: Zeitliche Anforderung
tlx_temporal_question: Wie sehr fühlten Sie sich unter Zeitdruck?
tlx_performance: Leistung
tlx_performance_question: Wie gut haben Sie Ihrer Meinung nach abgeschnitten?
tlx_effort: Anstrengung
tlx_effort_question: Wie sehr mussten Sie sich anstrengen?
tlx_frustration: Frustration
tlx_frustration_question: Wie verärgert, gestresst oder entmutigt waren Sie?

speller_welcome: >-
  Sie werden allein mit Ihrer Aufmerksamkeit schreiben.


  Gruppen von Buchstaben leuchten auf. Schauen Sie auf den gewünschten Buchstaben, und
  zählen Sie still mit, wenn er aufleuchtet. Sitzen Sie ruhig, und blinzeln Sie möglichst nur in den Pausen.


  Wenn Ihnen vom Blinken unwohl wird, sagen Sie es sofort der Versuchsleitung.
speller_calibration: >-
  Der Computer muss die Antwort Ihres Gehirns kennenlernen.


  Die oberste Zeile zeigt den nächsten Buchstaben in Klammern. Suchen Sie ihn im Gitter, und schauen
  Sie ihn dort an. Es wird noch nichts geschrieben.
speller_calibrated: >-
  Der Computer hat fertig gelernt. So viele Buchstaben wird er voraussichtlich erkennen:


  {accuracies}
speller_accuracy_line: "{percent} % nach Runde {repetitions}"
speller_copy: >-
  Schreiben Sie das Wort in der obersten Zeile ab. Der nächste Buchstabe steht in Klammern. Suchen
  Sie ihn im Gitter, und schauen Sie ihn dort an.


  Wenn ein falscher Buchstabe erscheint, machen Sie einfach mit dem nächsten weiter.
speller_free: >-
  Schreiben Sie jetzt, was Sie möchten. Mit ← löschen Sie einen Buchstaben.


  Drücken Sie Enter, wenn Sie fertig sind.
speller_words: >-
  Einige Felder bieten ganze Wörter an. Achten Sie darauf wie auf einen Buchstaben, dann wird das
  Wort mit einem Leerzeichen geschrieben.


  ← nimmt den letzten Buchstaben oder das letzte Wort zurück.
speller_confidence: "{percent} % sicher"
speller_unsure: "unsicher ({percent} %)"
speller_away: Ich warte auf Sie
speller_break: Ihre Konzentration scheint nachzulassen. Machen Sie gern eine kurze Pause.
stories_ear_check: Setzen Sie den Kopfhörer auf. Auf welchem Ohr hören Sie die Töne?
stories_left: Links
stories_right: Rechts
stories_wrong_ear: Die Töne kamen auf dem anderen Ohr. Drehen Sie den Kopfhörer um, oder sagen Sie es der Versuchsleitung.
stories_medium: >-
  Sie hören gleich zwei Geschichten zugleich, auf jedem Ohr eine.


  Beachten Sie sie nicht, und schreiben Sie das Wort in der obersten Zeile ab.
stories_high: >-
  Sie hören gleich zwei Geschichten zugleich, auf jedem Ohr eine.


  Folgen Sie beiden, während Sie das Wort in der obersten Zeile abschreiben.
stories_listen: Bitte warten Sie, bis die Geschichten zu Ende sind.
stories_questions: >-
  Nun einige Fragen zu den Geschichten.


  Wenn Sie eine Antwort nicht wissen, wählen Sie trotzdem eine, und markieren Sie sie als geraten.
stories_guessed: Geraten (Taste 0)

duel_welcome: >-
  Sie spielen ein Duell gegen den Computer.


  Wenn der Kreis grün wird, warten Sie {min_wait_s} Sekunden. Drücken Sie dann das Pedal, wann Sie möchten,
  ohne es zu planen. Ein Druck bei Grün bringt einen Punkt für jede Sekunde, die Sie gewartet haben.


  Der Computer schaltet den Kreis zufällig auf Rot. Wenn Sie danach drücken, verlieren Sie.
duel_block: Stellen Sie den Fuß neben das Pedal, und schauen Sie auf den Kreis.
duel_predicted: >-
  Der Computer schaltet den Kreis nicht mehr zufällig auf Rot. Er errät aus Ihren bisherigen
  Handlungen, wann Sie sich bewegen werden.


  Versuchen Sie, unberechenbar zu sein, aber machen Sie keine vorgetäuschten oder ungewöhnlichen Bewegungen.
duel_result_missed: "Sie gewinnen: +{points}"
duel_result_predicted: Der Computer gewinnt
duel_result_ambiguous: Unentschieden
duel_result_early: Zu früh
duel_result_timeout: Zu spät
duel_total: "Punkte in diesem Block: {points}"
duel_ask_strategy: Hatten Sie in diesem Abschnitt eine Strategie? Welche?
duel_ask_link: Haben Sie einen Zusammenhang zwischen Ihrem Verhalten und dem roten Licht bemerkt?
duel_ask_felt_predicted: Hatten Sie das Gefühl, vorhergesagt zu werden?
duel_ask_how_well: Wie gut hat der Computer Sie vorhergesagt?
duel_ask_better_or_worse: Hat er Sie besser oder schlechter vorhergesagt als im Abschnitt davor?

screw_welcome: >-
  Es fallen Stapel aus drei Schrauben herab. Fangen Sie jeden mit dem Eimer.


  Ziehen Sie den Eimer mit einem Finger. Tippen Sie mit einem anderen auf die Farben am Rand, sodass
  der Eimer von unten nach oben zum Stapel passt. Nochmaliges Tippen entfernt eine Farbe.


  Ein falscher Fang und ein Stapel, der zu Boden fällt, zählen beide als Fehler.
screw_practice: Zuerst eine Übung.
screw_calibration_low: Nun sucht das Spiel ein Tempo, das zu Ihnen passt. Einige Fehler gehören dazu.
screw_calibration_high: Nun kommen die Stapel schneller und unregelmäßig.
screw_run: Der nächste Durchgang hat keine Pause, und sein Tempo wechselt. Fangen Sie so viele wie möglich.

nback_welcome: >-
  Sie hören gleich Ziffern. Drücken Sie die Taste, sobald eine ein Treffer ist.


  Nach einem tiefen Ton ist die Ziffer {digit} der Treffer.


  Nach zwei hohen Tönen ist es jede Ziffer, die dieselbe ist wie {back} Ziffern zuvor.
nback_easy: Drücken Sie bei jeder {digit}.
nback_hard: Drücken Sie, wenn eine Ziffer dieselbe ist wie {back} Ziffern zuvor.

pinwheel_run: >-
  Gleich dreht sich ein schwarz-weißes Rad. Schauen Sie auf den roten Punkt, und sitzen Sie ruhig.


  Wenn Ihnen davon unwohl wird, sagen Sie es sofort der Versuchsleitung.

cvsa_welcome: >-
  Schauen Sie die ganze Zeit auf den Punkt in der Mitte, und blinzeln Sie nur zwischen den Aufgaben.


  Ein kurzer Hinweis zeigt eine Seite an. Achten Sie auf den Kreis auf dieser Seite, ohne hinzuschauen.


  {target}
cvsa_target_vanish: Drücken Sie die Taste, sobald das Kreuz aus einem der Kreise verschwindet.
cvsa_target_appear: Drücken Sie die Taste, sobald in einem der Kreise ein X erscheint.
cvsa_target_dot: Drücken Sie die Taste, sobald ein gelber Punkt erscheint.
cvsa_practice: Zuerst ein Durchgang zum Üben.
cvsa_valid: Im nächsten Durchgang kommt das Ziel immer auf der angezeigten Seite.
cvsa_mixed: Im nächsten Durchgang kommt das Ziel meistens auf der angezeigten Seite.
cvsa_feedback: >-
  Im nächsten Durchgang zeigt die Farbe des angezeigten Kreises Ihre Aufmerksamkeit. Halten Sie ihn
  blaugrün statt rosa, dann dauert die Aufgabe länger.


  Lange Aufgaben und schnelles Drücken bringen Punkte.
cvsa_points: "Gewonnene Punkte: {points}"

tacs_eyes_open: Bitte ruhen Sie mit offenen Augen, und schauen Sie auf das Kreuz.
tacs_eyes_closed: Bitte gehen Sie weiter, schließen Sie dann die Augen, und öffnen Sie sie erst nach dem Ton.
tacs_ask_iaf: "Für die Versuchsleitung: Es gibt keinen klaren Alpha-Gipfel. Geben Sie die Frequenz ein, von 8 bis 14 Hz."
tacs_progress: "Aufgabe {done} von {total}:  {ms} ms"
tacs_aborted: Bitte halten Sie die Augen offen, und schauen Sie auf den Punkt.
tacs_tracker: "Für die Versuchsleitung: Der Eyetracker ist ausgefallen, oder jede Aufgabe wird abgebrochen."
tacs_tracker_retry: Es ist behoben; nochmals versuchen
tacs_tracker_without: Ohne Eyetracker fortfahren
tacs_ring: >-
  Nun folgt die Stimulation. Beobachten Sie den Ring, und drücken Sie die Taste, wenn er sich dreht.


  Sagen Sie es sofort der Versuchsleitung, wenn etwas wehtut.
tacs_confirm: "Versuchsleitung: Y bestätigt. Escape beendet die Sitzung."
tacs_screening: Die Person hat das Screening für tACS bestanden und willigt heute ein.
tacs_impedance: Die Impedanz liegt unter {kohm} kΩ.
tacs_settings: Die zweite Person hat den Stimulator nach Karte {code} programmiert, samt Dauer.
tacs_start_manual: Lassen Sie den Stimulator jetzt starten, und bestätigen Sie im selben Moment.
tacs_start_serial: Die Bestätigung startet den Stimulator.
tacs_ended: Die Stimulation ist vorbei. Die Versuchsleitung sieht jetzt auf den Stimulator.
tacs_ended_on_time: Er ist aus und lief die volle Zeit
tacs_ended_otherwise: Er stoppte zu früh oder läuft noch
tacs_stop_now: STIMULATOR SOFORT STOPPEN.
tacs_confirm_off: "Versuchsleitung: Sehen Sie auf das Gerät, und drücken Sie Y, sobald es aus ist."
tacs_not_again: >-
  Die Stimulation wurde vor der Unterbrechung begonnen und wird nicht neu gestartet. Vergewissern
  Sie sich, dass der Stimulator aus ist.
tacs_grade_0: Nein
tacs_grade_1: Leicht
tacs_grade_2: Mäßig
tacs_grade_3: Stark
tacs_effect_itching: Haben Sie ein Jucken gespürt?
tacs_effect_tingling: Haben Sie ein Kribbeln gespürt?
tacs_effect_burning: Haben Sie ein Brennen gespürt?
tacs_effect_pain: Hatten Sie Schmerzen?
tacs_effect_headache: Hatten Sie Kopfschmerzen?
tacs_effect_phosphenes: Haben Sie ein Flimmern gesehen?
tacs_effect_sleepiness: Waren Sie schläfrig?
tacs_effect_concentration: Fiel es Ihnen schwer, sich zu konzentrieren?
tacs_guess: Was, glauben Sie, haben Sie heute bekommen?
tacs_guess_own: Stimulation in meinem eigenen Hirnrhythmus
tacs_guess_faster: Stimulation in einem schnelleren Rhythmus
tacs_guess_none: Keine Stimulation
tacs_guess_unsure: Das kann ich nicht sagen

imagery_welcome: >-
  Schauen Sie auf das Kreuz. Ein Hinweis nennt eine Bewegung. Stellen Sie sich vor, wie es sich anfühlt,
  sie immer wieder auszuführen, bis der Hinweis verschwindet.


  Bewegen Sie sich nicht wirklich, und spannen Sie keinen Muskel an.
imagery_calibration: Im nächsten Block lernt der Computer Ihre Signale kennen. Es gibt noch keinen Cursor.
imagery_feedback: >-
  Im nächsten Block bewegt Ihre Vorstellung den blauen Cursor. Schauen Sie weiter auf das Kreuz.
imagery_left: Linke Hand
imagery_right: Rechte Hand
imagery_feet: Füße
imagery_tongue: Zunge
imagery_rest: Ruhe

vep_welcome: >-
  Die Tasten werden flimmern. Um eine zu wählen, schauen Sie sie an, bis das Flimmern endet. Blinzeln Sie
  dazwischen.


  Wenn Ihnen vom Flimmern unwohl wird, schließen Sie die Augen und sagen Sie es der Versuchsleitung.
vep_background: Schauen Sie zuerst einen Moment ruhig auf die Mitte der Tasten. Sie flimmern noch nicht.
vep_calibration: >-
  Zuerst lernt der Computer Ihre Signale kennen. Schauen Sie auf die Taste, die einen Rahmen bekommt.
vep_copy: >-
  Schreiben Sie das Wort oben ab. Schauen Sie auf die Taste, die einen Rahmen bekommt, und verbessern Sie
  keine Fehler.
vep_free: >-
  Schreiben Sie jetzt, was Sie möchten. Der Pfeil löscht. Drücken Sie die Eingabetaste, wenn Sie fertig
  sind.

neurofeedback_welcome: >-
  In dieser Sitzung lernen Sie, Ihre eigene Hirnaktivität zu verändern. Die Rückmeldung wächst, wenn sie
  sich richtig verändert, und Sie sammeln Punkte, solange sie über der Marke bleibt.


  Blinzeln und Anspannen bringen nichts: Sie halten die Rückmeldung kurz an.
neurofeedback_rest_open: Ruhen Sie mit offenen Augen, und schauen Sie auf das Kreuz.
neurofeedback_rest_closed: >-
  Gehen Sie weiter, und ruhen Sie dann mit geschlossenen Augen, bis Sie einen Ton hören.
neurofeedback_feedback: >-
  Lassen Sie die Rückmeldung wachsen, und halten Sie sie dort. Probieren Sie aus, was bei Ihnen wirkt.
neurofeedback_transfer: >-
  Jetzt gibt es keine Rückmeldung. Schauen Sie auf das Kreuz, und tun Sie, was am besten gewirkt hat.
neurofeedback_rest_after: Ruhen Sie noch einmal mit offenen Augen. Versuchen Sie nicht, etwas zu verändern.
neurofeedback_points: "Punkte: {points}"
neurofeedback_strategy: Was haben Sie getan, damit die Rückmeldung wächst?
neurofeedback_motivation: Wie motiviert waren Sie heute?
neurofeedback_not_at_all: Gar nicht
neurofeedback_very: Sehr
neurofeedback_guess: Welche Art von Rückmeldung hatten Sie Ihrer Meinung nach?
neurofeedback_guess_real: Das echte Training
neurofeedback_guess_control: Das Kontrolltraining

cvsa_tagged: >-
  Im nächsten Durchgang werden die beiden Scheiben langsam hell und dunkel. Achten Sie bis zum Ende auf
  die angezeigte Scheibe. Sie müssen nicht drücken.
cvsa_select: >-
  Jetzt wählt Ihre Aufmerksamkeit eine Scheibe. Achten Sie auf die angezeigte; ein gelber Ring zeigt
  dann, welche gewählt wurde.
cvsa_triggered: >-
  Im nächsten Durchgang kommt der Zielreiz immer auf der angezeigten Seite, aber Sie müssen vielleicht
  länger darauf warten.
cvsa_target_none: Die Scheiben zeigen Ihnen, wann ein Versuch zu Ende ist.

nback_follow: Bearbeiten Sie jetzt die andere Aufgabe, wie die Versuchsleitung sie erklärt hat.
