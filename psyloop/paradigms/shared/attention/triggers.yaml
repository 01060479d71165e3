# Trigger codes, as `event: code | meaning`.
cue/left: 1 | Attend left
cue/right: 2 | Attend right
cue/centre: 3 | Attend the centre
target/left: 11 | The target, on the left
target/right: 12 | On the right
target/centre: 13 | In the centre
fixation: 20 | The fixation point
beep: 21 | The beep with it
rest: 22 | The rest after a trial
# These have no code of their own, since a lab's protocol may have taken any.
discs: 0 | In a selection, the discs swap their brightness
selected: 0 | The selected side is shown
