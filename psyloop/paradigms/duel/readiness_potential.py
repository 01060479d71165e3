"""The mean readiness potential, as a curve and on the scalp."""

from collections.abc import Mapping, Sequence

import numpy as np

from decoders.signals.filters import butterworth
from psyloop.recordings.recording import StoredSignal
from psyloop.reports.erp import averages
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_band,
)
from psyloop.reports.pages.scalp import scalp_maps

SPAN_S, BASELINE_S = (-2.0, 0.5), (-2.0, -1.8)


class ReadinessPotential:
    """Averages for each named group of EMG onsets, against the amplifier's own reference."""

    def __init__(self, eeg: StoredSignal, onsets: Mapping[str, Sequence[float]]) -> None:
        marks = [(time, name) for name, times in onsets.items() for time in times]
        self._waves = averages(eeg, butterworth(eeg.rate, None, 30, 2), marks, SPAN_S, BASELINE_S)
        self._channels = eeg.channels
        self._maps = {
            str(name): wave.values[(wave.times > -0.1) & (wave.times <= 0)].mean(axis=0)
            for name, wave in self._waves.items()
        }
        most_negative = int(np.sum(list(self._maps.values()), axis=0).argmin())
        self._column = eeg.channels.index("Cz") if "Cz" in eeg.channels else most_negative
        self.channel = eeg.channels[self._column]
        self.at_onset = {name: float(values[self._column]) for name, values in self._maps.items()}
        """Microvolts at Cz, or else at the most negative channel, over the last 100 ms."""

    def report(self, page: Page) -> None:
        if not self._waves:
            return
        page.heading("Readiness potential")
        page.facts({f"{self.channel} at onset, {n} (µV)": uv for n, uv in self.at_onset.items()})
        with page.figure(
            f"Mean EEG at {self.channel}, less −2000 to −1800 ms, with 95% intervals and the "
            "numbers of movements."
        ) as axes:
            for name, wave in self._waves.items():
                label = f"{name} ({wave.count})"
                plot_band(axes, 1000 * wave.times, wave.curve(self._column), label)
            axes.axvline(0, color="#999", linewidth=0.8)
            axes.set(xlabel="Time from EMG onset (ms)", ylabel="Amplitude (µV)")
            legend(axes)
        caption = "The last 100 ms before EMG onset."
        scalp_maps(page, self._channels, self._maps, "Amplitude (µV)", caption)
