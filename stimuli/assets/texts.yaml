# Everything that a participant reads. To translate a study, copy this file, change the words
# after each key, and name the copy in the study's `texts:`. Words in {braces} are filled in.

screen_continue: Press the space bar or tap to continue.
screen_wait: One moment, please.
screen_goodbye: That is the end of the session. Thank you!

speller_welcome: >-
  You will spell by paying attention.


  Rows and columns of letters will flash. Look at the letter that you want, and count silently
  each time it lights up. Sit still, and try to blink only in the pauses.


  If the flashing makes you feel unwell, tell the experimenter at once.
speller_calibration: >-
  First, the computer has to learn your brain's response.


  Attend to the letter in parentheses above the matrix. Nothing will be written yet.
speller_calibrated: >-
  Calibration is done. Expected accuracy:


  {accuracies}
speller_accuracy_line: "{repetitions} × each row and column:  {percent}%"
speller_copy: >-
  Copy the text above the matrix, attending to the letter in parentheses.


  If a wrong letter appears, just go on to the next.
speller_free: >-
  Now write whatever you like. Choose ← to delete a letter.


  Press Enter when you have finished.
