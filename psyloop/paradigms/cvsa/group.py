"""The covert-attention studies across participants."""

import pandas as pd

from psyloop.paradigms.cvsa.days import Day
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.shared.attention import published
from psyloop.protocol.loading import Protocol
from psyloop.reports.analysis import MainTest
from psyloop.reports.inference.contrasts import against_zero, correlations, mixed_anova
from psyloop.reports.inference.statistics import anova, confounded, wilcoxon
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)
from psyloop.store.folders import RunName
from psyloop.store.runs import Run

SPAN, ACCURACY = "LI span (µV²/Hz)", "Multivariate accuracy (%)"
BEHAVIOUR = ["Valid RT (ms)", "Validity effect (ms)"]
MEASURES = [*BEHAVIOUR, SPAN]
_CELLS = pd.MultiIndex.from_product([("real", "sham"), ("pre", "post")])


def group_report(table: pd.DataFrame, runs: list[Run], page: Page) -> None:
    days = table.dropna(subset="Session")
    page.heading("Attention")
    plot_people(page, days, MEASURES, "Session", "", published.MEANS, published.SOURCE)
    wilcoxon(
        page, days.melt("Participant", MEASURES[1:], "Measure", "Value"), ["Measure"], "Value", 0
    )
    means = days.groupby("Participant")[MEASURES].mean()
    pairs = {f"LI span and {name}": (means[SPAN], means[name]) for name in BEHAVIOUR}
    if "Phase" in table and len(phases := table.dropna(subset="Phase")):
        page.heading("Before and after feedback")
        pairs |= feedback_tests(page, phases)
    page.heading("Lateralisation and behaviour")
    correlations(page, pairs, "A change is post less pre.")
    if "Decoder" in table:
        page.heading("Decoding the side")
        plot_people(
            page,
            decoders := table.dropna(subset="Decoder"),
            ["Accuracy (%)"],
            "Decoder",
            "",
            published.MEANS,
            published.SOURCE,
        )
        wilcoxon(page, decoders, ["Decoder"], "Accuracy (%)", 50)


def feedback_tests(page: Page, phases: pd.DataFrame) -> dict[str, tuple[pd.Series, pd.Series]]:
    """Returns the changes that are to be correlated."""
    measures = [name for name in (*MEASURES, ACCURACY) if name in phases and phases[name].count()]
    for some in (measures[:2], measures[2:]):
        plot_people(page, phases, some, "Phase", "Feedback")
    confounded(page, "pre against post", "The test of feedback is Phase × Feedback.")
    effects, changes = {}, dict[tuple[str, str], pd.Series]()
    for name in measures:
        cells = phases.pivot_table(name, "Participant", ["Feedback", "Phase"]).reindex(
            columns=_CELLS
        )
        real, sham = (cells[kind, "post"] - cells[kind, "pre"] for kind in ("real", "sham"))
        whole = cells.dropna()
        effects[name, ""] = whole.mean(axis=1)
        effects[name, "Phase"] = real + sham
        effects[name, "Feedback"] = whole["real"].sum(axis=1) - whole["sham"].sum(axis=1)
        effects[name, "Phase × Feedback"] = real - sham
        changes |= {(name, "real"): real, (name, "sham"): sham, (name, "real − sham"): real - sham}
    order = phases.sort_values("Day").groupby("Participant").Feedback.first()
    if order.nunique() == 2:
        mixed_anova(page, effects, order, "Order")
    else:
        confounded(page, "real against sham, which everybody had in one order,")
        anova(page, phases, measures, ["Phase", "Feedback"])
    against_zero(
        page,
        {f"{name}: {kind}": own for (name, kind), own in changes.items()},
        "Post less pre.",
        "The change from pre to post in {}",
    )
    return {
        f"Changes of LI span and {name}, {kind}": (changes[SPAN, kind], changes[name, kind])
        for name in BEHAVIOUR
        for kind in ("real", "sham")
        if {SPAN, name} <= set(measures)
    }


def main_test(study: CvsaStudy) -> MainTest:
    def learning(table: pd.DataFrame) -> pd.Series:
        cells = table.pivot_table(SPAN, "Participant", ["Feedback", "Phase"]).reindex(
            columns=_CELLS
        )
        return cells @ pd.Series([-1, 1, 1, -1], _CELLS)

    def span(table: pd.DataFrame) -> pd.Series:
        return table.dropna(subset="Session").groupby("Participant")[SPAN].mean()

    def is_real(protocol: Protocol, name: RunName) -> bool:
        return Day(study, protocol.lab, name).condition == "real"

    if study.sham and study.feedback_days:
        return MainTest(
            f"Phase × Feedback of the {SPAN}", learning, key="simulation.learning", applies=is_real
        )
    return MainTest(SPAN, span, is_ranked=True)
