"""What Standalone PsychoPy on Windows needs. `scripts/wine.py test` runs the skipped ones."""

import ctypes
import gc
import os
import subprocess
import sys
import time
import uuid
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from psyloop import installing
from psyloop.devices.responses.window_inputs import WindowInputs
from psyloop.devices.responses.windows_touch import Fingers
from psyloop.devices.streams.pulling import puller
from psyloop.session.running import _collecting_little
from stimuli.errors import StimulusError
from stimuli.speaker import fitting_outputs
from tests.helpers import ROOT, events, psyloop, rows, session_of, sets, wait_for
from tests.tiny import TINY, tiny_run

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")
DOWN, MOVE, UP, CAPTURE_LOST = 0x246, 0x245, 0x247, 0x24C


def test_two_fingers_are_followed_from_their_landing():
    handle = SimpleNamespace(_view_event_handlers={}, _event_handlers={}, _view_hwnd=0)
    handle.get_size, seen = lambda: (800, 600), []
    Fingers(handle, lambda *touch: seen.append(touch))
    messages = [(MOVE, 9, 1, 1), (DOWN, 1, 10, 20), (DOWN, 2, 0xFFFF, 5), (MOVE, 1, 12, 20)]
    for message, finger, x, y in [*messages, (UP, 1, 12, 20), (CAPTURE_LOST, 2, 77, 77)]:
        assert handle._view_event_handlers[message](message, 4 << 16 | finger, y << 16 | x) == 0
    assert seen == [
        *(("down", 10, 580, "touch1"), ("down", -1, 595, "touch2"), ("move", 12, 580, "touch1")),
        *(("up", 12, 580, "touch1"), ("up", -1, 595, "touch2")),
    ]


@on_windows
def test_a_pointer_message_reaches_a_real_window_as_a_touch(display):
    from stimuli.screen import Screen

    screen = Screen.open((400, 200), False, 0)
    inputs, handle = WindowInputs(screen.window, time.monotonic), screen.window.winHandle
    inputs.take_touches()
    left, top = handle.get_location()
    place = (top + 50) << 16 | (left + 300)
    ctypes.WinDLL("user32").PostMessageW(ctypes.c_void_p(handle._view_hwnd), DOWN, 3, place)
    inputs.poll()
    (touch,) = [one for one in inputs.take() if one.kind == "down"]
    screen.close()
    assert (touch.value, touch.x, touch.y) == ("touch3", 0.5, 0.25)


@on_windows
@pytest.mark.long
def test_a_session_with_no_standard_streams_is_killed_and_resumed_in_a_long_path(display, tmp_path):
    out = tmp_path / ("Études für Jürgen 脳波 " * 4).strip()
    settings = sets(*TINY["nback"], "lab.console.open_browser=false")
    command = [sys.executable.replace("python.exe", "pythonw.exe"), ROOT / "run.py", "run", "nback"]
    command += ["--participant", "Zoë", "--session", "1", "--source", "sim", "--out", out]
    folder, apart = out / "nback/sub-Zoë/ses-1", {"creationflags": subprocess.DETACHED_PROCESS}
    with subprocess.Popen([*command, *settings], **apart) as first:
        wait_for(lambda: events(folder, "block_end"))
        first.kill()
    finished = rows(folder)
    assert subprocess.call([*command, "--resume"], **apart) == 0
    assert session_of(folder)["status"] == "complete"
    assert [row["trial"] for row in rows(folder)][: len(finished)] == [r["trial"] for r in finished]
    assert psyloop("verify", folder)["ok"]


@on_windows
def test_a_table_that_excel_holds_open_costs_no_data(tmp_path):
    import _winapi

    first = tiny_run("nback", tmp_path)["folder"]
    table = tmp_path / "all.csv"
    psyloop("export", first, "--csv", table)
    before, share_reading = table.read_bytes(), 1
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    held = _winapi.CreateFile(str(table), access, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0)
    done = subprocess.run(
        [sys.executable, "run.py", "export", first, "--csv", table], cwd=ROOT, capture_output=True
    )
    _winapi.CloseHandle(held)
    assert b"Excel" in done.stderr
    assert (b"Traceback" in done.stderr, table.read_bytes()) == (False, before)


def output(index, name, api, default):
    return {"index": index, "name": name, "api": {"name": api, "default_output_device": default}}


OUTPUTS = [
    output(0, "Speakers (Realtek High Definiti", "MME", 0),
    output(1, "Headphones (Scarlett 2i2 USB)", "MME", 0),
    output(2, "Headphones (Scarlett 2i2 USB)", "Windows DirectSound", 2),
    output(3, "Headphones (Scarlett 2i2 USB)", "Windows WASAPI", 4),
    output(4, "Speakers (Realtek High Definition Audio)", "Windows WASAPI", 4),
]


@pytest.mark.parametrize(
    ("typed", "tried"),
    [("scarlett", [3, 1, 2]), (None, [4, 0]), ("1", [1]), ("Scarlett MME", [1]), ("none", [])],
)
def test_of_an_outputs_several_entries_that_with_true_timing_comes_first(typed, tried):
    assert [one["index"] for one in fitting_outputs(typed, OUTPUTS, 0)] == tried


def test_a_name_that_fits_two_outputs_is_refused():
    with pytest.raises(StimulusError, match="fits several outputs"):
        fitting_outputs("e", OUTPUTS, 0)


@pytest.mark.parametrize(
    ("python", "is_virtual", "lacks", "advice"),
    [
        ("C:/Program Files/PsychoPy/pythonw.exe", False, "", 'install("wordfreq")'),
        ("/Applications/PsychoPy.app/Contents/MacOS/python", False, "", 'install("wordfreq")'),
        ("C:/lab/.venv/Scripts/pythonw.exe", True, "", 'python.exe" -m pip install "wordfreq"'),
        ("/lab/.venv/bin/python", True, "pip", "uv pip install --python"),
        ("/studio/.python/bin/python", True, "pip psychopy", 'install("wordfreq")'),
    ],
)
def test_advice_on_installing_fits_the_psychopy(python, is_virtual, lacks, advice, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    monkeypatch.setattr(installing, "_is_virtual", lambda: is_virtual)
    monkeypatch.setattr(installing, "find_spec", lambda name: name not in lacks)
    monkeypatch.setattr(installing, "_has", lambda name: "psychopy" in lacks)
    assert advice in installing.advice(["wordfreq"])


def test_a_liblsl_that_does_not_load_is_named_without_a_traceback(tmp_path):
    (tmp_path / "lsl.dll").write_text("not a library")
    settings = os.environ | {"PYLSL_LIB": str(tmp_path / "lsl.dll")}
    command = [sys.executable, "run.py", "streams"]
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)
    assert (done.returncode, "liblsl, does not load" in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("changed", ["", "do_pull_chunk", "np_dtype"])
def test_samples_still_come_if_pylsls_inner_parts_change(changed):
    name = str(uuid.uuid4())
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "test", 2, 100, "float32", name))
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=5)[0], as_numpy=True)
    inlet.open_stream(5)
    known = [one for one in dir(inlet) if one != changed and not one.startswith("_")]
    pull = puller(SimpleNamespace(**{one: getattr(inlet, one) for one in known}), 256)
    assert ("publicly" in pull.__name__) == bool(changed)
    outlet.push_sample([1, 2])
    assert np.array_equal(wait_for(pull, 5)[0], [[1, 2]])


def test_garbage_made_in_every_frame_does_not_pile_up_within_a_trial():
    with _collecting_little():
        for _ in range(50_000):
            cycle = []
            cycle.append(cycle)
        assert gc.collect() < 5000
