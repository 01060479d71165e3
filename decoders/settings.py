"""Each online decoder's settings. The protocol's keys take their defaults from here."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class P300Settings:
    """The settings of a `P300Decoder`. The defaults are those of Käthner et al. (2014).

    Attributes:
        model: `swlda`, `lda`, `toeplitz`, `riemann`, `blend` or `auto`.
        highpass_hz: The causal filter's lower edge.
        lowpass_hz: Its upper edge.
        notch_hz: The mains frequency, or None for no notch.
        epoch_ms: How much EEG after a flash is scored.
        feature_rate_hz: The epoch is averaged down to this rate.
        p_enter: SWLDA adds a feature whose p-value is below this.
        p_remove: SWLDA drops a feature whose p-value is above this.
        max_features: SWLDA stops at so many features.
        as_epochs: Whether an estimator of yours gets (flashes, channels, bins) instead of flat
            rows.
    """

    model: str = "swlda"
    highpass_hz: float = 0.1
    lowpass_hz: float = 30
    notch_hz: float | None = 50
    epoch_ms: float = 800
    feature_rate_hz: float = 20
    p_enter: float = 0.10
    p_remove: float = 0.15
    max_features: int = 60
    as_epochs: bool = False

    def sections(self, rate: float) -> Any:
        """Of its causal filter."""
        from decoders.signals.filters import butterworth, notch  # `check` needs no SciPy

        band = butterworth(rate, self.highpass_hz, self.lowpass_hz, order=2)
        return np.vstack([band, notch(rate, self.notch_hz)])


@dataclass(frozen=True)
class ReadinessSettings:
    reference: Any = "average"
    highpass_hz: float = 0
    window_ms: float = 1200
    bin_ms: float = 100

    @property
    def lags(self) -> Any:
        """How many ticks back each edge of a bin lies, from the oldest."""
        return np.arange(round(self.window_ms / self.bin_ms), -1, -1) * round(self.bin_ms / 10)


@dataclass(frozen=True)
class FeedbackSettings:
    band_hz: tuple[float, float] = (8, 14)
    window_s: float = 1.0
    smoothing: float = 0.9


def flashed_lines(shape: tuple[int, int]) -> range:
    """The rows and then the columns that flash. An only row would light every cell."""
    return range(int(shape[0] == 1), sum(shape))
