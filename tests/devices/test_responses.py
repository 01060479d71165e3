import ast
import sys
import time

import numpy as np
import pylsl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psyloop.devices.responses.button_box import BOX_LOST, ButtonBoxFeed, Presses
from psyloop.devices.responses.buttons import Buttons
from psyloop.devices.responses.key_times import KeyTimes, may_run_in_real_time
from psyloop.protocol.equipment import ButtonBox
from tests.helpers import wait_for
from tests.wires import Cedrus, Wire, needs_terminal


def xid(button, is_down, port=0):
    return b"k" + bytes([button % 8 << 5 | is_down << 4 | port]) + b"k\x10\0\0"


@pytest.mark.parametrize(
    ("sends", "data", "pressed"),
    [
        ("characters", b"1b\r\n\0\x04", ["1", "b", "4"]),
        ("bits", bytes([0, 1, 1, 5, 4, 0, 1]), ["1", "3", "1"]),
        ("xid", b"\7" + xid(2, 1) + xid(2, 0) + xid(3, 1, port=2) + xid(8, 1), ["2", "8"]),
    ],
)
@given(size=st.integers(1, 9))
def test_a_boxes_bytes_give_its_presses_however_they_are_cut(sends, data, pressed, size):
    presses = Presses(sends)
    assert [
        one for n in range(0, len(data), size) for one in presses.take(data[n : n + size])
    ] == pressed


@needs_terminal
@pytest.mark.parametrize(
    ("product", "packets"),
    [(b"2", xid(3, 1)), (b"S", b"oA\x011\0\0\0\0\0" + b"oK\x031\0\0\0\0\0")],
)
def test_a_cedrus_is_switched_to_xid_mode_and_read(product, packets, tmp_path):
    with Cedrus(tmp_path / "port", product) as device:
        feed = ButtonBoxFeed(ButtonBox(model="cedrus", port=str(device.port)))
        device.send(packets)
        assert (wait_for(feed.read, 5).values[0, 0], device.mode) == (b"3 pressed", b"0")
        feed.close()


@needs_terminal
def test_a_box_stamps_presses_on_arrival_and_survives_its_cable(tmp_path):
    with Wire(tmp_path / "port") as wire:
        feed = ButtonBoxFeed(ButtonBox(port=str(wire.port)))
        buttons, sent = Buttons(feed.spec, ["2"]), pylsl.local_clock()
        wire.send(b"2")
        time.sleep(0.5)  # as if no frame looked
        looked, chunk = pylsl.local_clock(), wait_for(feed.read)
        assert sent < buttons.presses(chunk.values, chunk.stamps)[0].time < looked
        wire.unplug()
        chunk = wait_for(feed.read)
        assert chunk.values[0, 0] == BOX_LOST.encode()
        assert not Buttons(feed.spec).presses(chunk.values, chunk.stamps)
        wire.plug()
        chunk = wait_for(lambda: wire.send(b"1") or feed.read())
        assert not buttons.presses(chunk.values, chunk.stamps)
        feed.close()


@pytest.mark.long
@pytest.mark.skipif(not may_run_in_real_time(), reason="needs `ulimit -r` of 50")
def test_keys_have_the_time_of_their_press_and_not_of_their_frame(hands, spawn):
    code = "from benchmarks.responses import key_errors as e; print(e(12, frame_s=0.2))"
    errors, counts = ast.literal_eval(spawn("-c", code).finish().splitlines()[-1])
    assert counts == {"exact": 12, "by_frame": 0, "problem": ""}
    assert np.median(np.abs(errors)) < 0.02  # by these slow frames, it would be 0.1


def test_without_the_hardware_keyboard_the_cause_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "psychopy.hardware", None)
    times = KeyTimes(pylsl.local_clock)
    assert (times.of("space", 1.0), "is not available" in times.problem) == (None, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux refuses the priority")
def test_a_user_without_real_time_rights_is_told_and_not_crashed(display, spawn):
    code = (
        "import os, resource, time, psychopy.hardware.keyboard, concurrent.futures.thread\n"
        "from psyloop.devices.responses.key_times import KeyTimes\n"
        "resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))\n"
        "os.getuid() or os.setuid(65534)\n"
        "print(KeyTimes(time.time).problem, flush=True); time.sleep(0.5); os._exit(0)"
    )
    assert "may not run threads in real time" in spawn("-c", code).finish()
