"""A channel of the simulated amplifier fails in the middle of a run."""

import numpy as np
import pytest

from tests.faults import FAULTS
from tests.helpers import details, escape_at, events, psyloop, report_of, run_in
from tests.tiny import tiny_run


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
def test_its_neighbours_stand_in_and_verify_agrees(fail, tmp_path, fault):
    settings = (
        "simulation.channels=[Cz,CPz,P1,Pz,P2,POz,PO7,PO8]",
        "calibration_words=[AEIBF]",
        "copy_words=[HIGHDICE]",
    )
    whole = run_in(tiny_run("speller", tmp_path / "whole", *settings)["folder"])
    fail("Pz", fault, 13, 22)
    result = tiny_run("speller", tmp_path, *settings)
    folder = result["folder"]
    assert details(folder, "channel_failed") == [
        {"fault": fault, "interpolated_from": ["CPz", "P1", "P2", "POz"]}
    ]
    assert 13 < float(events(folder, "channel_failed")[0]["time"]) < 13.5
    assert 24 <= float(events(folder, "channel_back")[0]["time"]) + 0.3 < 25
    true, used = (
        run.recording.signal("eeg", ["Pz"]).load().between(14, 22).values[:, 0]
        for run in (whole, run_in(folder))
    )
    assert np.corrcoef(true, used)[0, 1] > 0.9
    assert result["text"] == "HIGHDICE"
    assert psyloop("verify", folder)["trials_confirmed"] == 8
    assert f"Pz ({fault})" in report_of(folder)


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "label", "start"), [("duel", "Cz", 70), ("screw_adaptive", "Pz", 30)]
)
def test_the_other_loops_verify_too(fail, tmp_path, study, label, start):
    fail(label, "flat", start)
    folder = tiny_run(study, tmp_path)["folder"]
    verified = psyloop("verify", folder)
    assert (len(events(folder, "channel_failed")), verified["ok"], verified["checks"] > 0) == (
        1,
        True,
        True,
    )


def test_feedback_waits_for_a_channel_that_nothing_can_stand_in_for(fail, tmp_path):
    fail("PO8", "flat", 22)
    with escape_at(40):
        folder = tiny_run("cvsa_feedback", tmp_path)["folder"]
    assert "PO8 has failed" in events(folder, "signal_lost")[0]["value"]
    assert run_in(folder).trials.end_time.max() < 22.6
