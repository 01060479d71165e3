"""Following a speller's P300 and alpha against their values in calibration."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from decoders.core.samples import Array

P300_SPAN_S = (0.30, 0.55)
ALPHA_HZ = (8, 12)
CERTAIN_Z = 3.0  # the question is asked after every letter, so one answer must be sure


def letter_state(epochs: Array, is_target: Array, rate: float) -> tuple[float, float]:
    """P300 (µV, target less other) and alpha (dB) from one channel's (flashes, bins)."""
    times = (np.arange(epochs.shape[1]) + 0.5) / rate
    late = epochs[:, (times >= P300_SPAN_S[0]) & (times <= P300_SPAN_S[1])].mean(axis=1)
    centred = epochs - epochs.mean(axis=1, keepdims=True)
    power = abs(np.fft.rfft(centred * np.hanning(len(times)))) ** 2
    hz = np.fft.rfftfreq(len(times), 1 / rate)
    alpha = power[:, (hz >= ALPHA_HZ[0]) & (hz <= ALPHA_HZ[1])].mean()
    p300 = late[is_target].mean() - late[~is_target].mean()
    return float(p300), float(10 * np.log10(alpha + 1e-12))


@dataclass(frozen=True)
class Drift:
    p300_uv: float
    alpha_db: float
    needs_break: bool
    effort: float = 1.0
    """How many times the calibration's repetitions would give the same certainty now."""


class StateMonitor:
    """Compares the last `window` letters with `baseline`, which is (letters, 2) of states."""

    def __init__(
        self, baseline: Array, window: int, p300_drop: float, alpha_rise_db: float
    ) -> None:
        self._mean = baseline.mean(axis=0)
        error = baseline.std(axis=0, ddof=1) * np.sqrt(1 / window + 1 / len(baseline))
        self._limits = np.maximum([p300_drop * self._mean[0], alpha_rise_db], CERTAIN_Z * error)
        self._recent: deque[tuple[float, float]] = deque(maxlen=window)

    def add(self, state: tuple[float, float], most_effort: float = np.inf) -> Drift:
        """Take a letter's state. After calling for a break, the window starts afresh."""
        self._recent.append(state)
        p300, alpha = np.mean(self._recent, axis=0) - self._mean
        has_drifted = -p300 > self._limits[0] or alpha > self._limits[1]
        needs_break = bool(has_drifted and len(self._recent) == self._recent.maxlen)
        # Letters that the window still lacks count as unchanged. Certainty goes with the square of
        # the P300, and alpha is taken for half of the noise.
        weight = len(self._recent) / (self._recent.maxlen or 1)
        left = 1 + weight * p300 / self._mean[0] if self._mean[0] > 0 else 1
        effort = (1 + 10 ** (weight * alpha / 10)) / 2 / np.clip(left, 0.2, 2) ** 2
        needs_break |= bool(effort > most_effort and weight == 1)
        if needs_break:
            self._recent.clear()
        return Drift(float(p300), float(alpha), needs_break, float(effort))
