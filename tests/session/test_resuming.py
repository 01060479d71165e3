from pathlib import Path

import numpy as np
import pytest

from decoders.core.samples import Samples
from tests.helpers import escape_at, psyloop, refusal, rows, run_in, sets
from tests.tiny import EVERY, tiny_run

ORDERS = {"speller": "target", "duel": "silent", "screw_adaptive": "condition", "nback": "digit"}
ORDERS |= {"cvsa_feedback": "cue", "pinwheel": "size", "tacs": "task"}
ORDERS |= {"neurofeedback": "phase", "ssvep": "target", "cvep": "target", "nback_index": "digit"}


def command(study, out, *more):
    return ("run", study, "--participant", "p1", "--out", out, "--fast", *more)


def interrupt(study, out, at_s):
    with escape_at(at_s):
        result = tiny_run(study, out)
    assert result["status"] == "aborted"
    return Path(result["folder"])


@pytest.mark.long
@pytest.mark.parametrize("study", EVERY)
def test_a_resumed_run_has_the_order_of_an_unbroken_one(tmp_path, study):
    whole = run_in(tiny_run(study, tmp_path / "whole")["folder"])
    last_block = whole.trials[whole.trials.block == whole.trials.block.max()]
    folder = interrupt(study, tmp_path, last_block.end_time.iloc[0] - 0.1)
    with (folder / "trials.csv").open("ab") as file:
        file.write(b'99,3,"torn\n')
    kept = {file: file.read_bytes() for file in folder.iterdir() if file.suffix in (".npz", ".xdf")}
    done = rows(folder)

    assert psyloop(*command(study, tmp_path, "--resume"))["status"] == "complete"
    resumed, column = run_in(folder), ORDERS.get(study, "cue")
    assert rows(folder)[: len(done)] == done
    assert all(file.read_bytes() == data for file, data in kept.items())
    assert (np.diff(resumed.all_trials.start_time) > 0).all()
    assert (np.diff(Samples.join(resumed.recording.streams[0].blocks()).times) > 0).all()
    again = resumed.trials[resumed.trials.block == last_block.block.iloc[0]]
    count = min(len(again), len(last_block))
    assert count
    assert list(again[column][:count]) == list(last_block[column][:count])
    assert psyloop("verify", folder)["ok"]
    assert psyloop("export", folder)["trials"] == len(resumed.all_trials)


def test_what_cannot_be_resumed_says_why(tmp_path):
    resume = command("speller", tmp_path, "--resume")
    assert "no run to resume" in refusal(*resume)
    interrupt("speller", tmp_path, 6)
    assert "keeps the study" in refusal(*resume, *sets("repetitions=9"))
    assert "lacks the channels PO8" in refusal(*resume, *sets("simulation.channels=[Cz,Pz,PO7]"))
    assert "200 Hz instead of 100" in refusal(*resume, *sets("simulation.rate_hz=200"))
    assert "gained Oz" in refusal(*resume, *sets("simulation.channels=[PO8,Oz,PO7,Pz,Cz]"))
    psyloop(*resume, *sets("simulation.channels=[PO8,PO7,Pz,Cz]"))
    assert "is complete" in refusal(*resume)


@pytest.mark.parametrize("participant", ["../up", "a/b", "a\\b", "..", "", "x" * 99, "C:"])
def test_an_id_cannot_leave_the_data_folder(tmp_path, participant):
    run = ("run", "speller", "--source", "sim", "--fast", "--out", tmp_path / "data")
    assert "cannot name a folder" in refusal(*run, "--participant", participant)
    assert not list(tmp_path.iterdir())


def test_display_lag_moves_every_stimulus(tmp_path):
    folder = tiny_run("pinwheel", tmp_path, "lab.monitor.lag_ms=30")["folder"]
    frames = (run_in(Path(folder)).trials.onset_time - 0.03) * 60
    np.testing.assert_allclose(frames, frames.round(), atol=1e-3)
