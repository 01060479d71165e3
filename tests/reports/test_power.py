import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats

from psyloop.analysis.power import effect_size, power_curve
from tests.helpers import psyloop, refusal, sets
from tests.tiny import TINY


def test_the_t_tests_power_is_pingouins():
    expected = [pingouin.power_ttest(0.6, n, contrast="one-sample") for n in (5, 24)]
    assert power_curve(0.6, [5, 24], False) == pytest.approx(expected, abs=0.015)


def test_the_ranked_tests_power_is_that_of_scipys_test():
    cohorts = np.random.default_rng(1).normal(0.6, 1, (1500, 12))
    expected = np.mean([stats.wilcoxon(one).pvalue < 0.05 for one in cohorts])
    assert power_curve(0.6, [5, 12], True) == pytest.approx([0, expected], abs=0.04)


def test_luck_is_taken_off_but_a_bias_is_not():
    noise = pd.Series(np.random.default_rng(3).normal(0, 1, 12))
    assert effect_size(noise + 0.5, noise).mean == pytest.approx(0.5)
    biased = effect_size(noise + 3, noise + 3)
    assert (biased.is_biased, biased.mean) == (True, pytest.approx(3 + noise.mean()))


@pytest.mark.long
def test_without_an_effect_it_is_alpha_and_with_one_it_rises(tmp_path):
    settings = sets(*TINY["pinwheel"], "trials=2", "wheel_s=5", "rest_s=12")
    command = ("power", "pinwheel", "--participants", 4, "--out", tmp_path, *settings)
    null, strong = (psyloop(*command, "--effect", size) for size in (0, 8))
    assert [null["power"][n] for n in ("20", "48")] == pytest.approx([0.05, 0.05], abs=0.01)
    assert null["people_for_80_percent"] is None
    assert strong["people_for_80_percent"] < 15
    assert "rests on the simulated person" in (tmp_path / "power-pinwheel.html").read_text("utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["power-pinwheel.html"]


def test_what_cannot_be_planned_is_refused():
    assert "no main test" in refusal("power", "screw_adaptive")
    assert "simulation.effect" in refusal("power", "speller", "--effect", "-1")


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "size", "settings", "expected"),
    [
        ("tacs", 1, [*TINY["tacs"], "rest_s=10"], (3, 9)),  # twice the amplitude is 6 dB
        (
            "cvsa_feedback",
            8,
            [
                *TINY["cvsa_feedback"],
                "simulation.effect=1",
                "sham=true",
                "trial.attention_s=[3,3]",
                "days=[[valid],[mixed,feedback,mixed],[mixed,feedback,mixed]]",
                "trials=12",
                "trial.invalid_share=0.5",
                "trial.reaction_ms=[100,3000]",
                "trial.response_s=3",
                "decoding.repeats=1",
            ],
            (700, 1600),  # 8 × the cost of 140 ms
        ),
    ],
)
def test_an_effect_of_one_condition_is_given_in_that_session_alone(
    tmp_path, study, size, settings, expected
):
    quick = sets(*settings, "lab.monitor.refresh_hz=20")
    found = psyloop(
        "power", study, "--effect", size, "--participants", 3, "--out", tmp_path, *quick
    )
    assert expected[0] < found["mean"] < expected[1]
