"""Other people's recordings as the signals of each paradigm."""

from dataclasses import replace

import numpy as np
import pytest

from tests import files
from tests.files import RATE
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
from tests.tiny import TINY, tiny_run


def recording(path, labels, seconds=60, **more):
    planted = files.oddball(seconds, 0, **more)
    values = np.hstack([np.roll(planted.values, 1001 * n, 0) for n in range(2)])[:, : len(labels)]
    return files.write_brainvision(path, replace(planted, values=values, labels=labels))


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "labels", "more"),
    [
        ("screw_adaptive", ("Fp1", "Fz", "Cz", "Pz"), ("index.model=auto",)),
        ("cvsa_feedback", ("Pz", "PO7", "PO8"), ()),
        ("nback", ("Fz", "Cz", "Pz"), ()),
    ],
)
def test_the_run_decodes_the_recording_and_says_that_it_cannot_react(tmp_path, study, labels, more):
    path = recording(tmp_path / "a.vhdr", labels, 30)
    result = tiny_run(study, tmp_path, *more, source=f"replay:{path}")
    assert result["status"] == "complete"
    assert "A recording cannot react" in report_of(result["folder"])
    assert ("times over" in report_of(result["folder"])) == (study != "nback")
    assert psyloop("verify", result["folder"])["ok"]
    played = next(run_in(result["folder"]).recording.signal().unbroken()).values
    np.testing.assert_allclose(
        played[:, 0], files.oddball(30, 0).values[: len(played), 0], atol=0.01
    )
    assert len(played) > 20 * RATE


@pytest.mark.long
def test_the_tacs_rests_take_the_open_and_the_closed_eyes_from_two_files(tmp_path):
    labels = ("P7", "P5", "P6", "P8", "PO7", "PO8", "Oz")
    paths = [recording(tmp_path / f"{hz}.vhdr", labels, 21, alpha_hz=hz) for hz in (9, 12)]
    source = f"replay:{paths[0]},{paths[1]}"
    folder = tiny_run("tacs", tmp_path, "rest_s=20", source=source)["folder"]
    assert float(events(folder, "iaf")[0]["value"]) == pytest.approx(9, abs=0.1)
    assert 'closed</td><td class="number">12<' in report_of(folder)
    command = ("run", "tacs", "--participant", "b", "--out", tmp_path, "--fast", "--source", source)
    assert "Set rest_s to 20 or less" in refusal(*command, *sets(*TINY["tacs"], "rest_s=60"))


def test_a_recording_in_which_no_trial_fits_ends_the_run(tmp_path):
    path = recording(tmp_path / "a.vhdr", ("Pz", "PO7", "PO8"), 5)
    command = (
        "run",
        "cvsa_feedback",
        "--participant",
        "a",
        "--out",
        tmp_path,
        "--fast",
        "--source",
        f"replay:{path}",
    )
    assert "No trial fits" in refusal(
        *command, *sets(*TINY["cvsa_feedback"], "trial.attention_s=[6,6]")
    )


@pytest.mark.long
def test_the_duel_presses_when_the_recorded_foot_moved(recordings, tmp_path):
    settings = ("blocks_per_stage=1", "block_s=140", "random_red_s=[20,30]", "questions=false")
    source = f"replay:{recordings / 'movement/foot.vhdr'}"
    result = fast_run("duel", tmp_path, *settings, source=source)
    trials = trials_of(result["folder"]).dropna(subset="press_s")
    assert details(result["folder"], "trained")[0]["movements"] >= 5
    assert (trials.onset_source == "emg").mean() > 0.8
    assert 0.3 < trials.movement_s.median() < 0.7  # the marks lie 0.2 s into their bursts
    assert psyloop("verify", result["folder"])["ok"]
