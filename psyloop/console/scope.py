"""The last seconds of signal, as traces, a spectrum and each channel's quality."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import signal

from decoders.core.samples import Array, History, Samples
from decoders.signals.filters import CausalFilter, butterworth, notch
from decoders.signals.quality import channel_faults

KEPT_S, JUDGED_S, SPECTRUM_S, COLUMNS = 14.0, 6.0, 2.0, 500
LOWEST_RATE, TOP_HZ = 240, 70


class Scope:
    def __init__(self, channels: Mapping[str, Any], line_hz: float) -> None:
        self.channels, self._line_hz = channels, line_hz
        self._step = max(1, int(channels["rate"] // LOWEST_RATE))
        self._rate, count = channels["rate"] / self._step, len(channels["labels"])
        against_aliases = butterworth(
            channels["rate"], None, 0.4 * self._rate if self._step > 1 else None, 6
        )
        self._filter = CausalFilter(against_aliases, count)
        self._history, self._seen = History(count, round(KEPT_S * self._rate)), 0
        self._recent = Samples.empty(count)
        self._is_eeg = np.equal(channels["kinds"], "eeg")

    def add(self, values: Array, times: Array) -> None:
        passed = Samples(self._filter.push(values * np.array(self.channels["scales"])), times)
        kept = passed[-self._seen % self._step :: self._step]
        self._seen += len(passed)
        recent = self._history.append(kept).between(times[-1] - KEPT_S, np.inf)
        self._recent = Samples(recent.values.copy(), recent.times.copy())  # other threads read it

    def traces(self, seconds: float, low_hz: float, high_hz: float, has_notch: bool) -> bytes:
        """Float32 (channels, `COLUMNS`, 2): the least and the most µV in each column, or NaN."""
        recent, count = self._recent, len(self.channels["labels"])
        drawn = np.full((COLUMNS, count, 2), np.nan, "<f4")
        if len(recent):
            band = butterworth(self._rate, low_hz, high_hz if high_hz < self._rate / 2 else None, 2)
            sections = np.vstack([band, notch(self._rate, self._line_hz * has_notch)])
            values = np.vstack(
                [
                    CausalFilter(sections, count, np.inf).push(one.values)
                    for one in recent.unbroken(self._rate)
                ]
            )
            # Columns keep to the clock, so that a trace does not shimmer as it scrolls.
            columns = (recent.times * COLUMNS / seconds).astype(np.int64)
            columns += COLUMNS - 1 - columns[-1]
            values, columns = values[columns >= 0], columns[columns >= 0]
            values -= values.mean(axis=0) * (not low_hz)
            firsts = np.flatnonzero(np.diff(columns, prepend=-1))
            for n, extreme in enumerate((np.minimum, np.maximum)):
                drawn[columns[firsts], :, n] = extreme.reduceat(values, firsts)
        return drawn.swapaxes(0, 1).tobytes()

    def judge(self) -> dict[str, Any]:
        """The EEG channels' faults and spectrum."""
        values = self._recent[-round(JUDGED_S * self._rate) :].values[:, self._is_eeg]
        if len(values) < SPECTRUM_S * self._rate:
            return {}
        labels = np.array(self.channels["labels"])[self._is_eeg].tolist()
        faults = channel_faults([values], self._rate, self._line_hz)
        values = values[-round(SPECTRUM_S * self._rate) :]
        hz, density = signal.welch(
            values, self._rate, nperseg=round(self._rate), detrend="linear", axis=0
        )
        shown = (hz >= 1) & (hz <= TOP_HZ)
        decibels = 10 * np.log10(np.maximum(density[shown], 1e-6))
        low, middle, high = np.percentile(decibels, (0, 50, 100), axis=1).round(1).tolist()
        return {
            "faults": {label: fault for label, fault in zip(labels, faults, strict=True) if fault},
            "spectrum": {
                "hz": hz[shown].round(1).tolist(),
                "low": low,
                "middle": middle,
                "high": high,
            },
        }
