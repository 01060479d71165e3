"""Causal filters that carry their state from chunk to chunk."""

import numpy as np
from scipy import signal

from decoders.core.errors import DecoderError
from decoders.core.samples import Array

MAX_STEP_UV = 5000.0  # no body makes a larger step between two samples


def butterworth(rate: float, low_hz: float | None, high_hz: float | None, order: int) -> Array:
    """Design a Butterworth filter for `CausalFilter`.

    Args:
        rate: The sampling rate in Hz.
        low_hz: The lowest frequency that passes. None makes it a low-pass filter.
        high_hz: The highest frequency that passes. None makes it a high-pass filter.
        order: The order of each edge.

    Returns:
        Second-order sections, shaped (sections, 6).
    """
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
    """A section that removes line noise; none where the rate is too low to carry it."""
    if not line_hz or line_hz >= rate / 2:
        return np.empty((0, 6))
    return signal.tf2sos(*signal.iirnotch(line_hz, 15, fs=rate))


def hold_last_finite(values: Array, before: Array) -> Array:
    """Replace each NaN or infinity by its channel's last finite value, starting from `before`."""
    padded = np.vstack([before, values])
    rows = np.where(np.isfinite(padded), np.arange(len(padded))[:, None], 0)
    return np.take_along_axis(padded, np.maximum.accumulate(rows), axis=0)[1:]


class StepRemover:
    """Takes out what would make a filter ring: the DC offset, NaNs, and jumps to a rail and back.

    Each channel starts at 0. A value that is not finite repeats the last good one, and a step of
    more than `max_step` from one sample to the next counts as none.
    """

    def __init__(self, n_channels: int, max_step: float = MAX_STEP_UV) -> None:
        self._n_channels = n_channels
        self._max_step = max_step
        self.reset()

    def reset(self) -> None:
        self._last = np.full(self._n_channels, np.nan)
        self._offset = np.zeros(self._n_channels)
        self._first, self._is_fresh = self._last.copy(), True
        self.level = self._offset
        """What the last push took off as DC offset: each channel's first finite value."""

    def push(self, values: Array) -> Array:
        if self._is_fresh and np.isfinite(values[0]).all():
            self._last = self._first = self._offset = values[0].astype(float)
        self._is_fresh = False
        moves = (values - self._last).ravel()
        # The sum of squares is the quicker bound on the largest move. Neither holds with a NaN.
        if moves.dot(moves) < self._max_step**2 / 4 or abs(moves).max() < self._max_step / 2:
            self._last, self.level = values[-1], self._first
            return values - self._offset
        held = hold_last_finite(values, self._last)
        known, before = np.isfinite(held), np.vstack([self._last, held[:-1]])
        steps = np.nan_to_num(held) - np.nan_to_num(before)
        is_jump = np.isnan(before) | (abs(steps) > self._max_step)
        offsets = self._offset + np.cumsum(steps * is_jump, axis=0)
        first = held[known.argmax(axis=0), np.arange(self._n_channels)]
        self._first = np.where(np.isnan(self._first), first, self._first)
        self._last, self._offset, self.level = (
            held[-1],
            offsets[-1],
            np.where(known, self._first, 0),
        )
        return np.nan_to_num(held) - offsets


class Cascade:
    """`scipy.signal.sosfilt` with its state, for (samples, channels).

    A frame's few samples go through one matrix product, which costs a tenth of SciPy's call. The
    matrix is the filter's response to each state and each input sample in turn. With many
    channels, that is the quicker way through a long stretch too, piece by piece.
    """

    def __init__(self, sections: Array, n_channels: int) -> None:
        self._longest_product = 80 if n_channels > 1 else 260
        self._sections = sections
        self._state = np.zeros((2 * len(sections), n_channels))
        self._matrices: dict[int, Array] = {}

    def reset(self) -> None:
        self._state = np.zeros_like(self._state)

    def push(self, values: Array) -> Array:
        n, order = len(values), len(self._state)
        if n > self._longest_product and (values.shape[1] >= 16 or n < 300):
            return np.concatenate([self.push(values[k : k + 48]) for k in range(0, n, 48)])
        if n > self._longest_product:
            self._state, filtered = self._run(self._state, values)
            return filtered
        both = self._matrix(n).dot(np.concatenate((self._state, values)))
        self._state = both[:order]
        return both[order:]

    def settle(self, values: Array) -> None:
        """Take samples whose output is not wanted, at a small share of `push`'s cost."""
        for first in range(0, len(values), 256):
            piece = values[first : first + 256]
            to_state = self._matrix(len(piece))[: len(self._state)]
            self._state = to_state.dot(np.concatenate((self._state, piece)))

    def _matrix(self, n: int) -> Array:
        if n not in self._matrices:
            order = len(self._state)
            self._matrices[n] = np.vstack(self._run(*np.split(np.eye(order + n), [order])))
        return self._matrices[n]

    def _run(self, state: Array, values: Array) -> tuple[Array, Array]:
        initial = state.reshape(len(self._sections), 2, -1)
        filtered, final = signal.sosfilt(self._sections, values, axis=0, zi=initial)
        return final.reshape(state.shape), filtered


class CausalFilter:
    """Filters a signal piece by piece, with the same result as for the whole signal at once.

    Each channel starts as if it had always been at its first value, so an offset causes no
    transient.

    Args:
        sections: Second-order sections, shaped (sections, 6), as `butterworth` returns them.
        n_channels: The number of channels.
        max_step: A jump of more than so many µV between two samples is taken out before filtering.

    Examples:
        >>> import numpy as np
        >>> from decoders import CausalFilter, butterworth
        >>> hum = 10 * np.sin(2 * np.pi * 50 * np.arange(500) / 250)
        >>> lowpass = CausalFilter(butterworth(250, None, 15, order=4), n_channels=1)
        >>> bool(abs(lowpass.push(hum[:, None])[250:]).max() < 0.1)
        True
    """

    def __init__(self, sections: Array, n_channels: int, max_step: float = MAX_STEP_UV) -> None:
        dc_gain = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
        self._dc_gain = dc_gain if abs(dc_gain) > 1e-6 else 0
        self._step_remover = StepRemover(n_channels, max_step)
        self._cascade = Cascade(sections, n_channels) if len(sections) else None

    def reset(self) -> None:
        """Forget the signal so far. Call it after a gap."""
        self._step_remover.reset()
        if self._cascade:
            self._cascade.reset()

    def push(self, values: Array) -> Array:
        """Filter the next samples, and return them in the same shape.

        Args:
            values: An array shaped (samples, channels).
        """
        if not len(values):
            return values
        centred = self._step_remover.push(values)
        filtered = self._cascade.push(centred) if self._cascade else centred
        return filtered + self._dc_gain * self._step_remover.level if self._dc_gain else filtered
