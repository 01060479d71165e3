# This paradigm's columns of trials.csv, as `name: unit | meaning`.
phase: text | calibration or feedback
cue: text | The movement that was to be imagined
cue_time: s | The flip that showed the cue, on the LSL clock
decoded: text | The decoder's class; empty in calibration
correct: 0 or 1 | Whether that was the cued class
confidence: 0 to 1 | The decoder's probability of its class
