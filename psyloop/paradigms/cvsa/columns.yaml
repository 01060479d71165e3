# This paradigm's columns of trials.csv, as `name: unit | meaning`.
cue: text | left, right or centre
valid: 0 or 1 | Whether the target came on the cued side; empty after a central cue
bright_side: text | The white side of a tricolour background
cue_time: s | The flip that showed the cue, on the LSL clock
attention_s: s | From the cue to the target, or to the selection of a side
rt_s: s | From the target, or the ring's turn, to the press
gaze_checked: 0 or 1 | Whether an eye tracker watched this trial
excluded: text | Why analyses drop it; early_press, blink, gaze, no_press or reaction_time
run: text | practice, valid, mixed, feedback, triggered, tagged or select
condition: text | real or sham on a day with feedback
phase: text | pre or post for a run before or after the day's feedback
luck: 0 to 1 | The draw that ended a real feedback trial
updates: count | Colour updates shown, at 16 a second
mean_colour: -1 to 1 | The mean colour shown, from red to green
points: s | Seconds lasted, weighted by the reaction time. The participant sees ten times this, rounded
timing: text | In a triggered run, one of triggered by attention, control with an earlier trial's wait, or timeout
selected: text | The side that was selected; empty after a glance
correct: 0 or 1 | Whether that was the cued side
confidence: 0 to 1 | The probability of the selected side
