"""From what the simulated participant and the allocation hold to the card and the report."""

import re

import numpy as np
import pingouin
import pytest
from scipy import stats

from psyloop.paradigms.tacs import participant
from psyloop.paradigms.tacs.report import results
from psyloop.paradigms.tacs.rests import Rests
from psyloop.paradigms.tacs.safety import exclusion
from psyloop.protocol.lab import Lab
from psyloop.store.allocation import Allocation
from tests.helpers import after_each, details, escape_at, events, fast_run, meant_presses, run_in
from tests.pages import findings
from tests.tiny import tiny_run

SETTINGS = (
    *(
        "simulation.channels=[P7,P5,P6,P8,PO7,PO8,Oz]",
        "iaf_channels=[PO7,PO8]",
        "simulation.rate_hz=100",
    ),
    *(
        "lab.monitor.refresh_hz=30",
        "decoding.repeats=1",
        "rest_s=30",
        "trials=20",
        "trial.rest_s=[1,1]",
    ),
    *("stimulation.duration_s=200", "stimulation.current_ua=750", "ring.turns=30"),
    *("simulation.effect=5", "simulation.after_effect=0.2", "simulation.alpha_hz=11"),
)


def allocate(out, *order):
    allocation = Allocation(out, "tacs", Lab())
    allocation.draw([["p1"]], order, 1)
    allocation.note("p1", order=order)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    allocate(out := tmp_path_factory.mktemp("tacs"), "at_alpha", "above_alpha")
    with meant_presses() as presses:
        return run_in(fast_run("tacs", out, *SETTINGS)["folder"]), presses


@pytest.fixture(scope="module")
def run(played):
    return played[0]


def card(folder):
    run = run_in(folder)
    path = run.folder.parents[2] / f"_allocation/tacs/card-{run.trials.condition[0]}.txt"
    return path.read_text("utf-8-sig"), float(events(folder, "iaf")[0]["value"])


@pytest.mark.long
def test_the_card_has_the_dose(run):
    text, iaf_hz = card(run.folder)
    assert re.findall(r"(\w+) +([\d.]+) (?:Hz|µA|s)\b", text) == [
        ("Frequency", f"{iaf_hz:g}"),
        ("Current", "750"),
        ("Duration", "200"),
        ("Ramps", "3"),
    ]
    assert iaf_hz == pytest.approx(11, abs=0.7)
    assert details(run.folder, "iaf") == [{"source": "eyes_open"}]


@pytest.mark.long
def test_each_sessions_card_has_its_own_condition(tmp_path):
    allocate(tmp_path, "no_current", "above_alpha")
    settings = "conditions=[no_current,above_alpha]"
    (idle, _), (above, iaf_hz) = (
        card(tiny_run("tacs", tmp_path, settings, session=n)["folder"]) for n in (1, 2)
    )
    assert "NO CURRENT" in idle and "Hz" not in idle and "Current    0 µA" in idle
    assert f"Frequency  {round(2.3 * iaf_hz, 2):g} Hz" in above


def test_alpha_has_doubled_afterwards_and_the_li_with_it(run):
    assert results(run)["after_effect"]["db"] == pytest.approx(20 * np.log10(2), abs=1.5)
    page = findings(run.folder)
    pre, post = page.having("Phase", "LI span (µV²/Hz)").to_dict("records")
    assert 0 < 2 * pre["LI span (µV²/Hz)"] < post["LI span (µV²/Hz)"]
    rests = page.having("Eyes").groupby(["Phase", "Eyes"])["Band power (dB)"].mean()
    assert pre["Band power (dB)"] == pytest.approx(rests["pre", "open"], abs=0.01)
    assert rests["pre", "closed"] - rests["pre", "open"] == pytest.approx(
        20 * np.log10(participant.CLOSED_EYES), abs=2
    )
    assert page.stated["Reaction time (ms)"] == pytest.approx(516, abs=70)
    assert page.stated["False alarms"] < 6 < 22 < page.stated["Hits"]
    assert exclusion(run) == ""


def test_the_after_effect_has_welchs_interval_and_its_sign_in_the_report(run):
    iaf_hz = float(run.named("iaf")[0].value)
    pre, post = (Rests(run).band_db(iaf_hz, phase, "open") for phase in ("pre", "post"))
    welch = pingouin.ttest(post, pre, correction=True).iloc[0]
    change = post.mean() - pre.mean()
    half = stats.t.ppf(0.995, welch["dof"]) * change / welch["T"]
    assert results(run)["after_effect"]["interval_db"] == pytest.approx(
        [change - half, change + half]
    )
    headlines = {one.label: one.estimate.value for one in findings(run.folder).headlines}
    assert headlines["Band power change (dB)"] == pytest.approx(change)


def test_each_rest_follows_its_instruction_and_each_press_is_timed_from_its_turn(played):
    run, presses = played
    told = [one.value for one in run.named("page") if one.value.startswith("tacs_eyes")]
    assert told == [f"tacs_eyes_{eyes}" for eyes in run.trials.query("task == 'rest'").eyes]
    hits = run.trials.query("hit == 1")
    np.testing.assert_allclose(hits.rt_s, after_each(presses, hits.turn_time), atol=0.001)


@pytest.mark.long
def test_the_side_is_decoded_in_each_phase_from_its_own_trials(tmp_path, monkeypatch):
    def stop_attending(player, event):
        player.effect = 0

    monkeypatch.setattr(participant.Player, "on_current", stop_attending)
    settings = (
        *SETTINGS,
        "simulation.effect=10",
        "rest_s=8",
        "trials=40",
        "stimulation.duration_s=12",
        "ring.turns=1",
    )
    accuracy = findings(fast_run("tacs", tmp_path, *settings)["folder"]).measures.set_index(
        "Phase"
    )["Accuracy (%)"]
    assert accuracy["pre"] > 85 > 70 > accuracy["post"]


@pytest.mark.long
def test_a_stimulation_that_was_cut_short_stays_out_of_the_group(tmp_path):
    started = run_in(tiny_run("tacs", tmp_path / "a")["folder"]).named("stimulation_start")[0].time
    with escape_at(started + 5):
        folder = tiny_run("tacs", tmp_path / "b")["folder"]
    assert "cut short" in exclusion(run_in(folder))
