"""The speller's event-related potentials, by any grouping of its letters."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from decoders.measures.fatigue import P300_SPAN_S
from decoders.p300 import P300Settings
from psyloop.analysis.erp import Average, Epoching, averages
from psyloop.analysis.estimates import Estimate
from psyloop.paradigms.speller.results import published
from psyloop.reports.pages.page import COLOURS, Page
from psyloop.reports.pages.plots import (
    legend,
    plot_band,
    plot_published,
)
from psyloop.store.runs import Run


@dataclass(frozen=True)
class Erps:
    """Target and non-target averages for each group of letters, at Pz if there is one."""

    waves: dict[Hashable, Average]
    column: int
    channel: str
    window: tuple[float, float]
    """Where the peak is sought."""

    def share(
        self, page: Page, title: str, groups: Mapping[Hashable, str], labels: tuple[str, ...]
    ) -> None:
        courses = {
            f"{name} {label}".strip(): self.waves[group, label].course(self.column)
            for group, name in groups.items()
            for label in labels
            if (group, label) in self.waves
        }
        page.share_curves(
            f"{title} at {self.channel}", "Time from flash (ms)", "Amplitude (µV)", courses
        )

    def peak(self, group: Hashable) -> dict[str, float]:
        if (group, "target") not in self.waves:
            return {}
        amplitude, latency = self.waves[group, "target"].peak(self.column, *self.window)
        return {"P300 (µV)": amplitude, "Latency (ms)": 1000 * latency}

    def peak_estimate(self, group: Hashable) -> Estimate:
        """With the interval of the mean at that moment, over the target flashes."""
        if (wave := self.waves.get((group, "target"))) is None:
            return Estimate(np.nan)
        row = wave.times.searchsorted(wave.peak(self.column, *self.window)[1])
        return Estimate(*(float(one[row]) for one in wave.curve(self.column)))

    def plot(self, page: Page, groups: list[str]) -> None:
        caption = (
            f"Mean EEG at {self.channel}, minus its baseline, with 95% intervals and the numbers "
            "of flashes. The peak is sought in the shaded span. The published peaks are those of "
            f"{published.SOURCE}. The upper one is for medium workload, and the lower one for "
            "high workload."
        )
        with page.figure(caption, inches=(8.2, 3)) as axes:
            axes.axvspan(*(1000 * edge for edge in self.window), color="#f1f4f8")
            for group, colour in zip(groups, COLOURS, strict=False):
                for label, style in (("target", "-"), ("nontarget", ":")):
                    if wave := self.waves.get((group, label)):
                        name = f"{group} {label} ({wave.count})".replace("_", " ").strip()
                        plot_band(
                            axes,
                            1000 * wave.times,
                            wave.curve(self.column),
                            name,
                            linestyle=style,
                            color=colour,
                        )
            plot_published(
                axes, [published.P300_MS] * 2, list(published.MEANS["P300 (µV)"].values())
            )
            axes.set(xlabel="Time from flash (ms)", ylabel="Amplitude (µV)")
            legend(axes)


def epoching(run: Run) -> Epoching:
    own = run.study.decoder
    usual = Epoching(own.highpass_hz, own.lowpass_hz, (-0.2, 0.8), (-0.2, 0), P300_SPAN_S, "Pz")
    return usual.changed_by(run.settings)


def letter_erps(run: Run, groups: Mapping[int, Hashable]) -> Erps:
    """`groups` says which group each trial is in. Without Pz, the largest response is taken."""
    cut = epoching(run)
    has_channel = run.settings.erp_channel or cut.channel in run.recording.signal().channels
    eeg = run.recording.signal("eeg", [cut.channel] if has_channel else None)
    filters = P300Settings(
        highpass_hz=cut.highpass_hz, lowpass_hz=cut.lowpass_hz, notch_hz=run.protocol.lab.line_hz
    )
    marks = [
        (event.time, (groups[trial], event.details["label"]))
        for trial, events in run.by_trial.items()
        for event in events
        if trial in groups and "label" in event.details
    ]
    waves = averages(eeg, filters.sections(eeg.rate), marks, cut)
    tallest = max(waves.values(), key=lambda wave: wave.values.max(), default=None)
    column = int(tallest.values.max(axis=0).argmax()) if tallest else 0
    return Erps(waves, column, eeg.channels[column], cut.window)
