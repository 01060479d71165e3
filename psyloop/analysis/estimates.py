"""Means, shares and effect sizes, each with its confidence interval."""

import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from decoders.core.samples import Array

_LIMITS = {
    r"\(%\)|\(0 to 100\)": (0, 100),
    r"\(0 to 10\)": (0, 10),
    r"AUC": (0, 1),
    r"^r with": (-1, 1),
    r"/min|\(Hz\)|\(× high\)|\((count|s)\)|^Answers|(RT|time|Latency|Movement) \(ms\)": (0, np.inf),
}


class Estimate(NamedTuple):
    """A number or a curve, with its 95% interval.

    Attributes:
        value: The number, or an array.
        low: The interval's lower end. It is NaN where there are too few values.
        high: The interval's upper end.
    """

    value: Any
    low: Any = np.nan
    high: Any = np.nan

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(*(factor * one for one in self))

    def within(self, low: float, high: float) -> "Estimate":
        """Cutting an interval at what is possible leaves its coverage as it is."""
        return Estimate(self.value, *(np.clip(one, low, high) for one in self[1:]))

    def moved_to(self, value: Any) -> "Estimate":
        """The same interval about another value."""
        return Estimate(*(one - self.value + value for one in self))


def limits_of(label: str) -> tuple[float, float]:
    """What a measure of this name can be."""
    if not re.search(r"(?i)change|effect|less|minus|−|span", label):
        for pattern, limits in _LIMITS.items():
            if re.search(pattern, label):
                return limits
    return -np.inf, np.inf


def correlation_of(r: float, count: int) -> Estimate:
    """With the 95% interval from Fisher's z."""
    z, half = (
        np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15)),
        stats.norm.ppf(0.975) / np.sqrt(count - 3),
    )
    return Estimate(r, np.tanh(z - half), np.tanh(z + half))


def around(value: Any, error: Any, count: Any) -> Estimate:
    """Student's 95% interval, from the standard error of a mean of `count` values."""
    half = error * stats.t.ppf(0.975, np.asarray(count) - 1)
    return Estimate(value, value - half, value + half)


def mean_of(values: Any) -> Estimate:
    """Return the mean with Student's 95% interval, as an `Estimate`.

    Args:
        values: Numbers, or an array shaped (examples, points). NaN is left out.
    """
    if np.ndim(values) == 1:
        known = pd.Series(values, dtype=float)
        return around(known.mean(), known.sem(), known.count())
    table = pd.DataFrame(values, dtype=float)
    return around(*(one.to_numpy() for one in (table.mean(), table.sem(), table.count())))


def percent_of(share: Any, count: Any) -> Estimate:
    """Return a share in per cent with Wilson's 95% interval, as an `Estimate`.

    Args:
        share: From 0 to 1, such as the accuracy.
        count: How many trials it was counted over.
    """
    weight = stats.norm.ppf(0.975) ** 2 / np.asarray(count)
    middle = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return Estimate(share, middle - half, middle + half).scaled(100)


def cohens_dz(t: float, count: int) -> Estimate:
    """The mean over the standard deviation, with the 95% interval of the noncentral t."""
    reach = 6 + 3 * abs(t)
    bounds = (
        _solved(
            lambda shift: stats.nct.cdf(abs(t), count - 1, shift), p, abs(t) - reach, abs(t) + reach
        )
        for p in (0.975, 0.025)
    )
    return Estimate(t, *sorted(np.copysign(1, t) * one for one in bounds)).scaled(count**-0.5)


def partial_eta_squared(f: float, first: float, second: float) -> Estimate:
    """With the 90% interval of the noncentral F, which goes with an F-test at 5% (Steiger 2004)."""
    bounds = (one / (one + first + second + 1) for one in noncentrality(f, first, second, 0.9))
    return Estimate(f * first / (f * first + second), *bounds)


def noncentrality(f: float, first: float, second: float, coverage: float) -> list[float]:
    """The bounds of its interval, given an F."""
    return [
        _solved(lambda shift: stats.ncf.cdf(f, first, second, shift), p, 1e-9, 60 + 12 * f * first)
        for p in ((1 + coverage) / 2, (1 - coverage) / 2)
    ]


def hodges_lehmann(values: Array) -> tuple[Estimate, float]:
    """The median that goes with a signed-rank test, and the coverage that its interval has.

    That is at least 95% from six values on.
    """
    count = len(values)
    averages = np.sort(np.add.outer(values, values)[np.triu_indices(count)] / 2)
    below = signed_rank_cdf(count)
    cut = max(0, int((below <= 0.025).sum()) - 1)
    return Estimate(np.median(averages), averages[cut], averages[-1 - cut]), 1 - 2 * below[cut]


def signed_rank_cdf(count: int) -> Array:
    """The chance that the positive ranks sum to at most 0, 1, 2 … when signs are random."""
    chances = np.ones(1)
    for rank in range(1, count + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return chances.cumsum()


def difference(first: Any, second: Any) -> Estimate:
    """The first mean minus the second, with Welch's 95% interval."""
    one, other = (pd.Series(values, dtype=float).dropna() for values in (first, second))
    if min(len(one), len(other)) < 2 or not (one.var() or other.var()):
        return Estimate(one.mean() - other.mean())
    parts, sizes = np.array([one.sem(), other.sem()]) ** 2, np.array([len(one), len(other)])
    freedom = parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum()
    return around(one.mean() - other.mean(), np.sqrt(parts.sum()), freedom + 1)


def _solved(falling: Callable[[float], float], wanted: float, low: float, high: float) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # far out in the tails, SciPy gives NaN for 0 and 1
        if falling(low) <= wanted:
            return low

        def excess(shift: float) -> float:
            found = falling(shift)
            return (found if np.isfinite(found) else float(shift < (low + high) / 2)) - wanted

        return float(optimize.brentq(excess, low, high)) if excess(high) < 0 else np.nan
