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
