"""What the window shows for the experimenter and the equipment."""
