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
screen_flicker: >-
  This session has flashing pictures. The experimenter confirms that you have been asked about
  epilepsy and about sensitivity to flashing light, and that you may take part.
screen_paused: A short pause. Please stay in your seat.
screen_gaze_calibration: Next, the eye tracker learns where you look. Keep your head still.
screen_gaze_points: Look at the middle of the dot until it moves or vanishes.
screen_practice: First, some practice. It does not count, so ask if anything is unclear.
screen_practice_over: That was the practice. Now the real task begins.
screen_goodbye: That is the end of the session. Thank you!

form_confirm: Next
form_back: Back
form_progress: "{number} of {total}"
form_number_hint: Type or tap a number. Enter goes on.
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
