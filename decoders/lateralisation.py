"""Alpha lateralisation as feedback on covert attention (Schneider et al. 2018)."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import NO_SCORES, Array, Samples
from decoders.core.storage import load_model, save_model
from decoders.settings import FeedbackSettings
from decoders.signals.spectrum import SlidingSpectrum

SIGNS = {"left": -1, "right": 1}


class Lateralisation:
    """The lateralisation index (LI), which is the right alpha density minus the left, in µV²/Hz.

    After `cue`, the last LI before the cue is subtracted from each LI, and the rest is smoothed
    into s. The colour is C = clip(φ (s − μ) / 2σ, −1, 1), with φ = −1 for left and +1 for right.

    Args:
        channels: The labels of the left and the right channel.
        rate: The sampling rate in Hz.
        settings: The band, the window and the smoothing.
    """

    def __init__(self, channels: Sequence[str], rate: float, settings: FeedbackSettings) -> None:
        self.channels, self.rate, self.settings = list(channels), rate, settings
        self.mean, self.spread = 0.0, 1.0
        self.percentiles = np.empty(0)
        """The colours that 0 to 100% of the calibration's updates stayed below."""
        self._spectrum = SlidingSpectrum(rate, 2, settings.band_hz, settings.window_s)
        self._baseline = self._latest = self._smoothed = 0.0
        self._cued, self._sign = np.inf, 0

    @property
    def origin(self) -> float:
        """The time of the first sample since the last gap."""
        return self._spectrum.continuity.origin

    def fit(self, left: Array, right: Array) -> None:
        """Take μ and σ from the baselined LI of both sides, weighting the sides alike."""
        if min(len(left), len(right)) < 2 or not np.ptp(np.concatenate([left, right])):
            raise DecoderError("Calibration needs a clean trial for each side. Record more.")
        self.mean = float(left.mean() + right.mean()) / 2
        self.spread = float(np.mean([((x - self.mean) ** 2).mean() for x in (left, right)]) ** 0.5)

    def fit_percentiles(self, trials: Sequence[tuple[str, Array]]) -> None:
        """After `fit`, from each trial's side and its raw LI, whose first value is the baseline."""
        colours = []
        for side, course in trials:
            self.cue(0, side)
            own = self.colours(Samples(course, np.arange(len(course))))
            colours += own[min(16, len(own) - 1) :]  # from when a window holds no baseline
        self.percentiles, self._cued = np.percentile(colours, np.arange(101)), np.inf
        self._latest = 0.0

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and return the raw LI, shaped (updates,), for each update that they
        complete.

        Args:
            samples: New samples, shaped (samples, 2), in µV.
        """
        spectra = self._spectrum.push(samples)
        if not len(spectra.times):
            return NO_SCORES
        return Samples(spectra.values.mean(axis=1) @ [-1.0, 1.0], spectra.times)

    def cue(self, time: float, side: str) -> None:
        """Start a trial's feedback.

        Args:
            time: When the cue was shown, in seconds.
            side: `"left"` or `"right"`.
        """
        self._cued, self._sign = time, SIGNS[side]
        self._baseline, self._smoothed = self._latest, 0.0

    def colours(self, indices: Samples) -> list[float]:
        """Return the colour C, from −1 to 1, for each LI after the cue.

        Args:
            indices: What `push` has returned. Give it every LI, also those before the cue.
        """
        if indices is NO_SCORES:
            return []
        found, kept = [], self.settings.smoothing
        for index, time in zip(indices.values.tolist(), indices.times.tolist(), strict=True):
            self._latest = index
            if time <= self._cued:
                self._baseline = index
                continue
            self._smoothed = kept * self._smoothed + (1 - kept) * (index - self._baseline)
            scaled = self._sign * (self._smoothed - self.mean) / (2 * self.spread)
            found.append(max(-1.0, min(scaled, 1.0)))
        return found

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        header = {"channels": self.channels, "rate": self.rate, "settings": asdict(self.settings)}
        arrays = {"mean": self.mean, "spread": self.spread, "percentiles": self.percentiles}
        save_model(path, "lateralisation", header, arrays)

    @classmethod
    def load(cls, path: Path, rate: float | None = None) -> "Lateralisation":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
            rate: Another sampling rate in Hz, if today's amplifier has one. A density does not
                depend on it.
        """
        header, arrays = load_model(path, "lateralisation")
        decoder = cls(
            header["channels"], rate or header["rate"], FeedbackSettings(**header["settings"])
        )
        decoder.mean, decoder.spread = float(arrays["mean"]), float(arrays["spread"])
        decoder.percentiles = arrays.get("percentiles", np.empty(0))
        return decoder
