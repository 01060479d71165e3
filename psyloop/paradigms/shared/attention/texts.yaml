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
  In the next run, the colour of the cued circle shows your attention. Keep it blue-green and not pink,
  and the trial lasts longer.


  Long trials and quick presses win points.
cvsa_points: "Points won: {points}"
cvsa_tagged: >-
  In the next run, the two discs slowly turn bright and dark. Attend to the cued disc until the trial
  ends. You need not press.
cvsa_select: >-
  Now your attention selects a disc. Attend to the cued one, and a yellow ring will show which was
  selected.
cvsa_triggered: >-
  In the next run, the target always comes on the cued side, but you may have to wait longer for it.
cvsa_target_none: The discs will show you when a trial is over.
