"""The page of `power`, for a paradigm's main test or for an effect of a study's design."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from psyloop.analysis.estimates import (
    Estimate,
    mean_of,
    partial_eta_squared,
)
from psyloop.analysis.factorial import MIN_PARTICIPANTS, factorial_anova
from psyloop.analysis.power import ALPHA, COHORTS, anova_power, effect_size, power_curve
from psyloop.errors import UserError
from psyloop.protocol.design import Design
from psyloop.reports.analysis import MainTest
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import legend, plot_band

WANTED = 0.8
RESTS_ON = (
    "This rests on the simulated person, whose noise and spread are psyloop's assumptions and no "
    "measurement. Real people will differ: compare the curve with a pilot or a published effect."
)
MISLEADS = (
    "The simulated people's results differ from 0 even with no effect, so this test would mislead."
)


def contrasts(test: MainTest, table: pd.DataFrame) -> pd.Series:
    try:
        return test.contrast(table)
    except (KeyError, AttributeError, ValueError, IndexError):  # no run reached what it compares
        return pd.Series(dtype=float)


def report_power(
    page: Page, test: MainTest, found: pd.Series, without: pd.Series, most: int
) -> dict[str, object]:
    size, sizes = effect_size(found, without), list(range(MIN_PARTICIPANTS, most + 1))
    low, high = sorted(abs(bound) for bound in size.dz[1:])
    weakest = 0.0 if size.dz.low < 0 < size.dz.high else low
    curve = Estimate(
        *(power_curve(one, sizes, test.is_ranked) for one in (size.dz.value, weakest, high))
    )
    kind = "Wilcoxon signed-rank test" if test.is_ranked else "t-test"
    doubts = [MISLEADS] if size.is_biased else []
    facts = {
        test.name: size.mean,
        "Effect size dz (95% CI)": "{:.2f} ({:.2f} to {:.2f})".format(*size.dz),
    }
    caption = (
        f"Simulated power of a two-sided {kind} at {ALPHA:.0%}, in {COHORTS:,} cohorts of "
        "each size. They are drawn from a normal distribution with the "
        f"mean and spread of {size.people} rehearsed people. The band is from the 95% "
        "interval of that effect size; more people narrow it."
    )
    planned = _curve(page, sizes, curve, facts, caption, doubts)
    rehearsed = {"With the effect": found, "Without it": without}
    page.table(
        (
            {"Rehearsal": name, "People": own.count()}
            | dict(zip(("Mean", "95% from", "to"), mean_of(own), strict=True))
            for name, own in rehearsed.items()
        ),
        "The same people were rehearsed with and without the effect. The mean without the effect "
        "is subtracted, to remove random scatter. The more the two results correlate, the more "
        "of it is subtracted.",
    )
    return {
        "test": f"{test.name}; two-sided {kind}",
        "mean": size.mean,
        "dz": size.dz.value,
        "dz_interval": list(size.dz[1:]),
        "is_biased": size.is_biased,
    } | planned


def report_design_power(
    page: Page,
    test: MainTest,
    table: pd.DataFrame,
    design: Design,
    effect: Sequence[str],
    most: int,
) -> dict[str, object]:
    """The effect is tested on the number that the paradigm's main test takes from a session."""
    factors = [*design.within_factors, *design.between]
    parts = [
        (dict(zip(factors, cell, strict=True)), contrasts(test, own))
        for cell, own in (table.groupby(factors) if len(table) else ())
    ]
    name = test.name or next((str(one.name) for _, one in parts if one.name), "the main measure")
    scores = pd.DataFrame(
        [
            cell | {"Participant": who, name: value}
            for cell, one in parts
            for who, value in one.items()
        ],
        columns=[*factors, "Participant", name],
    )
    rows = factorial_anova(scores, name, design.within_factors, list(design.between))
    label = " × ".join(effect)
    row = next((one for one in rows if one["Effect"] == label and np.isfinite(one["F"])), None)
    if row is None:
        raise UserError(
            f"The rehearsal gave no test of {label}. Rehearse more with --participants, a longer "
            "study, or a smaller --effect, so that people differ."
        )
    groups = math.prod(map(len, design.between.values()))
    sizes = [
        n for n in range(2 * groups, max(most, 3 * groups) + 1, groups) if n >= MIN_PARTICIPANTS
    ]
    doubts = []
    if row["p"] > ALPHA:
        doubts.append(
            f"The rehearsal itself did not show {label}, so the curve may rest on luck. Rehearse "
            "more people, longer sessions or a larger --effect. Also check that the levels differ "
            f"for the simulated person, as they do with a yoke or with a value of {test.key} each."
        )
    size = partial_eta_squared(row["F"], *map(float, row["df"].split(", ")))
    facts = {"Effect": label, "Partial η² (90% CI)": "{:.2f} ({:.2f} to {:.2f})".format(*size)}
    caption = (
        f"The power of the F-test of {label} on {name} at {ALPHA:.0%}, with groups of one size. "
        f"It comes from the effect in {row['Participants']} rehearsed people, and the band from "
        "its 95% interval."
    )
    planned = _curve(page, sizes, anova_power(row, groups, sizes), facts, caption, doubts)
    page.table(
        scores.groupby(factors)[name].agg(People="count", Mean="mean", SD="std").reset_index(),
        f"The rehearsal's {name}.",
    )
    page.table(rows, "The ANOVA of the rehearsal. Plan for another of these effects with --test.")
    return {
        "test": f"{label} on {name}; F-test",
        "partial_eta_squared": size.value,
        "partial_eta_squared_interval": list(size[1:]),
        "rehearsal_p": row["p"],
    } | planned


def _curve(
    page: Page,
    sizes: list[int],
    curve: Estimate,
    facts: dict[str, Any],
    caption: str,
    doubts: list[str],
) -> dict[str, Any]:
    for note in (notes := [RESTS_ON, *doubts]):
        page.notice(note)
    needed, fewest, safest = (
        next((n for n, p in zip(sizes, own, strict=True) if p >= WANTED), None)
        for own in (curve.value, curve.high, curve.low)
    )
    over = f"over {sizes[-1]}"
    band = f"{fewest or over} to {safest or over}"
    page.facts({f"People for {WANTED:.0%} power": needed or over, "Within the band": band} | facts)
    with page.figure(caption, inches=(8, 3.6)) as axes:
        plot_band(axes, np.array(sizes), curve.scaled(100), "power")
        axes.axhline(
            100 * WANTED, color="#555", linestyle="--", linewidth=0.8, label=f"{WANTED:.0%}"
        )
        axes.axhline(100 * ALPHA, color="#555", linestyle=":", linewidth=0.8, label="alpha")
        axes.set(xlabel="Participants (count)", ylabel="Power (%)", ylim=(0, 102))
        legend(axes)
    return {
        "alpha": ALPHA,
        "people_for_80_percent": needed,
        "within_the_band": band,
        "power": dict(zip(map(str, sizes), curve.value.tolist(), strict=True)),
        "note": " ".join(notes),
    }
