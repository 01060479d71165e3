"""Pages that take over the participant's window: instructions, questions, checks and alarms."""
