"""The export, as BIDS's own validator and MNE read it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT, psyloop, run_in
from tests.tiny import tiny_run


@pytest.mark.long
def test_the_validator_passes_every_paradigm(tmp_path):
    data = shutil.copytree(ROOT / "tests/format_1", tmp_path / "data")
    psyloop("export", data, "--bids", tmp_path / "bids")
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    said = subprocess.run(
        [validator, tmp_path / "bids", "--json"], capture_output=True, check=False
    )
    found = json.loads(said.stdout)
    assert [one for one in found["issues"]["issues"] if one["severity"] == "error"] == []
    assert len(found["summary"]["tasks"]) == 7
    assert {"eeg", "nirs", "beh"} <= set(found["summary"]["dataTypes"])


def test_nothing_is_claimed_that_is_not_known(tmp_path, fail):
    fail("PO7", "flat", 3, 6)
    folder = tiny_run("cvsa_feedback", tmp_path, "lab.streams.eeg.manufacturer=Ours")["folder"]
    psyloop("export", folder, "--bids", tmp_path / "bids")
    path = mne_bids.BIDSPath("p1", "1", "cvsafeedback", datatype="eeg", root=tmp_path / "bids")
    sidecar = json.loads(next(path.directory.glob("*_eeg.json")).read_text("utf-8"))
    assert (sidecar["Manufacturer"], sidecar["EEGReference"]) == ("n/a", "n/a")
    assert "simulated" in sidecar["TaskDescription"]
    raw = mne_bids.read_raw_bids(path, verbose="error")
    assert raw.info["bads"] == ["PO7"]
    places = raw.get_montage().get_positions()["ch_pos"]
    assert places["PO7"][0] < -0.04 and places["PO8"][0] > 0.04
    assert "not measured" in next(path.directory.glob("*coordsystem.json")).read_text("utf-8")
    gaze = json.loads(next(path.directory.glob("*gaze_physio.json")).read_text("utf-8"))
    assert (gaze["gaze_x"]["Units"], gaze["pupil"]["Units"]) == ("deg", "arbitrary")
    eye = json.loads(next(path.directory.glob("*eye1_physio.json")).read_text("utf-8"))
    assert (eye["PhysioType"], eye["Columns"][1:4]) == (
        "eyetrack",
        ["x_coordinate", "y_coordinate", "pupil_size"],
    )
    tracked, sent = (
        np.genfromtxt(next(path.directory.glob(f"*{n}_physio.tsv.gz"))) for n in ("eye1", "gaze")
    )
    np.testing.assert_array_equal(tracked[:, 1:], sent)
    assert tracked[0, 0] == pytest.approx(eye["StartTime"])
    columns = pd.read_csv(next(path.directory.glob("*_events.tsv")), sep="\t").columns
    assert set(columns) < set(json.loads(next(path.directory.glob("*_events.json")).read_bytes()))


def test_mne_gets_the_light_and_the_distances_back_from_the_snirf(tmp_path):
    folder = tiny_run("pinwheel", tmp_path, "lab.fnirs.distances_mm={S1_D2: 45}")["folder"]
    psyloop("export", folder, "--bids", tmp_path / "bids")
    raw = mne.io.read_raw_snirf(next(tmp_path.glob("bids/*/*/nirs/*.snirf")), verbose="error")
    sent = run_in(folder).recording.signal("fnirs")
    np.testing.assert_allclose(raw.get_data(sent.channels).T, sent.load().values)
    distances = dict(
        zip(raw.ch_names, mne.preprocessing.nirs.source_detector_distances(raw.info), strict=True)
    )
    assert (distances["S1_D1 760"], distances["S1_D2 850"]) == pytest.approx(
        (0.03, 0.045), abs=1e-5
    )
    listed = pd.read_csv(next(tmp_path.glob("bids/*/*/nirs/*_events.tsv")), sep="\t")
    wheels = listed.onset[listed.trial_type == "wheel"] + sent.load().times[0]
    np.testing.assert_allclose(wheels, run_in(folder).trials.onset_time, atol=1e-4)


@pytest.mark.parametrize("name", ["m.dsouza", "my.data", "lab.eeg"])
def test_a_folder_may_have_a_formats_ending_in_its_name(tmp_path, name):
    folder = shutil.copytree(ROOT / "tests/format_3/speller", tmp_path / "speller") / "sub-p1/ses-1"
    assert "unreadable" not in psyloop("export", folder, "--bids", tmp_path / name)
    raw = mne.io.read_raw_brainvision(next(tmp_path.glob("*/*/*/eeg/*.vhdr")), verbose="error")
    sent = run_in(folder).recording.signal()
    np.testing.assert_allclose(raw.get_data(sent.channels).T * 1e6, sent.load().values, rtol=1e-6)
    sidecar = json.loads(next(tmp_path.glob("*/*/*/eeg/*_eeg.json")).read_bytes())
    assert sidecar["RecordingDuration"] == pytest.approx(raw.times[-1])
