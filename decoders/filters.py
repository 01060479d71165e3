"""Causal filters that carry their state from chunk to chunk."""

import numpy as np
from scipy import signal

from decoders.errors import DecoderError
from decoders.samples import Array


def butterworth(rate: float, low_hz: float | None, high_hz: float | None, order: int) -> Array:
    """Second-order sections that pass `low_hz` to `high_hz`; None leaves that side open."""
    edges = [edge for edge in (low_hz, high_hz) if edge]
    if not edges:
        return np.empty((0, 6))
    if max(edges) >= rate / 2:
        raise DecoderError(
            f"A filter edge at {max(edges):g} Hz needs a sampling rate above {2 * max(edges):g} "
            f"Hz, but the signal has {rate:g} Hz. Lower the edge or raise the rate."
        )
    if len(edges) == 2:
        return signal.butter(order, edges, "bandpass", fs=rate, output="sos")
    return signal.butter(order, edges[0], "high" if low_hz else "low", fs=rate, output="sos")


def notch(rate: float, line_hz: float | None) -> Array:
    """A section that removes mains hum; none where the rate is too low to carry it."""
    if not line_hz or line_hz >= rate / 2:
        return np.empty((0, 6))
    return signal.tf2sos(*signal.iirnotch(line_hz, 15, fs=rate))


def hold_last_finite(values: Array, before: Array) -> Array:
    """Replace each NaN or infinity by its channel's last finite value, starting from `before`."""
    padded = np.vstack([before, values])
    rows = np.where(np.isfinite(padded), np.arange(len(padded))[:, None], 0)
    return np.take_along_axis(padded, np.maximum.accumulate(rows), axis=0)[1:]


class CausalFilter:
    """Filters chunks of (samples, channels) as if they were one array.

    Each channel starts as if it had always been at its first finite value, so a DC offset
    causes no transient. Values that are not finite repeat the last good one.
    """

    def __init__(self, sections: Array, n_channels: int) -> None:
        self._sections = sections if len(sections) else np.array([[1.0, 0, 0, 1, 0, 0]])
        self._dc_gain = np.prod(self._sections[:, :3].sum(1) / self._sections[:, 3:].sum(1))
        self._n_channels = n_channels
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros((len(self._sections), 2, self._n_channels))
        self._level = np.full(self._n_channels, np.nan)
        self._last = self._level.copy()
        self._started = False

    def push(self, values: Array) -> Array:
        if not len(values):
            return values
        if self._started and np.isfinite(values).all():
            self._last, level, centred = values[-1], self._level, values - self._level
        else:
            level, centred = self._mend(values)
        filtered, self._state = signal.sosfilt(self._sections, centred, axis=0, zi=self._state)
        return filtered + self._dc_gain * level if abs(self._dc_gain) > 1e-6 else filtered

    def _mend(self, values: Array) -> tuple[Array, Array]:
        held = hold_last_finite(values, self._last)
        known = np.isfinite(held)
        first = held[known.argmax(axis=0), np.arange(self._n_channels)]
        self._level = np.where(np.isnan(self._level), first, self._level)
        self._last, self._started = held[-1], bool(known[-1].all())
        return np.where(known, self._level, 0.0), np.where(known, held - self._level, 0.0)
