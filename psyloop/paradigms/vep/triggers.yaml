# Trigger codes, as `event: code | meaning`.
flicker: 1 | The keys begin to flicker
still: 2 | They have stopped
cue: 10 | The next key is to be found
matrix: 11 | The keys appear
