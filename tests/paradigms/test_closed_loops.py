"""The loops that the studies proposed: each finds what is planted, and nothing else."""

import pytest

from tests.helpers import call, events, fast_run, psyloop, report_of, sets, trials_of
from tests.pages import findings
from tests.tiny import SMALL_CAP, tiny_run

NULL = ("simulation.effect=0", "simulation.drift=6")
SLOW_SCREEN = "lab.monitor.refresh_hz=20"


def measure(result, name):
    return findings(result["folder"]).measures[name].dropna().iloc[0]


@pytest.mark.long
@pytest.mark.parametrize("signals", ["alpha", "pupil"])
def test_either_signal_alone_selects_the_side(tmp_path, signals):
    result = tiny_run("cvsa_select", tmp_path, "trials=16", f"selection.signals=[{signals}]")
    assert result["accuracy"] > result["chance_bound"]
    assert psyloop("verify", result["folder"])["trials_confirmed"] > 10


@pytest.mark.long
def test_the_report_counts_the_selections_that_time_out(tmp_path):
    result = tiny_run("cvsa_select", tmp_path, "trials=16", "selection.longest_s=2.5")
    trials = trials_of(result["folder"]).query("run == 'select'").dropna(subset="confidence")
    late = trials[trials.confidence < 0.9]
    assert 0 < len(late) < len(trials)
    assert late.attention_s.min() >= 2.5
    assert measure(result, "Timed out (%)") == pytest.approx(100 * len(late) / len(trials))


@pytest.mark.parametrize(
    ("study", "key", "extra_s"),
    [
        ("speller_adaptive", "copy_words=[ABCDEFGHIJ]", 10 * (12 - 5) * 12 * 0.1875),
        ("cvsa_select", "days=[[tagged,select]]", 12 * 15),
    ],
)
def test_check_gives_the_longest_session_where_the_decoder_ends_the_trials(study, key, extra_s):
    more = {"speller_adaptive": "free_letters=0", "cvsa_select": "trials=12"}[study]
    found = psyloop("check", study, *sets(key, more))["studies"][study]
    assert f"up to {round(found['minutes'] + extra_s / 60)} if" in found["duration"]


@pytest.mark.long
def test_selection_is_at_chance_with_no_effect(tmp_path):
    keys = ("trials=60", "selection.longest_s=5", SLOW_SCREEN)
    assert tiny_run("cvsa_select", tmp_path, *NULL, *keys)["accuracy"] == pytest.approx(
        0.5, abs=0.17
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [(("simulation.attention_benefit=0.5", "simulation.effect=8"), 20, 200), (NULL, -20, 20)],
)
def test_triggered_targets_are_answered_faster_only_where_attention_helps(
    tmp_path, keys, low, high
):
    days = "days=[[valid,triggered,triggered,triggered]]"
    keys = (days, "trials=100", "trial.attention_s=[2,5]", SLOW_SCREEN, *keys)
    result = tiny_run("cvsa_triggered", tmp_path, *keys)
    assert low < measure(result, "RT, control minus triggered (ms)") < high
    waits = trials_of(result["folder"]).groupby("timing").attention_s.mean()
    assert waits["control"] == pytest.approx(waits["triggered"], rel=0.2)
    assert psyloop("verify", result["folder"])["ok"]


@pytest.mark.long
@pytest.mark.parametrize("tiring", [0, 0.2])
def test_the_speller_adds_repetitions_only_for_somebody_who_tires(tmp_path, tiring):
    keys = (*SMALL_CAP, "simulation.effect=2", f"simulation.tiring={tiring}")
    folder = fast_run("speller_adaptive", tmp_path, *keys)["folder"]
    flashes = trials_of(folder).query("phase == 'copy'").flashes
    assert (flashes.tail(15).mean() > 1.4 * flashes.head(5).mean()) == bool(tiring)
    assert "then set that number between 3 and 12" in report_of(folder)
    assert psyloop("verify", folder)["ok"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "low", "high"), [(("simulation.effect=3",), 0.9, 1.01), (NULL, 0.3, 0.7)]
)
def test_the_n_backs_live_index_follows_only_a_planted_load(tmp_path, keys, low, high):
    longer = ("blocks_each=5", "block_s=60", "index.training_pairs=2", SLOW_SCREEN)
    result = tiny_run("nback_index", tmp_path, *longer, *keys)
    assert low < measure(result, "Live index, AUC") < high
    assert events(result["folder"], "index")[-1]["block"] == "11"  # the other task
    assert psyloop("verify", result["folder"])["ok"]


@pytest.mark.long
def test_attention_training_runs_over_days_against_a_yoked_group(tmp_path):
    keys = (*SMALL_CAP, SLOW_SCREEN, "trials=8", "design.sessions=2", "trial.central_share=0")
    days = "days=[[valid,mixed,feedback],[feedback,mixed]]"
    more = [part for one in (*keys, days) for part in ("--set", one)]
    psyloop("simulate", "cvsa_training", "--participants", 4, "--seed", 1, "--out", tmp_path, *more)
    home = tmp_path / "cvsa_training"
    assert psyloop("verify", home)["ok"]
    psyloop("unblind", home)
    psyloop("report", home)
    assert "Session number × group" in (home / "report.html").read_text("utf-8")


def test_a_calibration_too_short_to_set_the_trigger_is_named():
    assert "triggered at once" not in str(call("check", "cvsa_triggered"))
    short = call("check", "cvsa_triggered", "--set", "trial.attention_s=[1,1]")
    assert "Let trial.attention_s end at 3.5 or later" in str(short)
