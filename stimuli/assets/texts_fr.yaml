# French texts for `texts: fr`. They are model-translated: have a native speaker read them before a
# study. The NASA-TLX's wording is no validated translation.

screen_continue: Appuyez sur la barre d'espace ou touchez l'écran pour continuer.
screen_wait: Un instant, s'il vous plaît.
screen_signal_lost: >-
  L'enregistrement est interrompu. Merci de ne pas bouger ; nous reprenons bientôt.
screen_signal_check: Contrôle du signal
screen_signal_good: Tous les canaux sont bons.
screen_signal_flat: 'Sans signal : {channels}'
screen_signal_noisy: 'Bruités : {channels}'
screen_signal_line_noise: 'Bruit du secteur : {channels}'
screen_experimenter: Merci d'attendre la personne qui conduit l'expérience.
screen_experimenter_keys: 'Responsable de l''expérience : {keys}'
screen_flicker: >-
  Cette séance comporte des images qui clignotent. La personne qui conduit l'expérience confirme
  qu'on vous a posé des questions sur l'épilepsie et la sensibilité à la lumière clignotante,
  et que vous pouvez participer.
screen_paused: Une courte pause. Merci de rester à votre place.
screen_gaze_calibration: >-
  L'oculomètre va maintenant apprendre où vous regardez. Gardez la tête immobile.
screen_gaze_points: Regardez le centre du point jusqu'à ce qu'il bouge ou disparaisse.
screen_practice: D'abord, un entraînement. Il ne compte pas. Posez vos questions.
screen_practice_over: L'entraînement est terminé. La vraie tâche commence maintenant.
screen_goodbye: La séance est terminée. Merci !
form_confirm: Suivant
form_back: Retour
form_progress: "{number} sur {total}"
form_number_hint: Tapez un nombre. Entrée pour continuer.
form_scale_hint: Cliquez sur la ligne ou utilisez les flèches. Entrée pour continuer.
form_choice_hint: Cliquez sur une réponse ou tapez son numéro. Entrée pour continuer.
form_text_hint: Tapez au clavier ou touchez les lettres. Entrée pour continuer.
form_keyboard: azertyuiopé qsdfghjklmè wxcvbnà',.?
form_fatigue: Quel est votre niveau de fatigue ?
form_fatigue_low: 0, aucune fatigue
form_fatigue_high: 10, fatigue extrême
tlx_intro: Merci d'évaluer le bloc que vous venez de terminer.
tlx_low: Très faible
tlx_high: Très élevé
tlx_good: Parfait
tlx_poor: Échec
tlx_pair: Lequel des deux a le plus contribué à votre charge de travail ?
tlx_mental: Exigence mentale
tlx_mental_question: Combien a-t-il fallu réfléchir, mémoriser et chercher ?
tlx_physical: Exigence physique
tlx_physical_question: Combien cela a-t-il demandé à votre corps ?
tlx_temporal: Exigence temporelle
tlx_temporal_question: À quel point avez-vous senti la pression du temps ?
tlx_performance: Performance
tlx_performance_question: Dans quelle mesure pensez-vous avoir réussi ?
tlx_effort: Effort
tlx_effort_question: Combien d'efforts avez-vous dû fournir ?
tlx_frustration: Frustration
tlx_frustration_question: Combien d'agacement, de stress ou de découragement avez-vous ressenti ?
speller_welcome: >-
  Vous allez écrire grâce à votre attention.


  Des groupes de lettres vont clignoter. Regardez la lettre que vous voulez, et comptez dans votre
  tête chaque fois qu'elle s'allume. Ne bougez pas, et essayez de ne cligner des yeux que pendant
  les pauses.


  Si le clignotement vous cause un malaise, dites-le tout de suite.
speller_calibration: >-
  L'ordinateur doit apprendre la réponse de votre cerveau.


  La ligne du haut montre la prochaine lettre entre parenthèses. Trouvez cette lettre dans la
  grille, et regardez-la à cet endroit. Rien ne s'écrira encore.
speller_calibrated: >-
  L'ordinateur a fini d'apprendre. Il pense reconnaître cette part des lettres :


  {accuracies}
speller_accuracy_line: '{percent} % après la série {repetitions}'
speller_copy: >-
  Copiez le mot de la ligne du haut. Sa prochaine lettre est entre parenthèses. Trouvez cette
  lettre dans la grille, et regardez-la à cet endroit.


  Si une mauvaise lettre apparaît, passez simplement à la suivante.
speller_free: >-
  Écrivez maintenant ce que vous voulez. Choisissez ← pour effacer une lettre.


  Appuyez sur Entrée quand vous avez fini.
speller_words: >-
  Certaines cases proposent des mots entiers. Regardez-en un comme vous le feriez pour une lettre,
  et il s'écrit, suivi d'une espace.


  ← annule la dernière lettre ou le dernier mot.
speller_confidence: sûr à {percent} %
speller_unsure: incertain ({percent} %)
speller_away: Nous vous attendons
speller_break: >-
  Votre concentration semble baisser. Faites une courte pause si vous le souhaitez.
stories_ear_check: Mettez le casque. Dans quelle oreille entendez-vous les bips ?
stories_left: Gauche
stories_right: Droite
stories_wrong_ear: >-
  Les bips ont été envoyés à l'autre oreille. Retournez le casque, ou signalez-le.
stories_medium: >-
  Vous allez entendre deux histoires à la fois, une dans chaque oreille.


  Ignorez-les, et copiez le mot de la ligne du haut.
stories_high: >-
  Vous allez entendre deux histoires à la fois, une dans chaque oreille.


  Suivez les deux, tout en copiant le mot de la ligne du haut.
stories_listen: Merci d'attendre la fin des histoires.
stories_questions: >-
  Voici quelques questions sur les histoires.


  Si vous ne connaissez pas une réponse, choisissez-en une quand même et indiquez que vous avez
  deviné.
stories_guessed: J'ai deviné (touche 0)
duel_welcome: >-
  Vous jouez un duel contre l'ordinateur.


  Quand le cercle devient vert, attendez {min_wait_s} secondes. Appuyez ensuite sur la pédale
  quand vous voulez, sans le prévoir. Un appui au vert rapporte un point par seconde d'attente.


  L'ordinateur fait passer le cercle au rouge au hasard. Si vous appuyez après cela, vous perdez.
duel_block: Posez le pied à côté de la pédale, et gardez les yeux sur le cercle.
duel_predicted: >-
  L'ordinateur ne fait plus passer le cercle au rouge au hasard. Il devine, d'après vos actions
  précédentes, quand vous allez bouger.


  Essayez d'être imprévisible, mais sans faux mouvement ni geste inhabituel.
duel_result_missed: 'Vous gagnez : +{points}'
duel_result_predicted: L'ordinateur gagne
duel_result_ambiguous: Égalité
duel_result_early: Trop tôt
duel_result_timeout: Trop tard
duel_total: 'Points dans ce bloc : {points}'
duel_ask_strategy: Avez-vous utilisé une stratégie dans cette phase ? Laquelle ?
duel_ask_link: Avez-vous senti un lien entre ce que vous faisiez et la lumière rouge ?
duel_ask_felt_predicted: Avez-vous eu l'impression que vos gestes étaient prédits ?
duel_ask_how_well: Dans quelle mesure l'ordinateur a-t-il prédit vos gestes ?
duel_ask_better_or_worse: Les a-t-il mieux ou moins bien prédits que dans la phase précédente ?
screw_welcome: >-
  Des piles de trois vis vont tomber. Attrapez chacune dans le seau.


  Faites glisser le seau avec un doigt. Avec un autre, touchez les couleurs sur le côté pour que
  le seau corresponde à la pile, de bas en haut. Touchez de nouveau une couleur pour l'enlever.


  Une mauvaise prise et une pile qui touche le sol comptent comme des erreurs.
screw_practice: D'abord, un peu d'entraînement.
screw_calibration_low: >-
  Le jeu va maintenant chercher un rythme qui vous convient. Il est normal de faire des erreurs.
screw_calibration_high: >-
  Les piles vont maintenant arriver plus vite, et à des moments irréguliers.
screw_run: >-
  La prochaine série est sans pause, et son rythme va changer. Attrapez-en autant que possible.
nback_welcome: >-
  Vous allez entendre des chiffres. Appuyez sur le bouton dès que l'un d'eux est une cible.


  Après un bip grave, la cible est le chiffre {digit}.


  Après deux bips aigus, c'est un chiffre identique à celui entendu {back} chiffres plus tôt.
nback_easy: Appuyez à chaque {digit}.
nback_hard: Appuyez quand un chiffre est le même que {back} chiffres plus tôt.
cvsa_welcome: >-
  Gardez toujours les yeux sur le point au centre, et ne clignez des yeux qu'entre les essais.


  Un bref signal indiquera un côté. Portez votre attention sur le cercle de ce côté, sans le regarder.


  {target}
cvsa_target_vanish: Appuyez sur le bouton dès que la croix disparaît de l'un des cercles.
cvsa_target_appear: Appuyez sur le bouton dès qu'un X apparaît dans l'un des cercles.
cvsa_target_dot: Appuyez sur le bouton dès qu'un point jaune apparaît.
cvsa_practice: D'abord, une série pour s'entraîner.
cvsa_valid: Dans la prochaine série, la cible vient toujours du côté indiqué.
cvsa_mixed: Dans la prochaine série, la cible vient le plus souvent du côté indiqué.
cvsa_feedback: >-
  Dans la prochaine série, la couleur du cercle indiqué montre votre attention. Gardez-le bleu-vert
  plutôt que rose, et l'essai dure plus longtemps.


  Les essais longs et les appuis rapides rapportent des points.
cvsa_points: 'Points : {points}'
pinwheel_run: >-
  Une roue noire et blanche va tourner. Gardez les yeux sur le point rouge, et ne bougez pas.


  Si cela vous cause un malaise, dites-le tout de suite.
tacs_eyes_open: Reposez-vous les yeux ouverts, en regardant la croix.
tacs_eyes_closed: >-
  Continuez, puis fermez les yeux et gardez-les fermés jusqu'au signal sonore.
tacs_ask_iaf: >-
  Responsable de l'expérience : aucun pic alpha net n'a été trouvé. Tapez la fréquence à utiliser,
  de 8 à 14 Hz.
tacs_progress: 'Essai {done} sur {total} :  {ms} ms'
tacs_aborted: Gardez les yeux ouverts, et sur le point.
tacs_tracker: >-
  Responsable de l'expérience : l'oculomètre est perdu, ou les essais sont interrompus l'un après
  l'autre.
tacs_tracker_retry: C'est réparé ; réessayer
tacs_tracker_without: Continuer sans l'oculomètre
tacs_ring: >-
  Voici la stimulation. Regardez l'anneau, et appuyez sur le bouton chaque fois qu'il tourne.


  Si vous avez mal, dites-le tout de suite.
tacs_confirm: 'Responsable de l''expérience : Y confirme. Échap termine la séance.'
tacs_screening: >-
  La personne a passé l'examen préalable à la tACS, et donne son accord aujourd'hui.
tacs_impedance: L'impédance est inférieure à {kohm} kΩ.
tacs_settings: >-
  La deuxième personne a programmé le stimulateur d'après la fiche {code}, durée comprise.
tacs_start_manual: Faites démarrer le stimulateur maintenant, et confirmez à cet instant.
tacs_start_serial: La confirmation démarre le stimulateur.
tacs_ended: La stimulation est terminée. Le stimulateur va maintenant être vérifié.
tacs_ended_on_time: Il est arrêté, et a fonctionné toute la durée
tacs_ended_otherwise: Il s'est arrêté trop tôt, ou fonctionne encore
tacs_stop_now: ARRÊTEZ LE STIMULATEUR MAINTENANT.
tacs_confirm_off: >-
  Responsable de l'expérience : regardez l'appareil, et appuyez sur Y une fois qu'il est arrêté.
tacs_not_again: >-
  La stimulation avait commencé avant l'interruption, et ne sera pas relancée. Vérifiez que le
  stimulateur est arrêté.
tacs_grade_0: Absent
tacs_grade_1: Léger
tacs_grade_2: Modéré
tacs_grade_3: Sévère
tacs_effect_itching: Avez-vous ressenti des démangeaisons ?
tacs_effect_tingling: Avez-vous ressenti des picotements ?
tacs_effect_burning: Avez-vous ressenti une brûlure ?
tacs_effect_pain: Avez-vous ressenti une douleur ?
tacs_effect_headache: Avez-vous eu mal à la tête ?
tacs_effect_phosphenes: Avez-vous vu une lumière qui scintillait ?
tacs_effect_sleepiness: Avez-vous eu sommeil ?
tacs_effect_concentration: Avez-vous eu du mal à vous concentrer ?
tacs_guess: À votre avis, qu'avez-vous reçu aujourd'hui ?
tacs_guess_own: Une stimulation au rythme de mon cerveau
tacs_guess_faster: Une stimulation à un rythme plus rapide
tacs_guess_none: Aucune stimulation
tacs_guess_unsure: Je ne sais pas

imagery_welcome: >-
  Fixez la croix. Un signal nommera un mouvement. Imaginez la sensation de le faire encore et encore,
  jusqu'à ce que le signal disparaisse.


  Ne bougez pas réellement et ne contractez aucun muscle.
imagery_calibration: >-
  Dans le prochain bloc, l'ordinateur apprend vos signaux. Il n'y a pas encore de curseur.
imagery_feedback: >-
  Dans le prochain bloc, ce que vous imaginez déplace le curseur bleu. Continuez à fixer la croix.
imagery_left: Main gauche
imagery_right: Main droite
imagery_feet: Pieds
imagery_tongue: Langue
imagery_rest: Repos

vep_welcome: >-
  Les touches vont clignoter. Pour en choisir une, fixez-la jusqu'à la fin du clignotement. Clignez des
  yeux entre les choix.


  Si le clignotement vous gêne, fermez les yeux et prévenez l'expérimentateur.
vep_background: D'abord, regardez calmement le centre des touches un moment. Elles ne clignotent pas encore.
vep_calibration: D'abord, l'ordinateur apprend vos signaux. Regardez la touche qui est encadrée.
vep_copy: Recopiez le mot du haut. Regardez la touche qui est encadrée, sans corriger les erreurs.
vep_free: Écrivez maintenant ce que vous voulez. La flèche efface. Appuyez sur Entrée quand vous avez fini.

neurofeedback_welcome: >-
  Dans cette séance, vous apprenez à modifier votre activité cérébrale. Le retour grandit quand elle
  change dans le bon sens, et vous gagnez des points tant qu'il dépasse le repère.


  Cligner des yeux ou se contracter ne rapporte rien : cela fige le retour un instant.
neurofeedback_rest_open: Reposez-vous les yeux ouverts en regardant la croix.
neurofeedback_rest_closed: Continuez, puis reposez-vous les yeux fermés jusqu'au signal sonore.
neurofeedback_feedback: Faites grandir le retour et maintenez-le. Essayez ce qui marche pour vous.
neurofeedback_transfer: Il n'y a plus de retour. Regardez la croix et faites ce qui a le mieux marché.
neurofeedback_rest_after: >-
  Reposez-vous encore une fois les yeux ouverts. N'essayez pas de changer quoi que ce soit.
neurofeedback_points: "Points : {points}"
neurofeedback_strategy: Qu'avez-vous fait pour faire grandir le retour ?
neurofeedback_motivation: Quelle était votre motivation aujourd'hui ?
neurofeedback_not_at_all: Aucune
neurofeedback_very: Très forte
neurofeedback_guess: Quel type de retour pensez-vous avoir reçu ?
neurofeedback_guess_real: Le vrai entraînement
neurofeedback_guess_control: L'entraînement de contrôle

cvsa_tagged: >-
  Dans la prochaine série, les deux disques s'éclaircissent et s'assombrissent lentement. Portez
  attention au disque indiqué jusqu'à la fin. Inutile d'appuyer.
cvsa_select: >-
  Votre attention choisit maintenant un disque. Portez attention à celui indiqué ; un anneau jaune
  montrera lequel a été choisi.
cvsa_triggered: >-
  Dans la prochaine série, la cible vient toujours du côté indiqué, mais l'attente peut être plus longue.
cvsa_target_none: Les disques vous montreront quand un essai est terminé.

nback_follow: Effectuez maintenant l'autre tâche, comme l'expérimentateur l'a expliqué.
