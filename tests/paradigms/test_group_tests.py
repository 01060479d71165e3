"""Each group test recovers a planted effect, and stays quiet without one."""

import itertools
from random import Random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pingouin
import pytest

from psyloop.paradigms.cvsa import group as cvsa
from psyloop.paradigms.duel.report import ERD, erd_test
from psyloop.paradigms.shared.workload.report import compare_models
from psyloop.paradigms.speller.dichotic_keys import workload_order
from psyloop.paradigms.speller.results import dichotic_group
from psyloop.paradigms.tacs import report as tacs
from psyloop.reports.inference import against_zero
from tests.pages import Findings

PEOPLE = range(12)


def quiet_share(p_of_seed):
    """How often 40 cohorts without an effect pass 0.05. One in twenty is expected."""
    return np.mean([np.less(p_of_seed(seed), 0.05) for seed in range(1, 41)], axis=0)


def test_the_paired_test_and_the_fdr_are_pingouins():
    rng = np.random.default_rng(0)
    pre, post = (pd.Series(rng.normal(mean, 1, 12)) for mean in (0, 1))
    tests = against_zero(Findings(), {"a": pre, "b": post, "c": post - pre}, "")
    assert tests.t[2] == pytest.approx(pingouin.ttest(post, pre, paired=True)["T"].iloc[0])
    np.testing.assert_allclose(
        tests["p (FDR)"], pingouin.multicomp(tests.p.to_numpy(), method="fdr_bh")[1]
    )


def attention(seed, learning=0.0, carry_over=0.0):
    """Everybody drifts from pre to post. Those who learn more also become quicker."""
    rng, rows = np.random.default_rng(seed), []
    for person, (kind, phase) in itertools.product(
        PEOPLE, itertools.product(("real", "sham"), (0, 1))
    ):
        gain = (
            phase
            * (kind == "real")
            * (learning * (0.2 + person / 6) + carry_over * (person % 2 - 0.5))
        )
        cells = dict(
            zip(
                cvsa.MEASURES,
                rng.normal([400 - 20 * gain, 140, 2 * phase + gain], [5, 5, 0.4]),
                strict=True,
            )
        )
        day = 2 + ((kind == "real") == person % 2)
        rows.append(
            {"Participant": person, "Feedback": kind, "Phase": ("pre", "post")[phase], "Day": day}
            | cells
        )
    return pd.DataFrame(rows)


@pytest.mark.long
def test_attention_learning_its_order_and_its_correlation():
    def tested(table, plot=False):
        page = Findings()
        if plot:
            cvsa.group_report(
                pd.concat([table, table.assign(Session="day 1", Phase=None)]), [], page
            )
        else:
            cvsa.feedback_tests(page, table)
        effects = ("Phase × Feedback", "Phase × Feedback × Order")
        return page, [page.p(Measure=cvsa.SPAN, Effect=effect) for effect in effects]

    page, (learnt, ordered) = tested(attention(0, learning=3), plot=True)
    assert learnt < 0.001 and ordered > 0.05
    paired = page.having("Contrast").set_index("Contrast")
    assert paired.Mean[f"{cvsa.SPAN}: real − sham"] == pytest.approx(3.35, abs=0.6)
    assert paired["p (FDR)"][f"{cvsa.SPAN}: real − sham"] < 0.01
    assert (
        page.having("r").set_index("Between").r["Changes of LI span and Valid RT (ms), real"] < -0.8
    )
    assert "pre against post" in page.confounds
    assert tested(attention(0, carry_over=4))[1][1] < 0.001
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cvsa, "plot_people", lambda *_: None)
        assert (quiet_share(lambda seed: tested(attention(seed))[1]) < 0.15).all()


def dichotic(seed, workload=0.0, tiring=0.0, drift=0.0):
    rng, rows = np.random.default_rng(seed), []
    for person in PEOPLE:
        order = workload_order(Random(100 * seed + person), 5)
        for place, load in enumerate(order):
            alpha = rng.normal(drift * place + workload * (load == "high"), 0.5)
            block = {"Workload": load, "Repetition": order[: place + 1].count(load), "Alpha": alpha}
            alone = {"Part": "spelling only", "Alpha": rng.normal(80 - tiring * place, 8)}
            rows += [{"Participant": person, "Place": place} | own for own in (block, alone)]
        for state in ("calibration", "spelling_only", "medium", "high"):
            rows.append(
                {
                    "Participant": person,
                    "State": state,
                    "Alpha": rng.normal(workload * (state == "high"), 0.5),
                }
            )
    page = Findings()
    dichotic_group.group_report(pd.DataFrame(rows), ["Alpha"], page)
    return page


def test_the_dichotic_anovas_and_trend(monkeypatch):
    monkeypatch.setattr(dichotic_group, "plot_people", lambda *_: None)
    tests = ({"Effect": "State"}, {"Contrast": "Alpha"}, {"Contrast": "Alpha, a block"})
    planted, drifting = dichotic(0, workload=1, tiring=2), dichotic(0, drift=1)
    assert max(planted.p(**test) for test in tests) < 0.001
    five_blocks = planted.tables[1].set_index("Effect")
    assert five_blocks.p["Workload"] < 0.001 and five_blocks.df["Repetition"] == "4, 44"
    assert planted.having("Contrast").Mean.tolist()[:2] == pytest.approx(
        [1, -2], abs=0.75
    )  # 3 standard errors
    assert min(drifting.p(**test) for test in tests) > 0.05
    assert drifting.p(Effect="Workload") < 0.001  # which is why the page says so
    assert "confounds workload" in drifting.confounds


def test_the_first_and_the_last_blocks_are_drawn_as_such():
    axes = dichotic(0, drift=1).panels("")[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["first", "last"]
    assert np.diff(
        next(one for one in axes.lines if one.get_label() == "medium").get_ydata()
    ) == pytest.approx(8, abs=0.6)


def test_the_tacs_contrast_is_the_interaction_and_waits_until_all_are_unblinded():
    study = SimpleNamespace(conditions=("at_alpha", "above_alpha"))
    rng, rows = np.random.default_rng(0), []
    for person, condition, phase in itertools.product(PEOPLE, study.conditions, ("pre", "post")):
        power = (phase == "post") * (5 + 2 * (condition == "at_alpha"))  # everybody tires
        cells = dict(zip(tacs.MEASURES, rng.normal([power, 0, 0, 0], 0.1), strict=True))
        rows.append({"Participant": person, "Condition": condition, "Phase": phase} | cells)
    table, unblinded, blind = pd.DataFrame(rows), Findings(), Findings()
    assert tacs.main_test(study).contrast(table).mean() == pytest.approx(2, abs=0.2)
    tacs.group_report(table, [], unblinded)
    assert unblinded.p(Measure="Band power (dB)", Effect="Phase × Condition") < 0.001
    table.loc[:1, "Condition"] = "blinded"
    tacs.group_report(table, [], blind)
    assert set(blind.having("Effect").Effect) == {"Phase"}
    assert "pooled" in blind.notices[0]


def test_the_erd_test_and_the_comparison_of_models():
    def erd(seed, share=0.5):
        shares = np.random.default_rng(seed).binomial(40, share, 12) * 2.5
        return erd_test(
            Findings(), pd.DataFrame({"Participant": PEOPLE, "Red light": "ambiguous", ERD: shares})
        )

    def models(seed, gain=0):
        rng = np.random.default_rng(seed)
        scores = rng.normal(80, 8, (12, 1)) + rng.normal([0, gain], 2, (12, 2))
        table = pd.DataFrame(scores, columns=["ChCla", "SFCla"]).reset_index(names="Participant")
        return compare_models(Findings(), table.melt("Participant", None, "Model", "Accuracy (%)"))

    for planted, size in ((erd(0, 0.65), 15), (models(0, 4), 4)):
        assert planted.p[0] < 0.01
        assert planted.Mean[0] == pytest.approx(size, rel=0.4)
    assert (quiet_share(lambda seed: [erd(seed).p[0], models(seed).p[0]]) < 0.15).all()
