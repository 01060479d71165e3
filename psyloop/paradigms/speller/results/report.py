"""The speller's report."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from decoders.models.estimator import short_name
from decoders.models.metrics import bits_per_minute, chance_bound
from psyloop.analysis.erp import ERP_SETTINGS
from psyloop.analysis.estimates import Estimate, percent_of
from psyloop.paradigms.shared.spelling.layout import typed_text
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.results import dichotic_group, published
from psyloop.paradigms.speller.results.dichotic_report import Workload
from psyloop.paradigms.speller.results.erp import letter_erps
from psyloop.paradigms.speller.results.methods import methods, offline_methods
from psyloop.paradigms.speller.results.performance import (
    accuracy_headline,
    guessing,
    has_language,
    performance,
    writing,
)
from psyloop.paradigms.speller.results.verify import verify
from psyloop.paradigms.speller.training import calibration_verdict
from psyloop.reports.analysis import Analysis, MainTest
from psyloop.reports.inference import wilcoxon
from psyloop.reports.pages.page import COLOURS, Page
from psyloop.reports.pages.plots import (
    legend,
    plot_chance,
    plot_people,
    plot_points,
)
from psyloop.store.runs import Run

OVER_CHANCE = "Accuracy minus chance (points)"


def report(run: Run, page: Page) -> pd.DataFrame | None:
    trials = run.trials
    spelt = trials[trials.phase != "calibration"]
    if len(spelt):
        _spelling(page, spelt)
    if len(copied := _scored(spelt)) and not run.study.dichotic.enabled:
        _headlines(page, copied)
    _confidence(run, page, spelt)
    _calibration(run, page)
    if run.study.dichotic.enabled:
        workload = Workload(run)
        workload.report(page)
        measures = workload.for_the_group()
    else:
        peak = _erp(run, page, trials)
        measures = (
            pd.DataFrame([performance(copied) | peak | {"Guessing (%)": 100 * guessing(copied)}])
            if len(copied)
            else None
        )
    _state(run, page)
    return measures


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Spelling")
    wanted = ("Accuracy", "Bits", "Correct char", "P300", "Latency", "Alpha", "Theta", "TLX")
    measures = [name for name in table if name.startswith(wanted)]
    if "Workload" not in table:
        design = [*page.between, *page.within]
        page.table(
            table[["Participant", *design, "Letters", *measures]],
            "Copy spelling, session by session.",
        )
        for first in range(0, len(measures), 2):
            some, copying = measures[first : first + 2], table.assign(Task="copy spelling")
            plot_people(page, copying, some, "Task", "", published.MEANS, "Käthner et al. (2014)")
        page.text(
            f"On average, guessing gets {table['Guessing (%)'].mean():.1f}% of the letters right."
        )
        above = table.assign(
            Task="copy", **{OVER_CHANCE: table["Accuracy (%)"] - table["Guessing (%)"]}
        )
        wilcoxon(page, above, ["Task"], OVER_CHANCE, 0, only_above=True)
        return
    dichotic_group.group_report(table, measures, page)


def main_test(study: SpellerStudy) -> MainTest:
    def under_load(table: pd.DataFrame) -> pd.Series:
        cells = table.pivot_table("Accuracy (%)", "Participant", "Workload")
        return cells["high"] - cells["medium"]

    def over_chance(table: pd.DataFrame) -> pd.Series:
        return (table["Accuracy (%)"] - table["Guessing (%)"]).groupby(table.Participant).mean()

    if study.dichotic.enabled:
        return MainTest("Accuracy at high minus medium workload (points)", under_load)
    return MainTest(OVER_CHANCE, over_chance, is_ranked=True)


def _spelling(page: Page, spelt: pd.DataFrame) -> None:
    page.heading("Spelling")
    if len(copied := _scored(spelt)):
        page.facts(performance(copied))
    blocks = [(block, trials, trials.phase.iloc[0]) for block, trials in spelt.groupby("block")]
    if copies := [
        {"Block": block, "Text": "".join(trials.target), "Spelt": typed_text(trials.selected)}
        | performance(trials)
        for block, trials, phase in blocks
        if phase == "copy"
    ]:
        caption = "Copy spelling. The rates use the measured time for a letter, with its pause."
        if has_language(spelt):
            caption += " Chance is what the language model would get right with no EEG."
        page.table(copies, caption)
    if texts := [
        {"Block": block, "Written": typed_text(trials.selected)} | writing(trials)
        for block, trials, phase in blocks
        if phase == "free"
    ]:
        page.table(
            texts,
            "Free spelling. The rate includes the time for errors and their correction, but not "
            "the time in which the participant looked away.",
        )


def _confidence(run: Run, page: Page, spelt: pd.DataFrame) -> None:
    if "confidence" not in spelt or spelt.empty:
        return
    decisions = [event for event in run.named("decision") if event.trial in set(spelt.trial)]
    page.heading("Confidence")
    if decisions and not decisions[-1].details["sure"]:
        page.concern(
            "The decoder was unsure to the end: it found no response that it could rely on."
        )
    for before, event in pairwise(decisions):
        if event.details["set_aside"] and not before.details["set_aside"]:
            page.notice(
                f"At trial {event.trial} the brain's response had changed so much that the "
                "decoder started to learn anew."
            )
    kinds = {
        "right": (spelt.correct == 1, "o"),
        "wrong": (spelt.correct == 0, "X"),
        "free spelling": (spelt.correct.isna() & (spelt.outcome != "away"), "s"),
        "looking away": (spelt.outcome == "away", "v"),
    }
    caption = f"How sure the decoder was of each of {len(spelt)} selections, and the flashes shown."
    with page.figure(caption, 2) as panels:
        for axes, values in zip(panels, (100 * spelt.confidence, spelt.flashes), strict=True):
            for (name, (rows, marker)), colour in zip(kinds.items(), COLOURS, strict=False):
                if rows.any():
                    axes.plot(
                        spelt.trial[rows],
                        values[rows],
                        marker,
                        color=colour,
                        label=name,
                        clip_on=False,
                    )
        panels[0].set(xlabel="Trial (number)", ylabel="Confidence (%)", ylim=(0, 100))
        panels[1].set(xlabel="Trial (number)", ylabel="Flashes (count)", ylim=(0, None))
        legend(panels[0])


def _headlines(page: Page, copied: pd.DataFrame) -> None:
    accuracy_headline(page, "Accuracy (%)", copied, "78, with no stories playing")
    shares, cells = (
        percent_of(copied.correct.mean(), len(copied)).scaled(0.01),
        copied.cells.iloc[0],
    )
    if has_language(copied):
        rate = shares.scaled(60 / copied.letter_s.mean())
        page.headline("Correct characters/min", rate, f"{copied.letter_s.mean():.1f} s a letter")
        return
    rates = (bits_per_minute(min(share, 1), cells, copied.letter_s.mean()) for share in shares)
    page.headline(
        "Bits/min",
        Estimate(*rates),
        f"{copied.letter_s.mean():.1f} s a letter",
        published="14.4 (Käthner et al., with stories playing)",
    )


def _calibration(run: Run, page: Page) -> None:
    if not (trained := [event.details for event in run.named("trained")]):
        return
    shares, letters = (
        np.array(trained[-1]["accuracy_by_repetitions"]),
        run.trials[run.trials.phase == "calibration"],
    )
    if letters.empty and run.original.trials.phase.eq("calibration").any():
        return
    page.heading("Calibration")
    page.facts(
        {
            "Decoder": short_name(trained[-1]["model"]),
            "Held-out AUC, single flashes": trained[-1]["auc"],
        }
    )
    if letters.empty:
        return
    flashes = (
        e for trial in letters.trial for e in run.by_trial.get(trial, ()) if e.name == "flash"
    )
    labels = np.array([event.details.get("label") == "target" for event in flashes])
    if 0 < labels.sum() < len(labels):
        facts, problem = calibration_verdict(trained[-1]["auc"], list(shares), labels)
        basis = f"{len(labels)} flashes, held out"
        page.headline(
            "Calibration AUC",
            Estimate(trained[-1]["auc"]),
            basis,
            float(facts["A lucky guesser reaches"]),
        )
        if problem:
            page.concern(problem)
    with page.figure(
        f"Cross-validated accuracy on the {len(letters)} calibration letters, with 95% intervals."
    ) as axes:
        counts = np.arange(1, len(shares) + 1)
        plot_points(axes, counts, percent_of(shares, len(letters)), "this session", clip_on=False)
        plot_chance(axes, counts, 100 * chance_bound(len(letters), letters.cells.iloc[0]))
        axes.set(
            xlabel="Repetitions (count)", ylabel="Letters right (%)", ylim=(-2, 102), xticks=counts
        )
        legend(axes)


def _erp(run: Run, page: Page, trials: pd.DataFrame) -> dict[str, float]:
    erps = letter_erps(run, dict.fromkeys(trials.trial, ""))
    if peak := erps.peak(""):
        page.heading("Event-related potential")
        basis = f"{erps.waves['', 'target'].count} flashes, at {peak['Latency (ms)']:.0f} ms"
        page.headline(
            f"P300 at {erps.channel} (µV)",
            erps.peak_estimate(""),
            basis,
            published="3.45 (Käthner et al., with stories playing)",
        )
        page.facts(peak | {"Target epochs": erps.waves["", "target"].count})
        erps.plot(page, [""])
        erps.share(page, "Responses to the flashes", {"": ""}, ("target", "nontarget"))
    elif run.settings.reject_uv:
        page.concern("No target epoch is left for the P300. Raise reject_uv.")
    return peak


def _state(run: Run, page: Page) -> None:
    states = pd.DataFrame({"trial": event.trial, **event.details} for event in run.named("state"))
    if states.empty:
        return
    page.heading("State monitor")
    labels = {"p300_uv": "P300 change (µV)", "alpha_db": "Alpha change (dB)"}
    if chosen := {event.trial: int(event.value) for event in run.named("repetitions")}:
        states["repetitions"], labels["repetitions"] = (
            states.trial.map(chosen),
            "Repetitions (count)",
        )
        page.facts(
            {
                "Mean repetitions": states.repetitions.mean(),
                "Breaks offered": states.needs_break.sum(),
            }
        )
    window, letters = run.study.state_monitor.window_letters, np.arange(1, len(states) + 1)
    stretch = states.needs_break.shift(fill_value=False).cumsum()
    is_full = states.groupby(stretch).cumcount() + 1 >= window
    caption = (
        f"The P300 and alpha are means of the last {window} letters, minus those of the "
        "calibration. Each vertical line marks a break that was offered. The means start afresh "
        "there, so the faint points rest on fewer letters, and scatter more."
    )
    with page.figure(caption, len(labels)) as panels:
        for axes, (key, label) in zip(panels, labels.items(), strict=True):
            is_sure = is_full | (key == "repetitions")
            axes.plot(letters, states[key].where(is_sure), ".-", label=label)
            early = states[key].mask(is_sure)
            axes.plot(letters, early, ".", color=COLOURS[0], alpha=0.3, label="fewer letters")
            for letter in letters[states.needs_break]:
                axes.axvline(letter, color="#d55e00", linewidth=0.8)
            axes.set(xlabel="Letter after the calibration (number)", ylabel=label)


def _scored(spelt: pd.DataFrame) -> pd.DataFrame:
    return spelt[(spelt.target != "") & (spelt.condition != "transition")]


def results(run: Run) -> dict[str, Any]:
    """The headline figures that `run --json` gives."""
    trials = run.trials
    spelt = trials[trials.phase != "calibration"]
    figures: dict[str, Any] = {"text": typed_text(spelt.selected)} if len(spelt) else {}
    if len(scored := _scored(spelt)):
        figures["accuracy"] = scored.correct.mean()
        names = {"Bits/min": "bits_per_min", "Correct characters/min": "correct_per_min"}
        figures |= {names[key]: own for key, own in performance(scored).items() if key in names}
    return figures


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=(*ERP_SETTINGS, "alpha_hz", "theta_hz", "alpha_channel", "theta_channel"),
    own_words=lambda run: [t.trial for t in run.all_trials.itertuples() if t.phase == "free"],
    references=published.REFERENCES,
    main_test=main_test,
    verify=verify,
)
