"""What only earlier releases need: their import paths, their names and their formats."""
