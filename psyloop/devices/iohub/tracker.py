"""An ioHub eye tracker as the stream `gaze`, in degrees."""

import contextlib
import logging
import os
import pickle
import queue
import secrets
import subprocess
import threading
import time
from collections import deque
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np

from decoders.core.samples import Array
from psyloop.devices.iohub.client import DOWNLOAD_S
from psyloop.devices.iohub.holes import Holes
from psyloop.devices.liblsl import local_clock
from psyloop.errors import MissingPackages, UserError
from psyloop.protocol.lab import Lab
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.spec import StreamSpec
from psyloop.system import start_module
from stimuli.angles import Angles

logger = logging.getLogger(__name__)

STARTING_S, LOOK_S, SILENT_S = 90.0, 0.5, 5.0
_DEVICES = {  # PsychoPy's plugin, and ioHub's name
    "mouse": ("", "eyetracker.hw.mouse.EyeTracker"),
    "eyelink": ("psychopy-eyetracker-sr-research", "eyetracker.hw.sr_research.eyelink.EyeTracker"),
    "tobii": ("psychopy-eyetracker-tobii", "eyetracker.hw.tobii.EyeTracker"),
    "gazepoint": ("psychopy-eyetracker-gazepoint", "eyetracker.hw.gazepoint.gp3.EyeTracker"),
    "pupil_core": (
        "psychopy-eyetracker-pupil-labs",
        "eyetracker.hw.pupil_labs.pupil_core.EyeTracker",
    ),
}

_MAKERS = {
    "eyelink": ("pylink", "the EyeLink Developers Kit, and sr-research-pylink"),
    "tobii": ("tobii_research", "the package tobii-research"),
}


class Tracker:
    xml = ""

    def __init__(self, lab: Lab) -> None:
        settings = lab.eye_tracker
        plugin, device = _DEVICES[settings.model]
        if plugin and not find_spec(plugin.replace("-", "_")):
            needing = f"lab.eye_tracker: {settings.model} needs PsychoPy's plugin."
            raise MissingPackages(needing, [plugin])
        if (maker := _MAKERS.get(settings.model)) and not find_spec(maker[0]):
            raise UserError(f"lab.eye_tracker: the maker's library is missing. Install {maker[1]}.")
        self._lab, self._samples = lab, deque[Array]()
        self._answers: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = start_module("psyloop.devices.iohub.client", **pipes)
        self._is_open, self._is_eyelink = False, settings.model == "eyelink"
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()
        try:
            # The EyeLink's own computer keeps a copy under this name, of at most seven characters.
            named = {"default_native_data_file_name": f"p{secrets.token_hex(3)}"}
            own = (named if self._is_eyelink else {}) | settings.settings
            self._ask((device, own, lab.monitor.screen))
            self.keep_native_file(Path(os.devnull, "nowhere"))  # else it lands among our code
            self._screen_px = self._answer(STARTING_S)
            self._centre = np.zeros(2)
            self._angles = Angles(self._screen_px, lab.monitor.width_cm, lab.monitor.distance_cm)
            labels, kinds = lab.gaze.channels, ["gaze"] * len(lab.gaze.channels)
            self.spec = StreamSpec(
                "gaze",
                self._rate(),
                labels,
                kinds,
                [1.0] * len(labels),
                max_jitter_s=0.1,
                name=f"{settings.model}, through ioHub",
                units=["deg", "deg", ""][: len(labels)],
            )
        except BaseException:
            self.close()
            raise
        self._is_open = True
        self._holes = Holes(self.spec.rate) if settings.model == "pupil_core" else None

    def keep_native_file(self, path: Path) -> None:
        """Where an EyeLink's own recording goes when the run ends, even by a kill."""
        if self._is_eyelink:
            self._ask(path.absolute())

    def follow(self, window: Any) -> None:
        """A window that does not fill the screen stands for the whole picture."""
        if not window.fullscr:
            handle, (across, down) = window.winHandle, self._screen_px
            (left, top), (width, height) = handle.get_location(), handle.get_size()
            self._centre = np.array([left + (width - across) / 2, (down - height) / 2 - top])
            self._angles = replace(self._angles, size_px=(width, height))
        self._samples.clear()

    def read(self) -> Chunk | None:
        rows = self._samples.popleft() if self._samples else np.empty((0, 4))
        if not len(rows := self._holes.filled(rows, local_clock()) if self._holes else rows):
            return None
        degrees = self._angles.degrees(rows[:, 1:3] - self._centre)
        values = np.column_stack([degrees, rows[:, 3]])[:, : len(self.spec.labels)]
        return Chunk(values.astype(np.float32), rows[:, 0].copy())

    def calibrate(self) -> str:
        """Waits until the tracker's own procedure is over, and returns what that says."""
        self._ask(self._lab.eye_tracker.calibration_points)
        return str(self._answer(None))

    def close(self) -> None:
        if self._is_open and self._is_eyelink:
            logger.info("Fetching the EyeLink's own recording. That can take a few minutes.")
        self._is_open = False
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(DOWNLOAD_S if self._is_eyelink else 3)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _rate(self) -> float:
        deadline, times = time.monotonic() + SILENT_S, np.empty(0)
        while len(times) < 8 or np.ptp(times) < LOOK_S:
            if time.monotonic() > deadline:
                raise UserError(
                    "lab.eye_tracker: the tracker sends no gaze. Check its cable, and start its "
                    "camera."
                )
            time.sleep(0.05)
            times = np.concatenate([[], *(rows[:, 0] for rows in list(self._samples))])
        return float(f"{(len(times) - 1) / np.ptp(times):.3g}")

    def _ask(self, request: Any) -> None:
        with contextlib.suppress(OSError):  # `_answer` reports a process that has ended
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _answer(self, seconds: float | None) -> Any:
        try:
            kind, answer = self._answers.get(timeout=seconds)
        except queue.Empty:
            kind, answer = "failed", ["it does not answer"]
        if kind == "failed":
            raise UserError(
                f"lab.eye_tracker: ioHub cannot use the {self._lab.eye_tracker.model} "
                f"({answer[0]}). Switch it on, start its own program, and check its SDK and "
                "lab.eye_tracker.settings."
            )
        return answer

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                kind, answer = pickle.load(pipe)
                if kind == "samples":
                    self._samples.append(answer)
                else:
                    self._answers.put((kind, answer))
        self._answers.put(("failed", ["its process has ended"]))
        if self._is_open:
            logger.warning(
                "The eye tracker has disconnected. To get it back, end the run and resume it."
            )
