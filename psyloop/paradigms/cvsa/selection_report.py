"""The reports of selecting a side with alpha and the pupil."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders.models.metrics import bits_per_minute, chance_bound
from decoders.side_selection import SIGNALS, SideSelector
from psyloop.analysis.estimates import Estimate, mean_of, percent_of
from psyloop.analysis.statistics import paired
from psyloop.errors import counted
from psyloop.paradigms.cvsa.selecting import SURE_T, choice, logged_steps
from psyloop.reports.inference import against_zero, wilcoxon
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_accuracies, plot_people
from psyloop.store.runs import Run

LIVE, BOTH = "live", "both, replayed"
ACCURACY, SECONDS, RATE = "Accuracy (%)", "Time for a selection (s)", "Bits/min"
TIMED_OUT = "Timed out (%)"
EXPLAINED = (
    "A selection that times out takes the likelier side, and counts with the time limit. The rows "
    "marked as replayed show what would have been selected from the recorded evidence. One signal "
    "alone is slower, so a replayed selection may go on into the next trial with the same cue, and "
    "there are fewer of them. The bits a minute include the time of the fixation and the rest."
)


def _rate(run: Run, accuracy: float, seconds: float) -> float:
    timing = run.study.trial
    return bits_per_minute(accuracy, 2, seconds + sum(timing.fixation_s + timing.rest_s) / 2)


def _figures(
    run: Run, name: str, selections: Sequence[tuple[bool, float, float]]
) -> dict[str, Any]:
    """Each selection is whether it was right, its seconds, and its side's probability."""
    right, seconds, confidence = np.array(selections, float).T
    accuracy = right.mean()
    return {"Signals": name, "Selections": len(right), ACCURACY: 100 * accuracy} | {
        "Chance bound (%)": 100 * chance_bound(len(right)),
        SECONDS: seconds.mean(),
        TIMED_OUT: 100 * (confidence < run.study.selection.threshold).mean(),
        RATE: _rate(run, accuracy, seconds.mean()),
    }


def _replayed(
    run: Run, trials: pd.DataFrame, signals: Sequence[str]
) -> list[tuple[bool, float, float]]:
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
                found.append((selected == side, count * keys.step_s, confidence))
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
        page.text(f"A signal with a t below {SURE_T:g} is of little use. Below 1, it is ignored.")
    if (trials := every[every.excluded == ""]).empty:
        page.text("No side has been selected.")
        return None
    page.facts({"Trials voided by a glance": len(every) - len(trials)})
    if not trials.gaze_checked.all():
        page.concern("No eye tracker watched some trials, so a glance may have made their choice.")
    live = zip(trials.correct == 1, trials.attention_s, trials.confidence, strict=True)
    rows = [_figures(run, LIVE, list(live))]
    for name, signals in {BOTH: SIGNALS, **{f"{one}, replayed": [one] for one in SIGNALS}}.items():
        if found := _replayed(run, trials, signals):
            rows.append(_figures(run, name, found))
    basis, right = f"{len(trials)} selections", percent_of(trials.correct.mean(), len(trials))
    page.headline(ACCURACY, right, basis, rows[0]["Chance bound (%)"])
    page.headline(SECONDS, mean_of(trials.attention_s), basis)
    rates = (_rate(run, min(one / 100, 1), rows[0][SECONDS]) for one in right)
    page.headline(RATE, Estimate(*rates), basis)
    page.headline(TIMED_OUT, percent_of(rows[0][TIMED_OUT] / 100, len(trials)), basis)
    page.table(table := pd.DataFrame(rows), EXPLAINED)
    plot_accuracies(page, table, "Signals", "Selections", {}, "")
    return table


def group_report(table: pd.DataFrame, page: Page) -> None:
    page.heading("Selecting a side")
    cells, measures = [*page.levels, "Signals"], ["Selections", ACCURACY, SECONDS, TIMED_OUT, RATE]
    people = page.in_order(table).groupby([*cells, "Participant"], sort=False, dropna=False)
    means = people[measures].mean().groupby(cells, sort=False, dropna=False).mean()
    page.table(means.reset_index(), f"The means over the participants. {EXPLAINED}")
    plot_people(page, table, [ACCURACY, SECONDS, RATE], "Signals")
    wilcoxon(page, table, ["Signals"], ACCURACY, 50)
    gains = {
        f"{name} with both signals, minus that with {signal} alone": gain
        for name in (ACCURACY, SECONDS, RATE)
        for signal in SIGNALS
        for gain in paired(table, name, "Signals", f"{BOTH} − {signal}, replayed").values()
    }
    against_zero(page, gains, "What both signals gain over each alone, in the replayed selections.")


def methods(run: Run) -> str:
    study, keys = run.study, run.study.selection
    (left, right), (low, high) = study.feedback.channels, study.feedback.band_hz
    runs = study.day(run.session["session"])
    return (
        f"Two discs swapped their brightness every {keys.step_s:g} s (Mathôt et al. 2016), while "
        f"the participant attended to the cued one. A session had "
        f"{counted(runs.count('tagged'), 'calibration run')} and "
        f"{counted(runs.count('select'), 'selection run')}, of {study.trials} trials each. For "
        f"each step between two swaps, the alpha feature was the log ratio of the {low:g}–{high:g} "
        f"Hz power at {right} and {left}, and the pupil feature was the log change of its size. "
        "A linear model, fitted to the calibration, turned each into a log likelihood ratio. "
        f"Those of {' and '.join(keys.signals)} were added up until one side had a probability of "
        f"{keys.threshold:g}, or for {keys.longest_s:g} s. A step with a blink added nothing, and "
        "a glance voided the trial."
    )
