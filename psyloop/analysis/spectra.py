"""Mean power spectra over stretches of a recording."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from decoders.core.samples import Array
from decoders.signals.epochs import Epocher
from psyloop.recordings.recording import StoredSignal

Span = tuple[float, float, Hashable]
"""From, to, and a tag. Spans with one tag are pooled."""


@dataclass(frozen=True)
class Spectrum:
    hz: Array
    density: Array
    """(frequencies, channels), in µV²/Hz."""
    windows: int

    def band_db(self, low: float, high: float) -> Array:
        """Each channel's mean density in a band, in dB re 1 µV²/Hz."""
        return decibels(self.density[(self.hz >= low) & (self.hz <= high)].mean(axis=0))


def decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, 1e-12))


def spectra(
    eeg: StoredSignal, spans: Iterable[Span], window_s: float = 2.0
) -> dict[Hashable, Spectrum]:
    """Welch's method with half-overlapping Hann windows, reading a block at a time."""
    length = round(window_s * eeg.rate)
    epocher: Epocher[Hashable] = Epocher(eeg.rate, len(eeg.channels), np.empty((0, 6)), length)
    marks = [
        (time, tag)
        for start, stop, tag in spans
        for time in np.arange(start, stop - window_s + 1e-6, window_s / 2)
    ]
    for time, tag in sorted(marks, key=lambda mark: mark[0]):
        epocher.mark(time, tag)
    taper = signal.get_window("hann", length)[:, None]
    taper *= np.sqrt(2 / eeg.rate / (taper**2).sum())
    sums: dict[Hashable, tuple[Array | int, int]] = {}
    for block in eeg.blocks():
        for tag, window in epocher.push(block):
            total, count = sums.get(tag, (0, 0))
            spectrum = fft.rfft((window - window.mean(axis=0)) * taper, axis=0)
            power = spectrum.real**2 + spectrum.imag**2
            sums[tag] = total + power, count + 1
        if not epocher.waiting:
            break
    hz = np.fft.rfftfreq(length, 1 / eeg.rate)
    return {tag: Spectrum(hz, np.asarray(total) / n, n) for tag, (total, n) in sums.items()}
