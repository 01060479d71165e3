"""`psyloop.live` in scripts that have their own window and loop."""

import re
import time

import numpy as np
import pandas as pd
import pytest

from decoders import P300Decoder
from tests.amplifier import Amplifier
from tests.console.conftest import Served
from tests.helpers import (
    ROOT,
    details,
    events,
    psyloop,
    refusal,
    report_of,
    rows,
    run_in,
    trials_of,
)

STORED = ROOT / "tests/format_2"
WINDOW = """
import time
from pathlib import Path
from psychopy import data, visual
import psyloop.live
win = visual.Window((320, 240), checkTiming=False)
def flip_for(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        win.flip()
"""


@pytest.fixture
def start(display, spawn, tmp_path):
    def start_script(text):
        (tmp_path / "task.py").write_text(text)
        return spawn("task.py", cwd=tmp_path), tmp_path / "data/task/sub-p01/ses-1"

    return start_script


@pytest.mark.long
def test_the_manuals_script_loses_no_trial_to_a_kill(start, tmp_path):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/builder.md").read_text("utf-8"), re.S)[
        1
    ]
    assert (
        0
        < script.count("# added")
        == sum(bool(re.search(r"psyloop|eeg", line)) for line in script.splitlines())
        < 10
    )
    told = "    experiment.nextEntry()\n    print('finished', flush=True)"
    process, folder = start(script.replace("240", "30").replace("    experiment.nextEntry()", told))
    process.until(lambda: process.output.count("finished") >= 3)
    process.kill()
    finished = process.output.count("finished")
    assert finished <= len(rows(folder)) == len(rows(folder, "psychopy")) <= finished + 1
    assert not list(tmp_path.glob("alpha*.csv")), "PsychoPy has saved, so this was no kill"
    assert len(pd.read_csv(psyloop("export", folder)["csv"]).alpha) >= finished
    psyloop("report", folder)
    assert "Mean alpha" in report_of(folder)
    resume = ("run", "task", "--participant", "p01", "--resume", "--out", tmp_path / "data")
    assert "as a new session" in refusal(*resume, "--protocols", folder / "protocol.yaml")


@pytest.mark.long
def test_a_lost_signal_is_flagged_and_the_console_steers(start, tmp_path):
    with Amplifier() as amplifier:
        process, folder = start(f"""{WINDOW}
experiment = data.ExperimentHandler(dataFileName="own")
eeg = psyloop.live.connect(
    win, "p01", "001", stream={amplifier.name!r}, signal_check=False, data=experiment,
    after_pause=lambda: print("went on", flush=True),
)
side = eeg.lateralisation("side")
win.flip()
while not Path("go").exists():  # as in waitKeys
    time.sleep(0.05)
blocks = data.TrialHandler([{{"block": "first"}}], 999, name="blocks")
experiment.addLoop(blocks)
for _ in blocks:
    trials = data.TrialHandler([{{"condition": "a"}}], 2, name="trials")
    experiment.addLoop(trials)
    for _ in trials:
        flip_for(0.4)
        experiment.addData(f"thing{{min(blocks.thisN, 2)}}", Path("picture"))
        experiment.nextEntry()
    experiment.nextEntry()
    if blocks.thisN == 0:
        experiment.saveAsPickle("meanwhile")
""")
        console = Served(process)
        process.until(lambda: events(folder, "trial_start"))
        size = (folder / "recording.xdf").stat().st_size
        process.until(lambda: (folder / "recording.xdf").stat().st_size > size + 20_000)
        (tmp_path / "go").touch()
        process.until(lambda: len(rows(folder)) > 2)
        amplifier.is_stalled = True
        process.until(lambda: "has stopped" in rows(folder)[-1]["signal_fault"])
        amplifier.is_stalled = False
        process.until(lambda: not rows(folder)[-1]["signal_fault"])
        console.ask("/api/command", {"action": "pause"})
        process.until(lambda: events(folder, "paused"))
        held = len(rows(folder))
        time.sleep(1)
        assert len(rows(folder)) == held
        console.ask("/api/command", {"action": "go_on"})
        process.until(lambda: "went on" in process.output)
        console.ask("/api/command", {"action": "end"})
        process.finish()
    run, trials = run_in(folder), trials_of(folder)
    assert (run.status, run.notes) == ("aborted", [])
    assert set(trials.condition) == {"a"}, "a block's own row is no trial"
    assert set(trials["psychopy.block"]) == {"first"}
    assert (trials.end_time - trials.start_time)[0] < 2, "the wait is no part of the first trial"
    assert (trials.thing0[2], trials.thing1[2]) == ("", "picture")
    assert f"{(trials.signal_fault != '').sum()} trials had a fault" in report_of(folder)
    assert "Stream eeg has stopped" in process.messages
    assert len(pd.read_csv(tmp_path / "own.csv")) >= len(rows(folder, "psychopy")) > len(trials)
    (folder / "trials.csv").unlink()
    pd.testing.assert_frame_equal(trials_of(folder), trials, atol=1e-5)


@pytest.mark.long
def test_saved_decoders_give_their_outputs_and_a_mistake_is_explained(start):
    files = {
        "p300": "speller/*/*/decoder.npz",
        "rp": "duel/*/*/decoder.npz",
        "load": "screw_adaptive/*/*/index.npz",
        "li": "cvsa_feedback/*/*/feedback.npz",
    }
    paths = {name: str(next(STORED.glob(pattern))) for name, pattern in files.items()}
    process, folder = start(f"""{WINDOW}
eeg = psyloop.live.connect(
    win, "p01", source="sim", signal_check=False, console=False,
    settings=["simulation.rate_hz=100", "simulation.effect=4"],
)
values = [eeg.decoder(name, path) for name, path in {paths}.items()]
side = eeg.lateralisation("side")
for label in ("left", "right"):
    eeg.mark(label)
    flip_for(3)
    eeg.trial(condition=label)
eeg.band_power("alpha", "Oz, Xy")
""")
    process.finish(2)
    assert "Missing channel Xy" in process.messages
    run, trials = run_in(folder), trials_of(folder)
    assert run.status == "failed"
    assert np.isfinite(trials[[*files, "side"]].iloc[1]).all()
    assert trials.side[0] < 0 < trials.side[1]
    assert trials.li[1] == pytest.approx(trials.side[1], rel=1e-3)
    decoder, scores = P300Decoder.load(folder / "p300.npz"), []
    for event in run.named("stimulus"):
        decoder.mark(event.time, 0)
    for block in run.recording.signal("eeg", decoder.channels).blocks():
        scores += [response.score for response in decoder.push(block)]
    assert trials.p300[1] == pytest.approx(scores[1], abs=0.05)
    assert len(details(folder, "values")) == 2 * 5


@pytest.mark.long
def test_a_mark_from_call_on_flip_has_that_flips_time(start):
    process, folder = start(f"""{WINDOW}
import pylsl
experiment = data.ExperimentHandler(extraInfo={{"Subject ID": "p01"}})
eeg = psyloop.live.connect(win, "", source="sim", signal_check=False, data=experiment)
win.callOnFlip(eeg.mark, 1.0)
win.flip()
Path("after").write_text(str(pylsl.local_clock()))
time.sleep(0.3)
win.flip()
experiment.nextEntry()
eeg.close()
""")
    assert process.popen.wait(120) == 0
    (marked,) = events(folder, "stimulus")
    assert marked["value"] == "1"
    assert float(marked["time"]) <= float((folder.parents[3] / "after").read_text())


@pytest.mark.long
def test_a_neurofeedback_measure_has_a_threshold_a_hold_and_points(start):
    process, folder = start(f"""{WINDOW}
eeg = psyloop.live.connect(win, "p01", source="sim", signal_check=False, console=False)
alpha = eeg.feedback(
    "alpha", baseline_s=8, channels="Oz", band_hz=(8, 12), dwell_ms=50,
    threshold={{"rule": "percentile", "share": 0.5}},
)
while not alpha.is_ready:
    assert alpha.is_held
    win.flip()
flip_for(6)
eeg.trial(points=alpha.points, threshold=alpha.threshold)
eeg.feedback("wrong", measure="ratio")
""")
    process.finish(2)
    assert "other_band_hz: the measure ratio needs this key" in process.messages
    trial = trials_of(folder).iloc[0]
    assert trial.points > 3
    assert trial.threshold == pytest.approx(trial.alpha, rel=0.6)


@pytest.mark.long
@pytest.mark.parametrize("ending", ["", "eeg.trial(); flip_for(0.3)"])
def test_a_script_that_ends_no_trial_keeps_its_values(start, ending):
    process, folder = start(
        f"""{WINDOW}
eeg = psyloop.live.connect(win, "p01", source="sim", signal_check=False, console=False)
alpha = eeg.band_power("alpha", "Oz", (8, 12))
flip_for(3)
{ending}
eeg.close()
"""
    )
    process.finish()
    assert list(trials_of(folder).alpha.notna()) == [True]
