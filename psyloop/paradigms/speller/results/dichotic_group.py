"""Workload and fatigue in the dichotic speller study, across participants."""

import itertools

import pandas as pd

from psyloop.analysis.statistics import paired, slopes
from psyloop.paradigms.speller.dichotic_keys import WORKLOADS
from psyloop.paradigms.speller.results import published
from psyloop.paradigms.speller.results.dichotic_report import FATIGUE, GUESSES
from psyloop.reports.inference import against_zero, anova, confounded
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_people

_STATES = ("high", "medium", "spelling_only", "calibration")


def group_report(table: pd.DataFrame, measures: list[str], page: Page) -> None:
    blocks = table.dropna(subset="Workload").astype({"Repetition": int})
    every_block = [name for name in measures if not name.startswith("TLX")]
    _first_and_last(blocks, measures, page)
    _all_blocks(blocks, every_block, page)
    if "Part" in table:
        _spelling_only(table.dropna(subset="Part"), every_block, page)
    if powers := [name for name in measures if name.startswith(("Alpha", "Theta"))]:
        page.heading("Power by condition")
        states = table.dropna(subset="State")
        plot_people(page, states, powers, "State")
        confounded(page, "calibration, which comes first,")
        anova(page, states, powers, ["State"])
        pairs = [" − ".join(pair) for pair in itertools.combinations(_STATES, 2)]
        contrasts = {
            k: v for name in powers for k, v in paired(states, name, "State", *pairs).items()
        }
        against_zero(page, contrasts, "Each pair of conditions.")
    _answers(table, blocks, page)


def _plot(
    page: Page, table: pd.DataFrame, measures: list[str], across: str, lines: str = ""
) -> None:
    for first in range(0, len(measures), 3):
        some = measures[first : first + 3]
        plot_people(page, table, some, across, lines, published.MEANS, published.SOURCE)


def _first_and_last(blocks: pd.DataFrame, measures: list[str], page: Page) -> None:
    ends = pd.concat(
        blocks[blocks.Repetition == number].assign(Block=name)
        for name, number in (("first", 1), ("last", blocks.Repetition.max()))
    )
    _plot(page, ends, measures, "Block", "Workload")
    confounded(
        page,
        "workload, whose high blocks follow the medium ones at both ends,",
        "The table with time as a covariate allows for that.",
    )
    anova(page, ends, measures, ["Workload", "Block"])
    cells = ends.assign(Cell=ends.Workload + " " + ends.Block)
    pairs = [f"{load} last − {load} first" for load in WORKLOADS]
    pairs += [f"high {end} − medium {end}" for end in ("first", "last")]
    followed = [name for name in measures if name.startswith(("Accuracy", "P300", "TLX"))]
    if contrasts := {
        k: v for name in followed for k, v in paired(cells, name, "Cell", *pairs).items()
    }:
        against_zero(page, contrasts, "The cells compared in pairs.")


def _all_blocks(blocks: pd.DataFrame, measures: list[str], page: Page) -> None:
    page.heading("All blocks")
    _plot(page, blocks.sort_values("Repetition"), measures[:3], "Repetition", "Workload")
    anova(page, blocks, measures, ["Workload", "Repetition"])
    coded = blocks.assign(is_high=blocks.Workload == "high")
    against_zero(
        page,
        {name: slopes(coded, name, "is_high", "Place") for name in measures},
        "High minus medium, with the block's place in the session as a covariate.",
        "{}, at high minus medium workload",
    )


def _spelling_only(alone: pd.DataFrame, measures: list[str], page: Page) -> None:
    page.heading("Spelling only, over time")
    alone = alone.assign(Block=alone.Place.astype(int)).sort_values("Block")
    measures = [name for name in measures if alone[name].count()]
    _plot(page, alone, measures, "Block")
    anova(page, alone, measures, ["Block"])
    trends = {f"{name}, a block": slopes(alone, name, "Block") for name in measures}
    against_zero(page, trends, "Each participant's linear trend.")


def _answers(table: pd.DataFrame, blocks: pd.DataFrame, page: Page) -> None:
    if "Answers right" in blocks:
        page.heading("Understanding the stories")
        _plot(page, blocks, ["Answers right"], "Workload")
        anova(page, blocks, ["Answers right"], ["Workload"])
        over = (table[GUESSES] - table["Chance (%)"]).groupby(table.Participant).mean()
        against_zero(
            page, {"Guesses right, minus chance (points)": over}, "Answers marked as guesses."
        )
    if FATIGUE in table:
        page.heading("Fatigue")
        _plot(page, rated := table.dropna(subset="When"), [FATIGUE], "When")
        anova(page, rated, [FATIGUE], ["When"])
