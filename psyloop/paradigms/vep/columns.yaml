# This paradigm's columns of trials.csv, as `name: unit | meaning`.
phase: text | background, calibration, copy or free
target: text | The key to look at; empty in free spelling
selected: text | The decoder's key; empty in calibration, or if nothing was selected
correct: 0 or 1 | Whether the target was selected
confidence: 0 to 1 | The probability of the likeliest key
expected: text | What the language alone would have typed
flicker_s: s | How long the keys flickered
