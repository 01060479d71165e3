"""A test's result as a sentence for a paper."""

import math
from collections.abc import Mapping
from typing import Any

from psyloop.analysis.estimates import Estimate, around, cohens_dz, partial_eta_squared

Row = Mapping[str, Any]


def number(value: float) -> str:
    """To three significant digits, without an exponent."""
    if not math.isfinite(value):
        return "–"
    places = min(6, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{value:.{places}f}".replace("-", "−")


def p_is(p: float) -> str:
    return (
        "p < .001" if p < 0.001 else "p > .999" if p > 0.999 else f"p = {p:.3f}".replace("0.", ".")
    )


def with_interval(estimate: Estimate, coverage: float = 0.95, unit: str = "") -> str:
    value, low, high = map(number, estimate)
    return f"{value}{unit}, {math.floor(100 * coverage + 1e-9)}% CI [{low}, {high}]"


def size_is(name: str, estimate: Estimate, coverage: float = 0.95) -> str:
    value, low, high = (f"{one:.2f}".replace("-", "−").replace("nan", "–") for one in estimate)
    return f"{name} = {value}, {coverage:.0%} CI [{low}, {high}]"


def of_anova(row: Row) -> str:
    """`ε` is that of Greenhouse and Geisser, where their correction was made."""
    epsilon = row.get("ε") or 1.0
    first, second = (max(1.0, epsilon * float(one)) for one in row["df"].split(", "))
    sphericity = f"Greenhouse–Geisser ε = {epsilon:.2f}; " if epsilon < 1 else ""
    return (
        f"The {'interaction' if '×' in row['Effect'] else 'effect of'} {row['Effect']} on "
        f"{row['Measure']} was {_verdict(row['p'])}, F({round(first, 2):g}, {round(second, 2):g}) "
        f"= {row['F']:.2f}, {p_is(row['p'])}, "
        f"{size_is('partial η²', partial_eta_squared(row['F'], first, second), 0.9)} (N = "
        f"{row['Participants']}; {sphericity}uncorrected for multiple tests)."
    )


def of_t_test(what: str, row: Row, tests: int) -> str:
    count = row["Participants"]
    return (
        f"{what}: the mean was {with_interval(around(row['Mean'], row['SE'], count))}. Its "
        f"difference from 0 was {_verdict(row['p (FDR)'])} in a two-sided t-test, t({row['df']}) "
        f"= {number(row['t'])}, {p_is(row['p (FDR)'])}, "
        f"{size_is('dz', cohens_dz(row['t'], count))} ({_fdr(tests)})."
    )


def of_correlation(row: Row, interval: Estimate, tests: int) -> str:
    freedom = row["Participants"] - 2
    return (
        f"{row['Between']}: Pearson's correlation was {_verdict(row['p (FDR)'])}, "
        f"{size_is(f'r({freedom})', interval)}, {p_is(row['p (FDR)'])} ({_fdr(tests)})."
    )


def of_wilcoxon(what: str, row: Row, null: float, median: Estimate, coverage: float) -> str:
    return (
        f"{what}: the Hodges–Lehmann median was {with_interval(median, coverage)}. Its difference "
        f"from {number(null)} was {_verdict(row['p'])} in a two-sided Wilcoxon signed-rank test, "
        f"W = {row['W']:g}, {p_is(row['p'])}, rank-biserial r = {number(row['Rank-biserial r'])} "
        f"(N = {row['Participants']}; uncorrected for multiple tests)."
    )


def _verdict(p: float) -> str:
    return "significant" if p < 0.05 else "not significant"


def _fdr(tests: int) -> str:
    return f"Benjamini–Hochberg corrected for {tests} tests" if tests > 1 else "a single test"
