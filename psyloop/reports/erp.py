"""Averages of the EEG around events."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from decoders.core.samples import Array
from decoders.signals.epochs import Epocher
from psyloop.recordings.recording import StoredSignal
from psyloop.reports.pages.estimates import Estimate, around


@dataclass(frozen=True)
class Average:
    times: Array
    """Seconds from the event."""
    values: Array
    """(samples, channels), in microvolts."""
    count: int
    errors: Array
    """The standard errors of `values`."""

    def curve(self, channel: int) -> Estimate:
        return around(self.values[:, channel], self.errors[:, channel], self.count)

    def peak(self, channel: int, start: float, stop: float) -> tuple[float, float]:
        """The highest value in a span, and its time."""
        inside = np.flatnonzero((self.times >= start) & (self.times <= stop))
        best = inside[self.values[inside, channel].argmax()]
        return float(self.values[best, channel]), float(self.times[best])


def averages(
    signal: StoredSignal,
    sections: Array,
    marks: Iterable[tuple[float, Hashable]],
    span: tuple[float, float],
    baseline: tuple[float, float],
) -> dict[Hashable, Average]:
    """The mean epoch for each tag in `marks`, after a causal filter. Reads a block at a time."""
    times = np.arange(round(span[0] * signal.rate), round(span[1] * signal.rate)) / signal.rate
    epocher: Epocher[Hashable] = Epocher(signal.rate, len(signal.channels), sections, len(times))
    for time, tag in sorted(marks, key=lambda mark: mark[0]):
        epocher.mark(time + times[0], tag)
    is_baseline = (times >= baseline[0]) & (times < baseline[1])
    sums: dict[Hashable, tuple[Any, int]] = {}
    for block in signal.blocks():
        for tag, epoch in epocher.push(block):
            total, count = sums.get(tag, (0, 0))
            levelled = epoch - epoch[is_baseline].mean(axis=0)
            sums[tag] = total + np.array([levelled, levelled**2]), count + 1
    found = {}
    for tag, (total, count) in sums.items():
        mean, square = total / count
        errors = np.sqrt(np.maximum(square - mean**2, 0) / max(count - 1, 1))
        found[tag] = Average(times, mean, count, errors)
    return found
