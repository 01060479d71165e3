# Spanish texts for `texts: es`. They are model-translated: have a native speaker read them before a
# study. The NASA-TLX's wording is no validated translation.

screen_continue: Pulse la barra espaciadora o toque la pantalla para continuar.
screen_wait: Un momento, por favor.
screen_signal_lost: >-
  El registro se ha interrumpido. No se mueva, por favor; seguiremos enseguida.
screen_signal_check: Comprobación de la señal
screen_signal_good: Todos los canales están bien.
screen_signal_flat: 'Sin señal: {channels}'
screen_signal_noisy: 'Con ruido: {channels}'
screen_signal_line_noise: 'Ruido de la red eléctrica: {channels}'
screen_experimenter: Espere a la persona que dirige el experimento, por favor.
screen_experimenter_keys: 'Responsable del experimento: {keys}'
screen_flicker: >-
  Esta sesión tiene imágenes que parpadean. La persona que dirige el experimento confirma que
  se le ha preguntado por la epilepsia y por la sensibilidad a las luces intermitentes, y que
  usted puede participar.
screen_paused: Una breve pausa. Permanezca en su asiento, por favor.
screen_gaze_calibration: Ahora el aparato aprenderá hacia dónde mira usted. No mueva la cabeza.
screen_gaze_points: Mire el centro del punto hasta que se mueva o desaparezca.
screen_practice: Primero, una práctica. No cuenta, así que pregunte si algo no está claro.
screen_practice_over: La práctica ha terminado. Ahora empieza la tarea de verdad.
screen_goodbye: La sesión ha terminado. ¡Gracias!
form_confirm: Siguiente
form_back: Atrás
form_progress: "{number} de {total}"
form_number_hint: Escriba un número. Intro para continuar.
form_scale_hint: Toque la línea o use las flechas. Intro para continuar.
form_choice_hint: Toque una respuesta o pulse su número. Intro para continuar.
form_text_hint: Escriba o toque las letras. Intro para continuar.
form_keyboard: qwertyuiop asdfghjklñ zxcvbnm,.?
form_fatigue: ¿Cuánto cansancio siente?
form_fatigue_low: 0, ningún cansancio
form_fatigue_high: 10, cansancio extremo
tlx_intro: Valore el bloque que acaba de terminar, por favor.
tlx_low: Muy bajo
tlx_high: Muy alto
tlx_good: Perfecto
tlx_poor: Fracaso
tlx_pair: ¿Cuál de los dos contribuyó más a su carga de trabajo?
tlx_mental: Exigencia mental
tlx_mental_question: ¿Cuánto tuvo que pensar, recordar y buscar?
tlx_physical: Exigencia física
tlx_physical_question: ¿Cuánto le exigió a su cuerpo?
tlx_temporal: Exigencia temporal
tlx_temporal_question: ¿Cuánta presión de tiempo sintió?
tlx_performance: Rendimiento
tlx_performance_question: ¿Cómo cree que lo hizo?
tlx_effort: Esfuerzo
tlx_effort_question: ¿Cuánto tuvo que esforzarse?
tlx_frustration: Frustración
tlx_frustration_question: ¿Cuánta irritación, tensión o desánimo sintió?
speller_welcome: >-
  Va a escribir con su atención.


  Unos grupos de letras se iluminarán. Mire la letra que quiere y cuente en silencio cada vez
  que se ilumine. No se mueva, e intente parpadear solo en las pausas.


  Si los destellos le causan malestar, avise de inmediato.
speller_calibration: >-
  El ordenador tiene que aprender la respuesta de su cerebro.


  La línea de arriba muestra la siguiente letra entre paréntesis. Busque esa letra en la cuadrícula
  y mírela allí. Todavía no se escribirá nada.
speller_calibrated: >-
  El ordenador ha terminado de aprender. Espera acertar esta parte de las letras:


  {accuracies}
speller_accuracy_line: '{percent} % tras la ronda {repetitions}'
speller_copy: >-
  Copie la palabra de la línea de arriba. Su siguiente letra está entre paréntesis. Busque esa
  letra en la cuadrícula y mírela allí.


  Si aparece una letra equivocada, pase sin más a la siguiente.
speller_free: >-
  Ahora escriba lo que quiera. Elija ← para borrar una letra.


  Pulse Intro cuando haya terminado.
speller_words: >-
  Algunas casillas ofrecen palabras enteras. Mire una como miraría una letra, y se escribirá con
  un espacio detrás.


  ← deshace la última letra o palabra.
speller_confidence: '{percent} % de seguridad'
speller_unsure: dudoso ({percent} %)
speller_away: Le esperamos
speller_break: Parece que su concentración disminuye. Haga una breve pausa si lo desea.
stories_ear_check: Póngase los auriculares. ¿En qué oído oye los pitidos?
stories_left: Izquierdo
stories_right: Derecho
stories_wrong_ear: >-
  Los pitidos se enviaron al otro oído. Dé la vuelta a los auriculares, o avise.
stories_medium: >-
  Oirá dos historias a la vez, una en cada oído.


  Ignórelas y copie la palabra de la línea de arriba.
stories_high: >-
  Oirá dos historias a la vez, una en cada oído.


  Siga las dos mientras copia la palabra de la línea de arriba.
stories_listen: Espere a que terminen las historias, por favor.
stories_questions: >-
  Ahora, unas preguntas sobre las historias.


  Si no sabe una respuesta, elija una de todos modos e indique que la ha adivinado.
stories_guessed: La he adivinado (tecla 0)
duel_welcome: >-
  Va a jugar un duelo contra el ordenador.


  Cuando el círculo se ponga verde, espere {min_wait_s} segundos. Después pise el pedal cuando
  quiera, sin planearlo. Pisar en verde da un punto por cada segundo que haya esperado.


  El ordenador pone el círculo en rojo al azar. Si pisa después, pierde.
duel_block: Apoye el pie junto al pedal y no aparte la vista del círculo.
duel_predicted: >-
  El ordenador ya no pone el círculo en rojo al azar. Adivina, por sus acciones anteriores, cuándo
  se va a mover usted.


  Intente ser impredecible, pero no haga movimientos falsos ni extraños.
duel_result_missed: 'Usted gana: +{points}'
duel_result_predicted: Gana el ordenador
duel_result_ambiguous: Empate
duel_result_early: Demasiado pronto
duel_result_timeout: Demasiado tarde
duel_total: 'Puntos en este bloque: {points}'
duel_ask_strategy: ¿Usó alguna estrategia en esta fase? ¿Cuál?
duel_ask_link: ¿Notó una relación entre lo que hacía y la luz roja?
duel_ask_felt_predicted: ¿Sintió que se predecían sus movimientos?
duel_ask_how_well: ¿Hasta qué punto acertó el ordenador sus movimientos?
duel_ask_better_or_worse: ¿Los predijo mejor o peor que en la fase anterior?
screw_welcome: >-
  Caerán pilas de tres tornillos. Atrape cada una con el cubo.


  Arrastre el cubo con un dedo. Con otro, toque los colores del lateral para que el cubo coincida
  con la pila, de abajo arriba. Toque otra vez un color para quitarlo.


  Una captura equivocada y una pila que llega al suelo cuentan como errores.
screw_practice: Primero, un poco de práctica.
screw_calibration_low: >-
  Ahora el juego buscará un ritmo adecuado para usted. Es normal cometer algunos errores.
screw_calibration_high: Ahora las pilas llegarán más deprisa y a intervalos irregulares.
screw_run: >-
  La siguiente serie no tiene pausas, y su ritmo cambiará. Atrape todas las que pueda.
nback_welcome: >-
  Oirá unas cifras. Pulse el botón en cuanto una sea la buscada.


  Tras un pitido grave, la cifra buscada es el {digit}.


  Tras dos pitidos agudos, es una cifra igual a la que oyó {back} cifras antes.
nback_easy: Pulse con cada {digit}.
nback_hard: Pulse cuando una cifra sea igual a la de {back} cifras antes.
cvsa_welcome: >-
  Mantenga siempre la vista en el punto del centro, y parpadee solo entre los ensayos.


  Una señal breve indicará un lado. Preste atención al círculo de ese lado, sin mirarlo.


  {target}
cvsa_target_vanish: Pulse el botón en cuanto la cruz desaparezca de uno de los círculos.
cvsa_target_appear: Pulse el botón en cuanto aparezca una X en uno de los círculos.
cvsa_target_dot: Pulse el botón en cuanto aparezca un punto amarillo.
cvsa_practice: Primero, una serie de práctica.
cvsa_valid: En la siguiente serie, el objetivo aparece siempre en el lado indicado.
cvsa_mixed: >-
  En la siguiente serie, el objetivo aparece casi siempre en el lado indicado.
cvsa_feedback: >-
  En la siguiente serie, el color del círculo indicado muestra su atención. Manténgalo verde azulado
  y no rosa, y el ensayo durará más.


  Los ensayos largos y las respuestas rápidas dan puntos.
cvsa_points: 'Puntos: {points}'
pinwheel_run: >-
  Una rueda blanca y negra va a girar. Mantenga la vista en el punto rojo y no se mueva.


  Si le causa malestar, avise de inmediato.
tacs_eyes_open: Descanse con los ojos abiertos y mire la cruz.
tacs_eyes_closed: >-
  Continúe, cierre después los ojos y manténgalos cerrados hasta que oiga un tono.
tacs_ask_iaf: >-
  Responsable del experimento: no se ha encontrado un pico alfa claro. Escriba la frecuencia que
  se usará, de 8 a 14 Hz.
tacs_progress: 'Ensayo {done} de {total}:  {ms} ms'
tacs_aborted: Mantenga los ojos abiertos y fijos en el punto.
tacs_tracker: >-
  Responsable del experimento: se ha perdido el seguimiento ocular, o se anula un ensayo tras
  otro.
tacs_tracker_retry: Ya está arreglado; reintentar
tacs_tracker_without: Continuar sin seguimiento ocular
tacs_ring: >-
  Ahora viene la estimulación. Mire el anillo y pulse el botón cada vez que gire.


  Si algo le duele, avise de inmediato.
tacs_confirm: 'Responsable del experimento: Y confirma. Escape termina la sesión.'
tacs_screening: La persona ha superado el cribado para tACS y da hoy su consentimiento.
tacs_impedance: La impedancia es inferior a {kohm} kΩ.
tacs_settings: >-
  La segunda persona ha programado el estimulador según la tarjeta {code}, con su duración.
tacs_start_manual: >-
  Haga que pongan en marcha el estimulador ahora, y confirme en ese momento.
tacs_start_serial: Al confirmar, el estimulador se pone en marcha.
tacs_ended: La estimulación ha terminado. Ahora se va a revisar el estimulador.
tacs_ended_on_time: Está apagado, y funcionó todo el tiempo
tacs_ended_otherwise: Se paró antes de tiempo, o sigue encendido
tacs_stop_now: DETENGA EL ESTIMULADOR AHORA.
tacs_confirm_off: >-
  Responsable del experimento: mire el aparato y pulse Y cuando esté apagado.
tacs_not_again: >-
  La estimulación empezó antes de la interrupción y no se volverá a iniciar. Compruebe que el
  estimulador está apagado.
tacs_grade_0: Ausente
tacs_grade_1: Leve
tacs_grade_2: Moderado
tacs_grade_3: Intenso
tacs_effect_itching: ¿Sintió picor?
tacs_effect_tingling: ¿Sintió hormigueo?
tacs_effect_burning: ¿Sintió quemazón?
tacs_effect_pain: ¿Sintió dolor?
tacs_effect_headache: ¿Tuvo dolor de cabeza?
tacs_effect_phosphenes: ¿Vio alguna luz parpadeante?
tacs_effect_sleepiness: ¿Sintió sueño?
tacs_effect_concentration: ¿Le costó concentrarse?
tacs_guess: ¿Qué cree que ha recibido hoy?
tacs_guess_own: Estimulación al ritmo de mi cerebro
tacs_guess_faster: Estimulación a un ritmo más rápido
tacs_guess_none: Ninguna estimulación
tacs_guess_unsure: No lo sé

imagery_welcome: >-
  Mire la cruz. Una señal nombrará un movimiento. Imagine qué se siente al hacerlo una y otra vez, hasta
  que la señal desaparezca.


  No se mueva de verdad ni tense ningún músculo.
imagery_calibration: En el próximo bloque, el ordenador aprende sus señales. Todavía no hay cursor.
imagery_feedback: En el próximo bloque, lo que imagine mueve el cursor azul. Siga mirando la cruz.
imagery_left: Mano izquierda
imagery_right: Mano derecha
imagery_feet: Pies
imagery_tongue: Lengua
imagery_rest: Reposo

vep_welcome: >-
  Las teclas parpadearán. Para elegir una, mírela hasta que el parpadeo termine. Pestañee entre
  selecciones.


  Si el parpadeo le sienta mal, cierre los ojos y avise a quien dirige el experimento.
vep_background: Primero, mire con calma el centro de las teclas un momento. Todavía no parpadearán.
vep_calibration: Primero, el ordenador aprende sus señales. Mire la tecla que reciba un marco.
vep_copy: Copie la palabra de arriba. Mire la tecla que reciba un marco y no corrija los errores.
vep_free: Ahora escriba lo que quiera. La flecha borra. Pulse Intro cuando haya terminado.

neurofeedback_welcome: >-
  En esta sesión aprenderá a cambiar su propia actividad cerebral. La señal crece cuando cambia del modo
  correcto, y usted gana puntos mientras supera la marca.


  Parpadear y tensar los músculos no da puntos: congela la señal un momento.
neurofeedback_rest_open: Descanse con los ojos abiertos y mire la cruz.
neurofeedback_rest_closed: Continúe y descanse con los ojos cerrados hasta que oiga un tono.
neurofeedback_feedback: Haga crecer la señal y manténgala así. Pruebe qué le funciona.
neurofeedback_transfer: Ahora no hay señal. Mire la cruz y haga lo que mejor le funcionó.
neurofeedback_rest_after: Descanse otra vez con los ojos abiertos. No intente cambiar nada.
neurofeedback_points: "Puntos: {points}"
neurofeedback_strategy: ¿Qué hizo para que la señal creciera?
neurofeedback_motivation: ¿Cuánta motivación tuvo hoy?
neurofeedback_not_at_all: Ninguna
neurofeedback_very: Mucha
neurofeedback_guess: ¿Qué tipo de señal cree que recibió?
neurofeedback_guess_real: El entrenamiento real
neurofeedback_guess_control: El entrenamiento de control

cvsa_tagged: >-
  En la próxima serie, los dos discos se aclaran y oscurecen despacio. Atienda al disco indicado hasta el
  final. No hace falta pulsar.
cvsa_select: >-
  Ahora su atención elige un disco. Atienda al indicado, y un anillo amarillo mostrará cuál se eligió.
cvsa_triggered: >-
  En la próxima serie, el objetivo siempre aparece en el lado indicado, pero quizá tenga que esperarlo
  más.
cvsa_target_none: Los discos le mostrarán cuándo termina un ensayo.

nback_follow: Ahora realice la otra tarea, tal como se le ha explicado.
