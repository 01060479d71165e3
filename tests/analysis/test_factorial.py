"""The ANOVA of any design, against pingouin and statsmodels."""

import itertools

import numpy as np
import pandas as pd
import pingouin
import pytest
import statsmodels.formula.api as models
from statsmodels.stats.anova import AnovaRM, anova_lm

from psyloop.analysis.factorial import factorial_anova
from psyloop.analysis.power import anova_power
from psyloop.analysis.statistics import passes_bonferroni


def study(seed, groups=(6, 6), **within):
    rng, rows = np.random.default_rng(seed), []
    for person, group in enumerate(np.repeat(range(len(groups)), groups)):
        level = rng.normal(group, 2)
        for cell in itertools.product(*map(range, within.values())):
            noise = rng.normal(0, 1 + sum(cell))  # so that sphericity does not hold
            facts = {"Participant": person, "g": f"g{group}", "h": f"h{person % 2}"}
            rows.append(
                facts | dict(zip(within, cell, strict=True)) | {"y": level + sum(cell) + noise}
            )
    return pd.DataFrame(rows)


def ours(table, within, between=()):
    return pd.DataFrame(factorial_anova(table, "y", within, between)).set_index("Effect")


def plain(table):
    return table.rename(columns=lambda name: name.replace("-", "_"))


def test_one_factor_with_its_correction_is_pingouins():
    table = study(0, a=4)
    theirs = plain(
        pingouin.rm_anova(table, "y", "a", "Participant", correction=True, effsize="np2")
    )
    found = ours(table, ["a"]).loc["a"]
    expected = theirs.loc[0, ["F", "eps", "p_GG_corr", "np2"]].tolist()
    assert found[["F", "ε", "p", "Partial η²"]].tolist() == pytest.approx(expected)
    assert (found.df, found.Participants) == ("3, 33", 12)


def test_three_factors_within_are_statsmodels():
    table = study(1, a=2, b=3, c=2)
    theirs = AnovaRM(table, "y", "Participant", ["a", "b", "c"]).fit().anova_table
    found = ours(table, ["a", "b", "c"])
    np.testing.assert_allclose(found.F[theirs.index.str.replace(":", " × ")], theirs["F Value"])


def test_a_mixed_design_is_pingouins():
    table = study(2, (5, 5, 5), a=3)
    theirs = pingouin.mixed_anova(table, "y", "a", "Participant", "g")
    np.testing.assert_allclose(ours(table, ["a"], ["g"]).F[["g", "a", "a × g"]], theirs.F)


def test_unequal_groups_have_type_three_sums():
    table = study(3, (5, 9, 4))
    theirs = anova_lm(models.ols("y ~ C(g, Sum) * C(h, Sum)", table).fit(), typ=3)
    np.testing.assert_allclose(ours(table, [], ["g", "h"]).F, theirs.F[1:4])


def test_missing_sessions_count_as_in_a_regression_with_a_term_for_each_person():
    table = study(4, (7, 6), a=4).drop([1, 2, 9, 30, 31, 47])
    whole = "y ~ C(Participant) + C(a)"
    table = table.assign(**{f"x{n}": (table.a == n) & (table.g == "g1") for n in (1, 2, 3)})
    fits = [models.ols(one, table).fit() for one in (whole, f"{whole} + x1 + x2 + x3")]
    f, _, _ = fits[1].compare_f_test(fits[0])
    found = ours(table, ["a"], ["g"])
    assert found.F["a × g"] == pytest.approx(f)
    assert (found.df["a × g"], found.Participants["a × g"]) == (f"3, {fits[1].df_resid:g}", 13)


def test_a_missing_session_does_not_pass_for_a_difference_between_the_groups():
    table = study(5, (8, 8), a=2)
    table["y"] = 100 * table.a + np.random.default_rng(0).normal(0, 1, len(table))
    lacking = table[~((table.g == "g0") & (table.a == 1) & (table.Participant < 5))]
    assert ours(lacking, ["a"], ["g"]).p["g"] > 0.05


def test_repeated_sessions_are_one_person_and_an_empty_cell_gives_no_test():
    table = study(6, a=2)
    assert ours(pd.concat([table, table]), ["a"]).df["a"] == "1, 11"
    assert not factorial_anova(table[(table.g == "g0") | (table.a == 0)], "y", ["a"], ["g"])
    assert not factorial_anova(table[table.Participant < 2], "y", ["a"])
    assert np.isnan(ours(table.assign(y=table.a + table.Participant), ["a"]).F["a"])


def test_the_power_of_two_groups_is_that_of_the_t_test():
    shift = 0.8**2 * 400 / 4
    row = {"df": "1, 398", "F": (shift + 1) * 398 / 396, "ε": None, "Participants": 400}
    expected = [pingouin.power_ttest(0.8, n) for n in (10, 26)]
    curve = anova_power(row, 2, [20, 52])
    assert curve.value == pytest.approx(expected, abs=1e-3)
    assert (curve.low < curve.value).all() and (curve.value < curve.high).all()
    assert anova_power(row | {"F": 0.5}, 2, [20]).value == pytest.approx([0.05])


def test_an_electrode_is_marked_only_after_the_correction():
    values = np.random.default_rng(0).normal(0, 1, (12, 20))
    values = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    values[:, :2] += np.array([3.8, -4.0]) / np.sqrt(12)  # t(11) must pass 3.89
    assert list(passes_bonferroni(pd.DataFrame(values))) == [False, True] + [False] * 18
