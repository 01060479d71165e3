"""Stretches of signal with their times."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(slots=True)
class Samples:
    """A piece of a signal. `Signal.pull` returns it, and every decoder's `push` takes it.

    Attributes:
        values: The samples, shaped (samples, channels). EEG is in µV.
        times: When each was taken, shaped (samples,), in seconds.

    Examples:
        >>> import numpy as np
        >>> from decoders import Samples
        >>> eeg = Samples.regular(np.zeros((500, 8)), rate=250)
        >>> eeg.between(0.5, 1.5).values.shape
        (250, 8)
    """

    values: Array
    times: Array

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | Array) -> "Samples":
        return Samples(self.values[rows], self.times[rows])

    def between(self, start: float, stop: float) -> "Samples":
        """Return the samples within a span of time.

        Args:
            start: The time of the first sample to keep, in seconds.
            stop: Samples from this time on are left out.
        """
        first, last = np.searchsorted(self.times, (start, stop))
        return self[first:last]

    def unbroken(self, rate: float) -> list["Samples"]:
        """Return the pieces between the signal's gaps.

        Args:
            rate: The sampling rate in Hz.
        """
        edges = [0, *np.flatnonzero(np.diff(self.times) > 2.5 / rate) + 1, len(self)]
        return [self[first:last] for first, last in pairwise(edges)]

    def filled(self, rate: float) -> "Samples":
        """Return the signal with each single lost sample interpolated from its neighbours.

        One lost sample is no gap, but many of them would raise every frequency of a spectrum.

        Args:
            rate: The sampling rate in Hz.
        """
        if not len(rows := before_single_losses(self.times, rate)):
            return self
        values, times = (
            np.insert(own, rows + 1, (own[rows] + own[rows + 1]) / 2, axis=0)
            for own in (self.values, self.times)
        )
        return Samples(values, times)

    @staticmethod
    def empty(n_channels: int) -> "Samples":
        """Return a signal with no samples.

        Args:
            n_channels: Its number of channels.
        """
        return Samples(np.empty((0, n_channels)), np.empty(0))

    @staticmethod
    def regular(values: Array, rate: float, start: float = 0.0) -> "Samples":
        """Give evenly spaced times to an array.

        Args:
            values: The samples, shaped (samples, channels).
            rate: The sampling rate in Hz.
            start: The time of the first sample, in seconds.
        """
        return Samples(values, start + np.arange(len(values)) / rate)

    @staticmethod
    def join(pieces: Iterable["Samples"]) -> "Samples":
        """Return several pieces as one signal.

        Args:
            pieces: They must be in order, and have the same channels.
        """
        parts = list(pieces)
        if len(parts) == 1:
            return parts[0]
        return Samples(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.times for part in parts]),
        )


def before_single_losses(times: Array, rate: float) -> Array:
    """The rows after which just one sample is missing."""
    return np.flatnonzero(abs(np.diff(times) * rate - 2) < 0.5)


class Deferred(Samples):
    """Samples whose values are worked out when they are first read. On most frames, a decoder
    only keeps its samples until an output is due."""

    __slots__ = ("_convert", "_values")

    def __init__(
        self, values: Array, times: Array, convert: Callable[[Array], Array] | None = None
    ) -> None:
        self._values, self.times, self._convert = values, times, convert

    @property
    def values(self) -> Array:
        if self._convert:
            self._values, self._convert = self._convert(self._values), None
        return self._values

    @values.setter
    def values(self, values: Array) -> None:
        self._values, self._convert = values, None

    def __reduce__(self) -> tuple[type, tuple[Array, Array]]:
        return Samples, (self.values, self.times)


NO_SCORES = Samples(np.empty(0), np.empty(0))


class Continuity:
    """Cuts a stream where its times jump, so that no filter or window reaches over a gap."""

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._latest = -np.inf
        self.origin = np.nan
        """When the present unbroken stretch began. Feeding from there repeats every output."""

    def split(self, samples: Samples) -> Iterable[tuple[Samples, bool]]:
        """Each unbroken piece, and whether a new stretch begins with it."""
        count = len(samples.times)
        if not count:
            return ()
        last = samples.times.item(-1)
        # A frame's samples that end just where they should have no room for a gap.
        if count <= 100 and abs(last - self._latest - count * self._period) < self._period / 4:
            self._latest = last
            return ((samples, False),)
        return self._cut(samples)

    def _cut(self, samples: Samples) -> Iterable[tuple[Samples, bool]]:
        times = samples.times
        steps = times - np.concatenate(([self._latest], times[:-1]))
        starts = (abs(steps - self._period) > 1.5 * self._period).nonzero()[0].tolist()
        self._latest = times.item(-1)
        if not starts:
            yield samples, False
            return
        if starts[0] > 0:
            yield samples[: starts[0]], False
        for first, last in pairwise([*starts, len(times)]):
            self.origin = float(times[first])
            yield samples[first:last], True


class Batch:
    """Lets samples wait until an output is due, since most of a small push's cost is per call."""

    def __init__(self) -> None:
        self._pieces: list[Samples] = []
        self.count = 0

    def add(self, samples: Samples) -> None:
        if count := len(samples.times):
            self._pieces.append(samples)
            self.count += count

    def take(self) -> Samples:
        pieces, self._pieces, self.count = self._pieces, [], 0
        return Samples.join(pieces)


class Recent:
    """The latest rows in one array, at an amortised cost that is linear in the new ones."""

    def __init__(
        self, row_shape: tuple[int, ...], keep: int, order: Literal["C", "F"] = "C"
    ) -> None:
        """In the order `F`, each column lies in one piece of memory, and is quicker to read."""
        self._keep, self._rows, self._size = keep, np.empty((4 * keep, *row_shape), order=order), 0

    def append(self, rows: Array) -> Array:
        """Add rows; return a view of them behind at least the `keep` that came before."""
        if self._size + len(rows) > len(self._rows):
            self._make_room(len(rows))
        start, self._size = self._size, self._size + len(rows)
        self._rows[start : self._size] = rows
        return self._rows[: self._size]

    def clear(self) -> None:
        self._size = 0

    def _make_room(self, extra: int) -> None:
        kept = self._rows[max(0, self._size - self._keep) : self._size]
        self._size = len(kept)
        if self._size + extra > len(self._rows):
            self._rows = np.empty_like(self._rows, shape=(self._keep + extra, *kept.shape[1:]))
        self._rows[: self._size] = kept


class History:
    """The latest samples, as `Recent` keeps rows."""

    def __init__(self, n_channels: int, keep: int) -> None:
        self._values, self._times = Recent((n_channels,), keep), Recent((), keep)

    def append(self, samples: Samples) -> Samples:
        return Samples(self._values.append(samples.values), self._times.append(samples.times))

    def clear(self) -> None:
        self._values.clear()
        self._times.clear()
