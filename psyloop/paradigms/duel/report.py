"""The duel's reports."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders import ReadinessDecoder
from psyloop.analysis.erp import ERP_SETTINGS, in_ms
from psyloop.analysis.estimates import mean_of, percent_of
from psyloop.analysis.statistics import paired
from psyloop.analysis.verdict import without_presses
from psyloop.paradigms.duel import published, timing
from psyloop.paradigms.duel.keys import DuelStudy
from psyloop.paradigms.duel.readiness_potential import EPOCHING, ReadinessPotential, erd_check
from psyloop.paradigms.duel.scores import report_scores, verify
from psyloop.reports.analysis import Analysis, MainTest
from psyloop.reports.inference import against_zero, anova, confounded
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)
from psyloop.store.runs import Run

GUESSED_SHARE = 0.1
_POOLED = [
    *("stage", "condition", "silent", "outcome", "onset_source"),
    *("prediction_s", "emg_onset_s", "press_s", "movement_s"),
]
ERD = "More ERD than 1 s before (%)"


def results(run: Run) -> dict[str, Any]:
    trials = timing.as_measured(run)
    figures: dict[str, Any] = {"outcomes": trials.outcome.value_counts().to_dict()}
    for event in run.named("trained")[-1:]:
        figures |= {key: event.details[key] for key in ("accuracy", "is_near_chance")}
    if estimate := timing.no_return(trials):
        figures["point_of_no_return_ms"] = estimate.ms
    return figures


def report(run: Run, page: Page) -> pd.DataFrame:
    trials, eeg = timing.as_measured(run), run.recording.signal("eeg", run.study.channels)
    if not (has_emg := timing.sees_movements(trials)):
        page.concern(
            "No EMG showed the movements, so a trial with an aborted movement looks like one "
            "with no movement. The point of no return and the test of early cancellation are "
            f"left out. Movements count as starting {run.study.press_lag_ms:g} ms before the "
            "press. The study's statistics use neither the readiness potential nor the times of "
            "this run."
        )
    elif guessed := (trials.onset_source == "press").sum():
        (page.concern if guessed > GUESSED_SHARE * trials.press_s.count() else page.notice)(
            f"{guessed} presses have no EMG onset. They count as starting "
            f"{run.study.press_lag_ms:g} ms before the press."
        )
    timing.report_outcomes(trials, page)
    timing.report_no_return(trials, page)
    undisturbed = trials.query("outcome == 'silent' or (outcome == 'missed' and stage == 1)")
    onsets = undisturbed.green_time + undisturbed.emg_onset_s
    by_stage = {f"stage {name}": list(own) for name, own in onsets.groupby(undisturbed.condition)}
    potential = ReadinessPotential(eeg, by_stage, EPOCHING.changed_by(run.settings))
    potential.report(page)
    if has_emg:
        potential.share(page)
    if has_emg and len(late := trials[(trials.stage > 1) & trials.outcome.isin(timing.SCORED)]):
        caught = percent_of(late.outcome.isin(("predicted", "aborted")).mean(), len(late))
        page.headline(
            "Predicted or aborted (%)",
            caught,
            f"{len(late)} trials of stages II and III",
            published="34.7 in stage II",
        )
    rows = [_decoder(run, page)] if run.named("trained") else []
    if run.named("trained", "decoder_loaded"):
        rows += _erd(run, page, list(onsets)) if has_emg else []
        _latency(trials.dropna(subset="flip_time"), page)
    asked = run.table("questionnaires", ("answer", "when")).itertuples()
    if answers := [row for row in asked if not getattr(row, "when", "")]:
        page.heading("Answers")
        page.table(
            {"After": row.questionnaire, "Question": row.question, "Answer": row.answer}
            for row in answers
        )
    shares = timing.outcome_shares(trials)
    if not has_emg:
        return shares.drop(columns=["Waiting (s)", "Movement (ms)"])
    waits = trials[trials.outcome.isin(("missed", "silent"))].emg_onset_s
    page.headline(
        "Waiting time (s)",
        mean_of(waits),
        f"{waits.count()} presses",
        published=f"{published.WAITING_S:g}",
    )
    amplitudes = pd.DataFrame(potential.amplitudes(f"stage {name}") for name in shares.Stage)
    return pd.concat([shares.join(amplitudes), pd.DataFrame(rows)])


def exclusion(run: Run) -> str:
    is_near_chance = any(event.details["is_near_chance"] for event in run.named("trained")[-1:])
    return "the decoder was near chance" if is_near_chance else without_presses(run)


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    measured = [own[_POOLED] for own in map(timing.as_measured, runs) if timing.sees_movements(own)]
    if lacking := len(runs) - len(measured):
        with page.at_the_top():
            page.notice(
                f"{lacking} of the {len(runs)} runs had no EMG. They count only in the shares of "
                "missed and predicted trials."
            )
    if measured:
        timing.report_outcomes(pooled := pd.concat(measured, ignore_index=True), page)
        of_people = [one for one in page.headlines if not one.label.startswith("Point of")]
        page.headlines.clear()  # the point of no return is fitted to all trials, not averaged
        timing.report_no_return(pooled, page)
        page.headlines += of_people
    _stages(table.dropna(subset="Stage"), page)
    if scored := [name for name in table if name.startswith("r with")]:
        page.heading("The potential and the behaviour")
        each = {name: np.arctanh(table.groupby("Participant")[name].mean()) for name in scored}
        against_zero(
            page,
            each,
            "How each participant's decoder scores correlate with their waiting and movement "
            "times, as Fisher's z. The scores are from trials that were not used for "
            "training.",
        )
    if "Red light" in table:
        page.heading("Were movements prepared and cancelled?")
        plot_people(page, table.dropna(subset="Red light"), [ERD], "Red light")
        erd_test(page, table.dropna(subset="Red light"))


def _stages(stages: pd.DataFrame, page: Page) -> None:
    page.heading("Stages compared")
    shares = [name for one in timing.SCORED if (name := f"{one.title()} (%)") in stages]
    times = [name for name in ("Waiting (s)", "Movement (ms)") if name in stages]
    potentials = [name for name in stages if name.startswith("Potential")]
    for some in (shares[:2], shares[2:], times, potentials[:2], potentials[2:]):
        plot_people(page, stages, some, "Stage", "", published.MEANS, published.SOURCE)
    confounded(page, "the stages, which always come in one order,")
    anova(page, stages, [*shares, *times, *potentials], ["Stage"])
    pairs = ("II − I", "III − I", "III − II")
    contrasts = {k: v for name in shares for k, v in paired(stages, name, "Stage", *pairs).items()}
    if "Aborted (%)" in stages:
        lead = stages["Missed (%)"] - stages["Predicted (%)"] - stages["Aborted (%)"]
        cells = stages.assign(lead=lead).pivot_table("lead", "Participant", "Stage")
        contrasts |= {f"Missed minus caught (%): {one}": cells[one] for one in cells if one != "I"}
    against_zero(
        page, contrasts, "The stages in pairs. A trial is caught if it is predicted or aborted."
    )


def erd_test(page: Page, table: pd.DataFrame) -> pd.DataFrame:
    shares = table.pivot_table(ERD, "Participant", "Red light")
    caption = (
        "The share of trials with more ERD in the 500 ms before red than 1 s earlier, minus the "
        "50% of chance. The study's evidence is that of the ambiguous trials of stages II and "
        "III."
    )
    return against_zero(
        page,
        {name: shares[name] - 50 for name in shares},
        caption,
        "The share of trials with more ERD, minus 50% ({})",
    )


def methods(run: Run) -> str:
    study, path = run.study, run.decoder_file("decoder.npz")
    decoder = ReadinessDecoder.load(path).settings if path.exists() else study.decoder
    highpass = (
        f", high-passed causally at {decoder.highpass_hz:g} Hz" if decoder.highpass_hz else ""
    )
    return (
        f"The duel game (Schultze-Kraft et al. 2016) had three stages of {study.blocks_per_stage} "
        f"× {study.block_s:g} s. In stage I the light turned red {study.random_red_s[0]:g} "
        f"to {study.random_red_s[1]:g} s after green. In stages II and III it did so when a "
        f"shrinkage LDA passed its threshold, except in {study.silent_share:.0%} of trials. It "
        f"scored {decoder.bin_ms:g} ms means of the last {decoder.window_ms:g} ms of EEG "
        f"(reference: {decoder.reference}{highpass}) every 10 ms."
    )


def offline_methods(run: Run) -> str:
    cut = EPOCHING.changed_by(run.settings)
    return (
        f"Epochs around the uninterrupted movements {cut.described} The readiness potential was "
        f"their mean from {in_ms(cut.window)}, at {cut.channel or 'Cz if the cap had it'}."
    )


def main_test(study: DuelStudy) -> MainTest:
    def contrast(table: pd.DataFrame) -> pd.Series:
        own = table[table["Red light"] == "ambiguous, stage II or III"]
        return own.set_index("Participant")[ERD] - 50

    return MainTest("Ambiguous trials with more ERD, minus 50% (points)", contrast)


def _decoder(run: Run, page: Page) -> dict[str, float]:
    trained: Mapping[str, Any] = run.named("trained")[-1].details
    page.heading("Decoder")
    accuracy = percent_of(trained["accuracy"], 2 * trained["movements"])
    page.headline(
        "Decoder accuracy (%)",
        accuracy,
        f"{trained['movements']} movements against rest",
        100 * trained["chance_bound"],
    )
    if trained["is_near_chance"]:
        page.notice("The decoder was near chance, so its red lights say little about movements.")
    page.facts(
        {
            "Movements trained on": trained["movements"],
            "Cross-validated accuracy (%)": 100 * trained["accuracy"],
            "Chance bound (%)": 100 * trained["chance_bound"],
            "First crossings in time (%)": 100 * trained["hit_rate"],
        }
    )
    page.text(f"Channels kept: {', '.join(trained['channels'])}.")
    is_scored = (run.trials.stage > 1).any() and run.named("scored")
    return (
        report_scores(run, page) if is_scored and timing.sees_movements(run.original.trials) else {}
    )


def _erd(run: Run, page: Page, onsets: list[float]) -> list[dict[str, Any]]:
    stopped = run.trials.dropna(subset="red_s").query("outcome != 'missed'")
    reds = {
        f"{outcome}, stage {'II or III' if is_late else 'I'}": list(own.green_time + own.red_s)
        for (is_late, outcome), own in stopped.groupby([stopped.stage > 1, "outcome"])
    }
    if check := erd_check(run.recording.signal("eeg", run.study.channels), onsets, reds):
        page.heading("ERD check")
        names = {"idle": "1 s before a movement", "move": "just before a movement"}
        page.table(
            (
                {
                    "The 500 ms": names.get(name, f"before red: {name}"),
                    "Trials": len(scores),
                    "Mean score (log odds)": scores.mean(),
                    "Like a movement (%)": 100 * (scores > 0).mean(),
                    ERD: 100 * (check.rises[name] > 0).mean() if name in check.rises else None,
                }
                for name, scores in check.scores.items()
            ),
            f"CSP in four bands, with a cross-validated AUC of {check.auc:.2f}. The last "
            "column compares each trial with itself, so slow drift leaves it at 50%.",
        )
    rises = check.rises if check else {}
    return [{"Red light": name, ERD: 100 * (own > 0).mean()} for name, own in rises.items()]


def _latency(predicted: pd.DataFrame, page: Page) -> None:
    steps = {
        "Sample to decision": predicted.decision_time - predicted.sample_time,
        "Decision to flip": predicted.flip_time - predicted.decision_time,
        "Sample to flip": predicted.flip_time - predicted.sample_time,
    }
    if len(predicted):
        page.heading("Loop latency")
        page.table(
            (
                {"Step": name, "Median (ms)": 1000 * s.median(), "Longest (ms)": 1000 * s.max()}
                for name, s in steps.items()
            ),
            f"Over {len(predicted)} predictions. Amplifier and monitor add their own lag.",
        )


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=(*ERP_SETTINGS, "channels"),
    references=published.REFERENCES,
    main_test=main_test,
    exclusion=exclusion,
    verify=verify,
)
