"""Numbers that follow the signal, for a script to draw with."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from decoders.core.samples import NO_SCORES, Samples
from decoders.core.storage import load_model
from decoders.p300 import P300Decoder
from decoders.saved import load_decoder
from decoders.signals.spectrum import SlidingSpectrum
from psyloop.errors import UserError
from psyloop.session.engine import Engine
from psyloop.session.signals import Signal


class Measure(NamedTuple):
    signal: Signal
    push: Callable[[Samples], Samples]
    mark: Callable[[float], None] | None = None
    """Is told the time of each marker."""


class LiveValue:
    """A number that follows the signal, and holds still while there is none.

    Attributes:
        value: The latest output, after smoothing. It is 0 until `is_ready`.
        level: The value on a scale from 0 to 1. It is 0.5 during the baseline. Afterwards it is the
            share of a normal distribution, with the baseline's mean and spread, that lies below the
            value.
        is_ready: Whether there has been an output yet.
    """

    def __init__(self, name: str, measure: Measure, smoothing_s: float, baseline_s: float) -> None:
        self.name = name
        self.value, self.level, self.is_ready = 0.0, 0.5, False
        self._measure, self._smoothing_s, self._baseline_s = measure, smoothing_s, baseline_s
        self._latest = self._first = math.nan
        self._baseline: list[float] = []
        self._scale: tuple[float, float] | None = None

    def __float__(self) -> float:
        return self.value

    def update(self, engine: Engine) -> list[tuple[float, float]]:
        """Returns the time and value of each new output, before smoothing."""
        outputs = self._measure.push(self._measure.signal.pull())
        new = list(zip(outputs.times.tolist(), outputs.values.tolist(), strict=True))
        for time, output in new:
            self._smooth(time, output)
            self._set_level(time, output, engine)
        if new:
            engine.watch(self.name, self.value)
        return new

    def mark(self, time: float) -> None:
        if self._measure.mark:
            self._measure.mark(time)

    def _smooth(self, time: float, output: float) -> None:
        is_smoothed = self.is_ready and self._smoothing_s
        kept = math.exp((self._latest - time) / self._smoothing_s) if is_smoothed else 0
        self.value = kept * self.value + (1 - kept) * output
        self._first = self._first if self.is_ready else time
        self._latest, self.is_ready = time, True

    def _set_level(self, time: float, output: float, engine: Engine) -> None:
        """The share of a normal distribution like the baseline's that lies below the value."""
        if self._scale:
            mean, spread = self._scale
            self.level = (1 + math.erf((self.value - mean) / spread / math.sqrt(2))) / 2
            return
        self._baseline.append(output)
        if time - self._first >= self._baseline_s and (spread := float(np.std(self._baseline))):
            self._scale = float(np.mean(self._baseline)), spread
            engine.log.event("baseline", self.name, mean=self._scale[0], sd=spread)


def band_power(
    engine: Engine, channels: Sequence[str], band_hz: Sequence[float], window_s: float
) -> Measure:
    """In dB against 1 µV²/Hz, of the mean density over the band and the channels."""
    signal = engine.signal("eeg", channels)
    spectrum = _spectrum(signal, band_hz, window_s)

    def push(samples: Samples) -> Samples:
        if not len(spectra := spectrum.push(samples)):
            return NO_SCORES
        density = spectra.values.mean(axis=(1, 2))
        return Samples(10 * np.log10(density[density > 0]), spectra.times[density > 0])

    return Measure(signal, push)


def lateralisation(
    engine: Engine,
    left: Sequence[str],
    right: Sequence[str],
    band_hz: Sequence[float],
    window_s: float,
) -> Measure:
    """The right channels' mean density minus the left ones', in µV²/Hz."""
    signal = engine.signal("eeg", [*left, *right])
    spectrum = _spectrum(signal, band_hz, window_s)
    weights = np.repeat([-1 / len(left), 1 / len(right)], [len(left), len(right)])

    def push(samples: Samples) -> Samples:
        if not len(spectra := spectrum.push(samples)):
            return NO_SCORES
        return Samples(spectra.values.mean(axis=1) @ weights, spectra.times)

    return Measure(signal, push)


def saved_decoder(engine: Engine, path: Path) -> Measure:
    kind = load_model(path)[0]["kind"]
    if kind == "p300":
        return _p300(engine, path)
    decoder = load_decoder(path)
    return Measure(engine.signal_for(decoder), decoder.push)


def _p300(engine: Engine, path: Path) -> Measure:
    """Its output is each marker's score, once the epoch is complete, with the marker's time."""
    decoder = P300Decoder.load(path)
    if decoder.model is None:
        raise UserError(f"{path} learns while it spells, and holds no model. Use a calibrated one.")

    def push(samples: Samples) -> Samples:
        responses = decoder.push(samples)
        return Samples(
            np.array([r.score for r in responses]), np.array([r.time for r in responses])
        )

    return Measure(engine.signal_for(decoder), push, lambda time: decoder.mark(time, 0))


def _spectrum(signal: Signal, band_hz: Sequence[float], window_s: float) -> SlidingSpectrum:
    if np.shape(band_hz) != (2,) or not 0 <= band_hz[0] <= band_hz[1] < signal.rate / 2:
        raise UserError(
            f"The band is {band_hz}. Give its lower and upper edge in Hz, such as (8, 12), below "
            f"half the stream's rate of {signal.rate:g} Hz."
        )
    if not 0.1 <= window_s <= 60:
        raise UserError(f"The window is {window_s}. Give it in seconds, from 0.1 to 60.")
    spectrum = SlidingSpectrum(
        signal.rate, len(signal.channels), (band_hz[0], band_hz[1]), window_s
    )
    if not len(spectrum.hz):
        raise UserError(
            f"A window of {window_s:g} s has a frequency every {1 / window_s:g} Hz, and none "
            f"within {band_hz[0]:g} to {band_hz[1]:g} Hz. Widen the band or lengthen the window."
        )
    return spectrum
