"""What is settled before a run: its script, its turn, its needs, and where it goes on from."""
