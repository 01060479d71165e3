"""The covert-attention studies across participants."""

import functools
from collections.abc import Callable, Sequence

import pandas as pd

from psyloop.analysis.statistics import paired
from psyloop.paradigms.cvsa import selection_report, triggered
from psyloop.paradigms.cvsa.days import Day
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.shared.attention import published
from psyloop.protocol.loading import Protocol
from psyloop.reports.analysis import MainTest
from psyloop.reports.inference import (
    against_zero,
    anova,
    confounded,
    correlations,
    wilcoxon,
)
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)
from psyloop.store.folders import RunName
from psyloop.store.runs import Run

SPAN, VALIDITY, BASELINE = "LI span (µV²/Hz)", "Validity effect (ms)", "Baseline alpha (µV²/Hz)"
ACCURACIES = {
    "baselined LI": "Baselined LI accuracy (%)",
    "raw LI": "Raw LI accuracy (%)",
    "multivariate": "Multivariate accuracy (%)",
}
BEHAVIOUR = ["Valid RT (ms)", VALIDITY]
MEASURES = [*BEHAVIOUR, SPAN]
_TIMES = ["Valid RT (ms)", "Invalid RT (ms)"]
_CELLS = pd.MultiIndex.from_product([("real", "sham"), ("pre", "post")])
_DECODER_PAIRS = (
    *("raw LI − baselined LI", "multivariate − baselined LI", "multivariate − raw LI"),
    *(f"EEG + pupil, LDA − {one}" for one in ("multivariate", "pupil")),
    *(f"EEG + fNIRS, mean − {one} windowed" for one in ("EEG", "fNIRS")),
)
Pairs = dict[str, tuple[pd.Series, pd.Series]]


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    if "Signals" in table:
        selection_report.group_report(table, page)
        return
    days = table.dropna(subset="Session")
    if triggered.GAIN in days:
        page.heading("Triggered targets")
        gains = [triggered.GAIN, triggered.HITS]
        plot_people(page, days, gains, "Session")
        people = days.groupby("Participant")[gains].mean()
        against_zero(page, {name: people[name] for name in gains}, "Above 0, the trigger helped.")
    is_training = any(run.study.design.yoke and run.study.sessions > 1 for run in runs)
    if is_training and page.between and "Stretch" in table:
        _training(table, page)
        return
    page.heading("Attention")
    plot_people(page, days, MEASURES, "Session", "", published.MEANS, published.SOURCE)
    wilcoxon(
        page, days.melt("Participant", MEASURES[1:], "Measure", "Value"), ["Measure"], "Value", 0
    )
    if days.Session.nunique() > 1:
        anova(page, days, [name for name in _TIMES if name in days], ["Session"])
    means = days.groupby("Participant")[MEASURES].mean()
    pairs = {f"LI span and {name}": (means[SPAN], means[name]) for name in BEHAVIOUR}
    phases = table.dropna(subset="Phase") if "Phase" in table else table[:0]
    if len(phases):
        page.heading("Before and after feedback")
        pairs |= feedback_tests(page, phases)
    if "Stretch" in table:
        during = _during_feedback(table.dropna(subset="Stretch"), page)
        first = days[days.Session == "day 1"].groupby("Participant")[BASELINE].mean()
        others = {
            "The LI span during feedback, real minus sham,": during,
            "Day 1's baseline alpha": first,
        }
        gain = interaction(phases, VALIDITY)
        pairs |= {
            f"{name} and the gain in validity effect": (own, gain) for name, own in others.items()
        }
    if "Decoder" in table:
        page.heading("Decoding the side")
        decoders = table.dropna(subset="Decoder")
        plot_people(
            page, decoders, ["Accuracy (%)"], "Decoder", "", published.MEANS, published.SOURCE
        )
        wilcoxon(page, decoders, ["Decoder"], "Accuracy (%)", 50)
        against_zero(
            page, paired(decoders, "Accuracy (%)", "Decoder", *_DECODER_PAIRS), "In points."
        )
        each = decoders.pivot_table("Accuracy (%)", "Participant", "Decoder")
        pairs |= {
            f"LI span and {ACCURACIES[k]}": (means[SPAN], each[k]) for k in ACCURACIES if k in each
        }
    page.heading("Lateralisation and behaviour")
    correlations(
        page,
        pairs,
        "A change is post minus pre. A gain is the change with real feedback, minus that "
        "with sham.",
    )


def _training(table: pd.DataFrame, page: Page) -> None:
    """Weeks of feedback, in a real and a yoked group."""
    table, group = table.sort_values(page.between, kind="stable"), page.between[0]
    page.heading("During feedback")
    fed = table[table.Stretch == "whole"]
    if page.within:
        plot_people(page, fed, [SPAN], page.within[0], group)
    anova(page, fed, [SPAN], [])
    page.heading("Before and after the training")
    tests = table.dropna(subset="Phase") if "Phase" in table else table[:0]
    if len(tests):
        is_first, is_last = tests.Day == tests.Day.min(), tests.Day == tests.Day.max()
        tests = tests[(is_first & (tests.Phase == "pre")) | (is_last & (tests.Phase == "post"))]
        plot_people(page, tests, MEASURES, "Phase", group)
        anova(page, tests.drop(columns=page.within), MEASURES, ["Phase"])


def _cells(phases: pd.DataFrame, measure: str) -> pd.DataFrame:
    if phases.empty or not phases[measure].count():
        return pd.DataFrame(columns=_CELLS, dtype=float)
    return phases.pivot_table(measure, "Participant", ["Feedback", "Phase"]).reindex(columns=_CELLS)


def interaction(phases: pd.DataFrame, measure: str) -> pd.Series:
    """For each participant, the change with real feedback minus that with sham."""
    return _cells(phases, measure) @ pd.Series([-1, 1, 1, -1], _CELLS)


def feedback_tests(page: Page, phases: pd.DataFrame) -> Pairs:
    """Returns what is to be correlated."""
    wanted = (VALIDITY, *_TIMES, SPAN, *ACCURACIES.values())
    measures = [name for name in wanted if name in phases and phases[name].count()]
    for first in range(0, len(measures), 3):
        plot_people(page, phases, measures[first : first + 3], "Phase", "Feedback")
    confounded(page, "pre against post", "The test of feedback is Phase × Feedback.")
    # One who lacks their first feedback day has had the other kind on it.
    is_real_first = (phases.Day == phases.Day.min()) == (phases.Feedback == "real")
    if phases.Feedback.nunique() > 1 and is_real_first.nunique() == 1:
        confounded(page, "real against sham, which everybody had in one order,")
    is_crossed = phases.groupby("Participant").Feedback.nunique().max() > 1
    factors = (["Phase", "Feedback"], ["Order"]) if is_crossed else (["Phase"], [])
    anova(page, phases.assign(Order=is_real_first), measures, *factors)
    changes: dict[tuple[str, str], pd.Series] = {}
    for name in measures:
        cells = _cells(phases, name)
        changes |= {
            (name, kind): cells[kind, "post"] - cells[kind, "pre"] for kind in ("real", "sham")
        }
        changes[name, "real − sham"] = interaction(phases, name)
    against_zero(
        page,
        {f"{name}: {kind}": own for (name, kind), own in changes.items()},
        "Post minus pre.",
        "The change from pre to post in {}",
    )
    return {
        f"{'Gains' if '−' in kind else 'Changes'} of LI span and {name}, {kind}": (
            changes[SPAN, kind],
            changes[name, kind],
        )
        for name in BEHAVIOUR
        for kind in ("real", "sham", "real − sham")
        if {SPAN, name} <= set(measures)
    }


def _during_feedback(table: pd.DataFrame, page: Page) -> pd.Series:
    """Returns each participant's LI span with real feedback, minus that with sham."""
    page.heading("During feedback")
    stretches = table[table.Stretch != "whole"]
    plot_people(page, stretches, [SPAN], "Stretch", "Feedback")
    for kind, own in stretches.groupby("Feedback"):
        anova(page, own.rename(columns={SPAN: f"{SPAN}, {kind}"}), [f"{SPAN}, {kind}"], ["Stretch"])
    found = paired(table[table.Stretch == "whole"], SPAN, "Feedback", "real − sham")
    return next(iter(found.values()), pd.Series(dtype=float))


def main_test(study: CvsaStudy) -> MainTest:
    def span(table: pd.DataFrame) -> pd.Series:
        return table.dropna(subset="Session").groupby("Participant")[SPAN].mean()

    def is_real(protocol: Protocol, name: RunName) -> bool:
        return Day(study, protocol.lab, name).condition == "real"

    def mean_of_person(name: str) -> Callable[[pd.DataFrame], pd.Series]:
        return lambda table: table.groupby("Participant")[name].mean()

    def over_chance(table: pd.DataFrame) -> pd.Series:
        live = table[table.Signals == selection_report.LIVE]
        return mean_of_person(selection_report.ACCURACY)(live) - 50

    if study.selects:
        return MainTest("Accuracy minus chance (points)", over_chance, is_ranked=True)
    if any("triggered" in day for day in study.days):
        return MainTest(triggered.GAIN, mean_of_person(triggered.GAIN))
    if study.design.yoke and study.sessions > 3:
        return MainTest(SPAN, span, key="simulation.learning_rate")
    if study.sham and study.feedback_days:
        gain = functools.partial(interaction, measure=VALIDITY)
        return MainTest(
            f"Phase × Feedback of the {VALIDITY}", gain, key="simulation.learning", applies=is_real
        )
    return MainTest(SPAN, span, is_ranked=True)
