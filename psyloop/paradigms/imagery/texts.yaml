imagery_welcome: >-
  Keep your eyes on the cross. A cue will name a movement. Imagine how it feels to make that movement
  again and again, until the cue goes.


  Do not really move, and do not tense any muscle.
imagery_calibration: In the next block, the computer learns your signals. There is no cursor yet.
imagery_feedback: In the next block, what you imagine moves the blue cursor. Keep your eyes on the cross.
imagery_left: Left hand
imagery_right: Right hand
imagery_feet: Feet
imagery_tongue: Tongue
imagery_rest: Rest
