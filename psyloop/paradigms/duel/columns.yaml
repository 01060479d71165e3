# This paradigm's columns of trials.csv, as `name: unit | meaning`.
stage: count | 1 has random red lights; 2 and 3 have the decoder's
condition: text | The stage as I, II or III
silent: 0 or 1 | Whether a prediction would have left the light green
outcome: text | missed, predicted, aborted, ambiguous, silent, early or timeout
green_time: s | The flip that showed green, on the LSL clock
red_s: s | From green to the flip that showed red
prediction_s: s | From green to the flip after the first prediction, also in silent trials
emg_onset_s: s | From green to the start of the movement, which is the waiting time
onset_source: text | emg, or press where the onset is the press minus a fixed time
press_s: s | From green to the press
movement_s: s | From EMG onset to the press
points: count | Points won
sample_time: s | The sample that completed the first prediction, on the LSL clock
decision_time: s | When the decoder had made it, on the LSL clock
flip_time: s | The next flip, on the LSL clock
