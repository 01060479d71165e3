import socket

import numpy as np
import pytest
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

from psyloop.devices.responses.buttons import Buttons
from psyloop.devices.responses.tuio import Touches
from psyloop.protocol.lab import Tuio
from psyloop.recordings.spec import StreamSpec


def presses(rows, labels, rate=0, wanted=()):
    values = (
        np.array([[one.encode()] for one in rows], object)
        if isinstance(rows[0], str)
        else np.array(rows)
    )
    buttons = Buttons(StreamSpec.plain("buttons", rate, labels), wanted)
    return [
        one.time
        for n in range(len(rows))
        for one in buttons.presses(values[n : n + 1], np.array([n]))
    ]


@pytest.mark.parametrize(
    "pair",
    [
        ("A pressed", "A released"),
        ("Up pressed", "Up released"),
        ("KeyDown", "KeyUp"),
        ("press A", "release A"),
        ("1", "0"),
        ("A:1", "A:0"),
        ("Button 0", "Button 0 off"),
        ('{"a": true}', '{"a": false}'),
    ],
)
def test_a_release_in_words_is_no_press(pair):
    assert presses(pair, ["Ch1"]) == [0]


def test_a_button_with_its_state():
    rows = [[0, 1], [0, 0], [3, 1], [3, 0]]
    assert presses(rows, ["ButtonID", "State"]) == presses(rows, ["Ch1", "Ch2"]) == [0, 2]
    assert presses(rows, ["ButtonID", "State"], wanted=["3"]) == [2]


@pytest.mark.parametrize("rate", [0, 100])
def test_a_line_for_each_button(rate):
    rows = [[0, 0], [1, 0], [1, 1], [1, 0], [0, 0]]
    assert presses(rows, ["left", "right"], rate) == [1, 2]
    assert presses(rows, ["left", "right"], rate, ["Right"]) == [2]


def test_a_late_tuio_frame_is_dropped_and_a_restart_is_not():
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        touches = Touches(Tuio(port=port), lambda: 0.0)
        for frame, fingers in ((500, [1]), (502, []), (501, [1]), (1, [2])):
            bundle = OscBundleBuilder(IMMEDIATELY)
            for values in (
                ["alive", *fingers],
                *(["set", n, 0.5, 0.5] for n in fingers),
                ["fseq", frame],
            ):
                bundle.add_content(build_msg("/tuio/2Dcur", values))
            sender.sendto(bundle.build().dgram, ("127.0.0.1", port))
        seen = [(one.kind, one.value) for one in touches.join([], 1.0)]
        touches.close()
    assert seen == [("down", "finger1"), ("up", "finger1"), ("down", "finger2")]
