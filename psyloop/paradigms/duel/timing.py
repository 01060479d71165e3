"""The duel's outcomes, red-light times and point of no return, for one player or many."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from decoders.core.samples import Array
from psyloop.analysis.estimates import Estimate, percent_of
from psyloop.paradigms.duel import published
from psyloop.paradigms.duel.rules import OUTCOMES
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    name_places,
    plot_points,
    plot_published,
)
from psyloop.store.runs import Run

SPAN_S = (-1.0, 0.1)
MIN_TRIALS = 10
_STRAYS = 0.01  # the share of loud movements that owe nothing to the race
_CHI_SQUARED_95 = 3.84
SCORED = OUTCOMES[:4]
UNPRESSED = "unpressed"


class NoReturn(NamedTuple):
    """Milliseconds before EMG onset, with the 95% profile-likelihood interval."""

    ms: float
    low_ms: float
    high_ms: float

    def __str__(self) -> str:
        return f"{self.ms:.0f} ms ({self.low_ms:.0f} to {self.high_ms:.0f})"


def point_of_no_return(loud: Array, silent: Array, loud_per_silent: float) -> NoReturn | None:
    """From red-light and prediction times relative to EMG onset, in s. None if they are too few.

    Silent trials show how predictions fall around EMG onset when nothing interferes. A loud trial
    has an onset only if its red light came too late, which it does with probability
    S(d) = Φ((d + T)/σ) at a time d from onset. So a movement at d is a loud trial's with odds
    k·S(d), where k is the ratio of loud to silent trials. T and σ are fitted by maximum likelihood.
    """
    loud, silent = (d[(d >= SPAN_S[0]) & (d <= SPAN_S[1])] for d in (loud, silent))
    if min(len(loud), len(silent)) < MIN_TRIALS:
        return None
    stops, spreads = np.arange(-0.1, 0.9, 0.002), np.geomspace(0.01, 0.2, 12)
    times = np.concatenate([loud, silent])
    survival = special.ndtr((times + stops[:, None, None]) / spreads[:, None])
    odds = loud_per_silent * (_STRAYS + (1 - _STRAYS) * survival)
    fit = (np.log(odds[..., : len(loud)]).sum(axis=2) - np.log1p(odds).sum(axis=2)).max(axis=1)
    plausible = 1000 * stops[2 * (fit.max() - fit) <= _CHI_SQUARED_95]
    return NoReturn(1000 * float(stops[fit.argmax()]), float(plausible[0]), float(plausible[-1]))


def sees_movements(trials: pd.DataFrame) -> bool:
    """Whether an EMG found the onset of most presses. A dead electrode is as good as none."""
    sources = trials.onset_source[trials.press_s.notna()]
    return bool(2 * (sources == "emg").sum() > len(sources))


def as_measured(run: Run) -> pd.DataFrame:
    """Without an EMG, an aborted movement cannot be told from none, and onsets are guesses."""
    trials = run.trials
    if sees_movements(run.original.trials):
        return trials
    outcomes = trials.outcome.replace(["aborted", "ambiguous"], UNPRESSED)
    return trials.assign(outcome=outcomes, onset_source="")


def outcome_shares(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each stage. Percentages are of the trials in which the light could turn red."""
    rows = []
    for stage, own in trials.groupby("condition"):
        loud = own[own.outcome.isin((*SCORED, UNPRESSED))]
        pressed = own[own.outcome.isin(("missed", "silent"))]
        rows.append(
            {"Stage": stage, "Trials": len(own)}
            | {
                f"{name.title()} (%)": 100 * (loud.outcome == name).mean()
                for name in _told_apart(trials)
            }
            | {name.title(): int((own.outcome == name).sum()) for name in OUTCOMES[4:]}
            | {
                "Waiting (s)": pressed.emg_onset_s.mean(),
                "Movement (ms)": 1000 * pressed.movement_s.mean(),
            }
        )
    return pd.DataFrame(rows)


def _told_apart(trials: pd.DataFrame) -> tuple[str, ...]:
    return SCORED if sees_movements(trials) else (*SCORED[:2], UNPRESSED)


def lead_times(trials: pd.DataFrame, outcome: str) -> np.ndarray:
    """When the light turned, or would have, in seconds from EMG onset; stages II and III."""
    own = trials[(trials.stage > 1) & (trials.outcome == outcome) & (trials.onset_source == "emg")]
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
    if not sees_movements(trials):
        return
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
    if not ((trials.stage > 1).any() and sees_movements(trials)):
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
