"""How the stimulation went, what the participants felt, and whether they guessed its kind."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from psyloop.paradigms.tacs.keys import GRADES
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.sentences import p_is
from psyloop.store.runs import Run

GUESSES = {"own": "at_alpha", "faster": "above_alpha", "none": "no_current", "unsure": "unsure"}
_WITNESSES = {
    "time": "The stimulator's programmed time ran out, and nobody confirmed its stop.",
    "device": "The stimulator confirmed its stop.",
    "experimenter": "The experimenter confirmed the stimulator's stop.",
}


def exclusion(run: Run) -> str:
    for event in run.named("stimulation_stopped_early"):
        planned = run.study.stimulation.duration_s
        return f"its stimulator stopped after {float(event.value):g} of {planned:g} s"
    if run.named("stimulation_off_plan"):
        return "the experimenter said that its stimulator did not stop at the planned time"
    is_whole = any(event.value == "complete" for event in run.named("stimulation_end"))
    return "" if is_whole else "its stimulation was cut short"


def report_course(run: Run, page: Page) -> None:
    if not run.named("stimulation_armed"):
        return
    witness = next((event.value for event in run.named("stimulation_stopped")), "")
    page.text(_WITNESSES.get(witness, "The log does not say what confirmed the stimulator's stop."))
    device = run.protocol.lab.stimulator
    is_silent = device.device == "serial" and device.stopped_reply and witness != "device"
    if exclusion(run):
        page.notice("The stimulation did not run as planned.")
    elif is_silent or run.named("stimulator_alarm"):
        page.concern(
            "The stimulator's stop was not confirmed at the planned end, so the stimulation may "
            "have lasted longer than planned, or never have begun."
        )
    if run.named("stimulator_lost"):
        page.concern("The cable to the stimulator failed during the stimulation.")


def side_effects(run: Run) -> dict[str, str]:
    """The grade of each. Of two answers to one question, the worse counts."""
    answers, grades = run.every_answer("side_effects"), dict[str, str]()
    for item, answer in zip(answers["item"], answers.answer, strict=True):
        if grade := run.study.grade_of(answer):
            grades[item] = max(grade, grades.get(item, grade), key=GRADES.index)
    return grades


def alerts(run: Run) -> list[str]:
    grades = side_effects(run)
    return [
        f"The participant reported {grade} side effects: {', '.join(effects)}."
        for grade in ("severe", "moderate")
        if (effects := [effect for effect, own in grades.items() if own == grade])
    ]


def report_safety(runs: Sequence[Run], page: Page) -> None:
    """Over all sessions, since one that is left out of the statistics may be the one that hurt."""
    runs = [run.original for run in runs]
    conditions = {run: run.secret.get("condition", "") for run in runs}
    is_blind = not all(conditions.values())
    _report_side_effects(dict.fromkeys(runs, "all") if is_blind else conditions, page)
    page.heading("Guesses at the condition")
    guesses = {run: guess for run in runs if (guess := _guess(run))}
    if is_blind:
        page.text(
            f"{len(guesses)} sessions have a guess. The guesses are compared with the conditions "
            "once all sessions have been through `psyloop unblind`."
        )
    elif guesses:
        _report_guesses(guesses, conditions, page)


def _report_side_effects(conditions: dict[Run, str], page: Page) -> None:
    rows = [
        (effect, condition, grade)
        for run, condition in conditions.items()
        for effect, grade in side_effects(run).items()
    ]
    if not rows:
        return
    counts, asked = Counter(rows), Counter(row[:2] for row in rows)
    order = list(dict.fromkeys(row[0] for row in rows))
    page.heading("Side effects")
    page.table(
        (
            {"Side effect": effect, "Condition": condition, "Sessions": total}
            | {
                f"{grade.capitalize()} (%)": 100 * counts[effect, condition, grade] / total
                for grade in GRADES[1:]
            }
            for (effect, condition), total in sorted(
                asked.items(), key=lambda one: (order.index(one[0][0]), one[0][1])
            )
        ),
        "The share of sessions with each grade. Sessions that the statistics leave out count here.",
    )


def _guess(run: Run) -> str:
    meanings = {run.study.text(f"tacs_guess_{key}"): own for key, own in GUESSES.items()}
    return next((meanings.get(answer, "") for answer in run.answers("guess").answer), "")


def _report_guesses(guesses: dict[Run, str], conditions: dict[Run, str], page: Page) -> None:
    table = pd.crosstab(
        pd.Series([conditions[run] for run in guesses], name="Condition"),
        pd.Series([f"Guessed {guess}" for guess in guesses.values()]),
    )
    page.table(table.reset_index(), "The number of sessions with each guess.")
    people: dict[str, list[int]] = {}
    for run, guess in guesses.items():
        own = people.setdefault(run.session["participant"], [0, 0])
        if guess in run.study.conditions:
            own[guess != conditions[run]] += 1
    right, p = sum(own[0] for own in people.values()), guessing_p(list(people.values()))
    expected = sum(map(sum, people.values())) / 2
    verdict = "more often than" if p < 0.05 else "no more often than"
    page.to_paste(
        [
            f"Participants named their condition in {right} of {len(guesses)} sessions, where "
            f"chance gives {expected:g}. That is {verdict} chance, {p_is(p)} (one-sided exact "
            f"test over the possible orders of {len(people)} participants)."
        ]
    )
    if p < 0.05:
        with page.at_the_top():
            page.notice("Participants guessed their condition above chance, so blinding failed.")


def guessing_p(people: list[list[int]]) -> float:
    """The chance of so many right guesses, if each person's order were drawn again.

    Each person has their number of right guesses, and the number that the other order would give.
    """
    chances = np.ones(1)
    for counts in people:
        chances = np.convolve(chances, np.bincount(counts) / 2)
    return float(chances[sum(counts[0] for counts in people) :].sum())
