"""The speller's report."""

from typing import Any

import pandas as pd

from experiments.analysis.dichotic import Workload
from experiments.analysis.page import Page
from experiments.analysis.runs import Run
from experiments.analysis.speller_erp import letter_erps
from experiments.analysis.speller_letters import performance
from experiments.rules.speller import typed_text


def report(run: Run, page: Page) -> None:
    trials = run.trials
    spelt = trials[trials.phase != "calibration"]
    if len(spelt):
        _spelling(page, spelt)
    _calibration(run, page)
    if run.study.dichotic.enabled:
        Workload(run).report(page)
    else:
        _erp(run, page, trials)
    _state(run, page)


def _spelling(page: Page, spelt: pd.DataFrame) -> None:
    page.heading("Spelling")
    if len(copied := _scored(spelt)):
        page.facts(performance(copied))
    page.table(
        (
            {
                "Block": block,
                "Task": trials.phase.iloc[0],
                "Text": "".join(trials.target),
                "Spelt": typed_text(trials.selected),
            }
            | performance(trials)
            for block, trials in spelt.groupby("block")
        ),
        "Bit rates use the measured time per letter, pauses included.",
    )


def _calibration(run: Run, page: Page) -> None:
    trained = [event.details for event in run.named("trained")]
    if not trained:
        return
    accuracies = [100 * accuracy for accuracy in trained[-1]["accuracy_by_repetitions"]]
    page.heading("Calibration")
    page.facts(
        {"Decoder": trained[-1]["model"], "Held-out AUC, single flashes": trained[-1]["auc"]}
    )
    with page.figure("Cross-validated accuracy on the calibration letters.") as axes:
        axes.plot(range(1, len(accuracies) + 1), accuracies, marker="o", clip_on=False)
        axes.set(xlabel="Repetitions (count)", ylabel="Letters right (%)", ylim=(0, 100))
        axes.set_xticks(range(1, len(accuracies) + 1))


def _erp(run: Run, page: Page, trials: pd.DataFrame) -> None:
    erps = letter_erps(run, dict.fromkeys(trials.trial, ""))
    if peak := erps.peak(""):
        page.heading("Event-related potential")
        page.facts(peak)
        erps.plot(page, [""])


def _state(run: Run, page: Page) -> None:
    states = pd.DataFrame({"trial": event.trial, **event.details} for event in run.named("state"))
    if states.empty:
        return
    page.heading("State monitor")
    labels = {"p300_uv": "P300 change (µV)", "alpha_db": "Alpha change (dB)"}
    with page.figure("Running means against calibration. Lines mark offered breaks.", 2) as panels:
        for axes, (key, label) in zip(panels, labels.items(), strict=True):
            axes.plot(states.trial, states[key])
            for trial in states.trial[states.needs_break]:
                axes.axvline(trial, color="#d55e00", linewidth=0.8)
            axes.set(xlabel="Letter (number)", ylabel=label)


def _scored(spelt: pd.DataFrame) -> pd.DataFrame:
    return spelt[(spelt.target != "") & (spelt.condition != "transition")]


def results(run: Run) -> dict[str, Any]:
    """The headline figures that `run --json` gives."""
    trials = run.trials
    spelt = trials[trials.phase != "calibration"]
    figures: dict[str, Any] = {"text": typed_text(spelt.selected)} if len(spelt) else {}
    if len(scored := _scored(spelt)):
        figures["accuracy"] = scored.correct.mean()
        figures["bits_per_min"] = performance(scored)["Bits/min"]
    return figures
