import numpy as np
import pytest

from psyloop.paradigms.duel.rules import Round
from tests.helpers import call, events, fast_run, psyloop, refusal, report_of, sets, trials_of

SMALL = (
    "blocks_per_stage=1",
    "feedback_s=0.5",
    "pause_s=1.2",
    "simulation.channels=[Fz,FCz,C3,Cz,C4,CPz,Pz,Oz]",
    "lab.monitor.refresh_hz=30",
)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    settings = (*SMALL, "block_s=400", "simulation.effect=1.5")
    return fast_run("duel", tmp_path_factory.mktemp("duel"), *settings)["folder"]


@pytest.mark.parametrize(
    ("silent", "red", "press", "moved", "outcome", "points"),
    [
        (False, None, 14.7, True, "missed", 4),
        (False, 14.0, 14.3, True, "predicted", 0),
        (False, 14.0, 13.99, True, "missed", 3),
        (False, 14.0, None, True, "aborted", 0),
        (False, 14.0, 15.01, False, "ambiguous", 0),
        (True, None, 13.0, True, "silent", 3),
        (True, None, 11.0, True, "early", 0),
        (False, None, None, False, "timeout", 0),
    ],
)
def test_outcomes(silent, red, press, moved, outcome, points):
    trial = Round(10, silent, 2, 30, 1, red)
    trial.take([press] if press else [])
    assert (trial.outcome(moved), trial.points) == (outcome, points)


def test_a_press_has_the_last_onset_before_it_and_a_stop_the_first_near_the_light():
    onsets = [11.0, 13.2, 13.9, 14.4]
    assert Round(10, False, 2, 30, 1, press=14.2).movement(onsets) == 13.9
    assert Round(10, False, 2, 30, 1, red=14.0).movement(onsets) == 13.2
    assert Round(10, False, 2, 30, 1, press=12.9).movement(onsets) is None


@pytest.mark.long
def test_prediction_catches_movements_that_chance_does_not(played):
    trials = trials_of(played)
    assert {"missed", "predicted", "aborted", "ambiguous", "silent"} <= set(trials.outcome)
    loud = trials[trials.silent == 0]
    caught = loud.outcome.isin(["predicted", "aborted"]).groupby(loud.stage > 1).mean()
    assert caught[True] > 3 * caught[False]
    assert trials.movement_s.mean() == pytest.approx(0.316, abs=0.03)
    assert "Point of no return" in report_of(played)


@pytest.mark.long
def test_silent_trials_are_predicted_but_stay_green(played):
    later = trials_of(played).query("stage > 1")
    silent, loud = later[later.silent == 1], later[later.silent == 0].dropna(subset="flip_time")
    assert len(silent) / len(later) == pytest.approx(0.4, abs=0.05)
    assert silent.prediction_s.notna().any()
    assert not {int(row["trial"]) for row in events(played, "red")} & set(silent.trial)
    np.testing.assert_array_equal(loud.red_s, loud.prediction_s)
    assert loud.red_s.min() >= 2


def test_no_screen_gives_stage_two_away(played):
    pages = [(row["block"], row["value"]) for row in events(played, "page")]
    assert pages[1:] == [("1", "duel_block"), ("2", "duel_block"), ("3", "duel_predicted")]


@pytest.mark.long
def test_chance_accuracy_is_told_to_the_experimenter(tmp_path):
    settings = sets(*SMALL, "block_s=120", "simulation.effect=0")
    command = ("run", "duel", "--participant", "p", "--source", "sim", "--fast", "--seed", 1)
    assert "near chance" in call(*command, "--out", tmp_path, *settings)[2]


def test_a_run_can_be_evaluated(played, tmp_path):
    assert psyloop("evaluate", "rp", played)["auc"] > 0.7
    assert "no file" in refusal("evaluate", "rp", tmp_path / "none.vhdr")


def test_real_foot_movements(recordings, tmp_path):
    result = psyloop("evaluate", "rp", recordings / "movement/foot.vhdr", "--out", tmp_path)
    assert result["potential_uv"] == pytest.approx(-14, abs=2)
    assert result["auc"] > 0.72
    assert result["emg"]["marked"] == 50
    assert result["emg"]["found_within_1s"] >= 45  # the marks lie up to 0.5 s into their bursts
    assert result["emg"]["detected"] <= 60
    assert "At Cz. The first potential" in (tmp_path / "evaluate_rp.html").read_text("utf-8")
