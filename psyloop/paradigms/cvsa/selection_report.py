"""The reports of selecting a side with alpha and the pupil."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders.models.metrics import bits_per_minute, chance_bound
from decoders.side_selection import SIGNALS, SideSelector
from psyloop.analysis.estimates import mean_of, percent_of
from psyloop.analysis.statistics import paired
from psyloop.paradigms.cvsa.selecting import choice, logged_steps
from psyloop.reports.inference import against_zero, wilcoxon
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_accuracies, plot_people
from psyloop.store.runs import Run

LIVE, BOTH = "live", "both, replayed"
ACCURACY, SECONDS, RATE = "Accuracy (%)", "Time for a selection (s)", "Bits/min"


def _figures(
    run: Run, name: str, right: Sequence[bool], seconds: Sequence[float]
) -> dict[str, Any]:
    timing, accuracy = run.study.trial, float(np.mean(right))
    whole_s = np.mean(seconds) + sum(timing.fixation_s + timing.rest_s) / 2
    return {"Signals": name, "Selections": len(right), ACCURACY: 100 * accuracy} | {
        "Chance bound (%)": 100 * chance_bound(len(right)),
        SECONDS: np.mean(seconds),
        RATE: bits_per_minute(accuracy, 2, whole_s),
    }


def _replayed(run: Run, trials: pd.DataFrame, signals: Sequence[str]) -> list[tuple[bool, float]]:
    """One signal alone needs more steps than a trial had. So a side's trials are joined."""
    selector, keys, found = (
        SideSelector.load(run.decoder_file("feedback.npz")),
        run.study.selection,
        [],
    )
    for side, own in trials.groupby("cue"):
        evidence, count = 0.0, 0
        for step in np.vstack(logged_steps(run, own.trial)):
            evidence, count = evidence + selector.evidence(step, signals), count + 1
            selected, confidence = choice(evidence)
            if confidence >= keys.threshold or count >= round(keys.longest_s / keys.step_s):
                found.append((selected == side, count * keys.step_s))
                evidence, count = 0.0, 0
    return found


def results(run: Run) -> dict[str, Any]:
    trials = run.trials[(run.trials.run == "select") & (run.trials.excluded == "")]
    return (
        {"accuracy": trials.correct.mean(), "chance_bound": chance_bound(len(trials))}
        if len(trials)
        else {}
    )


def report(run: Run, page: Page) -> pd.DataFrame | None:
    every = run.trials[run.trials.run == "select"]
    page.heading("Selecting a side")
    for event in run.named("trained")[-1:]:
        page.facts(
            {
                f"How well {name} separated the sides in calibration (t)": event.details[
                    f"{name}_t"
                ]
                for name in SIGNALS
            }
        )
    if (trials := every[every.excluded == ""]).empty:
        page.text("No side has been selected.")
        return None
    page.facts({"Trials voided by a glance": len(every) - len(trials)})
    if not trials.gaze_checked.all():
        page.concern("No eye tracker watched some trials, so a glance may have made their choice.")
    rows = [_figures(run, LIVE, list(trials.correct == 1), list(trials.attention_s))]
    for name, signals in {BOTH: SIGNALS, **{f"{one}, replayed": [one] for one in SIGNALS}}.items():
        if found := _replayed(run, trials, signals):
            rows.append(_figures(run, name, *zip(*found, strict=True)))
    basis = f"{len(trials)} selections"
    page.headline(
        ACCURACY, percent_of(trials.correct.mean(), len(trials)), basis, rows[0]["Chance bound (%)"]
    )
    page.headline(SECONDS, mean_of(trials.attention_s), basis)
    page.table(
        table := pd.DataFrame(rows),
        "The rows marked as replayed show what would have been selected from the recorded "
        "evidence. One signal alone often needs more time than a trial lasted, so the trials of "
        "each cued side are joined for this. The bits a minute include the time of the fixation "
        "and the rest.",
    )
    plot_accuracies(page, table, "Signals", "Selections", {}, "")
    return table


def group_report(table: pd.DataFrame, page: Page) -> None:
    page.heading("Selecting a side")
    plot_people(page, table, [ACCURACY, SECONDS, RATE], "Signals")
    wilcoxon(page, table, ["Signals"], ACCURACY, 50)
    pairs = [f"{BOTH} − {one}, replayed" for one in SIGNALS]
    gains = {
        k: v
        for name in (ACCURACY, SECONDS, RATE)
        for k, v in paired(table, name, "Signals", *pairs).items()
    }
    against_zero(page, gains, "How much both signals together gain over each signal alone.")


def methods(run: Run) -> str:
    keys = run.study.selection
    return (
        f"Two discs swapped their brightness every {keys.step_s:g} s (Mathôt et al. 2016), while "
        f"the participant attended to the cued one. Evidence from {' and '.join(keys.signals)} "
        f"was added up until one side had a probability of {keys.threshold:g}, or for "
        f"{keys.longest_s:g} s. A step with a blink added none, and a glance voided the trial."
    )
