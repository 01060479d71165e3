"""What the reports on cued attention share: behaviour, exclusions, and the LI."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from decoders.core.channels import find_channels
from decoders.core.samples import Array
from psyloop.analysis.estimates import difference, mean_of
from psyloop.analysis.spectra import decibels
from psyloop.paradigms.shared.attention import published
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.paradigms.shared.attention.spectra import SHORT_STARTS_S, CuedSpectra, log_power
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_mean,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.store.runs import Run

MIN_FOR_R2 = 5  # trials a side
SETTINGS = ("channels", "decoding", "trial.reaction_ms")


class Attention:
    """The LI between two sets of channels, and the measures that go with it."""

    def __init__(
        self,
        eeg: CuedSpectra,
        left: Sequence[str],
        right: Sequence[str],
        band_hz: Sequence[float],
        decoded_hz: Sequence[float] = (8, 14),
    ) -> None:
        self.eeg, self._band_hz, self.decoded_hz = eeg, band_hz, decoded_hz
        self._index = find_channels([*left, *right], eeg.channels)
        self.has_index = bool(left and right)
        self.raw = eeg.index(left, right, band_hz)
        self.baselined = {n: course - course[0] for n, course in self.raw.items()}
        self.trials = eeg.trials.assign(li=eeg.means(self.baselined))

    def measures(self, trials: pd.DataFrame) -> dict[str, float]:
        """For some of the run's trials. Reaction times are those of trials with clean EEG too."""
        own = self.trials[self.trials.index.isin(trials.index)]
        valid, invalid = (times.mean() for times in _reaction_times(own))
        left, right = (own.li[own.cue == side].mean() for side in SIDES)
        return {
            "Clean trials": len(own),
            "Valid RT (ms)": valid,
            "Invalid RT (ms)": invalid,
            "Validity effect (ms)": invalid - valid,
            "LI span (µV²/Hz)": right - left,
        }

    def baseline_power(self) -> float:
        """At the channels of the LI, in the second before the cues."""
        powers = [
            one.band(*self._band_hz)[0][:, self._index].mean() for one in self.eeg.spectra.values()
        ]
        return float(np.mean(powers)) if powers else np.nan

    def by_stretch(self, trials: pd.DataFrame, seconds: float = 4) -> pd.DataFrame:
        """The LI minus its baseline for each side, in stretches of the attention period."""
        rows = [
            (cue, (lag // seconds + 0.5) * seconds, n, value)
            for n, cue in self.trials.cue[self.trials.index.isin(trials.index)].items()
            for lag, value in zip(self.eeg.spectra[n].lags[1:], self.baselined[n][1:], strict=True)
        ]
        table = pd.DataFrame(rows, columns=["cue", "at", "trial", "li"])
        means = table.groupby(["cue", "at", "trial"]).li.mean().groupby(["at", "cue"]).mean()
        return means.unstack().reindex(columns=SIDES)

    def report(self, page: Page) -> None:
        if self.trials.cue.nunique() < 2:
            return
        self._headlines(page)
        page.heading("Alpha lateralisation")
        caption = (
            "The lateralisation index (LI) minus its baseline, with 95% intervals and the "
            "numbers of trials. Each curve ends where fewer than a third of its trials are still "
            "running."
        )
        means = {}
        with page.figure(caption) as axes:
            for side, own in self.trials.groupby("cue"):
                courses = pd.DataFrame({n: pd.Series(self.baselined[n]) for n in own.index}).T
                courses = courses.loc[:, courses.count() >= len(own) / 3]
                means[str(side)] = courses.mean().set_axis(courses.columns / 16)
                plot_mean(axes, courses.columns / 16, courses.to_numpy(), f"{side} ({len(own)})")
            axes.set(xlabel="End of the 1 s window, from the cue (s)", ylabel="LI (µV²/Hz)")
            legend(axes)
        page.share_curves(
            "The LI minus its baseline", "Time from the cue (s)", "LI (µV²/Hz)", means
        )
        bands = {n: one.band(*self._band_hz).mean(axis=1) for n, one in self.eeg.spectra.items()}
        power = self.eeg.means(bands)
        left, right = (decibels(power[self.trials.cue == side].mean(axis=0)) for side in SIDES)
        maps, caption = {"right − left": right - left}, "Alpha power while attending."
        scalp_maps(page, self.eeg.channels, maps, "Difference (dB)", caption)
        page.share_maps(
            caption[:-1],
            "Difference (dB)",
            {"right − left": pd.Series(right - left, self.eeg.channels)},
        )
        self._discriminability(page, log_power(power))

    def _discriminability(self, page: Page, power: Array) -> None:
        """Signed R² of alpha power between the sides: by reaction time, and half second by half
        second."""
        trials, spectra = self.trials, [self.eeg.spectra[n] for n in self.trials.index]
        is_right, is_valid = (trials.cue == "right").to_numpy(), (trials.valid == 1).to_numpy()
        is_fast = (trials.rt_s <= trials.rt_s[is_valid].median()).to_numpy()
        parts = {
            "all trials": is_valid | True,
            "fast reactions": is_valid & is_fast,
            "slow reactions": is_valid & ~is_fast,
        }
        whole = {name: (power[rows], is_right[rows]) for name, rows in parts.items()}
        stepwise = {}
        for step, start in enumerate(SHORT_STARTS_S):
            rows = np.array([len(one.short) > step for one in spectra])
            own = [
                log_power(one.short[step].mean(axis=0)) for one in spectra if len(one.short) > step
            ]
            stepwise[f"{start:g} to {start + 0.5:g} s"] = np.array(own), is_right[rows]
        for title, sets in (("by reaction time", whole), ("at 8–14 Hz, from the cue on", stepwise)):
            maps = {
                name: pd.Series(signed_r2(values, sides), self.eeg.channels)
                for name, (values, sides) in sets.items()
                if min(sides.sum(), (~sides).sum()) >= MIN_FOR_R2
            }
            if maps:
                caption = f"Signed R² of alpha power, right minus left, {title}"
                arrays = {name: one.to_numpy() for name, one in maps.items()}
                scalp_maps(page, self.eeg.channels, arrays, "Signed R²", f"{caption}.")
                page.share_maps(caption, "Signed R²", maps)

    def _headlines(self, page: Page) -> None:
        own = self.trials
        span = difference(own.li[own.cue == "right"], own.li[own.cue == "left"])
        page.headline("LI span (µV²/Hz)", span, f"Right minus left, {len(own)} clean trials")
        valid, invalid = _reaction_times(own)
        basis = f"{invalid.count()} invalid trials, {valid.count()} valid"
        page.headline(
            "Validity effect (ms)",
            difference(invalid, valid),
            basis,
            published=f"about {published.VALIDITY_MS}",
        )
        page.headline("Valid RT (ms)", mean_of(valid), f"{valid.count()} trials")
        plain = own[(own.valid == 1) & (own.get("run") != "feedback")]
        if len(plain) > 3 and plain.attention_s.std() > 0.05:
            page.facts({"r with the wait for the target": plain.rt_s.corr(plain.attention_s)})


def _reaction_times(trials: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Valid and invalid. Where a run has both, the others would bias their difference."""
    mixed = trials[trials.block.isin(trials.block[trials.valid == 0])]
    own = mixed if len(mixed) else trials
    return 1000 * own.rt_s[own.valid == 1], 1000 * own.rt_s[own.valid == 0]


def signed_r2(values: Array, is_one: Array) -> Array:
    """For each column, the squared point-biserial correlation, with its sign."""
    centred, sides = values - values.mean(axis=0), is_one - is_one.mean()
    r = sides @ centred / np.maximum(np.linalg.norm(centred, axis=0) * np.linalg.norm(sides), 1e-12)
    return r * abs(r)


def offline_methods(run: Run) -> str:
    decoding, (low, high) = run.study.decoding, run.study.trial.reaction_ms
    return (
        "Trials were left out for an early press, a glance, a reaction time outside "
        f"{low:g}–{high:g} ms, or EEG that spanned more than {decoding.artefact_uv:g} µV at 1–30 "
        "Hz. The validity effect came from the runs that had invalid cues. Chance bounds came "
        "from shuffled labels."
    )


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
