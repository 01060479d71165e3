"""Live signals, from LSL and BrainFlow: finding, reading and finding them again."""
