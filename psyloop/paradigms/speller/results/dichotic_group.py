"""The dichotic speller study across participants."""

import pandas as pd

from psyloop.paradigms.speller.results import published
from psyloop.reports.inference.contrasts import against_zero, slopes
from psyloop.reports.inference.statistics import anova, confounded
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)


def group_report(table: pd.DataFrame, measures: list[str], page: Page) -> None:
    blocks = table.dropna(subset="Workload").astype({"Repetition": int})
    own = blocks.groupby(["Participant", "Workload"])
    ends = pd.concat([own.head(1).assign(Block="first"), own.tail(1).assign(Block="last")])
    for first in range(0, len(measures), 3):
        plot_people(
            page,
            ends,
            measures[first : first + 3],
            "Block",
            "Workload",
            published.MEANS,
            published.SOURCE,
        )
    confounded(
        page,
        "workload, whose high blocks follow the medium ones at both ends,",
        "The table with time as a covariate does not.",
    )
    anova(page, ends, measures, ["Workload", "Block"])

    page.heading("All blocks")
    every_block = [name for name in measures if not name.startswith("TLX")]
    plot_people(
        page, blocks, every_block[:3], "Repetition", "Workload", published.MEANS, published.SOURCE
    )
    anova(page, blocks, every_block, ["Workload", "Repetition"])
    coded = blocks.assign(is_high=blocks.Workload == "high")
    steps = {name: slopes(coded, name, "is_high", "Place") for name in every_block}
    against_zero(
        page,
        steps,
        "High less medium, with the block's place in the session as a covariate.",
        "{}, at high less medium workload",
    )

    page.heading("Spelling only, over time")
    trend = slopes(table, "Spelling only (%)", "Place")
    against_zero(page, {"Accuracy, points a block": trend}, "Each participant's linear trend.")

    if alpha := [name for name in measures if name.startswith("Alpha")]:
        page.heading("Alpha by condition")
        states = table.dropna(subset="State")
        plot_people(page, states, alpha, "State")
        confounded(page, "calibration, which comes first,")
        anova(page, states, alpha, ["State"])
