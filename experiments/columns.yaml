# The columns of trials.csv and of exports, as `name: unit | meaning`.

every:
  study: text | The study's name in the protocol file
  participant: text | The participant's ID
  session: count | The session, from 1
  source: text | lsl for a person, sim for a simulated participant, or replay
  condition: text | The experimental condition; empty where there is none
  superseded: 0 or 1 | 1 if the trial's block was interrupted, and run again after a resume
  trial: count | The trial's number in the run, from 1
  block: count | The block's number in the run, from 1
  start_time: s | When the trial began, on the LSL clock
  end_time: s | When it ended, on the LSL clock
  late_frames: count | Frames that came more than 1.5 periods after the one before

speller:
  phase: text | calibration, copy or free
  condition: text | The phase; under stories medium, high, spelling_only or transition
  target: text | The letter to copy; empty in free spelling
  selected: text | The decoder's letter; empty in calibration
  correct: 0 or 1 | Whether it was the target
  flashes: count | Flashes shown for this letter
  letter_s: s | The time that the letter took, with one pause
  cells: count | Cells in the matrix

duel:
  stage: count | 1 has random red lights; 2 and 3 have the decoder's
  condition: text | The stage as I, II or III
  silent: 0 or 1 | Whether a prediction would have left the light green
  outcome: text | missed, predicted, aborted, ambiguous, silent, early or timeout
  green_time: s | The flip that showed green, on the LSL clock
  red_s: s | From green to the flip that showed red
  prediction_s: s | From green to the flip after the first prediction, also in silent trials
  emg_onset_s: s | From green to the start of the movement
  onset_source: text | emg, or press where the onset is the press less a fixed time
  press_s: s | From green to the press, which is the waiting time
  movement_s: s | From EMG onset to the press
  points: count | Points won
  sample_time: s | The sample that completed the first prediction, on the LSL clock
  decision_time: s | When the decoder had made it, on the LSL clock
  flip_time: s | The next flip, on the LSL clock

screw:
  run: count | The run, from 1; 0 in practice and calibration
  condition: text | practice, calibration_low, calibration_high, low, high or adaptive
  block_time_s: s | How far into its block the stack was caught or landed
  colours: text | The stack from the bottom, as Red, Yellow, Blue and White
  tags: text | The bucket at that moment, with _ for an empty segment
  outcome: text | right, wrong or landed
  error: 0 or 1 | Whether it was wrong or landed
  x: screen heights | Where the stack fell, from the centre
  speed: screen heights/s | The falling speed at that moment
  interval_s: s | The mean time between stacks at that moment

nback:
  run: count | The pair of blocks, from 1
  condition: text | low for 0-back, high for n-back
  back: count | The n
  digit: count | The digit that was spoken
  target: 0 or 1 | Whether it was a match
  onset_time: s | When its sound began, on the LSL clock
  response: text | hit, miss, false_alarm or correct_rejection
  error: 0 or 1 | Whether it was a miss or a false alarm
  rt_s: s | From the sound's onset to the first press

cued: &cued
  cue: text | left, right or centre
  valid: 0 or 1 | Whether the target came on the cued side; empty after a central cue
  bright_side: text | The white side of a tricolour background
  cue_time: s | The flip that showed the cue, on the LSL clock
  attention_s: s | From the cue to the target
  rt_s: s | From the target, or the ring's turn, to the press
  gaze_checked: 0 or 1 | Whether an eye tracker watched this trial
  excluded: text | Why analyses drop it; early_press, blink, gaze, no_press or reaction_time

cvsa:
  run: text | practice, valid, mixed or feedback
  condition: text | real or sham on a day with feedback
  phase: text | pre or post for a run before or after the day's feedback
  <<: *cued
  luck: 0 to 1 | The draw that ended a real feedback trial
  updates: count | Colour updates shown, at 16 a second
  mean_colour: -1 to 1 | The mean colour shown, from red to green
  points: s | Seconds lasted, weighted by the reaction time

pinwheel:
  condition: text | The wheel's size
  size: screen heights | Its diameter
  onset_time: s | The flip that showed it, on the LSL clock

tacs:
  task: text | rest, attention or ring
  phase: text | pre, during or post
  condition: text | The session's code; in an export after `unblind`, its condition
  eyes: text | open or closed, at rest
  <<: *cued
  aborted: 0 or 1 | Whether a blink, gaze or a lost tracker ended it; it was then run again
  turn_time: s | The flip at which the ring began to turn, on the LSL clock
  hit: 0 or 1 | Whether a press followed the turn in time
  false_alarms: count | Other presses since the turn before
