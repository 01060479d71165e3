import shutil
from collections import Counter
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoders import Lateralisation
from psyloop.paradigms.cvsa import days
from psyloop.paradigms.cvsa.rules import Countdown, Lifetime, closest_pairs, points
from psyloop.paradigms.shared.attention.rules import cue_order
from psyloop.paradigms.shared.attention.trials import CuedTask
from tests.helpers import (
    details,
    events,
    fast_run,
    psyloop,
    refusal,
    report_of,
    run_in,
    sets,
    trials_of,
)
from tests.pages import findings
from tests.tiny import tiny_run

SMALL = (
    "simulation.channels=[Fz,Cz,Pz,P7,P5,P6,P8,PO7,PO8,Oz]",
    "simulation.rate_hz=128",
    "lab.monitor.refresh_hz=30",
    "decoding.repeats=2",
)
DAYS = (
    *SMALL,
    "days=[[valid],[mixed,feedback],[mixed,feedback]]",
    "trials=10",
    "simulation.effect=6",
)

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two partners' three days, by participant and condition."""
    out, folders = tmp_path_factory.mktemp("cvsa"), {}
    for seed, who in enumerate("ab"):
        fast_run("cvsa_feedback", out, *DAYS, participant=who, seed=seed)
    drawn = psyloop("allocate", "cvsa_feedback", "--out", out)["participants"]
    first, second = sorted(drawn, key=lambda who: drawn[who]["order"][0])
    for seed, (who, day) in enumerate([(first, 2), (second, 2), (first, 3), (second, 3)]):
        result = fast_run("cvsa_feedback", out, *DAYS, participant=who, session=day, seed=9 + seed)
        folders[who == first, drawn[who]["order"][day - 2]] = Path(result["folder"])
    return out, folders


@given(st.integers())
def test_cues_are_balanced(seed):
    cues = cue_order(Random(seed), 80, 0.2, 0)
    cells = Counter((cue.side, cue.bright_side, cue.is_valid) for cue in cues)
    assert sorted(cells.values()) == [4] * 4 + [16] * 4


@pytest.mark.parametrize(("colour", "expected"), [(0, 10), (1, 20)])
def test_trials_last_as_the_protocol_says(colour, expected):
    def seconds(luck):
        countdown = Countdown(Lifetime.with_mean(2, 20, 10), luck)
        while not countdown.is_over:
            countdown.add(colour)
        return len(countdown.colours) / 16

    lucks = (np.arange(200) + 0.5) / 200
    assert np.mean([seconds(luck) for luck in lucks]) == pytest.approx(expected, abs=0.02)


@pytest.mark.long
@pytest.mark.parametrize("hz", [60, 144])
def test_the_frame_rate_does_not_change_how_long_grey_trials_last(tmp_path, monkeypatch, hz):
    colours = Lateralisation.colours
    monkeypatch.setattr(Lateralisation, "colours", lambda *given: [0 * c for c in colours(*given)])
    timing = ("feedback.duration_s=[2,20]", "feedback.mean_s=10", f"lab.monitor.refresh_hz={hz}")
    trials = trials_of(tiny_run("cvsa_feedback", tmp_path, *timing, "trials=20")["folder"])
    assert trials.attention_s[trials.run == "feedback"].mean() == pytest.approx(10, abs=0.5)


def test_points_fall_with_reaction_time():
    assert [points(10, rt) for rt in (0.15, 0.35, 0.6, None)] == pytest.approx([10, 5, 0, 0])


def test_the_most_alike_are_paired():
    measures = {"a": (1, 300), "b": (5, 400), "c": (1.2, 310), "d": (5, 420), "e": (9, 300)}
    assert closest_pairs(measures) == [("a", "c"), ("b", "d"), ("e",)]


@pytest.mark.long
def test_real_feedback_is_own_and_sham_is_the_partners(pair):
    folders = pair[1]
    real, sham = (
        details(folders[True, "real"], "feedback"),
        details(folders[False, "sham"], "feedback"),
    )
    assert all(one["shown"] == one["own"] for one in real)
    assert np.mean([np.mean(one["shown"]) for one in real]) > 0.1
    assert [one["shown"] for one in sham] == [one["shown"] for one in real]
    assert all(one["shown"] != one["own"] for one in sham)
    lasted = [trials_of(folders[key]).attention_s[10:] for key in [(True, "real"), (False, "sham")]]
    np.testing.assert_allclose(*lasted, atol=0.1)
    assert events(folders[False, "sham"], "feedback_source")[0]["value"].startswith("partner")
    assert events(folders[True, "sham"], "feedback_source")[0]["value"] == "synthetic"
    pages = [[row["value"] for row in events(folder, "page")] for folder in folders.values()]
    assert pages[1:] == pages[:-1]


@pytest.mark.long
def test_a_sham_day_draws_the_sham_colours(pair, tmp_path, monkeypatch):
    def noting(trials):
        shown = frame(trials)
        if trials.feedback is not None:
            drawn.append(round(trials.scene.colours[trials._cue.side], 5))
        return shown

    sham, frame, drawn = pair[1][False, "sham"], CuedTask.update, []
    out = shutil.copytree(pair[0], tmp_path / "out")
    shutil.rmtree(out / sham.relative_to(pair[0]))
    shutil.rmtree(out / pair[1][False, "real"].relative_to(pair[0]))
    monkeypatch.setattr(CuedTask, "update", noting)
    who = run_in(sham).session["participant"]
    folder = fast_run("cvsa_feedback", out, *DAYS, participant=who, session=2)["folder"]
    assert set(drawn) == {colour for one in details(folder, "feedback") for colour in one["shown"]}


@pytest.mark.long
def test_partners_are_chosen_by_the_first_days_span_and_reaction_time(pair, tmp_path):
    firsts = {who: Path(f"cvsa_feedback/sub-{who}/ses-1") for who in "ab"}
    for first in firsts.values():
        shutil.copytree(pair[0] / first, tmp_path / first)
    with mock.patch.object(days, "closest_pairs", wraps=closest_pairs) as pairing:
        psyloop("allocate", "cvsa_feedback", "--out", tmp_path)
    for who, first in firsts.items():
        stated = findings(tmp_path / first).stated
        assert pairing.call_args.args[0][who] == (
            stated["LI span (µV²/Hz)"],
            stated["Valid RT (ms)"],
        )


def test_missing_steps_say_what_to_run(pair, tmp_path):
    day_2 = (
        "run",
        "cvsa_feedback",
        "--participant",
        "a",
        "--session",
        2,
        "--source",
        "sim",
        "--fast",
    )
    assert "--participant a --session 1" in refusal(*day_2, "--out", tmp_path)
    assert not list(tmp_path.iterdir())
    for who in "ab":
        day_1 = f"cvsa_feedback/sub-{who}/ses-1"
        shutil.copytree(pair[0] / day_1, tmp_path / day_1)
    assert "psyloop allocate cvsa_feedback" in refusal(*day_2, "--out", tmp_path)
    psyloop("allocate", "cvsa_feedback", "--out", tmp_path)
    assert "Session 2 of a has not been run" in refusal(*day_2, "--session", 3, "--out", tmp_path)


def test_a_layout_that_does_not_fit_is_refused():
    assert "placeholders need" in refusal(
        "check", "cvsa_tricolor", *sets("lab.monitor.distance_cm=150")
    )


@pytest.mark.long
@pytest.mark.parametrize(("study", "count"), [("cvsa_tricolor", 6), ("cvsa_fnirs", 9)])
def test_every_decoder_reads_a_strong_participant(tmp_path, study, count):
    result = fast_run(study, tmp_path, *SMALL, "days=[[mixed]]", "trials=60", "simulation.effect=8")
    assert len(result["decoders"]) == count
    assert min(result["decoders"].values()) > result["chance_bound"]
    evaluated = psyloop("evaluate", "cvsa", result["folder"], *sets("decoding.repeats=1"))
    assert evaluated["accuracy"]["raw LI"] > evaluated["chance_bound"]
    trials = trials_of(result["folder"])
    assert ("blink" in set(trials.excluded)) == (study != "cvsa_fnirs")
    assert -trials.groupby("valid").rt_s.mean().diff().iloc[1] == pytest.approx(0.14, abs=0.07)


def test_without_a_tracker_the_task_runs_and_says_so(tmp_path):
    result = fast_run(
        "cvsa_tricolor", tmp_path, *SMALL, "days=[[valid]]", "trials=4", "simulation.tracker_s=0"
    )
    assert "No eye tracker watched 4 trials" in report_of(result["folder"])


def test_the_pinwheel_shows_a_response(tmp_path):
    folder = fast_run("pinwheel", tmp_path, "trials=4", "simulation.effect=3")["folder"]
    assert trials_of(folder)["size"].tolist() == [0.8] * 4 + [0.98] * 4
    assert "p for an HbO rise" in report_of(folder)


@pytest.mark.parametrize("person", [1, 2, 3])
def test_real_pupils_widen_for_the_dark_side(recordings, person):
    file = recordings / f"pupil/cueing_{person}.npz"
    result = psyloop("evaluate", "cvsa", file, *sets("decoding.repeats=1"))
    assert result["pupil_dark_less_bright_percent"] > 1
