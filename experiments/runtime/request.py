"""What is asked to be run."""

from dataclasses import dataclass
from pathlib import Path

from experiments.errors import UserError
from experiments.folders import RunName
from experiments.protocol.loading import Protocol


@dataclass(frozen=True)
class Request:
    protocol: Protocol
    name: RunName
    source: str = "lsl"
    fast: bool = False
    seed: int | None = None
    resume: bool = False

    @property
    def kind(self) -> str:
        """`lsl`, `sim` or `replay`."""
        kind = self.source.partition(":")[0].casefold()
        if self.source.casefold() not in ("lsl", "sim") and not (kind == "replay" and self.files):
            raise UserError(f"The source is {self.source!r}. Use lsl, sim or replay:FILE[,FILE].")
        if kind == "lsl" and self.fast:
            raise UserError("--fast cannot hurry a real participant. Add --source sim.")
        return kind

    @property
    def files(self) -> tuple[Path, ...]:
        listed = self.source.partition(":")[2].split(",")
        return tuple(Path(name.strip()).expanduser().resolve() for name in listed if name.strip())
