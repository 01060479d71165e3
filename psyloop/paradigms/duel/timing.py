"""The duel's outcomes and red-light times, for one player or many."""

import numpy as np
import pandas as pd

from psyloop.paradigms.duel import published
from psyloop.paradigms.duel.no_return import NoReturn, point_of_no_return
from psyloop.paradigms.duel.rules import OUTCOMES
from psyloop.reports.pages.estimates import Estimate, percent_of
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    name_places,
    plot_points,
    plot_published,
)

SCORED = OUTCOMES[:4]


def outcome_shares(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each stage. Percentages are of the trials in which the light could turn red."""
    rows = []
    for stage, own in trials.groupby("condition"):
        loud, pressed = own[own.outcome.isin(SCORED)], own[own.outcome.isin(("missed", "silent"))]
        rows.append(
            {"Stage": stage, "Trials": len(own)}
            | {f"{name.title()} (%)": 100 * (loud.outcome == name).mean() for name in SCORED}
            | {name.title(): int((own.outcome == name).sum()) for name in OUTCOMES[4:]}
            | {
                "Waiting (s)": pressed.emg_onset_s.mean(),
                "Movement (ms)": 1000 * pressed.movement_s.mean(),
            }
        )
    return pd.DataFrame(rows)


def lead_times(trials: pd.DataFrame, outcome: str) -> np.ndarray:
    """When the light turned, or would have, in seconds from EMG onset; stages II and III."""
    own = trials[(trials.stage > 1) & (trials.outcome == outcome)]
    return (own.prediction_s - own.emg_onset_s).dropna().to_numpy(float)


def loud_per_silent(trials: pd.DataFrame) -> float:
    silent = trials[trials.stage > 1].silent
    return float((silent == 0).sum() / max(silent.sum(), 1))


def no_return(trials: pd.DataFrame) -> NoReturn | None:
    loud = np.concatenate([lead_times(trials, name) for name in ("predicted", "aborted")])
    return point_of_no_return(loud, lead_times(trials, "silent"), loud_per_silent(trials))


def report_outcomes(trials: pd.DataFrame, page: Page) -> None:
    page.heading("Outcomes")
    page.table(
        outcome_shares(trials),
        "Percentages leave out silent, early and timed-out trials. Waiting time runs from "
        "green to EMG onset, and movement from there to the press, in uninterrupted trials.",
    )
    _plot_shares(trials[trials.outcome.isin(SCORED)], page)
    pressed = trials[trials.outcome.isin(("missed", "silent"))]
    with page.figure(
        f"{len(pressed)} uninterrupted presses. The dashed lines are the means of "
        f"{published.SOURCE}.",
        2,
    ) as (waiting, moving):
        for axes, known in ((waiting, published.WAITING_S), (moving, published.MOVEMENT_MS)):
            axes.axvline(known, color="black", linestyle="--", linewidth=1, label="published")
        waiting.hist(pressed.emg_onset_s, bins=25)
        waiting.set(xlabel="Waiting time (s)", ylabel="Trials (count)")
        moving.hist(1000 * pressed.movement_s.dropna(), bins=25)
        moving.set(xlabel="EMG onset to press (ms)", ylabel="Trials (count)")


def _plot_shares(loud: pd.DataFrame, page: Page) -> None:
    if not (stages := list(loud.groupby("condition"))):
        return
    caption = (
        "Outcomes, with 95% intervals over trials. Published values are the group means of "
        f"{published.SOURCE}."
    )
    with page.figure(caption, len(stages), sharey=True, squeeze=False) as panels:
        for axes, (stage, own) in zip(panels[0], stages, strict=True):
            shares, places = (
                np.array([(own.outcome == name).mean() for name in SCORED]),
                np.arange(len(SCORED)),
            )
            plot_points(axes, places, percent_of(shares, len(own)), "ours", linestyle="")
            if stage in published.MEANS["Missed (%)"]:
                plot_published(
                    axes,
                    places + 0.2,
                    [published.MEANS[f"{name.title()} (%)"][str(stage)] for name in SCORED],
                )
            name_places(axes, SCORED)
            axes.set(title=f"Stage {stage} ({len(own)} trials)", ylabel="Trials (%)")
            axes.label_outer()
        legend(panels[0, 0])


def report_no_return(trials: pd.DataFrame, page: Page) -> None:
    if not (trials.stage > 1).any():
        return
    page.heading("Point of no return")
    estimate, ratio = no_return(trials), loud_per_silent(trials)
    page.facts({"Before EMG onset (95% interval)": str(estimate or "too few trials")})
    if estimate:
        basis = f"Before EMG onset; {len(lead_times(trials, 'silent'))} silent trials"
        page.headline(
            "Point of no return (ms)",
            Estimate(*estimate),
            basis,
            published=f"about {published.NO_RETURN_MS}",
        )
    edges, names = np.arange(-1500, 601, 100), ["predicted", "aborted"]
    caption = (
        f"Stages II and III. Silent trials, scaled by {ratio:.2f}, show what would be seen if the "
        "red light changed nothing. What is missing below that line was cancelled."
    )
    with page.figure(caption) as axes:
        axes.hist([1000 * lead_times(trials, n) for n in names], edges, stacked=True, label=names)
        silent = np.histogram(1000 * lead_times(trials, "silent"), edges)[0]
        axes.stairs(ratio * silent, edges, color="black", label="silent, scaled")
        if estimate:
            axes.axvspan(
                -estimate.high_ms, -estimate.low_ms, color="#0002", label="no return, 95% interval"
            )
        axes.axvline(
            -published.NO_RETURN_MS, color="black", linestyle="--", linewidth=1, label="published"
        )
        axes.set(xlabel="Red light, from EMG onset (ms)", ylabel="Trials (count)")
        legend(axes)
