"""What carries from one day of a CVSA study to the next: calibration, allocation and sham."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from decoders.lateralisation import FeedbackSettings, Lateralisation
from psyloop.errors import UserError
from psyloop.paradigms.cvsa import PARADIGM
from psyloop.paradigms.cvsa.keys import CONDITIONS, CvsaStudy
from psyloop.paradigms.cvsa.rules import closest_pairs, synthetic_colours
from psyloop.paradigms.shared.attention.glances import with_eye_checks
from psyloop.paradigms.shared.attention.report import Attention
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.paradigms.shared.attention.spectra import BINS_HZ, CuedSpectra
from psyloop.protocol.lab import Lab
from psyloop.protocol.loading import Protocol
from psyloop.store.allocation import Allocation
from psyloop.store.blinding import BlindLevel
from psyloop.store.decoder_settings import disagreements
from psyloop.store.folders import RunName
from psyloop.store.partners import find_partner, partner_of
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)


class Day:
    """One attention session's runs and condition. It raises an error if an earlier step is missing.

    Args:
        study: The study's keys.
        lab: `rig.lab`.
        name: `rig.name`.
    """

    def __init__(self, study: CvsaStudy, lab: Lab, name: RunName) -> None:
        self.runs, self._study = study.day(name.session), study
        self.calibration: Path | None = None
        """The first day's decoder, on a later day."""
        self.condition = "real" if "feedback" in self.runs else ""
        self.feedback_source = "own"
        self._traces: list[list[float]] = []
        if study.sessions > 1 and name.session > 1 and study.uses_index:
            self.calibration = _first_days_decoder(name)
            if changes := disagreements(study, PARADIGM.decoder, self.calibration):
                raise UserError(
                    f"Day {name.session} uses the decoder of {name.participant}'s day 1, and the "
                    f"protocol has changed since: {'; '.join(changes)}. Put the decoder's values "
                    "back, or give the changed study a new name and start with day 1."
                )
        if study.sham and self.condition:
            allocation = Allocation(name.out, name.study, lab)
            if (entry := allocation.entries.get(name.participant)) is None:
                raise UserError(
                    f"{name.participant} has no order of real and sham yet. Once their partner has "
                    f"had day 1 too, run `psyloop allocate {name.study}`."
                )
            self.condition = entry["order"][study.feedback_days.index(name.session)]
            if self.condition == "sham":
                self._find_traces(name, entry["partner"], allocation)
        elif self.condition and (partner := partner_of(study, lab, name)):
            self.condition = "sham"
            self._take_traces(partner, "partner")
        self.condition = BlindLevel(self.condition)

    def phase(self, block: int) -> str:
        if "feedback" not in self.runs or self.runs[block - 1] == "feedback":
            return ""
        return "post" if "feedback" in self.runs[:block] else "pre"

    def sham_colours(self, block: int, number: int) -> list[float] | None:
        """For a trial of a feedback run, counted from 0. None on a real day."""
        place = self.runs[: block - 1].count("feedback") * self._study.trials + number
        return self._traces[place % len(self._traces)] if self._traces else None

    def _find_traces(self, name: RunName, partner: str | None, allocation: Allocation) -> None:
        def real_day(other: str) -> list[int]:
            day = self._study.feedback_days[allocation.entries[other]["order"].index("real")]
            return [] if other == name.participant else [day]

        if run := find_partner(allocation, name, real_day):
            self._take_traces(run, "partner" if run.session["participant"] == partner else "other")
            return
        rng, lifetime = allocation.random(f"sham/{name.participant}"), self._study.feedback.lifetime
        count = self.runs.count("feedback") * self._study.trials
        self._traces = [synthetic_colours(rng, lifetime) for _ in range(count)]
        self.feedback_source = "synthetic"

    def _take_traces(self, run: Run, relation: str) -> None:
        done = run.all_trials.trial[~run.all_trials.superseded]
        fed = [event for n in done for event in run.by_trial[n] if event.name == "feedback"]
        if not fed:
            raise UserError(
                f"{run.name} has no feedback to yoke to. Give every participant the same `days`."
            )
        self._traces = [event.details["shown"] for event in fed]
        self.feedback_source = f"{relation} {run.name}"


def prepare(protocol: Protocol, name: RunName, *_: object) -> None:
    study: Any = protocol.study
    Day(study, protocol.lab, name)


def attention_in(run: Run, kinds: tuple[str, ...]) -> Attention:
    trials = with_eye_checks(run, run.trials[run.trials.run.isin(kinds)])
    (left, right), band_hz = index_of(run)
    eeg = run.recording.signal("eeg", run.study.channels)
    spectra = CuedSpectra(eeg, trials, run.study.decoding, run.protocol.lab.line_hz, (left, right))
    return Attention(spectra, [left], [right], band_hz, run.settings.alpha_hz or (8, 14))


def index_of(run: Run) -> tuple[tuple[str, str], tuple[float, float]]:
    """The channels and the band of the LI: the feedback's, unless the analysis has its own."""
    feedback, band_hz = run.study.feedback, run.settings.alpha_hz
    if band_hz and not (BINS_HZ[0] <= band_hz[0] and band_hz[1] <= BINS_HZ[1]):
        raise UserError(f"alpha_hz must lie within {BINS_HZ[0]} to {BINS_HZ[1]} Hz for this study.")
    return run.settings.index_channels or feedback.channels, band_hz or feedback.band_hz


def calibrate(run: Run) -> Lateralisation:
    """μ and σ of the baselined LI, over every update of the clean trials in `valid` runs."""
    attention, feedback = attention_in(run, ("valid",)), run.study.feedback
    settings = FeedbackSettings(feedback.band_hz, smoothing=feedback.smoothing)
    decoder = Lateralisation(feedback.channels, attention.eeg.rate, settings)
    trials = attention.trials
    by_side = ([attention.baselined[n][1:] for n in trials.index[trials.cue == s]] for s in SIDES)
    decoder.fit(*(np.concatenate([[], *courses]) for courses in by_side))
    decoder.fit_percentiles([(trials.cue[n], attention.raw[n]) for n in trials.index])
    return decoder


def allocate(protocol: Protocol, out: Path, chosen: list[str], seed: int | None) -> dict[str, Any]:
    """Pair those who have finished day 1 and have no order yet, on LI span and reaction time."""
    allocation, measures = Allocation(out, protocol.name, protocol.lab), {}
    for path in sorted((out / protocol.name).glob("sub-*/ses-1/session.json")):
        try:
            run = Run(path.parent)
            who = run.session["participant"]
            is_wanted = who not in allocation.entries and (not chosen or who in chosen)
            if is_wanted and run.status == "complete":
                found = attention_in(run, ("valid",)).measures(run.trials)
                measures[who] = found["LI span (µV²/Hz)"], found["Valid RT (ms)"]
        except UserError as error:
            logger.warning(f"{error} That participant is not allocated.")
    missing = [one for one in chosen if one not in measures and one not in allocation.entries]
    if missing or not (measures or allocation.entries):
        raise UserError(
            f"Day 1 of {', '.join(missing) or 'anyone'} is not finished in {out / protocol.name}. "
            f"Run `psyloop run {protocol.name} --participant ID --session 1` first."
        )
    allocation.draw(closest_pairs(measures), CONDITIONS, seed)
    told = ("partner",) if protocol.study.design.blind else ("order", "partner")
    entries = {who: {key: one[key] for key in told} for who, one in allocation.entries.items()}
    return {"file": str(allocation.path), "new": list(measures), "participants": entries}


def _first_days_decoder(name: RunName) -> Path:
    first = replace(name, session=1).folder
    if not (first / "feedback.npz").exists():
        command = f"psyloop run {name.study} --participant {name.participant} --session 1"
        raise UserError(
            f"Day {name.session} needs the calibration of day 1, and {first} has none. "
            f"Run `{command}{' --resume' * first.exists()}` first."
        )
    return first / "feedback.npz"
