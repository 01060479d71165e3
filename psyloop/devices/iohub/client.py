"""A process that talks to ioHub, so that no frame waits for it.

It takes pickled requests on its input, and answers on its output. It ends when that input closes.
"""

import contextlib
import os
import pickle
import queue
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

import numpy as np

from psyloop.devices.liblsl import pylsl
from psyloop.system import parent_pipes, start_module

POLL_S = 0.004
GRACE_S = 1.0
DOWNLOAD_S = 600.0
_LAYOUTS = {"3": "THREE_POINTS", "5": "FIVE_POINTS", "9": "NINE_POINTS", "13": "THIRTEEN_POINTS"}


def gaze_of(event: Any) -> tuple[float, float, float] | None:
    """A sample's x, y and pupil, as the mean of the eyes that were seen; NaN if none was."""
    if "Sample" not in type(event).__name__:
        return None
    if hasattr(event, "gaze_x"):
        eyes = [""] if event.status == 0 else []
    else:  # ioHub adds 20 for a lost left eye, and 2 for a lost right one
        eyes = (["left_"] if event.status < 20 else []) + (
            ["right_"] if event.status % 10 == 0 else []
        )
    names = ("gaze_x", "gaze_y", "pupil_measure1")
    x, y, pupil = (
        np.mean([getattr(event, eye + name) for eye in eyes] or np.nan) for name in names
    )
    return float(x), float(y), float(pupil)


def start_process(command: list[str], **options: Any) -> Any:
    """ioHub's `Popen`. Its server gets our wrapper; on macOS it also calls `lsof` and the like."""
    if not any(str(word).endswith("start_iohub_process.py") for word in command):
        return subprocess.Popen(command, **options)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    return start_module("psyloop.devices.iohub.server", *command[1:], **pipes)


def disconnect(tracker: Any, native_file: Path | None) -> None:
    """An EyeLink then sends its own recording, which is kept as `native_file` once it is whole."""
    tracker.setRecordingState(False)
    with tempfile.TemporaryDirectory() as scratch:
        if native_file:
            tracker.sendCommand("setLocalResultsDir", [scratch])
        tracker.setConnectionState(False)
        if native_file and native_file.parent.is_dir():
            for received in Path(scratch).glob("*.EDF"):
                shutil.move(received, native_file)


class Client:
    def __init__(self, device: str, settings: dict[str, Any], screen: int) -> None:
        from psychopy.iohub import client

        client.subprocess = SimpleNamespace(**{**vars(subprocess), "Popen": start_process})
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]  # so that two runs never share a server
        display = {"device_number": screen, "reporting_unit_type": "pix"}
        basics = [{"Display": display}, {"Experiment": {}}, {"Keyboard": {}}, {"Mouse": {}}]
        devices = [*basics, {device: {**settings, "name": "tracker"}}]
        self._hub = client.ioHubConnection({"udp_port": port, "monitor_devices": devices})
        self._tracker = self._hub.getDevice("tracker")
        if is_made := hasattr(self._tracker, "isConnected"):
            self._tracker.setConnectionState(True)
        if not (is_made and self._tracker.isConnected()):
            raise OSError("it does not answer; see ioHub's message above")
        self.size_px = tuple(self._hub.getDevice("display").getPixelResolution())
        self._tracker.setRecordingState(True)
        self._device = device

    def samples(self) -> np.ndarray:
        """Rows of the time on the LSL clock, x and y in pixels from the centre, and the pupil."""
        from psychopy.iohub.devices import Computer

        events = self._tracker.getEvents()
        if "pupil_core" in self._device:  # between its gaze, it sends samples of a pupil alone
            events = [one for one in events if not np.isnan(getattr(one, "gaze_x", 0))]
        before, own, after = pylsl.local_clock(), Computer.getTime(), pylsl.local_clock()
        offset = (before + after) / 2 - own
        return np.array([(one.time + offset, *gaze) for one in events if (gaze := gaze_of(one))])

    def calibrate(self, points: str) -> str:
        """By the tracker's own procedure, in a window of ioHub's."""
        from psychopy import visual
        from psychopy.hardware.eyetracker import EyetrackerCalibration

        window = visual.Window((64, 64), units="pix", color="gray", checkTiming=False)
        target = visual.TargetStim(window, radius=14, innerRadius=4, units="pix")
        own = {"units": "pix", "targetLayout": _LAYOUTS[points], "targetDelay": 0.5}
        arguments = dict(EyetrackerCalibration(window, self._tracker, target, **own))
        window.close()
        self._tracker.setRecordingState(False)
        result = self._tracker.runSetupProcedure(arguments)
        self._tracker.setRecordingState(True)
        return str(result)

    def close(self, native_file: Path | None) -> None:
        disconnect(self._tracker, native_file)
        self._hub.quit()


def main() -> None:
    pipe, answers = parent_pipes()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    is_closing = threading.Event()
    threading.Thread(target=_listen, args=(pipe, requests, is_closing), daemon=True).start()

    def answer(*message: Any) -> None:
        with contextlib.suppress(OSError):  # after a kill, the tracker must still be closed
            pickle.dump(message, answers)
            answers.flush()

    try:
        client, native_file = Client(*requests.get()), None
        answer("ready", client.size_px)
        while True:
            if len(samples := client.samples()):
                answer("samples", samples)
            if requests.empty():
                time.sleep(POLL_S)
            elif (request := requests.get()) is None:
                is_closing.set()
                return client.close(native_file)
            elif isinstance(request, Path):
                native_file = request
            else:
                answer("calibrated", client.calibrate(request))
    except (Exception, SystemExit) as error:  # ioHub exits where it cannot start
        answer("failed", str(error).strip().splitlines()[-1:] or [type(error).__name__])
    finally:
        os._exit(0)


def _listen(
    pipe: IO[bytes], requests: "queue.SimpleQueue[Any]", is_closing: threading.Event
) -> None:
    try:
        while True:
            requests.put(pickle.load(pipe))
    except EOFError:
        requests.put(None)
        if is_closing.wait(GRACE_S):  # else a calibration would wait for ever
            time.sleep(DOWNLOAD_S)
        os._exit(0)


if __name__ == "__main__":
    main()
