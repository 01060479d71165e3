"""psyloop's experiments: one PsychoPy script each, and the parts that they share."""

__version__ = "0.1.0"
