# Trigger codes, as `event: code | meaning`.
digit: 1 | A digit is spoken
digit/target: 2 | A digit that is a target
rule/0: 10 | The beep of a 0-back block
rule: 11 | The beeps of an n-back block
follow: 0 | The index begins to follow another task
