speller_welcome: >-
  You will spell by paying attention.


  Groups of letters will flash. Look at the letter that you want, and count silently
  each time it flashes. Sit still, and try to blink only in the pauses.


  If the flashing makes you feel unwell, tell the experimenter at once.
speller_calibration: >-
  The computer has to learn your brain's response.


  The top line shows the next letter in brackets. Find that letter in the grid, where a frame marks
  it for a moment, and keep looking at it there. Nothing will be written yet.
speller_calibrated: >-
  The computer has finished learning. It expects to get this many letters right:


  {accuracies}
speller_accuracy_line: "{percent}% after round {repetitions} of the flashes"
speller_copy: >-
  Copy the word in the top line. Its next letter is in brackets. Find that letter in the grid, and
  look at it there.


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


  Ignore them, and copy the word in the top line.
stories_high: >-
  You will hear two stories at once, one in each ear.


  Follow both, while you copy the word in the top line.
stories_listen: Please wait for the stories to end.
stories_questions: >-
  Now some questions on the stories.


  If you do not know an answer, choose one anyway and mark it as a guess.
stories_guessed: I guessed (key 0)
