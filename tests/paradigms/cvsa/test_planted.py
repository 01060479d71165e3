"""From what the simulated attender is given to the figures of the report."""

import re
from unittest import mock

import numpy as np
import pytest
from scipy import signal, stats

from decoders.models import sides
from psyloop.paradigms.cvsa.report import findings as analysed
from psyloop.paradigms.shared.attention import participant
from psyloop.protocol.lab import Lab
from psyloop.store.allocation import Allocation
from tests.helpers import details, fast_run, run_in
from tests.pages import findings

SETTINGS = (
    *(
        "simulation.channels=[F7,F8,Pz,PO7,PO8]",
        "simulation.rate_hz=100",
        "lab.monitor.refresh_hz=30",
    ),
    *("decoding.repeats=1", "simulation.effect=8", "trial.rest_s=[1,1]", "trial.attention_s=[2,3]"),
    *("feedback.rest_s=[1,1]", "feedback.duration_s=[2,4]", "feedback.mean_s=3", "trials=40"),
)

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    days = ("days=[[valid],[mixed,feedback,mixed],[feedback]]", "trial.tricolor=true", *SETTINGS)
    out = tmp_path_factory.mktemp("cvsa")
    fast_run("cvsa_feedback", out, *days, "trials=10")
    with mock.patch("psyloop.store.allocation.permuted_blocks", return_value=iter(["real"])):
        Allocation(out, "cvsa_feedback", Lab()).draw([["p1"]], ("real", "sham"), 1)
    return run_in(fast_run("cvsa_feedback", out, *days, session=2, seed=2)["folder"])


@pytest.fixture(scope="module")
def page(run):
    return findings(run.folder)


@pytest.mark.long
def test_the_li_is_right_less_left_in_the_alpha_band(run, page):
    trials = analysed(run).clean.query("run == 'mixed'")
    eeg, spans = run.recording.signal("eeg", ["PO7", "PO8"]).load(), {}
    for side, own in trials.groupby("cue"):
        windows = np.array([eeg.between(t + 0.6, t + 2).values[:139] for t in own.cue_time])
        hz, density = signal.welch(windows, 100, nperseg=100, axis=1)
        spans[side] = np.diff(density[:, (hz >= 8) & (hz <= 14)].mean(axis=(0, 1)))[0]
    measured = page.having("Kind").query("Kind == 'mixed'")["LI span (µV²/Hz)"].mean()
    assert measured > 0
    assert measured == pytest.approx(spans["right"] - spans["left"], rel=0.35)


def test_behaviour_and_the_pupil(page):
    assert page.stated["Valid RT (ms)"] == pytest.approx(366, abs=25)
    assert page.stated["Validity effect (ms)"] == pytest.approx(140, abs=60)
    assert page.stated["Dark minus bright (%)"] == pytest.approx(2 * 8 * 1.5, rel=0.35)


def test_each_run_without_feedback_is_decoded_on_its_own(page):
    assert page.having("Kind").Phase.tolist() == ["pre", "", "post"]
    by_run = page.having("Run", "Decoder").query("Decoder == 'multivariate'")
    assert by_run.Run.tolist() == [1, 3]
    assert by_run.Trials.max() <= 40
    assert by_run["Accuracy (%)"].min() > 80


def test_the_allocated_day_is_real_and_attention_turns_it_green(run):
    assert set(run.trials.condition) == {"real"}
    assert np.mean([np.mean(one["shown"]) for one in details(run.folder, "feedback")]) > 0.1


@pytest.mark.long
def test_without_a_tracker_the_eog_rejects_just_the_glances(tmp_path, monkeypatch):
    monkeypatch.setattr(participant, "GLANCES", 0.3)
    settings = (*SETTINGS, "days=[[valid]]", "trial.keep_blinks=true")
    tracked, blind = (
        run_in(fast_run("cvsa_tricolor", tmp_path / name, *settings, *more)["folder"])
        for name, more in (("a", ()), ("b", ("simulation.tracker_s=0",)))
    )
    glanced = tracked.trials.excluded == "gaze"
    assert glanced.sum() > 5
    assert (analysed(blind).attention.eeg.excluded == "eog_glance").tolist() == glanced.tolist()


def test_the_pinwheels_oxygenated_blood_rises(tmp_path):
    page = findings(
        fast_run(
            "pinwheel", tmp_path, "trials=3", "simulation.effect=4", "lab.monitor.refresh_hz=20"
        )["folder"]
    )
    blood = page.having("HbO (µM)").mean(numeric_only=True)
    assert 0.4 < blood["HbO (µM)"] < 1.2  # 4 × 0.5 × 0.9 µM, of which 5 s of wheel reach about half
    assert blood["HbR (µM)"] == pytest.approx(-0.3 * blood["HbO (µM)"], abs=0.08)
    pairs = page.having("HbO (µM)")["p for an HbO rise"]
    df, t = map(float, re.search(r"t\((\d+)\) = ([\d.]+)", page.pasted[0]).groups())
    assert pairs.min() == pytest.approx(len(pairs) * stats.t.sf(t, df), rel=0.05)


def test_cross_validation_of_noise_is_at_chance():
    features = np.random.default_rng(0).standard_normal((40, 119))
    assert sides.cross_validate(sides.lda(features), np.arange(40) % 2, 3) < 0.65
