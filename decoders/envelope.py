"""A band's amplitude at a delay that one chooses (Smetanin et al. 2020)."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, linalg, signal

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Continuity, Recent, Samples
from decoders.signals.filters import StepRemover, butterworth

LENGTH_S = 2.0
PRIOR_S = 5.0  # the usual spectrum counts as much as so many seconds of the person's own


def envelope_taps(
    rate: float, band_hz: Sequence[float], delay_ms: float, rest: Sequence[Array] = ()
) -> Array:
    """The complex FIR filter whose output is nearest to the band's delayed analytic signal.

    The ideal is a Butterworth filter of order 4, run forwards and backwards. The squared error is
    weighted by the EEG's spectrum, which makes this a Wiener filter. That spectrum is a usual one,
    or else that of `rest`: stretches of one channel. The first tap is for the newest sample.
    """
    if not 0 < band_hz[0] < band_hz[1] < rate / 2:
        raise DecoderError(
            f"The band is {band_hz[0]:g} to {band_hz[1]:g} Hz. Give its lower edge first, and keep "
            f"both between 0 and half the sampling rate, which is {rate / 2:g} Hz."
        )
    if not 0 <= delay_ms <= 500 * LENGTH_S:
        raise DecoderError(f"The delay is {delay_ms:g} ms. Give one from 0 to {500 * LENGTH_S:g}.")
    count = round(LENGTH_S * rate)
    hz = fft.fftfreq(8 * count, 1 / rate)
    passed = (
        abs(signal.sosfreqz(butterworth(rate, band_hz[0], band_hz[1], 4), abs(hz), fs=rate)[1]) ** 2
    )
    ideal = 2 * passed * (hz > 0) * np.exp(-2j * np.pi * hz * delay_ms / 1000)
    weights = _weights(abs(hz), passed, rate, rest)
    taps = linalg.solve_toeplitz(fft.ifft(weights).real[:count], fft.ifft(weights * ideal)[:count])
    taps -= taps.mean()  # so that no electrode's offset passes, however far it drifts
    # Least squares shrinks what it is unsure of, but a rhythm's microvolts must stay microvolts.
    return taps * (weights @ abs(ideal) ** 2) / (weights @ abs(ideal * fft.fft(taps, len(hz))))


def measured_delay_ms(values: Array, rate: float, band_hz: Sequence[float], taps: Array) -> float:
    """By how much the filter's amplitude follows the true one, in a stretch of one channel."""
    passed = signal.sosfiltfilt(butterworth(rate, band_hz[0], band_hz[1], 4), values)
    true, live = abs(signal.hilbert(passed)), abs(signal.fftconvolve(values, taps)[: len(values)])
    true, live = (one[round(rate) :] - one[round(rate) :].mean() for one in (true, live))
    return float(
        1000 * signal.correlate(live, true)[len(true) - 1 :][: round(rate)].argmax() / rate
    )


def _weights(hz: Array, passed: Array, rate: float, rest: Sequence[Array]) -> Array:
    """The spectrum, as a share of its mean within the band."""

    def scaled(density: Array) -> Array:
        return density / np.average(density, weights=passed)

    # Power falls as 1/f, and as 1/f³ above 30 Hz. A trained rhythm stands out from that.
    usual = scaled((1 + 4 * passed) / np.hypot(hz, 0.3) / (1 + (hz / 30) ** 2))
    size, total, seconds = round(LENGTH_S * rate), PRIOR_S * usual, PRIOR_S
    for stretch in (one for one in rest if len(one) >= size and np.ptp(one)):
        own = np.interp(hz, *signal.welch(stretch, rate, nperseg=size, average="median"))
        total, seconds = total + len(stretch) / rate * scaled(own), seconds + len(stretch) / rate
    # Drift and mains hum can come at any time, and be far larger than they were at rest.
    unsteady = 1e3 * (hz < 0.1) + 10 * (abs(abs(hz - 55) - 5) < 0.5)
    return total / seconds + unsteady + 1e-3


class BandEnvelope:
    """The amplitude of a frequency band, for every sample, with a short and known delay.

    Args:
        rate: The sampling rate in Hz.
        n_channels: The number of channels. Each gets its own amplitude.
        band_hz: The band's lower and upper edge in Hz.
        delay_ms: How old the amplitude is that a sample reports. A longer delay is more exact.
            Below about 200 ms the filter must predict, and it then lags by more than this.

    Examples:
        >>> import numpy as np
        >>> from decoders import BandEnvelope, Samples
        >>> alpha = 20 * np.sin(2 * np.pi * 10 * np.arange(1000) / 250)
        >>> envelope = BandEnvelope(250, 1, (8, 12), delay_ms=100)
        >>> amplitude = envelope.push(Samples.regular(alpha[:, None], 250)).values
        >>> bool(abs(amplitude[-1, 0] - 20) < 2)
        True
    """

    def __init__(
        self, rate: float, n_channels: int, band_hz: Sequence[float], delay_ms: float = 100
    ) -> None:
        self.rate, self.band_hz, self.delay_ms = rate, band_hz, delay_ms
        self._taps = [envelope_taps(rate, band_hz, delay_ms)] * n_channels
        self._continuity, self._step_remover = Continuity(rate), StepRemover(n_channels)
        self._history = Recent((n_channels,), len(self._taps[0]))
        self._restart()

    def fit(self, rest: Samples | Array) -> "BandEnvelope":
        """Fit each channel's filter to the person's own spectrum, and return this object.

        Args:
            rest: Half a minute or more of their EEG, shaped (samples, channels), in µV.
        """
        whole = rest if isinstance(rest, Samples) else Samples.regular(rest, self.rate)
        pieces = [one.values for one in whole.unbroken(self.rate) if len(one)]
        pieces = [StepRemover(one.shape[1]).push(one) for one in pieces]
        self._taps = [
            envelope_taps(self.rate, self.band_hz, self.delay_ms, [one[:, n] for one in pieces])
            for n in range(len(self._taps))
        ]
        return self

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and return an amplitude for each.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Amplitudes in µV, with the same shape and times. After a gap the filter starts afresh.
        """
        if not isinstance(samples, Samples):  # a bare array, as `CausalFilter` takes
            return self._amplitudes(samples) if len(samples) else samples
        found = [np.empty((0, len(self._taps)))]
        for piece, is_new_stretch in self._continuity.split(samples):
            if is_new_stretch:
                self._restart()
            found.append(self._amplitudes(piece.values))
        return Samples(np.concatenate(found), samples.times)

    def _restart(self) -> None:
        self._step_remover.reset()
        self._history.append(np.zeros((len(self._taps[0]), len(self._taps))))

    def _amplitudes(self, values: Array) -> Array:
        recent = self._history.append(self._step_remover.push(values))
        recent = recent[-(len(values) + len(self._taps[0]) - 1) :]
        convolve = signal.fftconvolve if len(values) > 200 else np.convolve
        pairs = zip(recent.T, self._taps, strict=True)
        return abs(np.column_stack([convolve(one, taps, "valid") for one, taps in pairs]))
