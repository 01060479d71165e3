"""What the reports on cued attention share: behaviour, exclusions, and the LI."""

from collections.abc import Sequence

import pandas as pd

from psyloop.paradigms.shared.attention import published
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.paradigms.shared.attention.spectra import CuedSpectra
from psyloop.reports.pages.estimates import difference, mean_of
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_mean,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.reports.spectra import decibels


class Attention:
    """The LI between two sets of channels, and the measures that go with it."""

    def __init__(
        self, eeg: CuedSpectra, left: Sequence[str], right: Sequence[str], band_hz: Sequence[float]
    ) -> None:
        self.eeg, self._band_hz = eeg, band_hz
        self.has_index = bool(left and right)
        self.raw = eeg.index(left, right, band_hz)
        self.baselined = {n: course - course[0] for n, course in self.raw.items()}
        self.trials = eeg.trials.assign(li=eeg.means(self.baselined))

    def measures(self, trials: pd.DataFrame) -> dict[str, float]:
        """For some of the run's trials. Reaction times are those of trials with clean EEG too."""
        own = self.trials[self.trials.index.isin(trials.index)]
        valid, invalid = (1000 * own.rt_s[own.valid == flag].mean() for flag in (1, 0))
        left, right = (own.li[own.cue == side].mean() for side in SIDES)
        return {
            "Clean trials": len(own),
            "Valid RT (ms)": valid,
            "Validity effect (ms)": invalid - valid,
            "LI span (µV²/Hz)": right - left,
        }

    def report(self, page: Page) -> None:
        if self.trials.cue.nunique() < 2:
            return
        self._headlines(page)
        page.heading("Alpha lateralisation")
        caption = (
            "LI less its baseline, with 95% intervals and the numbers of trials, while a third "
            "of them last."
        )
        with page.figure(caption) as axes:
            for side, own in self.trials.groupby("cue"):
                courses = pd.DataFrame({n: pd.Series(self.baselined[n]) for n in own.index}).T
                courses = courses.loc[:, courses.count() >= len(own) / 3]
                plot_mean(axes, courses.columns / 16, courses.to_numpy(), f"{side} ({len(own)})")
            axes.set(xlabel="End of the 1 s window, from the cue (s)", ylabel="LI (µV²/Hz)")
            legend(axes)
        bands = {n: one.band(*self._band_hz).mean(axis=1) for n, one in self.eeg.spectra.items()}
        power = self.eeg.means(bands)
        left, right = (decibels(power[self.trials.cue == side].mean(axis=0)) for side in SIDES)
        maps, caption = {"right − left": right - left}, "Alpha power while attending."
        scalp_maps(page, self.eeg.channels, maps, "Difference (dB)", caption)

    def _headlines(self, page: Page) -> None:
        own = self.trials
        span = difference(own.li[own.cue == "right"], own.li[own.cue == "left"])
        page.headline("LI span (µV²/Hz)", span, f"Right less left, {len(own)} clean trials")
        valid, invalid = (1000 * own.rt_s[own.valid == flag] for flag in (1, 0))
        basis = f"{invalid.count()} invalid trials, {valid.count()} valid"
        page.headline(
            "Validity effect (ms)",
            difference(invalid, valid),
            basis,
            published=f"about {published.VALIDITY_MS}",
        )
        page.headline("Valid RT (ms)", mean_of(valid), f"{valid.count()} trials")


def report_exclusions(eeg: CuedSpectra, page: Page) -> None:
    page.heading("Exclusions")
    counts = eeg.excluded.replace("", "kept").value_counts()
    page.facts({reason.replace("_", " ").capitalize(): count for reason, count in counts.items()})
    if 2 * (lost := int((eeg.excluded != "").sum())) > len(eeg.excluded):
        page.concern(f"{lost} of the {len(eeg.excluded)} attention trials are excluded.")
    if unchecked := (eeg.offered.gaze_checked == 0).sum():
        eog = eeg.offered.eog_checked.max()
        outcome = (
            f"glances were sought in {eog} instead"
            if eog
            else "they may hold eye movements: there is no horizontal EOG either"
        )
        (page.notice if eog else page.concern)(
            f"No eye tracker watched {unchecked} trials, so {outcome}."
        )
    if eeg.bad:
        page.text(f"Interpolated from their neighbours: {', '.join(eeg.bad)}.")
