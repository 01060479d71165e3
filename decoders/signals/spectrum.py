"""Power spectra of a sliding window."""

import numpy as np
from scipy import fft, signal

from decoders.core.samples import Array, Batch, Continuity, History, Samples
from decoders.signals.filters import StepRemover

STEP_S = 0.0625
_MAX_PRODUCT = 2**14  # a few frequencies cost less as one matrix product than as an FFT


class SlidingSpectrum:
    """The power density within a band, on a Hann window that moves on 16 times a second.

    Args:
        rate: The sampling rate in Hz.
        n_channels: The number of channels.
        band_hz: The lowest and the highest frequency. The attribute `hz` lists those in between.
        window_s: The window's length in seconds.

    Examples:
        >>> import numpy as np
        >>> from decoders import Samples, SlidingSpectrum
        >>> alpha = 20 * np.sin(2 * np.pi * 10 * np.arange(500) / 250)
        >>> spectrum = SlidingSpectrum(250, 1, band_hz=(8, 12))
        >>> density = spectrum.push(Samples.regular(alpha[:, None], 250)).values
        >>> float(spectrum.hz[density[-1, :, 0].argmax()])
        10.0
    """

    def __init__(
        self, rate: float, n_channels: int, band_hz: tuple[float, float], window_s: float = 1.0
    ) -> None:
        self.continuity = Continuity(rate)
        self._length, self._step = round(window_s * rate), STEP_S * rate
        taper = signal.get_window("hann", self._length)
        self._taper = (taper * np.sqrt(2 / rate / (taper**2).sum()))[:, None]
        hz = np.arange(self._length // 2 + 1) / window_s
        self._bins = np.flatnonzero((hz >= band_hz[0]) & (hz <= band_hz[1]))
        self.hz = hz[self._bins]
        self._waves: Array | None = None
        if len(self._bins) * self._length <= _MAX_PRODUCT:
            phases = 2 * np.pi * np.outer(self._bins, np.arange(self._length)) / self._length
            self._waves = np.vstack([np.cos(phases), np.sin(phases)]) * self._taper.T
        self._step_remover = StepRemover(n_channels)
        self._history = History(n_channels, self._length)
        self._batch = Batch()
        self._seen = self._done = 0
        self._none = Samples(np.empty((0, len(self.hz), n_channels)), np.empty(0))

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and return the spectrum of each window that they complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Densities in µV²/Hz, shaped (windows, frequencies, channels). Each window has the time
            of its last sample.
        """
        self._batch.add(samples)
        if self._seen + self._batch.count < self._length + round(self._done * self._step):
            return self._none
        densities, times = [], []
        for piece, is_new_stretch in self.continuity.split(self._batch.take()):
            if is_new_stretch:
                self._step_remover.reset()
                self._history.clear()
                self._seen = self._done = 0
            recent = self._history.append(
                Samples(self._step_remover.push(piece.values), piece.times)
            )
            self._seen += len(piece)
            while (spare := self._seen - self._length - round(self._done * self._step)) >= 0:
                end = len(recent) - spare
                densities.append(self.density(recent.values[end - self._length : end]))
                times.append(recent.times[end - 1])
                self._done += 1
        return Samples(np.array(densities), np.array(times)) if times else self._none

    def density(self, window: Array) -> Array:
        """(samples, channels) of one window to (frequencies, channels)."""
        if self._waves is None:
            return abs(fft.rfft(window * self._taper, axis=0)[self._bins]) ** 2
        squares, count = np.square(self._waves.dot(window)), len(self._bins)
        return squares[:count] + squares[count:]
