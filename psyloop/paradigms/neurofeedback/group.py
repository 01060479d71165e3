"""A neurofeedback study across people and sessions, with the CRED-nf checklist."""

from collections.abc import Sequence

import pandas as pd
from scipy import stats

from psyloop import Run
from psyloop.analysis.statistics import slopes
from psyloop.toolkit import Page, against_zero, anova, plot_people

from . import descriptions
from .keys import NeurofeedbackStudy
from .measures import change_unit

HELD, GUESS, IS_CONTROL = "Held for artefacts (%)", "Guessed control", "Is control"
OPEN = "Open: only you can answer this."


def outcome_of(study: NeurofeedbackStudy) -> str:
    return f"Feedback minus rest ({change_unit(study.reward.measure)})"


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    example, days = runs[0], table.dropna(subset="Session").astype({"Session": int})
    main, group = (
        outcome_of(example.study),
        next(iter((*page.between, *(one for one in page.within if one in example.levels))), ""),
    )
    days, blocks = (
        days.sort_values("Session"),
        table.dropna(subset="Feedback block").astype({"Feedback block": int}),
    )
    measures = [
        one
        for one in days
        if "(" in one and not one.startswith("Change from rest") and days[one].count()
    ]
    specific = [one for one in measures if ", feedback minus rest" in one] + [HELD]
    learning = [one for one in measures if one not in specific and one != main]

    page.heading("Learning across sessions")
    page.text(descriptions.aim(example.study))
    plot_people(
        page,
        days,
        [main, next(one for one in measures if one.startswith("With"))],
        "Session",
        group,
    )
    tests = anova(page, days, [main], [])
    each = slopes(days, main, "Session")
    if len(each):
        _trends(each, days, group if group in page.between else "", main, page)
    page.heading("Learning within sessions, transfer and rest")
    within = next(one for one in blocks if one.startswith("Change from rest"))
    plot_people(page, blocks.sort_values("Feedback block"), [within], "Feedback block", group)
    plot_people(page, days, learning[:2], "Session", group)
    anova(page, days, learning, [])
    page.heading("Is the change specific?")
    for first in (0, 2):
        plot_people(page, days, specific[first : first + 2], "Session", group)
    anova(page, days, specific, [])
    guesses = _guesses(days, bool(group in page.between), page)
    page.heading("CRED-nf checklist")
    page.table(
        (
            {"Item": item, "Asks for": asked, "This study": answer}
            for item, asked, answer in _checklist(runs, days, tests, guesses)
        ),
        "The items of Ros et al. (2020), in psyloop's words, filled in from the protocol and "
        "the data.",
    )


def _trends(each: pd.Series, days: pd.DataFrame, group: str, main: str, page: Page) -> None:
    name = f"Change with each session ({main.rpartition('(')[2]}"
    people = days.groupby("Participant")[[*filter(None, [group]), main]].agg(
        {main: "mean"} | ({group: "first"} if group else {})
    )
    people = people.assign(**{name: each}).dropna(subset=name).reset_index()
    parts = dict(list(people.groupby(group))) if group else {"everybody": people}
    against_zero(
        page,
        {str(k): own[name] for k, own in parts.items()},
        "Each person's linear trend.",
        "The trend over the sessions in {}",
    )
    if group:
        anova(page, people, [name], [])
    page.table(people, "Each person's mean over the sessions, and their trend.")


def _guesses(days: pd.DataFrame, is_between: bool, page: Page) -> str:
    if GUESS not in days or (asked := days.dropna(subset=GUESS)).empty:
        return "Participants were not asked."
    last = asked.sort_values("Session").groupby(["Participant", IS_CONTROL]).tail(1)
    truth, guess = last[IS_CONTROL].astype(bool), last[GUESS].astype(bool)
    counts = pd.crosstab(truth, guess).reindex(
        index=[False, True], columns=[False, True], fill_value=0
    )
    # Most people guess "real" in any group, so the share of right guesses alone would mislead.
    p = stats.fisher_exact(counts, "greater").pvalue
    told = (
        f"{(truth == guess).sum()} of {len(last)} last guesses were right, which is "
        f"{'better than' if p < 0.05 else 'not shown to be better than'} chance (one-sided Fisher "
        f"test, p = {p:.3f}{'' if is_between else ', taking each guess as independent'})."
    )
    page.heading("Did the blinding hold?")
    page.table(
        {"Had": name, "Guessed real": own[0], "Guessed control": own[1]}
        for name, own in zip(("real", "control"), counts.to_numpy(), strict=True)
    )
    page.text(told)
    return told


def _checklist(
    runs: Sequence[Run], days: pd.DataFrame, tests: pd.DataFrame, guesses: str
) -> list[tuple[str, str, str]]:
    run = runs[0]
    study, design = run.study, run.study.design
    controls, eeg = ", ".join(sorted(study.control_levels)), run.streams["eeg"]
    yoked = " Yoked participants got a partner's feedback." if design.yoke else ""
    strategy = "In questionnaires.csv." if "strategy" in study.questions else "They were not asked."
    asked = ["motivation"] * ("motivation" in study.questions) + [
        one.name for one in study.questionnaires.every
    ]
    compared = "; ".join(
        f"{row['Effect']}: F({row['df']}) = {row['F']:.2f}, p = {row['p']:.3g}"
        + (f" (corrected, ε = {row['ε']:.2f})" if (row.get("ε") or 1) < 1 else "")
        for row in tests.to_dict("records")
    )
    means = days.groupby(IS_CONTROL)[outcome_of(study)].mean()
    success = "; ".join(
        f"{round(value, 2) + 0:.2f} with {'control' if key else 'real'} feedback"
        for key, value in means.items()
    )
    return [
        ("1a", "Registration beforehand", OPEN),
        ("1b", "A reason for the sample size", f"{OPEN} The command psyloop power can help."),
        ("2a", "A control", f"Yes: {controls}.{yoked}" if controls else "There was none."),
        (
            "2b",
            "A double-blind design",
            f"psyloop kept {', '.join(design.blind)} secret from both sides."
            if design.blind
            else "psyloop kept no level secret.",
        ),
        ("2c", "Blind raters and statisticians", OPEN),
        ("2d", "Whether the blinding held", f"{guesses} For the experimenters, this is open."),
        ("2e", "A standard-of-care group, if clinical", OPEN),
        (
            "3a",
            "Psychosocial factors",
            f"Asked: {', '.join(asked)}." if asked else "None was asked.",
        ),
        (
            "3b",
            "Whether a strategy was given",
            f"The instruction was: {study.text('neurofeedback_feedback')}",
        ),
        ("3c", "The strategies that people used", strategy),
        ("3d", "Online processing and artefacts", descriptions.artefacts(study)),
        (
            "3e",
            "Artefacts in each group",
            f"The feedback was held for {days[HELD].mean():.0f}% of the time. The groups are "
            "compared above.",
        ),
        (
            "4a",
            "How the feature was extracted",
            f"{descriptions.extraction(study)} {descriptions.true_lag(runs)}".strip(),
        ),
        ("4b", "The reinforcement schedule", descriptions.schedule(study)),
        ("4c", "The feedback's modality", descriptions.modality(study)),
        (
            "4d",
            "The values that were fed back",
            "trials.csv has each trial's value, threshold and points. The recording has the EEG.",
        ),
        (
            "4e",
            "Hardware and software",
            f"EEG at {eeg['rate_hz']:g} Hz, and psyloop {run.session['versions']['psyloop']}. "
            "See the methods.",
        ),
        (
            "5a",
            "Success in regulating",
            f"{descriptions.aim(study)} {outcome_of(study)}: {success}.",
        ),
        ("5b", "Plots within and across sessions", "See the figures above."),
        (
            "5c",
            "A test against the control",
            f"{compared}." if controls and compared else "There is none.",
        ),
        ("6a", "A behavioural outcome, set beforehand", OPEN),
        (
            "6b",
            "Its correlation with regulation",
            f"{OPEN} The command psyloop export --results gives each person's figures.",
        ),
        (
            "7a",
            "Open data and scripts",
            f"{OPEN} The command psyloop export --bids --anonymise prepares the data.",
        ),
    ]
