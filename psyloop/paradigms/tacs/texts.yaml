tacs_eyes_open: Please rest with your eyes open, and look at the cross.
tacs_eyes_closed: Please go on, then close your eyes, and keep them closed until you hear a tone.
tacs_ask_iaf: >-
  For the experimenter: no clear alpha peak was found. Type the frequency to use, from 8 to 14 Hz.
tacs_progress: "Trial {done} of {total}:  {ms} ms"
tacs_aborted: Please keep your eyes open, and on the point.
tacs_tracker: "For the experimenter: the eye tracker is lost, or trial after trial is aborted."
tacs_tracker_retry: It is mended; try again
tacs_tracker_without: Go on without the eye tracker
tacs_ring: >-
  Now comes the stimulation. Watch the ring, and press the button whenever it turns.


  Tell the experimenter at once if anything hurts.
tacs_confirm: "Experimenter: Y confirms. Escape ends the session."
tacs_screening: The participant has passed the screening for tACS, and consents today.
tacs_impedance: The impedance is below {kohm} kΩ.
tacs_settings: The second person has programmed the stimulator from card {code}, with its duration.
tacs_start_manual: Have the stimulator started now, and confirm at that moment.
tacs_start_serial: Confirming starts the stimulator.
tacs_ended: The stimulation is over. The experimenter will now look at the stimulator.
tacs_ended_on_time: It is off, and ran its full time
tacs_ended_otherwise: It stopped early, or is still on
tacs_stop_now: STOP THE STIMULATOR NOW.
tacs_confirm_off: "Experimenter: look at the device, and press Y once it is off."
tacs_not_again: >-
  The stimulation was begun before the interruption, and will not be started again. Make sure that
  the stimulator is off.
tacs_grade_0: Absent
tacs_grade_1: Mild
tacs_grade_2: Moderate
tacs_grade_3: Severe
tacs_effect_itching: Did you feel any itching?
tacs_effect_tingling: Did you feel any tingling?
tacs_effect_burning: Did you feel any burning?
tacs_effect_pain: Did you feel any pain?
tacs_effect_headache: Did you have a headache?
tacs_effect_phosphenes: Did you see any flickering light?
tacs_effect_sleepiness: Did you feel sleepy?
tacs_effect_concentration: Did you have trouble concentrating?
tacs_guess: What do you think you had today?
tacs_guess_own: Stimulation at my own brain rhythm
tacs_guess_faster: Stimulation at a faster rhythm
tacs_guess_none: No stimulation
tacs_guess_unsure: I cannot tell
