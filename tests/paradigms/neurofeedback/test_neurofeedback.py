import shutil
import socket

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from tests.helpers import (
    ROOT,
    call,
    details,
    psyloop,
    refusal,
    report_of,
    rows,
    run_in,
    sets,
    trials_of,
)
from tests.pages import findings
from tests.tiny import NEWER, tiny_run

CAP = "simulation.channels=[Fp1,T7,C3,C1,Cz,C2,C4,Pz,PO7,PO8,Oz]"
TRIAL = [one for one in NEWER["neurofeedback"] if one != "design="]
LONG = ("rest_s=60", "blocks=3", "trial_s=60", "trials=3", "lab.monitor.refresh_hz=20")
CHANGE = "Feedback minus rest (dB)"


@pytest.mark.long
@pytest.mark.parametrize(
    "keys",
    [
        "reward={measure: ratio, other_band_hz: [4, 7], threshold: {rule: staircase}}",
        "reward={measure: asymmetry, channels: C3, other_channels: C4, source: laplacian}",
        "reward={measure: coherence, channels: C3, other_channels: C4, threshold: {rule: z}}",
        "reward={source: ssd, channels: Pz, band_hz: [0, 2], from_alpha: true}",
        "reward={measure: decoder, decoder: DECODER}",
        "inhibit=[{band_hz: [4, 7]}]",
    ],
)
def test_each_measure_is_fed_back_and_verified(tmp_path, keys):
    saved = shutil.copy(next(ROOT.glob("tests/format_2/cvsa_feedback/*/*/feedback.npz")), tmp_path)
    rate = "simulation.rate_hz=100"
    keys = keys.replace("DECODER", f"'{saved}'")
    folder = tiny_run("neurofeedback", tmp_path, CAP, rate, keys)["folder"]
    assert trials_of(folder).query("phase == 'feedback'").value.nunique() == 4
    assert psyloop("verify", folder)["trials_confirmed"] == 5
    assert "Whole delay" in report_of(folder)


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        (("simulation.learning_rate=30",), 2, 8),
        (("simulation.learning_rate=30", "control=opposite"), -8, -1),
        (("simulation.learning_rate=0", "simulation.drift=6"), -1, 1),
        (("simulation.learning_rate=30", "simulation.effect=0"), -1, 1),
    ],
)
def test_learning_is_found_only_where_it_is_planted(tmp_path, keys, low, high):
    page = findings(tiny_run("neurofeedback", tmp_path, *LONG, *keys)["folder"])
    assert low < page.measures[CHANGE].iloc[0] < high


@pytest.mark.long
def test_a_blind_yoked_trial_from_the_protocol_to_its_checklist(tmp_path):
    keys = sets(*TRIAL, "design.sessions=2")
    psyloop("simulate", "neurofeedback", "--participants", 4, "--seed", 1, "--out", tmp_path, *keys)
    home = tmp_path / "neurofeedback"
    psyloop("report", home)
    assert "sham" not in report_of(home / "sub-sim02/ses-1") + str(rows(home / "sub-sim02/ses-1"))
    assert psyloop("verify", home)["ok"]
    psyloop("unblind", home)
    psyloop("report", home)
    assert all(
        one in report_of(home) for one in ("CRED-nf", "Session number × group", "Guessed real")
    )
    runs = [run_in(one) for one in sorted(home.glob("sub-*/ses-1"))]
    shams = [one for one in runs if one.levels["group"] == "sham"]
    assert len(shams) == 2
    assert "did not get their own feedback" in report_of(shams[0].folder)
    lags = [
        run_in(one).named("trained")[-1].details["delay_ms"] for one in home.glob("sub-*/ses-*")
    ]
    assert f"lagged the true amplitude by {min(lags):.0f} to {max(lags):.0f} ms" in report_of(home)
    for run in shams:  # their own artefacts hold a partner's feedback
        fed = run.trials[run.trials.phase == "feedback"]
        shown = [len(one.details["shown"]) for one in run.named("feedback_values")]
        np.testing.assert_allclose(shown, 160 * (1 - fed.held), atol=0.01)
    assert sum(run.trials.held.sum() for run in shams) > 0


@pytest.mark.long
def test_power_plans_the_interaction(tmp_path):
    keys = sets(*TRIAL, "design.sessions=2", "questions=[]", "lab.monitor.refresh_hz=20")
    found = psyloop("power", "neurofeedback", "--participants", 4, "--out", tmp_path, *keys)
    assert "group" in str(found)
    assert "×" in str(found)


@pytest.mark.long
def test_the_level_goes_out_over_osc(display, spawn, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        game.settimeout(120)
        # A shorter rest can by chance be all blinks, and is then rightly refused.
        keys = (*NEWER["neurofeedback"], "rest_s=16", "lab.signal_check=false", "lab.stall_ms=3000")
        osc = f"lab.osc={{enabled: true, port: {game.getsockname()[1]}}}"
        run = ("run", "neurofeedback", "--participant", "p", "--source", "sim", "--no-console")
        spawn("run.py", *run, "--seed", 1, "--out", tmp_path, *sets(*keys, osc))
        messages = [OscMessage(game.recv(999)) for _ in range(100)]
    assert {one.address for one in messages} == {"/psyloop/feedback"}
    assert 0 <= min(one.params[0] for one in messages) < max(one.params[0] for one in messages) <= 1
    assert details(tmp_path / "neurofeedback/sub-p/ses-1", "trained")[0]["delay_ms"] > 50


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("reward.measure=ratio", "other_band_hz"),
        ("reward.band_hz=[15,12]", "lower edge first"),
        ("reward={from_alpha: true, band_hz: [10, 12]}", "count from alpha"),
        ("reward.threshold.rule=fixed", "a fixed threshold needs a value"),
        ("display=picture", "name the file"),
    ],
)
def test_check_names_a_mistake(keys, said):
    assert said in refusal("check", "neurofeedback", "--set", keys)


def test_check_finds_a_forgotten_yoke_or_measure():
    assert "change no key" not in str(call("check", "neurofeedback"))
    assert "group change no key" in str(call("check", "neurofeedback", "--set", "design.yoke="))
    for key in ("other_band_hz=[4,8]", "other_channels=[C4]", "threshold.value=3"):
        assert "uses it" in refusal("check", "neurofeedback", "--set", f"reward.{key}")
