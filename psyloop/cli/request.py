"""What a run is asked for, beyond its study and its name: its source, and how it is to start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from psyloop.errors import UserError


@dataclass(frozen=True)
class SourceChoice:
    kind: str = "lsl"
    """`lsl`, `sim` or `replay`."""
    files: tuple[Path, ...] = ()
    is_fast: bool = False

    @staticmethod
    def parse(typed: str, is_fast: bool = False) -> "SourceChoice":
        kind, _, listed = typed.partition(":")
        names = [name.strip() for name in listed.split(",") if name.strip()]
        if (kind.casefold(), bool(names)) not in (("lsl", False), ("sim", False), ("replay", True)):
            raise UserError(f"The source is {typed!r}. Use lsl, sim or replay:FILE[,FILE].")
        if kind.casefold() == "lsl" and is_fast:
            raise UserError("--fast cannot hurry a real participant. Add --source sim.")
        files = tuple(Path(name).expanduser().resolve() for name in names)
        return SourceChoice(kind.casefold(), files, is_fast)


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
