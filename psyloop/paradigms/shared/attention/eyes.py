"""Watching for blinks and for gaze that leaves the fixation point."""

import logging
import math

import numpy as np

from psyloop.recordings.meaning.gaze import GazeChannels
from psyloop.recordings.spec import pick_channels
from psyloop.session.engine import engine_of
from psyloop.session.rig import Rig
from psyloop.session.signals import Signal
from stimuli.angles import Angles

logger = logging.getLogger(__name__)

SUSTAINED_S = 0.04  # anything shorter is the tracker's noise


class Eyes:
    """`fault` is the first of `blink`, `gaze` or `tracker_lost` since `watch`, or empty."""

    def __init__(
        self, rig: Rig, angles: Angles, limit_deg: float, keeps_blinks: bool = False
    ) -> None:
        self._keeps_blinks = keeps_blinks
        self._rig, self._angles, self._limit_deg = rig, angles, limit_deg
        self._gaze: Signal | None = None
        specs = [stream.spec for stream in engine_of(rig).streams]
        if picked := pick_channels(specs, "gaze", None):
            self._channels = GazeChannels(specs[picked[0]], rig.lab.gaze)
            self._gaze = rig.signal("gaze", self._channels.labels)
        else:
            logger.warning("There is no gaze stream, so blinks and gaze are not checked.")
        self._latest = rig.time
        self.watch(np.inf)

    @property
    def is_tracked(self) -> bool:
        return self._gaze is not None

    def give_up(self) -> None:
        self._gaze = None

    def watch(self, since: float) -> None:
        self.fault = ""
        self._since = since
        self._last_state, self._began = "", np.inf

    def look(self) -> None:
        if self._gaze is None or self.fault or self._since == np.inf:
            return
        if times := (samples := self._gaze.pull()).times.tolist():
            self._latest = times[-1]
        if self._rig.now() - self._latest > self._rig.lab.stall_ms / 1000:
            self.fault = "tracker_lost"
        # A frame has too few samples for NumPy to pay.
        rows = self._channels.trusted(samples.values).tolist() if times else ()
        for time, row in zip(times, rows, strict=True):
            if time < self._since:
                continue
            state = self._state(row)
            if state != self._last_state:
                self._last_state, self._began = state, time
            if state and time - self._began >= SUSTAINED_S:
                self.fault = self.fault or state

    def _state(self, row: list[float]) -> str:
        x, y, *pupils = row
        if math.isnan(sum(row)) or min(pupils, default=1) <= 0:
            return "" if self._keeps_blinks else "blink"
        return "gaze" if self._away_deg(x, y) > self._limit_deg else ""

    def _away_deg(self, x: float, y: float) -> float:
        if (unit := self._rig.lab.gaze.unit) == "deg":
            return math.hypot(x, y)
        width, height = self._angles.size_px
        x, y = (x * width, y * height) if unit == "norm" else (x, y)
        return math.degrees(
            math.atan(math.hypot(x - width / 2, y - height / 2) / self._angles.distance_px)
        )
