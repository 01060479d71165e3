"""Intervals and sentences, against other people's code and by their coverage."""

import re

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats

from psyloop.analysis import estimates
from psyloop.reports.inference import against_zero, anova, correlations, wilcoxon
from psyloop.reports.pages import sentences
from tests.pages import Findings


def test_means_shares_and_differences_are_scipys():
    first, second = (np.random.default_rng(n).normal(1, n, 5 * n) for n in (1, 3))
    assert estimates.mean_of(first)[1:] == pytest.approx(
        stats.ttest_1samp(first, 0).confidence_interval()
    )
    welch = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert estimates.difference(first, second)[1:] == pytest.approx(welch)
    wilson = stats.binomtest(7, 8).proportion_ci(method="wilson")
    assert estimates.percent_of(7 / 8, 8).scaled(0.01)[1:] == pytest.approx(wilson)


@pytest.mark.parametrize("dz", [-0.8, 0.3, 3])
def test_the_interval_of_dz_holds_the_truth_in_95_of_100(dz):
    people = np.random.default_rng(0).normal(dz, 1, (300, 8))
    found = [estimates.cohens_dz(t, 8) for t in stats.ttest_1samp(people, 0, axis=1).statistic]
    assert np.mean([one.low < dz < one.high for one in found]) == pytest.approx(0.95, abs=0.035)


def test_the_interval_of_eta_squared_leaves_out_zero_just_when_the_test_passes():
    critical = stats.f.ppf(0.95, 2, 22)
    assert estimates.partial_eta_squared(0.99 * critical, 2, 22).low < 1e-6
    assert estimates.partial_eta_squared(1.01 * critical, 2, 22).low > 1e-4
    huge = estimates.partial_eta_squared(900, 1, 5)
    assert 0.9 < huge.low < huge.value < huge.high < 1


def test_the_hodges_lehmann_interval_ends_where_the_signed_rank_test_turns():
    values = np.random.default_rng(0).normal(1, 1, 12)
    median, coverage = estimates.hodges_lehmann(values)
    assert 0.95 <= coverage < 0.96
    for bound, outwards in ((median.low, -1e-6), (median.high, 1e-6)):
        assert stats.wilcoxon(values - bound - outwards).pvalue < 0.05
        assert stats.wilcoxon(values - bound + outwards).pvalue > 0.05


def test_an_anovas_sentence_agrees_with_itself_under_the_sphericity_correction():
    values, page = np.random.default_rng(1).normal([0, 0, 3], [0.2, 0.2, 6], (9, 3)), Findings()
    long = (
        pd.DataFrame(values)
        .reset_index(names="Participant")
        .melt("Participant", None, "Stage", "y")
    )
    anova(page, long, ["y"], ["Stage"])
    first, second, f, p = map(
        float, re.search(r"F\((.+?), (.+?)\) = (.+?), p . (.+?),", page.pasted[0]).groups()
    )
    assert first < 1.1
    assert "Greenhouse–Geisser ε = 0.50" in page.pasted[0]
    assert stats.f.sf(f, first, second) == pytest.approx(p, abs=0.001)


def test_the_other_sentences_have_pingouins_numbers():
    rng, page = np.random.default_rng(2), Findings()
    x, y = (pd.Series(rng.normal(0.6, 1, 10)) for _ in "xy")
    against_zero(page, {"x": x}, "")
    correlations(page, {"x and y": (x, y)}, "")
    wilcoxon(page, pd.DataFrame({"Participant": x.index, "x": x, "Task": "a"}), ["Task"], "x", 0)
    t_test, r, ranks = (text.replace("−", "-") for text in page.pasted)
    assert f"t(9) = {pingouin.ttest(x, 0)['T'].iloc[0]:.3g}," in t_test
    assert f"dz = {np.squeeze(pingouin.compute_effsize(x, [0])):.2f}, 95% CI" in t_test
    low, high = pingouin.corr(x, y).filter(like="CI95").iloc[0, 0]
    assert f"r(8) = {x.corr(y):.2f}, 95% CI [{low:.2f}, {high:.2f}]" in r
    assert f"rank-biserial r = {pingouin.wilcoxon(x).RBC.iloc[0]:.3f}" in ranks


@pytest.mark.parametrize(("p", "text"), [(0.0004, "p < .001"), (0.04, "p = .040"), (1, "p > .999")])
def test_p_is_written_as_journals_want_it(p, text):
    assert sentences.p_is(p) == text
