"""The individual alpha frequency."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from decoders.core.errors import DecoderError
from decoders.core.samples import Array
from decoders.signals.filters import StepRemover

ALPHA_HZ = (8, 14)
CLEAR_DB = 3.0
WINDOW_S = 2
_STEP_HZ = 0.05
_MOST_WINDOWS = 100  # at a time, since each is padded tenfold
_BACKGROUND_HZ = ((3, 6.5), (16, 30))


def alpha_peak(values: Array | Sequence[Array], rate: float) -> float | None:
    """The highest true peak within 8 to 14 Hz of the mean spectrum of (samples, channels).

    A peak must rise by 3 dB, or by 3.5 standard errors in a short recording, above both the 1/f
    line and the troughs beside it. None if no peak does. Give a list of the stretches between gaps.
    """
    size = round(WINDOW_S * rate)
    stretches = [values] if isinstance(values, np.ndarray) else values
    stretches = [one for one in stretches if len(one) >= size]
    if (count := sum(map(len, stretches))) < 2 * size:
        raise DecoderError(
            f"An alpha peak needs {2 * WINDOW_S} s of EEG, in stretches of {WINDOW_S} s or more, "
            f"but there are only {count / rate:.1f} s. Record a longer rest."
        )
    density = 0
    for stretch in stretches:
        cleaned = StepRemover(stretch.shape[1]).push(stretch)
        for part in np.array_split(cleaned, -(-len(stretch) // (_MOST_WINDOWS * size))):
            hz, own = signal.welch(
                part, rate, nperseg=size, nfft=round(rate / _STEP_HZ), detrend="linear", axis=0
            )
            density = density + own.mean(axis=1) * len(part) / count
    hz, power = hz[1:], ndimage.gaussian_filter1d(density, 0.2 / _STEP_HZ)[1:]
    decibels = 10 * np.log10(np.maximum(power, 1e-12))
    beside = np.any([(hz >= low) & (hz <= high) for low, high in _BACKGROUND_HZ], axis=0)
    line = np.polyfit(np.log(hz[beside]), decibels[beside], 1, w=hz[beside] ** -0.5)
    rise = decibels - np.polyval(line, np.log(hz))
    needed = max(CLEAR_DB, 3.5 * 4.34 / np.sqrt(2 * count / size - 1))
    peaks = signal.find_peaks(decibels, prominence=needed)[0]
    peaks = peaks[(hz[peaks] > ALPHA_HZ[0]) & (hz[peaks] < ALPHA_HZ[1]) & (rise[peaks] >= needed)]
    return round(float(hz[peaks[decibels[peaks].argmax()]]), 2) if len(peaks) else None
