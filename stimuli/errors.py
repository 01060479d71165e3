"""The error raised when something cannot be shown or played."""


class StimulusError(ValueError):
    """A file or device is unusable; the message says why and what to do."""
