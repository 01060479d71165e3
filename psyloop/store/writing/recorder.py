"""Writing `recording.xdf` as the run goes."""

import heapq
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from psyloop.recordings.chunks import Chunk
from psyloop.recordings.own import xdf
from psyloop.recordings.spec import StreamSpec
from psyloop.store.files import GrowingFile

OFFSET_EVERY_S = 5.0
PIECE_S, PIECE_EVENTS = 1.0, 16  # damage costs the whole piece that it touches


@dataclass
class Track:
    """One stream in the file. The frame loop only appends to `queue`."""

    id: int
    spec: StreamSpec
    queue: deque[Chunk] = field(default_factory=deque)
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    offset: float | None = None
    offset_time: float = 0.0

    def drain(self) -> list[tuple[float, bytes]]:
        """Pieces of the file, each with the time of its first sample."""
        groups: list[list[Chunk]] = []
        for chunk in [self.queue.popleft() for _ in range(len(self.queue))]:
            if (
                groups
                and chunk.repairs is None
                and chunk.clock_offset == groups[-1][0].clock_offset
            ):
                groups[-1].append(chunk)
            else:
                groups.append([chunk])
        size = max(1, round(PIECE_S * self.spec.rate)) if self.spec.rate else PIECE_EVENTS
        parts = [part for group in groups for part in _split(_joined(group), size)]
        return [(part.taken.item(0), self._pack(part)) for part in parts]

    def _pack(self, chunk: Chunk) -> bytes:
        start, data = float(chunk.stamps[0]), b""
        if chunk.clock_offset != self.offset or start - self.offset_time > OFFSET_EVERY_S:
            self.offset, self.offset_time = chunk.clock_offset, start
            data = xdf.clock_offset(self.id, start, chunk.clock_offset)
        self.first = self.first if self.count else start
        self.last, self.count = float(chunk.stamps[-1]), self.count + len(chunk.stamps)
        data += b"" if chunk.repairs is None else xdf.repairs(self.id, chunk.repairs)
        data += b"" if chunk.times is None else xdf.times(self.id, chunk.times)
        return xdf.checked(data + xdf.samples(self.id, self.spec, chunk.values, chunk.stamps))


def _joined(chunks: list[Chunk]) -> Chunk:
    is_timed = any(chunk.times is not None for chunk in chunks)
    return chunks[0]._replace(
        values=np.concatenate([chunk.values for chunk in chunks]),
        stamps=np.concatenate([chunk.stamps for chunk in chunks]),
        times=np.concatenate([chunk.taken for chunk in chunks]) if is_timed else None,
    )


def _split(chunk: Chunk, size: int) -> Iterator[Chunk]:
    for first in range(0, len(chunk.stamps), size):
        rows = slice(first, first + size)
        times = None if chunk.times is None else chunk.times[rows]
        repairs = None if first else chunk.repairs
        yield Chunk(chunk.values[rows], chunk.stamps[rows], chunk.clock_offset, times, repairs)


class Recorder:
    def __init__(self, path: Path) -> None:
        self.file = GrowingFile(path)
        self.file.write(xdf.checked(xdf.file_header()))
        self._tracks: list[Track] = []
        self._flushing = threading.Lock()

    def add(self, spec: StreamSpec, xml: str = "") -> Track:
        track = Track(len(self._tracks) + 1, spec)
        self.file.write(xdf.checked(xdf.stream_header(track.id, spec, xml)))
        self._tracks.append(track)
        return track

    def flush(self) -> None:
        with self._flushing:
            # In the order of time, so that a file that is cut short has all streams up to there.
            pieces = heapq.merge(*(track.drain() for track in self._tracks), key=lambda one: one[0])
            parts = [data for _, data in pieces]
            self.file.write(b"".join([*parts, xdf.checked(xdf.boundary())]) if parts else b"")

    def finish(self) -> None:
        self.flush()
        for track in self._tracks:
            footer = xdf.stream_footer(track.id, track.first, track.last, track.count)
            self.file.write(xdf.checked(footer))
