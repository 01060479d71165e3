"""The power of a test, from one number for each of some simulated people or their sessions."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from decoders.core.samples import Array
from psyloop.analysis.estimates import Estimate, cohens_dz, noncentrality, signed_rank_cdf
from psyloop.analysis.factorial import MIN_PARTICIPANTS
from psyloop.errors import UserError

ALPHA, COHORTS = 0.05, 10_000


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
            f"{len(found)} simulated people had a result for the test, which needs at least "
            f"{MIN_PARTICIPANTS} with different results. Rehearse more with --participants, a "
            "longer study, or a smaller effect."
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


def anova_power(row: Mapping[str, Any], groups: int, sizes: Sequence[int]) -> Estimate:
    """For cohorts of these sizes, from an effect's row of a rehearsal's ANOVA.

    The noncentrality grows with the number of people. Its estimate is the unbiased one, and the
    band is from its 95% interval.
    """
    first, second = map(float, row["df"].split(", "))
    epsilon, people = row["ε"] or 1.0, np.array(sizes)
    unbiased = max(0.0, first * (row["F"] * max(second - 2, 0) / second - 1))
    freedom = epsilon * second / (row["Participants"] - groups) * (people - groups)
    critical = stats.f.isf(ALPHA, epsilon * first, freedom)
    shifts = (
        epsilon * np.clip(one / row["Participants"] * people, 1e-9, 1e4)
        for one in (unbiased, *noncentrality(row["F"], first, second, 0.95))
    )
    return Estimate(*(stats.ncf.sf(critical, epsilon * first, freedom, one) for one in shifts))
