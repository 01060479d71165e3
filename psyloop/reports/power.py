"""The power of a study's main test, from one number for each of some simulated people."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.reports.analysis import MainTest
from psyloop.reports.inference.statistics import MIN_PARTICIPANTS
from psyloop.reports.pages.estimates import Estimate, cohens_dz, mean_of, signed_rank_cdf
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import legend, plot_band

ALPHA, WANTED, COHORTS = 0.05, 0.8, 10_000
RESTS_ON = (
    "This rests on the simulated person, whose noise and spread are psyloop's assumptions and no "
    "measurement. Real people will differ: weigh it against a pilot or a published effect."
)


class Size(NamedTuple):
    mean: float
    dz: Estimate
    people: int
    is_biased: bool
    """Whether the rehearsal without an effect is off zero too."""


def effect_size(found: pd.Series, without: pd.Series) -> Size:
    """`without` is of the same people with no effect, which takes their luck out of the mean."""
    found = found.dropna()
    if len(found) < MIN_PARTICIPANTS or not found.std() > 0:
        raise UserError(
            f"{len(found)} simulated people gave the test a number, and it takes "
            f"{MIN_PARTICIPANTS} whose numbers differ. "
            "Rehearse more with --participants, a longer study, or a smaller effect."
        )
    null = without.reindex(found.index)
    is_usable = null.notna().all() and null.std() > 0
    is_biased = bool(is_usable and stats.ttest_1samp(null, 0).pvalue < 0.01)
    luck = (
        np.clip(found.cov(null) / null.var(), 0, 1) * null.mean()
        if is_usable and not is_biased
        else 0
    )
    mean = round(float(found.mean() - luck), 12)
    return Size(mean, cohens_dz(mean / found.sem(), len(found)), len(found), is_biased)


def power_curve(dz: float, sizes: Sequence[int], is_ranked: bool) -> Array:
    """The share of cohorts, drawn from a normal distribution, in which the test passes."""
    people, shares = dz + np.random.default_rng(0).standard_normal((COHORTS, max(sizes))), []
    for size in sizes:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a small cohort
            passes = (
                _signed_ranks(people[:, :size])
                if is_ranked
                else stats.ttest_1samp(people[:, :size], 0, axis=1).pvalue < ALPHA
            )
        shares.append(passes.mean())
    return np.array(shares)


def _signed_ranks(cohorts: Array) -> Array:
    """Wilcoxon's exact test for each row, which SciPy would make one at a time."""
    count = cohorts.shape[1]
    above = (stats.rankdata(abs(cohorts), axis=1) * (cohorts > 0)).sum(axis=1).astype(int)
    smaller = np.minimum(above, count * (count + 1) // 2 - above)
    return 2 * signed_rank_cdf(count)[smaller] < ALPHA


def report_power(
    page: Page, test: MainTest, found: pd.Series, without: pd.Series, most: int
) -> dict[str, object]:
    size, sizes = effect_size(found, without), list(range(MIN_PARTICIPANTS, most + 1))
    low, high = sorted(abs(bound) for bound in size.dz[1:])
    weakest = 0.0 if size.dz.low < 0 < size.dz.high else low
    curve = Estimate(
        *(power_curve(one, sizes, test.is_ranked) for one in (size.dz.value, weakest, high))
    )
    needed, fewest, safest = (
        next((n for n, p in zip(sizes, own, strict=True) if p >= WANTED), None)
        for own in (curve.value, curve.high, curve.low)
    )
    kind = "Wilcoxon signed-rank test" if test.is_ranked else "t-test"
    page.notice(RESTS_ON)
    if size.is_biased:
        page.notice(
            "These people differ from 0 without any effect too, so this test would mislead."
        )
    page.facts(
        {
            f"People for {WANTED:.0%} power": needed or f"over {most}",
            "Within the band": f"{fewest or f'over {most}'} to {safest or f'over {most}'}",
            test.name: size.mean,
            "Effect size dz (95% CI)": "{:.2f} ({:.2f} to {:.2f})".format(*size.dz),
        }
    )
    caption = (
        f"Simulated power of a two-sided {kind} at {ALPHA:.0%}, in {COHORTS:,} cohorts of "
        "each size. They are drawn from a normal distribution with the "
        f"mean and spread of {size.people} rehearsed people. The band is from the 95% "
        "interval of that effect size; more people narrow it."
    )
    with page.figure(caption, inches=(8, 3.6)) as axes:
        plot_band(axes, np.array(sizes), curve.scaled(100), "power")
        axes.axhline(
            100 * WANTED, color="#555", linestyle="--", linewidth=0.8, label=f"{WANTED:.0%}"
        )
        axes.axhline(100 * ALPHA, color="#555", linestyle=":", linewidth=0.8, label="alpha")
        axes.set(xlabel="Participants (count)", ylabel="Power (%)", ylim=(0, 102))
        legend(axes)
    rehearsed = {"With the effect": found, "Without it": without}
    page.table(
        (
            {"Rehearsal": name, "People": own.count()}
            | dict(zip(("Mean", "95% from", "to"), mean_of(own), strict=True))
            for name, own in rehearsed.items()
        ),
        "The same people were rehearsed with and without the effect. As far as the two go "
        "together, the mean without it is taken off.",
    )
    return {
        "test": f"{test.name}; two-sided {kind}",
        "mean": size.mean,
        "dz": size.dz.value,
        "dz_interval": list(size.dz[1:]),
        "is_biased": size.is_biased,
        "alpha": ALPHA,
        "people_for_80_percent": needed,
        "power": dict(zip(map(str, sizes), curve.value.tolist(), strict=True)),
        "note": RESTS_ON,
    }
