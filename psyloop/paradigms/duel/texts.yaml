duel_welcome: >-
  You play a duel against the computer.


  When the circle turns green, wait {min_wait_s} seconds. Then press the pedal whenever you like,
  without planning it. A press on green wins a point for each second that you have waited.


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
duel_total: "Points in this block: {points}"
duel_ask_strategy: Did you use a strategy in this stage? Which?
duel_ask_link: Did you feel a link between what you did and the red light?
duel_ask_felt_predicted: Did you feel that you were being predicted?
duel_ask_how_well: How well did the computer predict you?
duel_ask_better_or_worse: Did it predict you better or worse than in the stage before?
