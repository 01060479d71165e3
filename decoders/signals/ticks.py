"""Averaging a stream down to ticks of a fixed length, whatever its rate."""

import functools
from typing import Any

import numpy as np
from scipy import sparse

from decoders.core.samples import Array, Continuity, Recent, Samples
from decoders.signals.filters import StepRemover

_FEW = 130


class TickMeans:
    """The mean of every `tick_s` of signal. A sample on the edge of two ticks is shared.

    A tick has the time of its last sample. Ticks count from the start of each unbroken stretch.
    """

    def __init__(self, rate: float, n_channels: int, tick_s: float) -> None:
        self.continuity = Continuity(rate)
        self._size = rate * tick_s
        self._step_remover = StepRemover(n_channels)
        self._none = Samples.empty(n_channels)
        self._recent = Recent((n_channels,), _FEW + int(self._size))
        self._restart()

    def push(self, samples: Samples) -> list[tuple[Samples, bool]]:
        """The ticks of each unbroken piece, and whether a new stretch begins with it."""
        found = []
        for piece, is_new_stretch in self.continuity.split(samples):
            if is_new_stretch:
                self._restart()
            ticks = self._average(self._step_remover.push(piece.values), piece.times)
            found.append((ticks, is_new_stretch))
        return found

    def _restart(self) -> None:
        self._step_remover.reset()
        self._left = self._seen = self._ticks = 0

    def _average(self, new: Array, times: Array) -> Samples:
        first, self._seen = self._seen - self._left, self._seen + len(new)
        values = self._recent.append(new)[first - self._seen :]
        done = int(self._seen / self._size + 1e-6)
        start, count = round((self._ticks * self._size - first) * 1e6) / 1e6, done - self._ticks
        self._left, self._ticks = max(0, self._seen - int(done * self._size + 5e-7)), done
        if not count:
            return self._none
        weigh = _sparse_weights if len(values) > _FEW else _dense_weights
        weights, last = weigh(len(values), start, count, self._size)
        return Samples(weights.dot(values), times.take(last))


@functools.lru_cache(maxsize=8)
def _sparse_weights(length: int, start: float, count: int, size: float) -> tuple[Any, Array]:
    """Each sample's weight in each tick's mean, shaped (ticks, samples), and where the ticks' last
    samples are, counted from the end."""
    edges = (start + np.arange(count + 1) * size).round(6)
    begins, ends, width = edges[:-1, None], edges[1:, None], int(size) + 2
    rows = begins.astype(int) + np.arange(width)
    shares = (np.minimum(rows + 1, ends) - np.maximum(rows, begins)).clip(0) / size
    weights = sparse.csr_array(
        (shares.ravel(), rows.clip(max=length - 1).ravel(), np.arange(count + 1) * width),
        (count, length),
    )
    return weights, np.ceil(edges[1:]).astype(int) - 1 - length


@functools.lru_cache(maxsize=1024)
def _dense_weights(length: int, start: float, count: int, size: float) -> tuple[Array, Array]:
    """Frames keep bringing the same few lengths."""
    weights, last = _sparse_weights(length, start, count, size)
    return weights.toarray(), last
