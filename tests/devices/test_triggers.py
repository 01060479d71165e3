import sys
import time
from itertools import pairwise
from unittest import mock

import numpy as np
import pylsl
import pytest

from psyloop.devices.triggers import Pulse, WiredPulser
from psyloop.errors import UserError
from psyloop.protocol.equipment import Triggers
from tests.helpers import (
    details,
    events,
    psyloop,
    refusal,
    report_of,
    session_of,
    sets,
    wait_for,
)
from tests.tiny import TINY, tiny_run
from tests.wires import Cedrus, Wire, needs_terminal

pytestmark = needs_terminal
SERIAL = ("lab.triggers.device=serial", "lab.triggers.port=COM4")


@pytest.fixture
def wire(tmp_path):
    with Wire(tmp_path / "port") as own:
        yield own


def pulser_on(wire, **keys):
    return WiredPulser(Triggers(device="serial", port=str(wire.port), **keys), pylsl.local_clock)


def send(pulser, code, after_s=0.0):
    pulser.send(Pulse(due := pylsl.local_clock() + after_s, code, "", due))


def test_codes_that_come_together_are_sent_apart_and_in_order(wire):
    pulser = pulser_on(wire, pulse_ms=8)
    send(pulser, 7, after_s=0.3)
    for code in (1, 2, 2, 4):
        send(pulser, code)
    assert 1 <= len(pulser.done) < 4  # the first at once, and no waiting for the others
    wait_for(lambda: len(wire.heard) == 11)
    pulser.close()
    assert [code for _, code in wire.heard] == [0, 1, 0, 2, 0, 2, 0, 4, 0, 7, 0]
    assert all(b.sent - a.sent >= 0.016 for a, b in pairwise(pulser.done))
    assert all(one.sent >= one.due for one in pulser.done)


def test_a_box_that_ends_its_own_pulses_gets_no_zero(wire):
    pulser = pulser_on(wire, ends_pulse=False)
    send(pulser, 1), send(pulser, 2)
    pulser.close()
    wait_for(lambda: len(wire.heard) == 2)
    assert [code for _, code in wire.heard] == [1, 2]


@pytest.mark.parametrize(
    ("typed", "settings"),
    [
        ({"Model": "TriggerBox_Plus"}, (2_000_000, 5, True)),
        ({"model": "biosemi"}, (115_200, 8, False)),
        ({"model": "mmbt_s"}, (9600, 8, False)),
        ({"model": "mmbt_s_simple", "pulse_ms": 3}, (9600, 3, True)),
    ],
)
def test_a_named_box_has_its_makers_settings(typed, settings):
    box = Triggers.model_validate(typed | {"port": "COM4"})
    assert (box.device, box.baud, box.pulse_ms, box.ends_pulse) == ("serial", *settings)
    assert Triggers.model_validate(box.model_dump()) == box


@pytest.mark.parametrize("firmware", [b"1", b"2"])
def test_a_cedrus_is_found_at_its_speed_and_its_lines_are_driven(firmware, tmp_path):
    with Cedrus(tmp_path / "port", firmware=firmware) as device:
        pulser = pulser_on(device, model="cedrus")
        send(pulser, 5), send(pulser, 200)
        pulser.close()
        wait_for(lambda: len(device.lines) == 5, 5)
    assert (device.mode, device.lines) == (b"0", [0, 5, 0, 200, 0])
    assert device.pulse_ms == 0 or firmware == b"1"


def test_a_port_with_no_cedrus_is_refused(wire):
    with pytest.raises(UserError, match="no Cedrus device answers"):
        pulser_on(wire, model="cedrus")


@pytest.mark.parametrize(
    ("is_open", "read", "cause"), [(0, 0, "driver is not running"), (1, 255, "no port answers")]
)
def test_a_parallel_port_that_would_write_nowhere_is_refused(is_open, read, cause, monkeypatch):
    class Port:
        def __init__(self, address):
            self.port = mock.Mock(IsInpOutDriverOpen=lambda: is_open)
            self.setData, self.readData = lambda code: None, lambda: read

    monkeypatch.setattr("psychopy.parallel.ParallelPort", Port)
    with pytest.raises(UserError, match=cause):
        WiredPulser(Triggers(device="parallel", port="0x378"), pylsl.local_clock)


def test_a_pulled_cable_loses_codes_openly_and_they_come_back(wire, caplog):
    pulser = pulser_on(wire)
    wire.unplug()
    send(pulser, 1)
    assert (pulser.done[0].sent, "cannot be sent" in caplog.text) == (None, True)
    wire.plug()
    wait_for(lambda: send(pulser, 2) or time.sleep(0.1) or pulser.done[-1].sent)
    pulser.close()


def test_a_parallel_port_gets_the_same_pulses(monkeypatch):
    written = []

    class Port:
        def __init__(self, address):
            written.append(address)
            self.setData = written.append

    monkeypatch.setattr("psychopy.parallel.ParallelPort", Port)
    pulser = WiredPulser(Triggers(device="parallel", port="0x378"), pylsl.local_clock)
    send(pulser, 5), send(pulser, 6)
    pulser.close()
    assert written == [0x378, 0, 5, 0, 6, 0]


@pytest.mark.parametrize("device", ["serial", "parallel"])
def test_a_missing_port_is_refused_with_the_fix(device, tmp_path):
    settings = sets(f"lab.triggers.device={device}", f"lab.triggers.port={tmp_path / 'none'}")
    message = refusal("run", "duel", "--participant", "p", "--out", tmp_path, *settings)
    assert "lab.triggers.port: cannot open" in message
    assert {"serial": "ports in sight", "parallel": "ppdev" * (sys.platform == "linux")}[
        device
    ] in message


def test_a_port_that_is_taken_says_so(wire):
    first = pulser_on(wire)
    with pytest.raises(UserError, match="Another program has it"):
        pulser_on(wire)
    first.close()


@pytest.mark.parametrize(
    ("study", "setting", "message"),
    [
        ("speller", "trigger_codes={flash/target: 1}", "both have 1"),
        ("speller", "trigger_codes={flsh: 8}", "Did you mean 'flash'"),
        ("cvsa_feedback", "trigger_codes={feedback_source/sham: 8}", "there is no event"),
        ("tacs", "lab.stimulator={device: serial, port: com4}", "is also the port of"),
    ],
)
def test_codes_that_would_mislead_are_refused(study, setting, message):
    assert message in refusal("check", study, *sets(*SERIAL, setting))


@pytest.mark.long
@pytest.mark.parametrize("study", ["duel", "screw_adaptive", "nback", "cvsa_feedback", "pinwheel"])
def test_each_stimulus_response_and_block_has_its_code(study, tmp_path):
    folder = tiny_run(study, tmp_path, *SERIAL, "trigger_codes={page: 0, begin: 77}")["folder"]
    codes, sent = session_of(folder)["trigger_codes"], events(folder, "trigger")
    kinds = [one["of"] for one in details(folder, "trigger")]
    assert [int(row["value"]) for row in sent] == [codes[kind] for kind in kinds]
    assert (codes["begin"], "page" in kinds) == (77, False)
    for name in {key.partition("/")[0] for key in codes} - {
        "page",
        "response",
        "touch",
        "key",
        "other",
    }:
        assert len(events(folder, name)) == sum(kind.partition("/")[0] == name for kind in kinds)
    assert kinds.count("response") >= len(events(folder, "press"))
    if study == "nback":
        assert kinds.count("digit/target") == sum(d["target"] for d in details(folder, "digit")) > 0


@pytest.mark.long
def test_blind_conditions_get_the_same_codes(tmp_path):
    sent = []
    for first in ("at_alpha", "no_current"):
        with mock.patch("psyloop.store.allocation.permuted_blocks", return_value=iter([first])):
            folder = tiny_run(
                "tacs", tmp_path / first, *SERIAL, "conditions=[at_alpha,no_current]"
            )["folder"]
        assert first in str(psyloop("unblind", folder))
        sent.append([row["value"] for row in events(folder, "trigger") if row["block"] == "5"])
    assert sent[0] == sent[1]
    assert "40" in sent[0]


@pytest.mark.long
def test_the_wire_has_the_codes_and_order_of_the_events(display, wire, spawn, tmp_path):
    settings = sets(
        *TINY["speller"], "lab.triggers.device=serial", f"lab.triggers.port={wire.port}"
    )
    command = ("run", "speller", "--participant", "p", "--source", "sim", "--no-console", "--json")
    folder = spawn("run.py", *command, "--out", tmp_path, *settings).result()["folder"]
    sent, on_wire = events(folder, "trigger"), [(t, code) for t, code in wire.heard if code]
    assert [code for _, code in on_wire] == [int(row["value"]) for row in sent]
    assert not any(a[1] and b[1] for a, b in pairwise(wire.heard))
    labels = [{"nontarget": 1, "target": 2}[one["label"]] for one in details(folder, "flash")]
    assert [code for _, code in on_wire if code < 3] == labels
    flips = [float(row["time"]) for row in events(folder, "flash")]
    assert 0 < np.median(np.subtract([t for t, code in on_wire if code < 3], flips)) < 1 / 60
    assert "flash/target" in report_of(folder)
