"""The times that a run of format 1 worked with, which its recording does not hold. Never change."""

import math
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from decoders.core.samples import Array

SETTLING_S = 2.0


class Format1Timeline:
    """Smooths the jitter out of time stamps, and follows a true rate that is not the nominal one.

    What is filtered is each stamp's distance from an ideal grid. The filter follows a ramp
    without lag, and starts afresh at a gap. Its output does not depend on the chunking, so a
    recording gives the very times that the run used.
    """

    def __init__(self, rate: float, max_jitter_s: float) -> None:
        self._smooths = bool(rate and max_jitter_s)
        self._period = 1 / rate if rate else 0.0
        self._tolerance = max(max_jitter_s, 1.5 * self._period)
        pole = math.exp(-self._period / SETTLING_S)
        self._b = (1 - pole**2, 2 * pole * (pole - 1))
        self._a = (1, -2 * pole, pole**2)
        self._latest = np.nan
        self._restart(0.0)

    def push(self, stamps: Array, clock_offset: float) -> Array:
        if not self._period:
            return stamps + clock_offset
        times = stamps + clock_offset
        before = np.concatenate(([self._latest], times[:-1]))
        self._latest = times.item(-1)
        is_steady = abs(times - before - self._period) <= self._tolerance
        if is_steady.all():
            return self._smooth(times)
        edges = (~is_steady).nonzero()[0].tolist()
        pieces = [self._smooth(times[: edges[0]])] if edges[0] else []
        for first, last in pairwise([*edges, len(times)]):
            self._restart(times.item(first))
            pieces.append(self._smooth(times[first:last]))
        return np.concatenate(pieces)

    def _restart(self, origin: float) -> None:
        self._origin, self._count, self._state = origin, 0, [0.0, 0.0]

    def _smooth(self, times: Array) -> Array:
        if not self._smooths:
            return times
        grid = self._origin + np.arange(self._count, self._count + len(times)) * self._period
        self._count += len(times)
        drift, state = lfilter(self._b, self._a, times - grid, zi=self._state)
        self._state = state.tolist()
        return grid + drift
