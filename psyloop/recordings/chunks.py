"""Samples as a sender hands them over, and standing in for channels that have failed."""

from functools import partial
from typing import NamedTuple

import numpy as np

from decoders.core.samples import Array


class Chunk(NamedTuple):
    """Samples as the sender gave them, and what to add to its stamps to reach our clock."""

    values: Array
    stamps: Array
    clock_offset: float = 0.0
    times: Array | None = None
    """When they were taken, where that is not what the stamps and the offset say."""
    repairs: "Repairs | None" = None
    """The failed channels from here on, where they have changed."""

    @property
    def taken(self) -> Array:
        if self.times is not None:
            return self.times
        return self.stamps + self.clock_offset if self.clock_offset else self.stamps

    def rows(self, first: int, last: int | None) -> "Chunk":
        return Chunk(self.values[first:last], self.stamps[first:last], self.clock_offset)


Repairs = dict[int, dict[int, float]]
"""For each failed column, the columns that stand in for it, with their weights."""


quick_chunk = partial(tuple.__new__, Chunk)
"""From a tuple of all five fields. A frame makes two chunks, and this runs no Python for it."""


class Repairer:
    """Applies a stream's repairs, in a run and again when its recording is read.

    A failed channel goes on from its last value by the changes of those that stand in for it, and
    later from there by its own. So the electrodes' DC offsets make no step.
    """

    def __init__(self) -> None:
        self._repairs: Repairs = {}
        self._before: Array | None = None
        self._offsets: Array | None = None

    def push(self, chunk: Chunk) -> Array:
        if chunk.repairs is not None:
            changed = [*self._repairs, *chunk.repairs]
            self._repairs, first = chunk.repairs, self._mixed(chunk.values[:1], chunk.repairs)[0]
            last = first if self._before is None else self._before[-1]
            self._offsets = np.zeros(len(first)) if self._offsets is None else self._offsets
            self._offsets[changed] = np.nan_to_num(last - first)[changed]
        values = chunk.values
        if self._offsets is not None:
            values = self._mixed(values, self._repairs) + self._offsets
        self._before = values
        return values

    @staticmethod
    def _mixed(values: Array, repairs: Repairs) -> Array:
        mixed = values.astype(float)
        for column, weights in repairs.items():
            mixed[:, column] = sum((w * mixed[:, other] for other, w in weights.items()), 0.0)
        return mixed
