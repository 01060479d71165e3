"""Endless noises of unit variance, and the shapes of brain waves."""

import numpy as np
from scipy import signal

from decoders.core.samples import Array
from decoders.signals.filters import Cascade
from psyloop.simulation.mixer import Noise

_SETTLING_S = 2


def pink(rng: np.random.Generator, rate: float, n_channels: int) -> Noise:
    """Power falling as 1/f from 0.5 to 30 Hz and as 1/f² above, as on the scalp: (n, channels)."""
    poles = np.exp(-2 * np.pi * np.array([0.5, 4, 30]) / rate)
    zeros = np.exp(-2 * np.pi * np.array([1.4, 11]) / rate)
    return _filtered(rng, signal.zpk2sos(zeros, poles, 1), rate, (n_channels,))


def rhythm(rng: np.random.Generator, rate: float, centre_hz: float, width_hz: float = 2) -> Noise:
    """An oscillation that waxes and wanes: (n,)."""
    top = 0.49 * rate
    band = min(centre_hz - width_hz / 2, 0.8 * top), min(centre_hz + width_hz / 2, top)
    return _filtered(rng, signal.butter(2, band, "bandpass", fs=rate, output="sos"), rate, ())


def drift(rng: np.random.Generator, rate: float, below_hz: float) -> Noise:
    """A slow wander: (n,)."""
    return _filtered(rng, signal.butter(2, below_hz, fs=rate, output="sos"), rate, ())


def sine(rate: float, hz: float) -> Noise:
    count = 0

    def more(n: int) -> Array:
        nonlocal count
        count += n
        return np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(count - n, count) / rate)

    return more


def bump(times: Array, centre: float, width: float) -> Array:
    """Return a Gaussian curve of height 1, with the shape of `times`.

    Args:
        times: Where to evaluate it, in seconds.
        centre: The time of its peak.
        width: Its standard deviation, in seconds.
    """
    return np.exp(-0.5 * ((times - centre) / width) ** 2)


def _filtered(rng: np.random.Generator, sections: Array, rate: float, shape: tuple) -> Noise:
    impulse = signal.unit_impulse(round(8 * rate))
    gain = 1 / np.linalg.norm(signal.sosfilt(sections, impulse))
    cascade = Cascade(sections, *(shape or (1,)))

    def more(n: int) -> Array:
        return gain * cascade.push(rng.standard_normal((*(shape or (1,)), n)).T).reshape(n, *shape)

    more(round(_SETTLING_S * rate))
    return more
