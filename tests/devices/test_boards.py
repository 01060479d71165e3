import json
import sys

import numpy as np
import pytest

from psyloop.devices.streams.boards import BoardFeed
from psyloop.protocol.lab import Stream
from psyloop.recordings.formats import read_recording
from tests.helpers import (
    TINY_SPELLER,
    details,
    events,
    psyloop,
    refusal,
    run_in,
    session_of,
    sets,
)
from tests.wires import Cyton, needs_terminal

brainflow = pytest.importorskip("brainflow", reason="needs the extra `brainflow`")
RUN = ("run", "speller", "--participant", "p", "--no-console", "--json")
ALONE = (*TINY_SPELLER, "lab.signal_check=false")


def whole_session(spawn, out, *settings):
    run, folder = (
        spawn("run.py", *RUN, "--out", out, *sets(*ALONE, *settings)),
        out / "speller/sub-p/ses-1",
    )
    run.press_until(("space", "y"), lambda: events(folder, "run_end"))
    assert run.result()["status"] == "complete"
    assert psyloop("verify", folder)["trials_confirmed"] == 1
    return folder


@pytest.mark.long
def test_a_whole_session_on_the_synthetic_board(hands, spawn, tmp_path):
    folder = whole_session(spawn, tmp_path, "lab.streams.eeg.board=synthetic")
    stream = session_of(folder)["streams"]["eeg"]
    assert (stream["counter"], stream["read_as"]["Pz"]) == ("packet counter", "eeg × 1 µV")
    assert len(run_in(folder).recording.signal().channels) == 16
    assert stream["read_as"]["accel 1"] == "other"


@pytest.mark.long
def test_a_whole_session_on_real_eeg_from_the_playback_board(hands, spawn, recordings, tmp_path):
    real = read_recording(recordings / "p300/oddball_1.vhdr").signal().load().values[: 250 * 180]
    table = np.zeros((len(real), 24))
    table[:, 0], table[:, 1:9] = np.arange(len(real)) % 256, real
    table[:, 22] = 1.7e9 + np.arange(len(real)) / 250
    np.savetxt(tmp_path / "real.tsv", table, "%.6f", "\t")
    played = {
        "board": "playback",
        "board_settings": {"master_board": "cyton", "file": str(tmp_path / "real.tsv")},
    }
    folder = whole_session(spawn, tmp_path, f"lab.streams.eeg={json.dumps(played)}")
    recorded = run_in(folder).recording.signal().load().values
    np.testing.assert_allclose(recorded, real[: len(recorded)], atol=1e-3)


@pytest.mark.long
@needs_terminal
def test_a_cyton_is_read_loses_packets_is_unplugged_and_is_freed_by_a_kill(hands, spawn, tmp_path):
    with Cyton(tmp_path / "port") as board:
        labels = ["Fz", "Cz", "Pz", "Oz", "P3", "P4", "PO7", "PO8"]
        entry = Stream(board="Cyton", port=str(board.port), labels=labels)
        settings = sets(
            *ALONE,
            "repetitions=50",
            f"lab.streams.eeg={entry.model_dump_json(exclude_defaults=True)}",
        )
        run, folder = (
            spawn("run.py", *RUN, "--out", tmp_path, *settings),
            tmp_path / "speller/sub-p/ses-1",
        )
        run.press_until(("y", "space"), lambda: events(folder, "flash"))
        board.drops = 5
        run.until(lambda: events(folder, "signal_back"))
        board.unplug()
        run.until(lambda: events(folder, "signal_lost")[-1]["value"] == "Stream eeg has stopped.")
        flashes = len(events(folder, "flash"))
        board.plug()
        run.until(lambda: len(events(folder, "flash")) > flashes + 3)
        run.kill()
        BoardFeed("eeg", entry).close()
    eeg = run_in(folder).recording.signal()
    values = eeg.load().values[:500]
    assert eeg.channels == labels
    np.testing.assert_allclose(values.mean(axis=0), 1000 * np.arange(1, 9), atol=3)
    np.testing.assert_allclose(values.std(axis=0), 10, rtol=0.15)
    assert any(abs(gap["seconds"] - 6 / 250) < 0.004 for gap in details(folder, "gap"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{board: cytn}", "Did you mean 'cyton'"),
        ("{board: cyton, port: /nowhere}", "Serial ports in sight"),
        ("{board: cyton}", "does not answer"),
        ("{board: synthetic, labels: [Cz]}", "1 labels, but the board 16 electrodes"),
        ("{board: synthetic, board_settings: {mac: x}}", "BrainFlow has no such key"),
        ("{port: COM3}", "name the board"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_made(entry, message, tmp_path):
    assert message in refusal(*RUN, "--out", tmp_path, *sets(*ALONE, f"lab.streams.eeg={entry}"))
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_gives_the_command(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    settings = sets(*ALONE, "lab.streams.eeg.board=synthetic")
    assert 'pip install "brainflow>=5' in refusal(*RUN, "--out", tmp_path, *settings)
