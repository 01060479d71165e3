"""How a run is to start, beyond its study, its name and its source."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Start:
    seed: int | None = None
    resume: bool = False
    override: str = ""
    """The reason for running a session out of its turn."""
    decoder: str = ""
    """An earlier session's number, folder or decoder, to take in place of calibrating."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """The participant's, as typed."""
    allows_code: bool = False
    """Whether code may run that only a run's folder names."""
