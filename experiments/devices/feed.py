"""What the runtime needs from any source of samples."""

from typing import NamedTuple, Protocol

from decoders.samples import Array
from experiments.devices.spec import StreamSpec


class Chunk(NamedTuple):
    """Samples as the sender gave them, and what to add to its stamps to reach our clock."""

    values: Array
    stamps: Array
    clock_offset: float = 0.0


class Feed(Protocol):
    spec: StreamSpec
    xml: str
    """The stream's own description, or empty."""

    def read(self) -> Chunk | None:
        """What has come since the last call, without waiting."""

    def close(self) -> None: ...
