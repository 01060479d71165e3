"""Flipping frames and telling the time, on a real window or a virtual clock."""

import logging
import math
import statistics
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Protocol

from psyloop.devices.responses.key_times import KeyTimes
from psyloop.devices.responses.tuio import Touches
from psyloop.devices.responses.window_inputs import WindowInputs
from psyloop.protocol.lab import Monitor
from stimuli.inputs import Input
from stimuli.screen import Screen
from stimuli.text import Page

logger = logging.getLogger(__name__)


class Display(Protocol):
    screen: Screen
    period: float
    timing: str
    """`vsync`, `paced` by the clock, or `virtual`."""
    keys: dict[str, Any]
    """How many were timed `exact` and `by_frame`, and the hardware keyboard's `problem`."""

    def now(self) -> float: ...

    def flip(self) -> float:
        """Show what has been drawn, and return when it was shown."""

    def take_inputs(self) -> list[Input]: ...

    def idle_until_flip(self, lead_s: float) -> None: ...

    def take_focus(self) -> None: ...


class VirtualDisplay:
    """No window: each flip moves the clock on by one frame."""

    timing = "virtual"

    def __init__(self, monitor: Monitor, start: float = 0.0) -> None:
        self.screen = Screen(monitor.window_px)
        self.period = 1 / monitor.refresh_hz
        self._start = start
        self._frames = 0
        self.keys: dict[str, Any] = {}

    def now(self) -> float:
        return self._start + self._frames * self.period

    def flip(self) -> float:
        self._frames += 1
        return self.now()

    def take_inputs(self) -> list[Input]:
        return []

    def idle_until_flip(self, lead_s: float) -> None:
        pass

    def take_focus(self) -> None:
        pass


class WindowDisplay:
    """A PsychoPy window. Where flips do not wait for the monitor, the clock paces them."""

    def __init__(
        self,
        monitor: Monitor,
        clock: Callable[[], float],
        touches: Touches | None = None,
        times_keys: bool = False,
        screen: Screen | None = None,
        waiting: str = "",
    ) -> None:
        """`waiting` is the text that is shown while the frames are measured."""
        self._touches = touches
        self.screen = screen or Screen.open(monitor.window_px, monitor.fullscreen, monitor.screen)
        self.now = clock
        self._window = self.screen.window
        # Not before the window has opened: with no display, Psychtoolbox ends the process.
        self._inputs = WindowInputs(self._window, clock, KeyTimes(clock) if times_keys else None)
        self.keys = self._inputs.keys
        if not screen:
            self._inputs.take_touches()
        self._tick = 0
        self._flipped = 0.0
        self.draw_waiting = Page(self.screen, waiting).draw if waiting else lambda: None
        measured = self._vsync_period()
        self.timing = "vsync" if measured else "paced"
        self.period = measured or 1 / monitor.refresh_hz
        if not measured:
            logger.warning(
                f"This display has no vertical sync, so frames are paced at {monitor.refresh_hz:g} "
                "Hz by the clock. That is fine for trying things out, but not for a study."
            )

    def flip(self) -> float:
        if self.timing == "paced":
            self._wait_for_tick()
        self._flipped = self._swap()
        return self._flipped

    def idle_until_flip(self, lead_s: float) -> None:
        last = self._tick * self.period if self.timing == "paced" else self._flipped
        self._idle_until(last + self.period - lead_s)

    def take_inputs(self) -> list[Input]:
        self._inputs.poll()
        taken = self._inputs.take()
        return self._touches.join(taken, self.screen.width) if self._touches else taken

    def take_focus(self) -> None:
        self._inputs.take_focus()

    def _swap(self) -> float:
        self._window.flip()
        return self.now()

    def _wait_for_tick(self) -> None:
        from pyglet import gl

        gl.glFinish()  # a software renderer draws now, not inside the flip
        # A frame that has missed its tick goes out at once: there is no monitor to wait for.
        self._tick = max(self._tick + 1, math.floor(self.now() / self.period))
        self._idle_until(self._tick * self.period)

    def _idle_until(self, moment: float) -> None:
        while (left := moment - self.now()) > 0:
            self._inputs.poll()
            time.sleep(min(left, 0.002))

    def _vsync_period(self) -> float | None:
        """The refresh period, if flips keep a steady beat that a little work does not slow."""
        self._intervals(10, 0.0)
        free = self._intervals(60, 0.0)
        period = statistics.median(free)
        on_beat = [interval for interval in free if abs(interval / period - 1) < 0.15]
        if period < 1 / 520 or len(on_beat) < 0.6 * len(free):
            return None
        if abs(statistics.median(self._intervals(20, period / 3)) / period - 1) > 0.1:
            return None
        return statistics.fmean(on_beat)

    def _intervals(self, count: int, work_s: float) -> list[float]:
        flips = []
        for _ in range(count + 1):
            self.draw_waiting()
            self._window.flip()
            flips.append(self.now())
            while self.now() < flips[-1] + work_s:
                pass
        return [later - earlier for earlier, later in pairwise(flips)]
