"""Averages of the EEG around events."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.channels import standard_label
from decoders.core.samples import Array
from decoders.signals.epochs import Epocher
from psyloop.analysis.estimates import Estimate, around
from psyloop.errors import UserError
from psyloop.protocol.analysis_file import Settings
from psyloop.recordings.recording import StoredSignal

ERP_SETTINGS = ("highpass_hz", "lowpass_hz", "baseline_ms", "window_ms", "erp_channel", "reject_uv")


@dataclass(frozen=True)
class Epoching:
    """How a paradigm cuts and measures its potentials. Times are seconds from the event."""

    highpass_hz: float
    lowpass_hz: float
    span: tuple[float, float]
    baseline: tuple[float, float]
    window: tuple[float, float]
    channel: str
    reject_uv: float = np.inf

    def changed_by(self, settings: Settings) -> "Epoching":
        baseline, window = (
            (given[0] / 1000, given[1] / 1000) if given else own
            for given, own in (
                (settings.baseline_ms, self.baseline),
                (settings.window_ms, self.window),
            )
        )
        found = Epoching(
            self.highpass_hz if settings.highpass_hz is None else settings.highpass_hz,
            settings.lowpass_hz or self.lowpass_hz,
            (min(self.span[0], baseline[0], window[0]), max(self.span[1], baseline[1], window[1])),
            baseline,
            window,
            standard_label(settings.erp_channel) if settings.erp_channel else self.channel,
            settings.reject_uv or self.reject_uv,
        )
        if [standard_label(one) for one in settings.reference] == [found.channel]:
            raise UserError(
                f"{found.channel} is the reference, so its potential would be 0. Set another "
                "`reference` or `erp_channel`."
            )
        if found.highpass_hz >= found.lowpass_hz:
            raise UserError(
                f"The filter would run from {found.highpass_hz:g} to {found.lowpass_hz:g} Hz. Set "
                "highpass_hz below lowpass_hz."
            )
        return found

    @property
    def described(self) -> str:
        """The rest of a sentence that begins with the epochs."""
        band = f"{self.highpass_hz:g}–" if self.highpass_hz else "up to "
        rejection = (
            f"Those that spanned more than {self.reject_uv:g} µV were left out."
            if np.isfinite(self.reject_uv)
            else "None was rejected for artefacts."
        )
        return (
            f"were filtered causally at {band}{self.lowpass_hz:g} Hz, and their mean from "
            f"{in_ms(self.baseline)} was subtracted. {rejection}"
        )


def in_ms(span: tuple[float, float]) -> str:
    return f"{1000 * span[0]:g} to {1000 * span[1]:g} ms".replace("-", "−")


@dataclass(frozen=True)
class Average:
    times: Array
    """Seconds from the event."""
    values: Array
    """(samples, channels), in microvolts."""
    count: int
    errors: Array
    """The standard errors of `values`."""

    def curve(self, channel: int) -> Estimate:
        return around(self.values[:, channel], self.errors[:, channel], self.count)

    def course(self, channel: int) -> pd.Series:
        """By milliseconds."""
        return pd.Series(self.values[:, channel], 1000 * self.times)

    def mean(self, start: float, stop: float) -> Array:
        """For each channel."""
        return self.values[(self.times > start) & (self.times <= stop)].mean(axis=0)

    def peak(self, channel: int, start: float, stop: float) -> tuple[float, float]:
        """The highest value in a span, and its time."""
        inside = np.flatnonzero((self.times >= start) & (self.times <= stop))
        best = inside[self.values[inside, channel].argmax()]
        return float(self.values[best, channel]), float(self.times[best])


def averages(
    signal: StoredSignal,
    sections: Array,
    marks: Iterable[tuple[float, Hashable]],
    epoching: Epoching,
) -> dict[Hashable, Average]:
    """The mean epoch for each tag in `marks`, after a causal filter. Reads a block at a time."""
    span, baseline = epoching.span, epoching.baseline
    times = np.arange(round(span[0] * signal.rate), round(span[1] * signal.rate)) / signal.rate
    epocher: Epocher[Hashable] = Epocher(signal.rate, len(signal.channels), sections, len(times))
    for time, tag in sorted(marks, key=lambda mark: mark[0]):
        epocher.mark(time + times[0], tag)
    is_baseline = (times >= baseline[0]) & (times < baseline[1])
    sums: dict[Hashable, tuple[Any, int]] = {}
    for block in signal.blocks():
        for tag, epoch in epocher.push(block):
            if np.ptp(epoch, axis=0).max() > epoching.reject_uv:
                continue
            total, count = sums.get(tag, (0, 0))
            levelled = epoch - epoch[is_baseline].mean(axis=0)
            sums[tag] = total + np.array([levelled, levelled**2]), count + 1
    found = {}
    for tag, (total, count) in sums.items():
        mean, square = total / count
        errors = np.sqrt(np.maximum(square - mean**2, 0) / max(count - 1, 1))
        found[tag] = Average(times, mean, count, errors)
    return found
