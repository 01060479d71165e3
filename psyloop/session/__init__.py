"""The engine, its frame loop, the run's health, and resuming."""
