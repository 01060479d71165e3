vep_welcome: >-
  The keys will flicker. To select one, look straight at it until the flicker stops. Blink between
  selections.


  If the flicker makes you feel unwell, close your eyes and tell the experimenter.
vep_background: First, look calmly at the middle of the keys for a moment. They will not flicker yet.
vep_calibration: First, the computer learns your signals. Look at the key that gets a frame.
vep_copy: Copy the word at the top. Look at the key that gets a frame, and do not correct mistakes.
vep_free: Now write what you like. The arrow deletes. Press Enter when you have finished.
