"""What writes a run's tables and its recording as it goes."""
