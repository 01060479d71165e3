"""What a stream's channels carry, by their labels, units, places and waveforms."""
