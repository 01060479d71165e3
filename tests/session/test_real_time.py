"""Real windows, processes and LSL."""

import json
import shutil

import numpy as np
import psutil
import pylsl
import pytest
import pyxdf
import yaml

from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from tests.amplifier import Amplifier
from tests.helpers import (
    ROOT,
    TINY_SPELLER,
    events,
    press_in_window,
    psyloop,
    refusal,
    report_of,
    rows,
    session_of,
    sets,
    wait_for,
)

RUN = ("run", "speller", "--participant", "p1", "--json")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "speller/sub-p1/ses-1"


def streams_in(folder):
    return {one["info"]["type"][0]: one for one in pyxdf.load_xdf(folder / "recording.xdf")[0]}


def test_a_simulated_run_spells_and_sends_markers(display, spawn, tmp_path, folder):
    run = spawn("run.py", *RUN, "--source", "sim", "--out", tmp_path, *sets(*TINY_SPELLER))
    found = run.until(lambda: pylsl.resolve_byprop("type", "psyloop-simulated-Markers", timeout=1))
    inlet = pylsl.StreamInlet(found[0], recover=False)
    marker, time = inlet.pull_sample(90)
    inlet.close_stream()
    assert not pylsl.resolve_byprop("type", "EEG", timeout=0.5)
    assert run.result()["status"] == "complete"

    assert [row["target"] for row in rows(folder)] == ["A", "E", "H"]
    logged = [row for row in rows(folder, "events") if float(row["time"]) == time]
    assert any(f'"{row["event"]}"' in marker[0] for row in logged)
    recorded = streams_in(folder)
    assert len(recorded["Markers"]["time_series"]) == len(rows(folder, "events"))
    eeg = recorded["psyloop-simulated-eeg"]["time_stamps"]
    assert eeg[0] < float(events(folder, "flash")[0]["time"]) < eeg[-1]


def test_a_foreign_stream_is_recorded_whole_and_escape_saves(
    hands, amplifier, spawn, tmp_path, folder
):
    name, sent = amplifier
    settings = sets(*TINY_SPELLER, f"lab.streams.eeg.name={name}", "calibration_words=[ABCDEFGHI]")
    run = spawn("run.py", *RUN, "--out", tmp_path, *settings)
    run.until(lambda: events(folder, "confirm"))  # of the screening for flicker
    run.press_until(("y", "space"), lambda: events(folder, "begin"))
    run.until(lambda: rows(folder))
    press_in_window("Escape")
    assert run.result()["status"] == session_of(folder)["status"] == "aborted"

    recorded = next(s for s in streams_in(folder).values() if s["info"]["name"] == [name])
    first = int(recorded["time_series"][0, 3])
    assert len(recorded["time_series"]) > 500
    np.testing.assert_array_equal(
        recorded["time_series"], sent.T[first : first + len(recorded["time_series"])]
    )
    assert (folder / "report.html").exists()


@pytest.mark.long
def test_a_kill_keeps_finished_trials_and_leaves_no_child(display, spawn, tmp_path, folder):
    settings = sets(*TINY_SPELLER, "calibration_words=[ABCDEFGHI]")
    run = spawn("run.py", *RUN, "--source", "sim", "--out", tmp_path, *settings)
    run.until(lambda: len(events(folder, "trial_end")) >= 2)
    children = psutil.Process(run.popen.pid).children()
    run.kill()

    assert children
    wait_for(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    assert len(rows(folder)) >= len(events(folder, "trial_end"))
    last = streams_in(folder)["psyloop-simulated-eeg"]["time_stamps"][-1]
    assert last > float(events(folder, "trial_end")[0]["time"])
    psyloop("report", folder)
    assert "interrupted" in (folder / "report.html").read_text("utf-8")


@pytest.mark.long
def test_the_equipment_is_the_protocols_or_else_the_senders(hands, spawn, tmp_path, folder):
    with Amplifier() as amplifier:
        known = (f"lab.streams.eeg.name={amplifier.name}", "lab.streams.eeg.ground=AFz")
        run = spawn("run.py", *RUN, "--out", tmp_path, *sets(*TINY_SPELLER, *known))
        run.until(lambda: events(folder, "confirm"))  # of the screening for flicker
        run.press_until(("y", "space"), lambda: events(folder, "begin"))
        run.until(lambda: rows(folder))
        press_in_window("Escape")
        run.finish()
    assert "(Tests &amp; Co). The reference was FCz. The ground was at AFz." in report_of(folder)
    psyloop("export", folder, "--bids", tmp_path / "bids")
    sidecar = json.loads(next(tmp_path.glob("bids/*/*/eeg/*_eeg.json")).read_text("utf-8"))
    told = [
        sidecar[key] for key in ("Manufacturer", "EEGReference", "EEGGround", "CapManufacturer")
    ]
    assert told == ["Tests & Co", "FCz", "AFz", "n/a"]


def test_no_stream_is_refused_before_anything_is_made(tmp_path):
    message = refusal(*RUN, "--out", tmp_path, "--set", "lab.stream_wait_s=0.1")
    assert "No LSL stream of type EEG" in message
    assert not list(tmp_path.iterdir())


def test_a_missing_channel_is_refused_before_anything_is_made(amplifier, tmp_path):
    settings = sets(f"lab.streams.eeg.name={amplifier[0]}", "channels=[Pz,PO7]")
    assert "Missing channel PO7. The signal has: Fz, Cz" in refusal(
        *RUN, "--out", tmp_path, *settings
    )
    assert not list(tmp_path.iterdir())


@pytest.mark.long
@pytest.mark.parametrize("made_by", ["checkout", "init", "b39e147"])
def test_started_as_the_runner_starts_it(made_by, hands, spawn, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "any")
    monkeypatch.setenv("BROWSER", f"sh -c 'echo $0 >> {tmp_path}/opened' %s")
    lab = tmp_path / "lab"
    if made_by == "init":
        psyloop("init", lab)
        scripts = lab
    elif made_by == "b39e147":
        scripts = shutil.copytree(ROOT / "tests/released/b39e147/launchers", lab)
    else:
        scripts = shutil.copytree(ROOT / "experiments", lab / "experiments")
    tiny = ProtocolFile(bundled_protocols()).load("speller", [*TINY_SPELLER, "copy_words=[]"])
    document = yaml.safe_load(tiny.as_yaml())
    document["lab"]["monitor"]["fullscreen"] = True  # pilot mode must overrule this
    (lab / "protocols.yaml").write_text(yaml.safe_dump(document))

    run = spawn("-u", "p300_speller.py", "--pilot", cwd=scripts)
    press_in_window("Return")
    lines = run.finish().splitlines()
    assert "status: complete" in lines
    folder = lab / "data/speller/sub-pilot/ses-1"
    assert f"Saving to {folder}" in lines
    assert any(line.startswith("Block 1 of 1") and "min left" in line for line in lines)
    assert lines[-1] == f"2 trials are saved in {folder}"
    assert len(rows(lab / "data/speller", "export")) == 2
    console, report = (tmp_path / "opened").read_text().split()
    assert (f"Console: {console}" in run.output + run.messages, report) == (
        True,
        (folder / "report.html").as_uri(),
    )
    session = session_of(lab / "data/speller/sub-pilot/ses-1")
    assert (session["source"], session["screen_px"], session["trials"]) == ("sim", [640, 480], 2)


@pytest.mark.long
def test_a_launcher_in_the_runner_runs_the_script_that_the_study_names(hands, spawn, tmp_path):
    psyloop("init", tmp_path)
    text = (ROOT / "experiments/p300_speller.py").read_text("utf-8")
    (tmp_path / "mine.py").write_text(text.replace("log.trial(", "log.trial(mine=1, "), "utf-8")
    settings = [*TINY_SPELLER, "copy_words=[]", "script=mine.py"]
    study = ProtocolFile(tmp_path / "protocols.yaml").load("speller", settings)
    (tmp_path / "protocols.yaml").write_text(study.as_yaml(), "utf-8")
    run = spawn("-u", "p300_speller.py", "--pilot", cwd=tmp_path)
    press_in_window("Return")
    run.finish()
    assert [row["mine"] for row in rows(tmp_path / "data/speller/sub-pilot/ses-1")] == ["1", "1"]


@pytest.mark.long
def test_the_runner_asks_which_of_two_streams(hands, spawn, tmp_path):
    psyloop("init", tmp_path)
    tiny = ProtocolFile(bundled_protocols()).load("speller", TINY_SPELLER)
    (tmp_path / "protocols.yaml").write_text(tiny.as_yaml(), "utf-8")
    folder = tmp_path / "data/speller/sub-p/ses-1"
    with Amplifier(name="first"), Amplifier(name="second"):
        run = spawn("-u", "p300_speller.py", cwd=tmp_path)
        press_in_window("p", "Return")
        press_in_window("Down", "Return", title="several streams")
        run.until(lambda: events(folder, "confirm"))  # of the screening for flicker
    assert session_of(folder)["streams"]["eeg"]["name"] == "second"
