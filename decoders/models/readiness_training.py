"""Training the movement predictor: channels, LDA, and the threshold for its sliding score."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.linear import Linear
from decoders.core.samples import Array, Samples
from decoders.models.lda import fit_lda
from decoders.models.metrics import contiguous_folds

N_FOLDS = 10
MIN_MOVEMENTS = 5
HIT_S = 1.0  # a first crossing is a hit within this long before the movement


class Movement(NamedTuple):
    idle: float
    """The end of its window of rest."""
    armed: float
    """From when a crossing would count."""
    onset: float


def bin_features(sums: Array, ends: Array, lags: Array) -> Array:
    """(windows, bins − 1, channels): each bin's mean minus the first's, from running sums."""
    edges = sums[ends[:, None] - lags]
    bins = edges[:, 1:] - edges[:, :-1]
    return (bins[:, 1:] - bins[:, :1]) / lags[-2]


@dataclass(frozen=True)
class Trace:
    """A recording's running sums, tick by tick."""

    sums: Samples
    has_window: Array
    lags: Array

    def covers(self, time: float) -> bool:
        tick = self._tick(time)
        return bool(tick >= 0 and self.has_window[tick] and time - self.sums.times[tick] < 0.03)

    def features_at(self, times: Array) -> Array:
        """Of the last window that is complete at each time."""
        return bin_features(self.sums.values, self._tick(times), self.lags)

    def sliding(self, start: float, stop: float, channels: Array) -> Samples:
        """The flattened features of every window that ends in a span."""
        ends: Array = np.arange(int(self.sums.times.searchsorted(start)), int(self._tick(stop)) + 1)
        ends = ends[self.has_window[ends]]
        first = int(ends.min(initial=len(self.sums))) - self.lags[0]
        sums = self.sums.values[first : ends.max(initial=0) + 1, channels]
        features = bin_features(sums, ends - first, self.lags)
        flat = features.reshape(len(ends), features.shape[1] * len(channels))
        return Samples(flat, self.sums.times[ends])

    def _tick(self, time: float | Array) -> Array:
        return self.sums.times.searchsorted(time, "right") - 1


@dataclass(frozen=True)
class Fitted:
    """The model, and cross-validated results for the `movements` that could be used."""

    model: Linear
    kept: Array
    threshold: float
    hit_rate: float
    movements: list[Movement]
    idle_scores: Array
    move_scores: Array

    @property
    def accuracy(self) -> float:
        return float(np.mean([self.idle_scores <= 0, self.move_scores > 0]))


def negative_channels(idle: Array, move: Array) -> Array:
    """Those whose negativity in the last bin is larger than the mean size over channels."""
    negativity = (idle - move)[:, -1].mean(axis=0)
    above = np.flatnonzero(negativity > abs(negativity).mean())
    return above if len(above) else np.array([negativity.argmax()])


def best_threshold(early: Array, timely: Array) -> tuple[float, float]:
    """The threshold with the most hits, and their share, from each trial's two highest scores.

    A trial is a hit when nothing crosses early but something does in time: early ≤ θ < timely.
    """
    levels = np.unique(np.concatenate([early, timely]))
    levels = levels[np.isfinite(levels)]
    candidates = (levels[1:] + levels[:-1]) / 2 if len(levels) > 1 else levels
    hits = ((early <= candidates[:, None]) & (candidates[:, None] < timely)).mean(axis=1)
    best = np.flatnonzero(hits == hits.max())
    return float(candidates[best[len(best) // 2]]), float(hits.max())


def train_readiness(trace: Trace, movements: Sequence[Movement]) -> Fitted:
    usable = [one for one in movements if trace.covers(one.idle) and trace.covers(one.onset)]
    if len(usable) < MIN_MOVEMENTS:
        raise DecoderError(
            f"Training needs at least {MIN_MOVEMENTS} uninterrupted movements, but has "
            f"{len(usable)}. Record for longer."
        )
    idle = trace.features_at(np.array([one.idle for one in usable]))
    move = trace.features_at(np.array([one.onset for one in usable]))
    idle_scores, move_scores, early, timely = np.zeros((4, len(usable)))
    for fold in contiguous_folds(np.arange(len(usable)), N_FOLDS):
        model, kept = _fit(idle[~fold], move[~fold])
        idle_scores[fold], move_scores[fold] = (
            model.score(_flat(features[fold], kept)) for features in (idle, move)
        )
        for index in np.flatnonzero(fold):
            windows = trace.sliding(usable[index].armed, usable[index].onset, kept)
            scores, is_early = (
                model.score(windows.values),
                windows.times < usable[index].onset - HIT_S,
            )
            early[index] = scores[is_early].max(initial=-np.inf)
            timely[index] = scores[~is_early].max(initial=-np.inf)
    threshold, hit_rate = best_threshold(early, timely)
    return Fitted(*_fit(idle, move), threshold, hit_rate, usable, idle_scores, move_scores)


def _fit(idle: Array, move: Array) -> tuple[Linear, Array]:
    kept = negative_channels(idle, move)
    features = _flat(np.concatenate([idle, move]), kept)
    return fit_lda(features, np.repeat([0, 1], len(idle))), kept


def _flat(features: Array, channels: Array) -> Array:
    return features[..., channels].reshape(len(features), -1)
