nback_welcome: >-
  You will hear digits. Press the button as soon as one is a match.


  After one low beep, the match is the digit {digit}.


  After two high beeps, it is a digit that is the same as {back} digits before.
nback_easy: Press for every {digit}.
nback_hard: Press when a digit is the same as {back} digits before.
nback_follow: Now do the other task, as the experimenter has explained it.
