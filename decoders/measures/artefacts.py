"""Noticing blinks, electrode pops and muscle activity as they begin."""

import math

import numpy as np
from scipy import signal

from decoders.core.errors import DecoderError
from decoders.core.samples import Array
from decoders.signals.filters import butterworth

LOOK_S, RECENT_S, MUSCLE_POINTS = 0.3, 0.1, 12
SPREADS = 6.0  # robust standard deviations of the rest, below which nothing is an artefact


class ArtefactWatch:
    """Two tests of each source: a step from the level before, and power above the trained bands."""

    def __init__(
        self,
        rate: float,
        top_hz: float,
        line_hz: float = 50,
        step_uv: float = 40,
        muscle_factor: float = 2.5,
        hold_ms: float = 500,
    ) -> None:
        self._step_uv, self._factor, self._hold_s = step_uv, muscle_factor, hold_ms / 1000
        self._length = length = round(LOOK_S * rate)
        self.limits: list[list[float]] = []
        """For each source: the largest step, the most muscle power, and the least."""
        ago = np.arange(length)[::-1] / rate
        # A mean over 100 ms cancels alpha. Quick blinks can cancel at one lag, so there are two.
        parts = (ago / RECENT_S + 1e-6).astype(int) == np.arange(3)[:, None]
        means = parts / parts.sum(axis=1, keepdims=True)
        low_hz = min(max(30, 1.75 * top_hz), 0.3 * rate)
        sections = butterworth(rate, low_hz, min(3 * low_hz, 0.48 * rate), 4)
        impulse = signal.sosfilt(sections, signal.unit_impulse(length))[::-1]
        shifts = np.linspace(0, RECENT_S * rate, MUSCLE_POINTS, endpoint=False).astype(int)
        muscle = np.array([np.append(impulse[n:], np.zeros(n)) for n in shifts])
        phases = 2 * np.pi * line_hz * ago
        unwanted = np.column_stack([ago**0, ago, ago**2, np.sin(phases), np.cos(phases)])
        muscle -= muscle @ unwanted @ np.linalg.pinv(unwanted)
        self._rows = np.vstack([means[0] - means[1:], muscle])
        self._pooling = np.zeros((2, len(self._rows)))
        self._pooling[0, :2], self._pooling[1, 2:] = 1 / 2, 1 / MUSCLE_POINTS

    def fit(self, rest: list[Array]) -> None:
        """From stretches of (samples, sources). Medians keep the blinks in them from counting."""
        found = [
            self._powers(one[end - self._length : end]) ** 0.5
            for one in rest
            for end in range(self._length, len(one), self._length // 6)
        ]
        if not found:
            raise DecoderError("The rest has no EEG. Check the amplifier, and record it again.")
        steps, muscle = np.transpose(found, (1, 0, 2))
        usual = np.median(muscle, axis=0)
        spread = 1.4826 * np.median(abs(muscle - usual), axis=0)
        limits = (
            np.maximum(self._step_uv, SPREADS * 1.4826 * np.median(steps, axis=0)),
            np.maximum(self._factor * usual, usual + SPREADS * spread) + 1e-6,
            usual / 100,
        )
        self.limits = np.square(limits).T.tolist()

    def hold_s(self, window: Array) -> float:
        """How long to hold after the end of (samples, sources); 0 if it is clean.

        A larger artefact rings on for longer in the band filters. A flat source is held too, since
        it would be rewarded wherever less is better.
        """
        excess = 0.0
        # The same as `_powers`. For so few numbers, plain Python is quicker than NumPy.
        near, far, *points = self._rows.dot(window[-self._length :]).tolist()
        sizes = zip(map(math.hypot, near, far), map(math.hypot, *points), self.limits, strict=False)
        for step, muscle, (largest, most, least) in sizes:
            step, muscle = step * step / 2, muscle * muscle / MUSCLE_POINTS
            if step > largest or not least <= muscle <= most:
                excess = max(excess, step / largest, muscle / most, 2.0 * (not muscle >= least))
        return self._hold_s * min(1 + math.log(excess) / 4, 4) if excess > 1 else 0.0

    def are_clean(self, values: Array, starts: Array, length: int) -> Array:
        """For the windows of (samples, sources) that begin at these samples: whether each is."""
        ends = np.arange(self._length, len(values) + 1, self._length // 6)
        windows = np.lib.stride_tricks.sliding_window_view(values, self._length, axis=0)
        powers = np.square(windows[ends - self._length] @ self._rows.T) @ self._pooling.T
        largest, most, least = np.transpose(self.limits)
        step, muscle = powers[..., 0], powers[..., 1]
        hits = ends[((step > largest) | (muscle > most) | (muscle < least)).any(axis=1)]
        return hits.searchsorted(starts) == hits.searchsorted(starts + length + self._length // 2)

    def _powers(self, window: Array) -> Array:
        return self._pooling.dot(np.square(self._rows.dot(window)))
