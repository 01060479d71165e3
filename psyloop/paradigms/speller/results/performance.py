"""A speller run's letters, and how well they were spelt."""

from typing import Any

import pandas as pd

from decoders.models.metrics import bits_per_minute, chance_bound
from psyloop.analysis.estimates import percent_of
from psyloop.paradigms.shared.spelling.layout import BACKSPACE, typed_text
from psyloop.reports.pages.page import Page


def has_language(trials: pd.DataFrame) -> bool:
    return "expected" in trials and bool((trials.expected != "").any())


def guessing(trials: pd.DataFrame) -> float:
    """The share of letters that would be right without the EEG: a language gets many."""
    alone = (trials.expected == trials.target).mean() if has_language(trials) else 0
    return max(alone, 1 / trials.cells.iloc[0])


def performance(trials: pd.DataFrame) -> dict[str, Any]:
    """Accuracy and speed, at the measured time per letter.

    Bits a minute take all symbols for equally likely, so there are none with a language.
    """
    accuracy, seconds = trials.correct.mean(), trials.letter_s.mean()
    figures = {
        "Letters": len(trials),
        "Accuracy (%)": 100 * accuracy,
        "Chance bound (%)": 100 * chance_bound(len(trials), 1 / guessing(trials)),
        "Seconds a letter": seconds,
    }
    if has_language(trials):
        return figures | {"Correct characters/min": 60 * accuracy / seconds}
    return figures | {"Bits/min": bits_per_minute(accuracy, trials.cells.iloc[0], seconds)}


def writing(trials: pd.DataFrame) -> dict[str, Any]:
    """A block of free spelling. Only the person knows whether its text is right."""
    outcomes = trials.outcome if "outcome" in trials else pd.Series("", trials.index)
    text, attended = typed_text(trials.selected), trials[outcomes != "away"]
    return {
        "Selections": len(attended),
        "Whole words": int((outcomes == "word").sum()),
        "Backspaces": int((trials.selected == BACKSPACE).sum()),
        "Looking away (s)": trials.letter_s[outcomes == "away"].sum(),
        "Characters that stand": len(text),
        "Characters/min": 60 * len(text) / attended.letter_s.sum() if len(attended) else 0.0,
    }


def accuracy_headline(page: Page, label: str, trials: pd.DataFrame, published: str) -> None:
    bound = performance(trials)["Chance bound (%)"]
    page.headline(
        label,
        percent_of(trials.correct.mean(), len(trials)),
        f"{len(trials)} letters",
        bound,
        published,
    )
