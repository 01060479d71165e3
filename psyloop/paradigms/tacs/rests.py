"""The rests of a tACS session: the alpha frequency, and band power before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

from decoders.core.channels import is_site, standard_label
from decoders.core.samples import Array
from decoders.measures.iaf import alpha_peak
from decoders.signals.filters import StepRemover
from psyloop.analysis.estimates import difference, mean_of
from psyloop.analysis.provenance import provenance
from psyloop.analysis.spectra import decibels
from psyloop.errors import UserError
from psyloop.paradigms.shared.attention.spectra import posterior_of
from psyloop.paradigms.tacs.keys import TacsStudy
from psyloop.recordings.recording import Recording, in_series
from psyloop.reports.pages import sentences
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_band,
)
from psyloop.store.runs import Run

HALF_BAND_HZ = 2
SEGMENT_S = 4
SETTLING_S = 0.5


def evaluate_iaf(recordings: Sequence[Recording], channels: Sequence[str]) -> dict[str, Any]:
    recording, notes = in_series(recordings), list[str]()
    eeg = recording.signal("eeg", _available(recording, channels, notes))
    stretches = [stretch.values for stretch in eeg.unbroken()]
    if (longest_s := max(map(len, stretches)) / eeg.rate) < 2:
        raise UserError(
            f"{recording.path} has no unbroken stretch of more than {longest_s:.1f} s, which is "
            "too short for a spectrum. Give a continuous recording of a rest."
        )
    found = {"iaf_hz": alpha_peak(stretches, eeg.rate), "channels": eeg.channels}
    if not found["iaf_hz"]:
        notes.append(
            "No peak between 8 and 14 Hz stands 3 dB above the background. Try a rest with closed "
            "eyes, or other channels."
        )
    found |= {"seconds": sum(map(len, stretches)) / eeg.rate, "rate_hz": eeg.rate}
    return found | {"notes": provenance(recordings, ["eeg"], (), "", notes)["notes"]}


def _available(recording: Recording, wanted: Sequence[str], notes: list[str]) -> Sequence[str]:
    """Without the usual channels, the posterior ones that there are take their place."""
    eeg = recording.signal()
    known = {label.casefold() for label in eeg.spec.labels}
    if not (lacking := [one for one in wanted if standard_label(one).casefold() not in known]):
        return wanted
    is_usual = list(wanted) == TacsStudy.model_fields["iaf_channels"].default
    posterior = [one for one in eeg.channels if is_site(one) and one.startswith(("O", "PO"))]
    if not (is_usual and (posterior := posterior or posterior_of(eeg.channels))):
        raise UserError(
            f"{recording.path} has no channel {', '.join(lacking)}. Choose some at the back of the "
            f'head, in the form --set "iaf_channels=[{eeg.channels[-1]}]". Its channels are '
            f"{', '.join(eeg.channels)}; lab.streams.eeg.labels can rename them."
        )
    notes.append(
        f"It lacks {', '.join(lacking)}, so the posterior channels {', '.join(posterior)} are "
        "used. iaf_channels chooses others."
    )
    return posterior


def find_iaf(run: Run) -> tuple[float | None, str]:
    """Return the individual alpha frequency in Hz, or None, and the rest that it was found in.

    Args:
        run: The run so far.
    """
    if run.trials.empty or run.awaits_eeg:  # it was skipped, or is in the vendor's program
        return None, ""
    rests = Rests(run)
    for eyes, values in list(zip(rests.table.eyes, rests.values, strict=True))[:2]:
        if hz := alpha_peak(values, rests.rate):
            return hz, f"eyes_{eyes}"
    return None, ""


class Rests:
    def __init__(self, run: Run) -> None:
        self.table = run.trials[run.trials.task == "rest"]
        self._eeg = eeg = run.recording.signal("eeg", run.study.iaf_channels)
        spans = list(zip(self.table.start_time + SETTLING_S, self.table.end_time, strict=True))
        self.rate = eeg.rate
        self.values = [one.filled(eeg.rate).values for one in eeg.stretches(spans)]
        self._spectra = [self._segments(values) for values in self.values]
        self._hz = np.fft.rfftfreq(round(SEGMENT_S * self.rate), 1 / self.rate)

    def band_db(self, iaf_hz: float, phase: str, eyes: str) -> Array:
        """The individual band's power in each 4 s of these rests."""
        chosen = np.flatnonzero((self.table.phase == phase) & (self.table.eyes == eyes))
        return np.concatenate([[], *(self._band(self._spectra[n], iaf_hz) for n in chosen)])

    def after_effect(self, iaf_hz: float) -> dict[str, Any]:
        """Post minus pre with open eyes. It is found if Welch's 99% interval leaves out zero."""
        pre, post = (self.band_db(iaf_hz, phase, "open") for phase in ("pre", "post"))
        if min(len(pre), len(post)) < 3:
            return {}
        low, high = stats.ttest_ind(post, pre, equal_var=False).confidence_interval(0.99)
        return {
            "db": post.mean() - pre.mean(),
            "interval_db": [low, high],
            "found": bool(low * high > 0),
        }

    def report_after_effect(self, page: Page, iaf_hz: float) -> None:
        pre, post = (self.band_db(iaf_hz, phase, "open") for phase in ("pre", "post"))
        if min(len(pre), len(post)) < 3:
            return
        test, change = stats.ttest_ind(post, pre, equal_var=False), difference(post, pre)
        basis = f"Post minus pre, {len(pre) + len(post)} segments"
        page.headline("Band power change (dB)", change, basis, published="no reliable effect")
        found = "An" if self.after_effect(iaf_hz)["found"] else "No"
        page.to_paste(
            [
                f"{found} after-effect on band power was found at a level of 1%: it changed by "
                f"{sentences.with_interval(change, unit=' dB')}, Welch's t({test.df:.1f}) = "
                f"{sentences.number(test.statistic)}, {sentences.p_is(test.pvalue)} (two-sided; a "
                "single test)."
            ]
        )

    def report(self, page: Page, iaf_hz: float) -> None:
        numbers = pd.factorize(self.table.block)[0] + 1
        rows = list(
            zip(numbers, self.table.phase, self.table.eyes, self.values, self._spectra, strict=True)
        )
        page.table(
            (
                {
                    "Rest": n,
                    "Phase": phase,
                    "Eyes": eyes,
                    "Peak (Hz)": alpha_peak(values, self.rate),
                }
                | {"Band power (dB)": self._band(spectra, iaf_hz).mean()}
                for n, phase, eyes, values, spectra in rows
            ),
            f"At {', '.join(self._eeg.channels)}. Power is in dB re 1 µV²/Hz.",
        )
        with page.figure(
            f"Spectra of the rests, with 95% intervals and the numbers of {SEGMENT_S} s "
            "segments. The individual band is shaded.",
            2,
            sharey=True,
        ) as panels:
            for axes, shown in zip(panels, ("open", "closed"), strict=True):
                axes.axvspan(iaf_hz - HALF_BAND_HZ, iaf_hz + HALF_BAND_HZ, color="#f1f4f8")
                for n, phase, _, _, spectra in (row for row in rows if row[2] == shown):
                    self._plot(axes, spectra, f"{n}: {phase}")
                axes.set_title(f"Eyes {shown}")
            panels[0].legend()

    def report_stimulation(self, page: Page, start: float) -> None:
        """This shows the frequency, so it is for unblinded reports alone."""
        values = next(self._eeg.stretches([(start, start + 60)])).values
        if len(values) > SEGMENT_S * self.rate:
            with page.figure(
                "The EEG in the first minute of stimulation, with the stimulation's artefact."
            ) as axes:
                self._plot(axes, self._segments(values), "")

    def _plot(self, axes: Any, spectra: Array, label: str) -> None:
        shown = (self._hz >= 2) & (self._hz <= 40)
        # The interval is found in decibels, where power is near normal, and moved to the mean.
        logs, mean = mean_of(decibels(spectra[:, shown])), decibels(spectra[:, shown].mean(axis=0))
        curve = logs.moved_to(mean)
        plot_band(axes, self._hz[shown], curve, f"{label} ({len(spectra)})", linewidth=1)
        axes.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")

    def _segments(self, values: Array) -> Array:
        """(segments, frequencies), averaged over channels."""
        cleaned, size = StepRemover(values.shape[1]).push(values).T, round(SEGMENT_S * self.rate)
        return signal.spectrogram(cleaned, self.rate, "hann", size, 0)[2].mean(axis=0).T

    def _band(self, spectra: Array, iaf_hz: float) -> Array:
        return decibels(spectra[:, abs(self._hz - iaf_hz) <= HALF_BAND_HZ].mean(axis=1))
