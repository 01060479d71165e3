"""Telling bad EEG channels, and standing in for them."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoders.core.samples import Array
from decoders.signals.filters import MAX_STEP_UV, StepRemover

WINDOW_S = 0.5
STILL_UV, FLAT_UV = 0.05, 0.2  # a range, and an RMS
NOISY_TIMES = 5.0  # the median channel
NOISY_UV = 150.0
LINE_UV = 20.0
NEIGHBOURS_M = 0.05


def channel_faults(stretches: Iterable[Array], rate: float, line_hz: float) -> list[str]:
    """For each channel: `flat`, `noisy`, `line noise`, or nothing. A dead one counts as flat.

    A channel is judged by its RMS in the quieter half of all half-seconds. A blink touches at most
    two of them, so from 2 s of signal on it makes no channel noisy.
    """
    size, levels = round(WINDOW_S * rate), []
    for values in stretches:
        cleaned = StepRemover(values.shape[1]).push(values)
        for first in range(0, len(cleaned) - size + 1, size):
            hz, density = welch(cleaned[first : first + size], rate, size)
            bands = (hz >= 1.9) & (hz <= 40), abs(hz - line_hz) <= 2.5
            levels.append([np.sqrt(density[band].sum(axis=0) * hz[1]) for band in bands])
    level, line = np.quantile(levels, 0.5, axis=0, method="lower")
    alive = level[level >= FLAT_UV]
    limit = min(NOISY_UV, NOISY_TIMES * np.median(alive)) if len(alive) else NOISY_UV
    tests = [level < FLAT_UV, level > limit, line > LINE_UV]
    return np.select(tests, ["flat", "noisy", "line noise"], "").tolist()


def dead_channels(values: Array, scales: Array) -> Array | None:
    """For each channel: `flat`, `railed`, `NaN`, or nothing. None if all are alive.

    This needs only a quarter of a second of raw values, and is cheap enough for a frame.
    """
    ranges = (values.max(axis=0) * 1.0 - values.min(axis=0)) * abs(scales)
    if ranges.min() >= STILL_UV and ranges.max() < MAX_STEP_UV:
        return None
    states = np.where(ranges < STILL_UV, "flat", "").astype(object)
    for n in np.flatnonzero(~(ranges < MAX_STEP_UV)):
        column = values[:, n]
        if np.isfinite(column).mean() < 0.5:
            states[n] = "NaN"
        elif not np.ptp(column[len(column) // 2 :]):  # it has jumped to where it stays
            states[n] = "flat"
        elif np.isin(column, (column.min(), column.max())).mean() > 0.5:
            states[n] = "railed"
    return states


def welch(values: Array, rate: float, size: int) -> tuple[Array, Array]:
    """SciPy's `welch` with linear detrending, in a tenth of its time: (frequencies, channels)."""
    windows = sliding_window_view(values, size, axis=0)[:: size - size // 2]
    trends = np.linalg.qr(np.vander(np.arange(size), 2))[0]
    taper = np.hanning(size + 1)[:-1]
    spectra = np.fft.rfft((windows - windows @ trends @ trends.T) * taper)
    density = (spectra.real**2 + spectra.imag**2).mean(axis=0).T / rate / (taper @ taper)
    density[1 : (size + 1) // 2] *= 2
    return np.fft.rfftfreq(size, 1 / rate), density


def interpolation(places: Array, is_bad: Array) -> Array:
    """A matrix that fills each bad channel from the good ones within 50 mm, the nearer the more.

    A channel without such neighbours becomes zero.
    """
    matrix = np.diag(~is_bad * 1.0)
    for channel in np.flatnonzero(is_bad):
        distances = np.linalg.norm(places - places[channel], axis=1)
        near = ~is_bad & (distances <= NEIGHBOURS_M)
        matrix[near, channel] = 1 / distances[near] / (1 / distances[near]).sum()
    return matrix
