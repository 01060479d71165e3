"""What goes wrong in a lab, done to real processes, streams and files."""

import json
import os
import sys
import time

import numpy as np
import psutil
import pylsl
import pytest

from psyloop.devices.streams import discovery
from psyloop.devices.streams.reconnect import Reconnecting
from psyloop.protocol.lab import Stream
from tests.amplifier import Amplifier
from tests.helpers import (
    TINY_SPELLER,
    events,
    press_in_window,
    psyloop,
    refusal,
    report_of,
    rows,
    run_in,
    sets,
    wait_for,
)
from tests.tiny import TINY, WINDOWED


@pytest.fixture
def calibrating(hands, spawn, tmp_path):
    """Start a long calibration on an amplifier, and wait for its first flashes."""

    def start(amplifier, *more):
        folder = tmp_path / "speller/sub-p/ses-1"
        settings = (
            f"lab.streams.eeg.name={amplifier.name}",
            f"calibration_words=[{'ABCDEFGHI' * 9}]",
        )
        command = ("run", "speller", "--participant", "p", "--out", tmp_path)
        run = spawn("run.py", *command, *sets(*TINY_SPELLER, *settings, *more))
        run.until(lambda: events(folder, "confirm"))
        run.press_until(("y", "space"), lambda: events(folder, "flash"))
        return run, folder

    return start


def one_more(run, folder, name):
    count = len(events(folder, name))
    run.until(lambda: len(events(folder, name)) > count)


@pytest.mark.long
def test_a_stall_nans_a_clock_reset_and_a_restart(calibrating):
    with Amplifier() as first:
        run, folder = calibrating(first)
        for fault in ("is_stalled", "sends_nan"):
            setattr(first, fault, True)
            one_more(run, folder, "signal_lost")
            setattr(first, fault, False)
            one_more(run, folder, "trial_end")
        first.clock_error = -5000
        one_more(run, folder, "trial_end")
    one_more(run, folder, "signal_lost")
    psutil.Process(run.popen.pid).suspend()  # so that it cannot find one of the two first
    with Amplifier(first.labels[::-1], name=first.name):
        with Amplifier(name=first.name):
            psutil.Process(run.popen.pid).resume()
            run.until(lambda: "matches 2 streams" in run.messages)
        one_more(run, folder, "trial_end")
        press_in_window("Escape")
        run.finish()

    finished = run_in(folder)
    assert "".join(finished.trials.target) == ("ABCDEFGHI" * 9)[: len(finished.trials)]
    assert len(finished.session["gaps"]) == len(events(folder, "gap")) >= 2
    eeg = finished.recording.signal().load()
    assert (np.nanstd(eeg.values, axis=0) < 12).all()  # no channel has changed its place
    assert eeg.times[-1] == pytest.approx(finished.events[-1].time, abs=0.5)
    for trial in finished.trials.itertuples():
        inside = eeg.between(trial.start_time, trial.end_time - 0.1)
        assert np.diff(inside.times).max() < 0.05
        assert np.isnan(inside.values[:, 0]).mean() < 0.25


def test_two_matching_streams_are_an_error(tmp_path):
    with Amplifier(), Amplifier():
        message = refusal("run", "speller", "--participant", "p", "--out", tmp_path)
    assert "matches 2 streams" in message


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="limits a running process's file size")
def test_a_full_disk_a_spreadsheet_and_a_second_run_destroy_nothing(calibrating, tmp_path):
    with Amplifier() as amplifier:
        run, folder = calibrating(amplifier, "lab.signal_check=false")
        one_more(run, folder, "trial_end")
        command = ("run", "speller", "--participant", "p", "--out", tmp_path)
        assert "Another run is using" in refusal(*command, "--resume")

        (folder / "draft").write_text("trial;block\n")
        (folder / "draft").replace(folder / "trials.csv")
        run.until(lambda: "It has been restored" in run.messages)

        process, size = psutil.Process(run.popen.pid), (folder / "recording.xdf").stat().st_size
        process.rlimit(psutil.RLIMIT_FSIZE, (size + 100, psutil.RLIM_INFINITY))
        run.until(lambda: "Cannot write" in run.messages and "recording.xdf" in run.messages)
        time.sleep(1)
        process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        one_more(run, folder, "trial_end")
        press_in_window("Escape")
        run.finish()
    counter = run_in(folder).recording.signal("other").load().values[:, 0]
    assert set(np.diff(counter)) == {1}
    assert (folder / "trials.edited-1.csv").read_text() == "trial;block\n"
    assert psyloop("verify", folder)["ok"]


@pytest.mark.long
def test_a_pedal_and_another_programs_markers_arrive_over_lsl(hands, spawn, tmp_path):
    folder, names = (
        tmp_path / "nback/sub-p/ses-1",
        [f"{kind}-{os.getpid()}" for kind in ("pedal", "car")],
    )
    pedal, car = (
        pylsl.StreamOutlet(pylsl.StreamInfo(n, "Markers", 1, 0, "string", n)) for n in names
    )
    with Amplifier() as amplifier:
        roles = zip(("eeg", "buttons", "car"), (amplifier.name, *names), strict=True)
        streams = [f"lab.streams.{role}.name={name}" for role, name in roles]
        settings = sets(
            *TINY["nback"], *streams, "start_on=marker", "start_marker=Go", "lab.signal_check=false"
        )
        run = spawn("run.py", "run", "nback", "--participant", "p", "--out", tmp_path, *settings)
        run.until(lambda: pedal.push_sample(["down"]) or events(folder, "block_start"))
        car.push_sample(["go"])
        pressed = float(run.until(lambda: events(folder, "digit"))[0]["time"]) + 0.1
        time.sleep(0.1)
        pedal.push_sample(["pedal released"], pressed - 0.05)
        pedal.push_sample(["pedal pressed"], pressed)
        run.until(lambda: rows(folder))
    assert float(rows(folder)[0]["rt_s"]) == pytest.approx(0.1, abs=0.002)
    assert events(folder, "marker")[0]["value"] == "go"


@pytest.mark.long
def test_a_killed_run_resumes_in_real_time(display, spawn, tmp_path):
    folder = tmp_path / "speller/sub-p/ses-1"
    command = ("run.py", "run", "speller", "--participant", "p", "--out", tmp_path, "--json")
    run = spawn(*command, "--source", "sim", *sets(*TINY["speller"], "copy_words=[HIG]"))
    run.until(lambda: len(events(folder, "trial_end")) > 2)
    run.kill()
    before = {
        file: file.read_bytes()
        for file in folder.iterdir()
        if file.suffix in (".csv", ".npz", ".xdf")
    }
    assert spawn(*command, "--resume").result()["status"] == "complete"
    assert all(file.read_bytes().startswith(data) for file, data in before.items())
    assert "".join(run_in(folder).trials.target) == "AEHIG"
    assert run_in(folder).all_trials.superseded.sum() >= 1
    assert psyloop("verify", folder)["trials_confirmed"] >= 4


@pytest.mark.long
def test_doctor_recovers_a_planted_display_lag(display, spawn):
    settings = sets(*WINDOWED, "lab.monitor.photodiode=Photodiode", "simulation.display_lag_ms=30")
    run = spawn("run.py", "doctor", "--source", "sim", "--seconds", 2, "--json", *settings)
    found = json.loads(run.finish(code=1))  # Xvfb has no vertical sync
    assert found["display"]["lag_ms"] == pytest.approx(30, abs=3)
    assert found["streams"]["eeg"]["true_hz"] == pytest.approx(500, abs=0.5)
    assert (found["bad_channels"], found["streams"]["eeg"]["unit"]) == ({}, "uV")
    assert "no vertical sync" in found["problems"][0]


@pytest.mark.long
def test_doctor_names_what_a_study_lacks(display, spawn):
    with Amplifier(("Cz", "Pz")) as amplifier:
        run = spawn("run.py", "doctor", "cvsa_feedback", "--seconds", 2, *sets(*WINDOWED))
        said = run.finish(code=1)
    assert amplifier.name in said
    assert "Missing channel PO7, PO8" in said


@pytest.mark.long
def test_another_rooms_amplifier_is_taken_only_when_the_experimenter_says_so(calibrating):
    family = f"rooms-{os.getpid()}"
    with Amplifier(name=f"{family}-A") as ours:
        run, folder = calibrating(ours, f"lab.streams.eeg.name={family}")
        assert "flashes 10 times a second" in events(folder, "flicker_screened")[0]["value"]
        theirs = Amplifier(name=f"{family}-B")
    with theirs:
        run.until(lambda: "may be another room's" in run.messages)
        press_in_window("y", "space", "sleep", 3)
        assert not events(folder, "signal_back")
        chosen = pylsl.local_clock()
        run.press_until("c", lambda: events(folder, "device_changed"))
        one_more(run, folder, "trial_end")
        press_in_window("Escape")
        run.finish()
    assert run_in(folder).recording.signal().extent[-1, 0] > chosen
    assert f"to {family}-B on" in report_of(folder)
    with Amplifier(name=f"{family}-C"):
        command = ("run", "speller", "--participant", "p", "--out", folder.parents[2], "--resume")
        assert f"came from {family}-B" in refusal(*command)


@pytest.mark.long
def test_a_twin_that_was_sending_all_along_is_not_the_same_device():
    with Amplifier() as ours:
        settings = Stream(name=ours.name)
        feed = Reconnecting(discovery.connect({"eeg": settings}, 5)[0], settings)
        twin = Amplifier(name=ours.name)
        later = pylsl.local_clock() + 0.2
        wait_for(lambda: any(chunk.taken[-1] > later for chunk in iter(feed.read, None)))
    with twin:
        wait_for(lambda: not feed.read() and feed.stranger)
        assert feed.read() is None
        feed.close()
