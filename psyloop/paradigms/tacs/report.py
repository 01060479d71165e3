"""The tACS study's reports. Until `unblind`, they know the session only by its code."""

import functools
from collections.abc import Sequence
from typing import Any

import pandas as pd

from decoders.models import sides
from psyloop.analysis.estimates import Estimate
from psyloop.analysis.statistics import paired
from psyloop.paradigms.shared.attention import published
from psyloop.paradigms.shared.attention.glances import with_eye_checks
from psyloop.paradigms.shared.attention.report import SETTINGS, Attention, report_exclusions
from psyloop.paradigms.shared.attention.report import offline_methods as attention_methods
from psyloop.paradigms.shared.attention.side_decoding import has_enough, scored
from psyloop.paradigms.shared.attention.spectra import CuedSpectra, log_power
from psyloop.paradigms.tacs import safety
from psyloop.paradigms.tacs.field import report_field
from psyloop.paradigms.tacs.keys import LEFT, RIGHT
from psyloop.paradigms.tacs.rests import HALF_BAND_HZ, Rests
from psyloop.reports.analysis import Analysis, MainTest
from psyloop.reports.inference import against_zero, anova, confounded
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)
from psyloop.store.runs import Run

MEASURES = ["Band power (dB)", "LI span (µV²/Hz)", "Validity effect (ms)", "Accuracy (%)"]


class Findings:
    def __init__(self, run: Run, iaf_hz: float) -> None:
        self.rests, self.cued = (
            Rests(run),
            with_eye_checks(run, run.trials[run.trials.task == "attention"]),
        )
        eeg = run.recording.signal("eeg", run.study.channels and run.plan.channels)
        spectra = CuedSpectra(
            eeg, self.cued, run.study.decoding, run.protocol.lab.line_hz, LEFT + RIGHT
        )
        self._band_hz = round(iaf_hz) - HALF_BAND_HZ, round(iaf_hz) + HALF_BAND_HZ
        self.attention = Attention(spectra, LEFT, RIGHT, self._band_hz)
        self.phases = pd.DataFrame(
            {
                "Phase": phase,
                MEASURES[0]: pd.Series(self.rests.band_db(iaf_hz, phase, "open")).mean(),
            }
            | self.attention.measures(self.cued[self.cued.phase == phase])
            | self._decoding(phase, max(1, run.study.decoding.repeats // 10))
            for phase in ("pre", "post")
        )

    def _decoding(self, phase: str, repeats: int) -> dict[str, float]:
        eeg, trials = self.attention.eeg, self.attention.trials.query("phase == @phase")
        if not has_enough(trials):
            return {"Accuracy (%)": float("nan")}
        spectra = [eeg.spectra[n] for n in trials.index]
        bins = [one.band(*self._band_hz)[one.is_attending][..., eeg.decoded] for one in spectra]
        samples = [log_power(own).reshape(len(own), -1) for own in bins]
        found = scored(trials, sides.samplewise(samples), repeats)
        return {key: value for key, value in found.items() if key != "shuffled"}


findings = functools.lru_cache(maxsize=1)(Findings)


def results(run: Run) -> dict[str, Any]:
    figures: dict[str, Any] = {"code": run.trials.condition.iloc[0]}
    for event in run.named("iaf")[-1:]:
        found = findings(run, float(event.value))
        figures["after_effect"] = found.rests.after_effect(float(event.value))
        if (accuracies := found.phases["Accuracy (%)"]).count():
            figures["accuracy"] = accuracies.mean() / 100
    return figures


def report(run: Run, page: Page) -> pd.DataFrame | None:
    secret, iaf = run.secret, run.named("iaf")
    facts = {"Code": run.trials.condition.iloc[0], "Condition": secret.get("condition", "blinded")}
    page.facts(facts | ({"Frequency (Hz)": secret["frequency_hz"]} if secret else {}))
    if "by" in secret:
        page.text(f"Unblinded by {secret['by']} on {secret['when'].replace('T', ' ')}.")
    safety.report_course(run, page)
    if not iaf:
        return None
    iaf_hz, found = float(iaf[-1].value), findings(run, float(iaf[-1].value))
    page.heading("Before and after")
    page.table(found.phases, "Band power is that of the rests with open eyes.")
    page.headline(
        "Alpha frequency (Hz)",
        Estimate(iaf_hz),
        iaf[-1].details["source"].replace("_", " ").capitalize(),
    )
    if found.rests.after_effect(iaf_hz):
        found.rests.report_after_effect(page, iaf_hz)
        confounded(page, "before against after", "Compare both sessions, as the group report does.")
    page.heading("Rest")
    page.text(f"The individual band comes from: {iaf[-1].details['source'].replace('_', ' ')}.")
    found.rests.report(page, iaf_hz)
    for event in run.named("stimulation_start") if secret else ():
        found.rests.report_stimulation(page, event.time)
    found.attention.report(page)
    _ring_and_answers(run, page)
    report_field(page, run.study.stimulation)
    report_exclusions(found.attention.eeg, page)
    return found.phases.assign(Condition=facts["Condition"])


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Before and after")
    if is_blind := (table.Condition == "blinded").any():
        blind = [run.name for run in runs if not run.secret]
        still = f" Still blind: {', '.join(blind)}." if len(blind) < len(runs) else ""
        page.notice(
            f"Both sessions are pooled until all have been through `psyloop unblind`.{still}"
        )
    for measures in (MEASURES[:2], MEASURES[2:]):
        plot_people(
            page,
            table,
            measures,
            "Phase",
            "" if is_blind else "Condition",
            published.MEANS,
            published.SOURCE,
        )
    confounded(page, "pre against post", "The test of stimulation is Phase × Condition.")
    anova(page, table, MEASURES, ["Phase"] if is_blind else ["Phase", "Condition"])
    if not is_blind:
        cells = table.assign(Cell=table.Condition + " " + table.Phase)
        pairs = [f"{one} post − {one} pre" for one in table.Condition.unique()]
        changes = {
            k: v for name in MEASURES for k, v in paired(cells, name, "Cell", *pairs).items()
        }
        against_zero(page, changes, "The change within each condition.")


def methods(run: Run) -> str:
    study, dose = run.study, run.study.stimulation
    return (
        f"In two double-blind sessions, the stimulator was set to {dose.current_ua:g} µA peak to "
        f"peak for {dose.duration_s:g} s with {dose.ramp_s:g} s ramps ({dose.described}), while "
        f"participants watched a ring for {study.ring.turns} turns (after Kasten et al. 2016). "
        f"Before and after, they rested for {study.rest_s:g} s with eyes open and closed, and did "
        f"{study.trials} attention trials (Schneider et al. 2018). The individual alpha frequency "
        f"came from {', '.join(study.iaf_channels)}."
    )


def offline_methods(run: Run) -> str:
    channels = ", ".join(run.study.iaf_channels)
    return (
        f"Band power was measured within {HALF_BAND_HZ} Hz of the alpha frequency, at "
        f"{channels}. {attention_methods(run)}"
    )


def main_test(study: Any) -> MainTest:
    def contrast(table: pd.DataFrame) -> pd.Series:
        cells = table.pivot_table(MEASURES[0], "Participant", ["Condition", "Phase"])
        first, second = (cells[one, "post"] - cells[one, "pre"] for one in study.conditions)
        return first - second

    return MainTest(
        "Phase × Condition of band power (dB)",
        contrast,
        key="simulation.after_effect",
    )


def _ring_and_answers(run: Run, page: Page) -> None:
    if len(turns := run.trials[run.trials.task == "ring"]):
        page.heading("Ring")
        counts = {
            "Turns": len(turns),
            "Hits": turns.hit.sum(),
            "False alarms": turns.false_alarms.sum(),
        }
        page.facts(counts | {"Reaction time (ms)": 1000 * turns.rt_s.mean()})
    if len(answers := pd.concat(map(run.answers, ("fatigue", "side_effects", "guess")))):
        page.heading("Answers")
        page.table(
            {"Item": row.item, "Question": row.question, "Answer": row.answer}
            for row in answers.itertuples()
        )


def _estimate(protocol: Any, page: Page) -> dict[str, Any]:
    return report_field(page, protocol.study.stimulation)


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=(*SETTINGS[1:], "iaf_channels"),
    references=published.REFERENCES,
    main_test=main_test,
    exclusion=safety.exclusion,
    alerts=safety.alerts,
    all_runs_report=safety.report_safety,
    estimate=_estimate,
)
