"""A simulated amplifier: noise, plus sources whose strength the participant sets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.chunks import Chunk, quick_chunk
from psyloop.recordings.spec import StreamSpec

Noise = Callable[[int], Array]
"""Gives the next so many samples of an endless signal."""

SLAB_S = 0.5  # noise is made this far ahead, in one go


@dataclass(frozen=True)
class Component:
    """One source of the simulated EEG. It adds its size × carrier × pattern to the channels.

    Attributes:
        pattern: How strongly each channel sees the source, shaped (channels,).
        carrier: A function that returns the next so many samples of a rhythm. With None, the size
            itself is the wave.
        level: The size at the start, in µV.
        growth_per_s: By what share of itself the source grows each second.
    """

    pattern: Array
    carrier: Noise | None = None
    level: float = 0.0
    growth_per_s: float = 0.0


class Mixer:
    """Delivers samples in blocks, as hardware does. Envelopes can be set for any future time."""

    def __init__(
        self,
        spec: StreamSpec,
        start: float,
        background: Noise,
        components: Mapping[str, Component],
        block_s: float,
    ) -> None:
        self.spec = spec
        self._start = start
        self._background = background
        self._columns = {name: column for column, name in enumerate(components)}
        self._components = list(components.values())
        self._patterns = np.array([component.pattern for component in self._components])
        self._block = max(1, round(block_s * spec.rate))
        self._slab = self._block * max(1, round(SLAB_S * spec.rate / self._block))
        self._levels = np.array([component.level for component in self._components], float)
        self._steady = np.empty((0, len(components)))  # from sample `_base` on; set by `ramp`
        self._passing = self._steady.copy()  # the same for `add`
        self._base = self._sent = 0
        self._mixed: Array | None = None  # the rest of the slab, until an envelope changes it
        self._make_slab()

    def add(self, name: str, start: float, seconds: float, wave: Callable[[Array], Array]) -> None:
        """Add `wave(seconds since start)` to an envelope for a while."""
        rows, since = self._reach(start, seconds)
        self._passing[rows, self._columns[name]] += wave(since)

    def ramp(self, name: str, start: float, level: float, seconds: float = 0.0) -> None:
        """Move an envelope smoothly to a level, where it stays. This replaces later ramps."""
        rows, since = self._reach(start, seconds)
        column = self._columns[name]
        before = self._steady[rows.start, column]
        share = (1 - np.cos(np.pi * since / max(seconds, 1e-9))) / 2
        self._steady[rows, column] = before + (level - before) * share
        self._steady[rows.stop :, column] = self._levels[column] = level

    def read(self, now: float) -> Chunk | None:
        due = int((now - self._start) * self.spec.rate) // self._block * self._block
        if due <= self._sent:
            return None
        if self._sent == self._base + self._slab:
            self._steady, self._passing = self._steady[self._slab :], self._passing[self._slab :]
            self._base = self._sent
            self._make_slab()
        first, last = self._sent - self._base, min(due - self._base, self._slab)
        if self._mixed is None:
            rows = slice(first, self._slab)
            sources = (self._steady[rows] + self._passing[rows]) * self._carriers[rows]
            self._mixed = self._as_sent(self._noise[rows] + sources.dot(self._patterns))
        values, self._mixed = self._mixed[: last - first], self._mixed[last - first :]
        self._sent = self._base + last
        return quick_chunk((values, self._stamps[first:last], 0.0, None, None))

    def _as_sent(self, values: Array) -> Array:
        return values.astype(np.float32)

    def _make_slab(self) -> None:
        n, self._mixed = self._slab, None
        self._noise = self._background(n)
        self._carriers = np.ones((n, len(self._components)))
        for column, one in enumerate(self._components):
            if one.carrier:
                self._carriers[:, column] = one.carrier(n)
        self._stamps = self._start + (self._base + np.arange(n)) / self.spec.rate
        if any(growth := [one.growth_per_s for one in self._components]):
            self._carriers *= 1 + np.outer(self._stamps - self._start, growth)
        self._extend(n)

    def _reach(self, start: float, seconds: float) -> tuple[slice, Array]:
        """The rows of a span that are not sent yet, and their times since its start."""
        position = (start - self._start) * self.spec.rate
        first = max(int(np.ceil(position)), self._sent)
        last = max(first, int(np.ceil(position + seconds * self.spec.rate)))
        self._extend(last - self._base + 1)
        if first < self._base + self._slab:
            self._mixed = None
        since = (np.arange(first, last) - position) / self.spec.rate
        return slice(first - self._base, last - self._base), since

    def _extend(self, rows: int) -> None:
        if rows > len(self._steady):
            more = (rows - len(self._steady) + 4 * self._slab, len(self._levels))
            self._steady = np.vstack([self._steady, np.broadcast_to(self._levels, more)])
            self._passing = np.vstack([self._passing, np.zeros(more)])
