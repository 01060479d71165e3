"""Finding where a movement starts in the EMG."""

from itertools import compress

import numpy as np

from decoders.core.samples import Array, Continuity, Samples
from decoders.signals.filters import CausalFilter, butterworth, notch

HIGHPASS_HZ = 30  # most of the heartbeat lies below
PERCENTILE = 99.9
_PERCENTILE_PER_MEDIAN = 23.8  # of squared Gaussian noise
RAISED_S = 0.05
QUIET_S = 0.5  # bursts that are closer than this belong to one movement


class EmgPower:
    """The squared, high-passed signal, summed over channels."""

    def __init__(self, rate: float, n_channels: int, line_hz: float | None) -> None:
        sections = np.vstack([butterworth(rate, HIGHPASS_HZ, None, 4), notch(rate, line_hz)])
        self._filter = CausalFilter(sections, n_channels, max_step=np.inf)
        self._continuity = Continuity(rate)

    def push(self, samples: Samples) -> Samples:
        """Returns (samples, 1)."""
        powers = [np.empty(0)]
        for piece, is_new_stretch in self._continuity.split(samples):
            if is_new_stretch:
                self._filter.reset()
            powers.append((self._filter.push(piece.values) ** 2).sum(axis=1))
        return Samples(np.concatenate(powers)[:, None], samples.times)


def onset_level(baseline: Array) -> float:
    """The 99.9th percentile of the noise between the heartbeats, which would lift it many times
    over."""
    return float(
        min(np.percentile(baseline, PERCENTILE), _PERCENTILE_PER_MEDIAN * np.median(baseline))
    )


def burst_onsets(power: Samples, baseline: Array, rate: float) -> Array:
    """When the power passes `onset_level` and stays raised for longer than a heartbeat does.

    Its mean must be above that level in each of the next three 50 ms, or in two of them if it is
    also above a quarter of the heartbeats' peak.
    """
    level, span = onset_level(baseline), round(RAISED_S * rate)
    strong = max(level, np.percentile(baseline, PERCENTILE) / 4)
    sums = np.append(0, power.values.cumsum())
    passing = np.flatnonzero(power.values[: -2 * span, 0] > level)
    means = np.diff(sums.take(passing + span * np.arange(4)[:, None], mode="clip"), axis=0) / span
    is_long = (means > level).all(axis=0) | (means[:2] > strong).all(axis=0)
    # A spike shortly before a strong burst would pass too, but for the rest between them.
    capped, half = np.append(0, np.minimum(power.values, 4 * level).cumsum()), max(1, span // 2)
    early = np.diff(capped.take(passing + half * np.arange(5)[:, None], mode="clip"), axis=0) / half
    raised = power.times[passing[is_long & (early > level / 2).all(axis=0)]]
    return raised[np.diff(raised, prepend=-np.inf) > QUIET_S]


def quiet_half(power: Samples, rate: float) -> Array:
    """A baseline for a recording without marked rest: the seconds of less than median power."""
    size = min(round(rate), len(power))
    seconds = power.values[: len(power) // size * size].reshape(-1, size)
    return seconds[seconds.mean(axis=1) <= np.median(seconds.mean(axis=1))].ravel()


class EmgOnsets:
    """Finds the onsets of muscle activity, in one trial after another.

    Args:
        rate: The sampling rate in Hz.
        n_channels: The number of EMG channels.
        line_hz: The mains frequency, which is filtered out.
    """

    POOLED = 20  # the baseline is that of so many trials, since one holds too few samples

    def __init__(self, rate: float, n_channels: int, line_hz: float) -> None:
        self._rate = rate
        self._power = EmgPower(rate, n_channels, line_hz)
        self._rests: list[Array] = []

    def find(self, samples: Samples, rest_from: float, start: float) -> Array:
        """Return the times of one trial's onsets in seconds, shaped (onsets,).

        Args:
            samples: The trial's EMG, shaped (samples, channels), in µV.
            rest_from: The samples from this time until `start` join the baseline.
            start: Only onsets after this time count.
        """
        power = self._power.push(samples)
        if len(rest := power.between(rest_from, start)):
            self._rests = [*self._rests[1 - self.POOLED :], rest.values.flatten()]
        if not self._rests:
            return np.empty(0)
        # One fidget before a trial must not deafen the detector for the next twenty.
        levels = np.array([one.mean() for one in self._rests])
        calm = list(compress(self._rests, levels <= 2 * np.median(levels)))
        return burst_onsets(power.between(start, np.inf), np.concatenate(calm), self._rate)
