"""When a key went down, by PsychoPy's hardware keyboard.

That keyboard ignores the focus, so it would take the experimenter's typing for responses. It is
therefore only asked for the time of a key that the participant's window has got.
"""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from stimuli.inputs import key_name

OLDEST_S = 0.25  # a window hears of a key within a few frames
PATIENCE_S = 0.002  # its queue is filled on another thread, which may be a little behind


class KeyTimes:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._keyboard = clock, None
        self._unclaimed: dict[float, str] = {}
        self._latest = -float("inf")
        self.problem = ""
        """Why keys are timed to a frame, if they are."""
        try:
            self._keyboard = _hardware_keyboard()
        except Exception as error:  # its drivers fail in many ways
            fix = {
                "darwin": "Allow PsychoPy under Privacy & Security, Input Monitoring.",
                "linux": "It needs psychtoolbox, libusb-1.0, X11, and `ulimit -r` of 50.",
            }.get(sys.platform, "Install psychtoolbox.")
            self.problem = f"PsychoPy's hardware keyboard is not available ({error}). {fix}"

    def of(self, name: str, heard: float) -> float | None:
        """The time of the press that the window reported at `heard`, if the hardware has it."""
        deadline = time.perf_counter() + PATIENCE_S
        while self._keyboard:
            self._collect(self._keyboard)
            self._unclaimed = {t: key for t, key in self._unclaimed.items() if t > heard - OLDEST_S}
            named = [moment for moment, key in self._unclaimed.items() if key == name]
            is_late = time.perf_counter() > deadline
            # The hardware names a key by its place, which another layout may call otherwise.
            if found := named or list(self._unclaimed) * (is_late and len(self._unclaimed) == 1):
                del self._unclaimed[min(found)]
                return min(*found, heard)
            if is_late:
                break
            time.sleep(0.0002)
        return None

    def _collect(self, keyboard: Any) -> None:
        """A key comes once while it is down, and again when it is up."""
        keys = [*keyboard.getKeys(waitRelease=False), *keyboard.getKeys(waitRelease=True)]
        before, own, after = self._clock(), keyboard.clock.getTime(), self._clock()
        for key in sorted((one for one in keys if one.rt > self._latest), key=lambda one: one.rt):
            if key.rt > self._latest:
                self._latest = key.rt
                self._unclaimed[key.rt - own + (before + after) / 2] = key_name(key.name)


def may_run_in_real_time() -> bool:
    """On Linux, Psychtoolbox's keyboard thread crashes the process where it may not."""
    if sys.platform == "linux":
        with ThreadPoolExecutor(1) as pool:  # the priority ends with this thread
            asked = pool.submit(os.sched_setscheduler, 0, os.SCHED_FIFO, os.sched_param(2))
            return asked.exception() is None
    return True


def _hardware_keyboard() -> Any:
    from psychopy.hardware import keyboard

    if not keyboard.havePTB:
        raise OSError("Psychtoolbox does not load")
    if not may_run_in_real_time():
        raise OSError("this user may not run threads in real time")
    own = keyboard.Keyboard(backend="ptb")
    if own.getBackend() != "ptb":
        raise OSError(f"it is already in use through {own.getBackend()}")
    own.device.muteOutsidePsychopy = False
    return own
