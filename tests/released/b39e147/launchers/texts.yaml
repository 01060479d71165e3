# Everything that a participant reads. To translate a study, copy this file, change the words
# after each key, and name the copy in the study's `texts:`. Words in {braces} are filled in.

screen_continue: Press the space bar or tap to continue.
screen_wait: One moment, please.
screen_signal_lost: The recording has been interrupted. Please sit still; we will go on shortly.
screen_signal_check: Signal check
screen_signal_good: All channels look good.
screen_signal_flat: "Flat: {channels}"
screen_signal_noisy: "Noisy: {channels}"
screen_signal_line_noise: "Mains hum: {channels}"
screen_experimenter: Please wait for the experimenter.
screen_experimenter_keys: "Experimenter: {keys}"
screen_paused: A short pause. Please stay in your seat.
screen_gaze_calibration: Next, the eye tracker learns where you look. Keep your head still.
screen_gaze_points: Look at the middle of the dot until it moves or vanishes.
screen_goodbye: That is the end of the session. Thank you!

form_confirm: Next
form_scale_hint: Click or tap the line, or use the arrow keys. Enter goes on.
form_choice_hint: Click or tap an answer, or press its number. Enter goes on.
form_text_hint: Type, or tap the letters. Enter goes on.
form_keyboard: qwertyuiop asdfghjkl' zxcvbnm,.?
form_fatigue: How tired do you feel?
form_fatigue_low: 0, not tired
form_fatigue_high: 10, extremely tired

tlx_intro: Please rate the block that you have just finished.
tlx_low: Very low
tlx_high: Very high
tlx_good: Perfect
tlx_poor: Failure
tlx_pair: Which of these two added more to your workload?
tlx_mental: Mental demand
tlx_mental_question: How much thinking, remembering and searching did it take?
tlx_physical: Physical demand
tlx_physical_question: How much did it ask of your body?
tlx_temporal: Temporal demand
tlx_temporal_question: How pressed for time did you feel?
tlx_performance: Performance
tlx_performance_question: How well do you think you did?
tlx_effort: Effort
tlx_effort_question: How hard did you have to try?
tlx_frustration: Frustration
tlx_frustration_question: How annoyed, stressed or discouraged did you feel?

cvsa_welcome: >-
  Keep your eyes on the point in the middle at all times, and blink only between trials.


  A brief cue will show a side. Attend to the circle on that side, without looking at it.


  {target}
cvsa_target_vanish: Press the button as soon as the cross vanishes from either circle.
cvsa_target_appear: Press the button as soon as an X appears in either circle.
cvsa_target_dot: Press the button as soon as a yellow dot appears.
cvsa_practice: First, a run for practice.
cvsa_valid: In the next run, the target always comes on the cued side.
cvsa_mixed: In the next run, the target mostly comes on the cued side.
cvsa_feedback: >-
  In the next run, the colour of the cued circle shows your attention. Keep it green, and the trial
  lasts longer.


  Long trials and quick presses win points.
cvsa_points: "{points} points"

duel_welcome: >-
  You play a duel against the computer.


  When the circle turns green, wait two seconds. Then press the pedal whenever you like, without
  planning it. A press on green wins a point for each second that you have waited.


  The computer turns the circle red at random. If you press after that, you lose.
duel_block: Rest your foot beside the pedal, and keep your eyes on the circle.
duel_predicted: >-
  The computer does not turn the circle red at random any more. It guesses from your earlier
  actions when you will move.


  Try to be unpredictable, but make no false or odd movements.
duel_result_missed: "You win: +{points}"
duel_result_predicted: The computer wins
duel_result_ambiguous: A draw
duel_result_early: Too early
duel_result_timeout: Too late
duel_total: "{points} points in this block"
duel_ask_strategy: Did you use a strategy in this stage? Which?
duel_ask_link: Did you feel a link between what you did and the red light?
duel_ask_felt_predicted: Did you feel that you were being predicted?
duel_ask_how_well: How well did the computer predict you?
duel_ask_better_or_worse: Did it predict you better or worse than in the stage before?

nback_welcome: >-
  You will hear digits. Press the button as soon as one is a match.


  After one low beep, the match is the digit {digit}.


  After two high beeps, it is a digit that is the same as {back} digits before.
nback_easy: Press for every {digit}.
nback_hard: Press when a digit is the same as {back} digits before.

pinwheel_run: >-
  A black and white wheel will turn. Keep your eyes on the red point, and sit still.


  If it makes you feel unwell, tell the experimenter at once.

screw_welcome: >-
  Stacks of three screws will fall. Catch each one in the bucket.


  Drag the bucket with one finger. With another, tap the colours at the side so that the bucket
  matches the stack, from the bottom up. Tap a colour again to take it off.


  A wrong catch and a stack that lands are both errors.
screw_practice: First, some practice.
screw_calibration_low: Now the game will find a pace that suits you. Some errors are to be expected.
screw_calibration_high: Now the stacks will come faster, and at uneven times.
screw_run: The next run has no break, and its pace will change. Catch as many as you can.

speller_welcome: >-
  You will spell by paying attention.


  Groups of letters will flash. Look at the letter that you want, and count silently
  each time it lights up. Sit still, and try to blink only in the pauses.


  If the flashing makes you feel unwell, tell the experimenter at once.
speller_calibration: >-
  First, the computer has to learn your brain's response.


  Attend to the letter in parentheses above the matrix. Nothing will be written yet.
speller_calibrated: >-
  Calibration is done. Expected accuracy:


  {accuracies}
speller_accuracy_line: "{repetitions} × each group:  {percent}%"
speller_copy: >-
  Copy the text above the matrix, attending to the letter in parentheses.


  If a wrong letter appears, just go on to the next.
speller_free: >-
  Now write whatever you like. Choose ← to delete a letter.


  Press Enter when you have finished.
speller_words: >-
  Some cells offer whole words. Attend to one as you would to a letter, and it is written with a
  space after it.


  ← takes back the last letter or word.
speller_confidence: "{percent}% sure"
speller_unsure: "unsure ({percent}%)"
speller_away: Waiting for you

speller_break: Your concentration seems to be fading. Take a short break if you like.

stories_ear_check: Put on the headphones. In which ear do you hear the beeps?
stories_left: Left
stories_right: Right
stories_wrong_ear: >-
  The beeps were sent to the other ear. Turn the headphones around, or tell the experimenter.
stories_medium: >-
  You will hear two stories at once, one in each ear.


  Ignore them, and copy the text above the matrix.
stories_high: >-
  You will hear two stories at once, one in each ear.


  Follow both, while you copy the text above the matrix.
stories_listen: Please wait for the stories to end.
stories_questions: >-
  Now some questions on the stories.


  If you do not know an answer, choose one anyway and mark it as a guess.
stories_guessed: I guessed (key 0)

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
