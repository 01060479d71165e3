"""A stimulator at the end of a pseudo-terminal, in a real window and in real time."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from psyloop.store.alarms import Alarm
from tests.helpers import escape_at, events, press_in_window, run_in, sets, wait_for, xdotool
from tests.tiny import tiny_run
from tests.wires import Wire

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
SETTINGS = ("lab.signal_check=false", "stimulation.duration_s=60")


@pytest.fixture
def wire(tmp_path):
    with Wire(tmp_path / "port") as plugged:
        yield plugged


def sent(wire):
    """Without the rest level that each opening sends."""
    return bytes(byte for _, byte in wire.heard).lstrip(b"\0")


class TestInAWindow:
    @pytest.fixture
    def started(self, request, hands, spawn, wire, tmp_path):
        """A real-time session whose stimulator has just been started, and its command."""
        whole = tiny_run("tacs", tmp_path, *SETTINGS, participant="whole")["folder"]
        with escape_at(float(events(whole, "block_start")[4]["time"])):
            folder = Path(tiny_run("tacs", tmp_path, *SETTINGS)["folder"])
        device = wire
        command = ("run.py", "run", "tacs", "--participant", "p1", "--out", tmp_path, "--resume")
        command += (*sets("lab.stimulator.device=serial", f"lab.stimulator.port={device.port}"),)
        command += (*sets(*getattr(request, "param", ())),)
        key = "F9" if hasattr(request, "param") else "y"
        run = spawn(*command)
        for count in range(1, 5):
            run.until(lambda n=count: len(events(folder, "confirm")) == n)
            assert sent(device) == b""
            run.press_until(key, lambda n=count: len(events(folder, "confirmed")) == n)
        run.until(lambda: sent(device))
        yield run, folder, device, command
        Alarm(folder).lift()

    def test_sigterm_sends_the_stop_and_waits_for_the_experimenter(self, started):
        run, folder, device, _ = started
        run.popen.send_signal(signal.SIGTERM)
        run.until(lambda: events(folder, "confirm")[-1]["value"] == "tacs_stop_now")
        assert sent(device) == b"\x01\x00"
        run.press_until("y", lambda: events(folder, "stimulation_stopped"))
        run.finish()
        assert not Alarm(folder).stands

    @pytest.mark.long
    def test_after_a_kill_the_alarm_stands_until_it_is_confirmed_and_nothing_restarts(
        self, started, spawn
    ):
        run, folder, device, command = started
        run.kill()
        wait_for(lambda: "STOP THE STIMULATOR" in run.messages)
        wait_for(lambda: xdotool("search", "--name", "STOP THE STIMULATOR"))
        run = spawn(*command)
        run.until(lambda: events(folder, "confirm")[-1]["value"] == "tacs_not_again")
        assert "STOP THE STIMULATOR" in run.messages
        assert Alarm(folder).stands
        run.press_until("y", lambda: events(folder, "block_start")[-1]["block"] == "6")
        wait_for(lambda: not xdotool("search", "--name", "STOP THE STIMULATOR"))
        assert sent(device).rstrip(b"\0") == b"\x01"

    @pytest.mark.long
    @pytest.mark.parametrize("started", [["lab.response_keys=[Y]"]], indirect=True)
    def test_a_response_key_clears_no_alarm_not_even_the_watchdogs(self, started):
        run, folder, _, _ = started
        run.kill()
        wait_for(lambda: xdotool("search", "--name", "STOP THE STIMULATOR"))
        for _ in range(5):
            press_in_window("y", "sleep", 0.3, title="STOP THE STIMULATOR")
        assert Alarm(folder).stands
        press_in_window("F9", title="STOP THE")
        wait_for(lambda: not Alarm(folder).stands)

    @pytest.mark.long
    @pytest.mark.parametrize("layout", ["ru", "il"])
    def test_the_experimenters_key_works_under_another_layout(self, started, layout):
        run, folder, _, _ = started
        run.popen.send_signal(signal.SIGTERM)
        subprocess.run(["setxkbmap", layout], check=True)
        try:
            run.press_until("29", lambda: events(folder, "stimulation_stopped"))  # Y's key code
        finally:
            subprocess.run(["setxkbmap", "us"], check=True)
        typed = [
            e.details["name"] for e in run_in(folder).recording.named("input") if e.value == "text"
        ]
        assert {"ru": "н", "il": "ט"}[layout] in typed
