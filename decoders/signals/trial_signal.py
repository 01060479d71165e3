"""One trial's EEG on a grid that starts at its onset."""

from typing import Any

import numpy as np

from decoders.core.samples import Array, Batch, Samples
from decoders.signals.filters import StepRemover


class TrialSignal:
    """The mean of each tick since `onset`, through spatial `filters` (channels, outputs).

    Nothing before the onset is used, so a trial can be decoded again from its own samples.
    """

    def __init__(self, onset: float, rate: float, tick_hz: float, filters: Array) -> None:
        self._onset, self._rate, self._tick_hz, self._filters = onset, rate, tick_hz, filters
        self._batch, self._step_remover = Batch(), StepRemover(filters.shape[1])
        self._sums, self._first = np.zeros((1, filters.shape[1])), np.nan

    def add(self, samples: Samples) -> None:
        if len(samples) and samples.times[0] < self._onset:
            samples = samples.between(self._onset, np.inf)
        if len(samples) and self._first != self._first:
            self._first = (samples.times.item(0) - self._onset) * self._rate
        self._batch.add(samples)

    def has(self, ticks: int) -> bool:
        """Whether so many ticks are complete. The last may lack up to one sample."""
        return len(self._sums) + self._batch.count >= self._samples_in(ticks)

    def ticks(self, first: int, last: int) -> Array:
        """(ticks, outputs). A sample on the edge of two ticks is shared."""
        if self._batch.count:
            new = self._step_remover.push(self._batch.take().values @ self._filters)
            self._sums = np.vstack([self._sums, self._sums[-1] + new.cumsum(axis=0)])
        size = self._rate / self._tick_hz
        edges = np.arange(first, last + 1) * size - self._first + 0.5
        # A tick that ends beyond the samples that `has` waits for draws the last one out.
        known = np.ceil(self._samples_in(np.arange(first, last + 1))).astype(int) - 2
        rows = np.minimum(edges.astype(int), known).clip(0)
        sums = self._sums[rows] + (edges - rows)[:, None] * (
            self._sums[rows + 1] - self._sums[rows]
        )
        return np.diff(sums, axis=0) / size

    def _samples_in(self, ticks: Any) -> Any:
        """A little less, so that rounding never makes a whole number into one more."""
        return ticks * self._rate / self._tick_hz - 1e-6


def lagged(values: Array, order: int) -> Array:
    """(ticks, ...) to (ticks − order, ..., order + 1), with the oldest value first."""
    return np.lib.stride_tricks.sliding_window_view(values, order + 1, axis=0)


def centred_windows(ticks: Array, order: int) -> Array:
    """`lagged`, minus the mean of each tick's past, so that no offset or slow drift counts."""
    own = lagged(ticks, order)
    return own - own[..., :-1].mean(axis=-1, keepdims=True)


def ridge(inputs: Array, outputs: Array, share: float) -> Array:
    """Least squares, with a penalty of this share of the inputs' mean power."""
    gram = inputs.T @ inputs
    penalty = (share * np.diag(gram).mean() + 1e-30) * np.eye(len(gram))
    return np.linalg.solve(gram + penalty, inputs.T @ outputs)
