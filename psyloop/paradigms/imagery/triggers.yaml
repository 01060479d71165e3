# Trigger codes, as `event: code | meaning`.
cue/left: 1 | Imagine the left hand
cue/right: 2 | Imagine the right hand
cue/feet: 3 | Imagine the feet
cue/tongue: 4 | Imagine the tongue
cue/rest: 5 | Imagine nothing
fixation: 20 | The fixation cross
interval: 22 | The rest after a trial
