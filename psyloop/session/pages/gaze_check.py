"""An eye tracker's calibration, its validation, and a drift check before each later block."""

import contextlib
import logging
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from psyloop.devices.iohub.tracker import Tracker
from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine
from psyloop.session.pages.experimenter import await_answer, frame_of, key_help, prompting
from psyloop.session.pages.prompts import instruct, while_waiting
from psyloop.terminal import as_long_as
from stimuli.angles import Angles
from stimuli.text import Ground, Page

logger = logging.getLogger(__name__)

POINT_S, SETTLING_S = 1.6, 0.8
REACH = 0.3  # of the screen's height, from its centre
PLACES = ((0, 0), (-1, 1), (1, 1), (1, -1), (-1, -1))
CHOICES = {"c": "Calibrate again", "v": "Check again", "y": "Go on"}


class GazeCheck:
    def __init__(self, engine: Engine, tracker: Tracker) -> None:
        self._engine, self._tracker, self._is_calibrated = engine, tracker, False
        self._stream = next(stream for stream in engine.streams if stream.feed is tracker)
        monitor = engine.lab.monitor
        self._angles = Angles(engine.screen.size_px, monitor.width_cm, monitor.distance_cm)

    def before_block(self) -> None:
        if not self._is_calibrated:
            self._check(PLACES, calibrates=True)
            self._is_calibrated = True
        elif self._engine.lab.eye_tracker.drift_check:
            self._check(PLACES[:1], calibrates=False)

    def _check(self, places: Sequence[tuple[int, int]], calibrates: bool) -> None:
        engine, limit = self._engine, self._engine.lab.eye_tracker.max_error_deg
        while True:
            self._stream.is_calibrating = calibrates
            if calibrates:
                self._calibrate()
            instruct(engine, "screen_gaze_points")
            self._stream.is_calibrating = False
            errors = [self._error_at(REACH * np.array(place)) for place in places]
            mean = float(np.mean(errors))
            name = EngineEvent.GAZE_VALIDATION if len(places) > 1 else EngineEvent.GAZE_DRIFT
            listed = [None if np.isnan(error) else round(error, 2) for error in errors]
            engine.log.event(name, "" if np.isnan(mean) else round(mean, 2), errors_deg=listed)
            if mean <= limit or (answer := self._ask(mean, limit)) == "y":
                return
            calibrates = answer == "c"
            places = PLACES if calibrates else places

    def _calibrate(self) -> None:
        engine = self._engine
        instruct(engine, "screen_gaze_calibration")
        with self._aside():
            result = while_waiting(engine, self._tracker.calibrate)
        engine.log.event(EngineEvent.GAZE_CALIBRATION, result[:500])

    @contextlib.contextmanager
    def _aside(self) -> Iterator[None]:
        """ioHub's window takes the keyboard, and on Windows does not get above a full screen."""
        engine, window = self._engine, self._engine.screen.window
        is_in_the_way = sys.platform == "win32" and window.fullscr
        engine.lends_focus = True
        if is_in_the_way:
            window.winHandle.set_fullscreen(False)
            window.winHandle.minimize()
        try:
            yield
        finally:
            if is_in_the_way:
                window.winHandle.set_fullscreen(True)
                window.winHandle.maximize()
            engine.lends_focus, engine.steering.wants_focus = False, True

    def _error_at(self, place: np.ndarray) -> float:
        """Degrees from the point to the median gaze; NaN if the eyes were mostly not seen."""
        engine = self._engine
        ring = engine.screen.visual.Circle(
            radius=0.013, pos=place, fillColor="white", lineColor=None
        )
        dot = engine.screen.visual.Circle(
            radius=0.003, pos=place, fillColor="black", lineColor=None
        )
        ground = Ground(engine.screen)
        with contextlib.closing(engine.signal("gaze", engine.lab.gaze.channels[:2])) as gaze:
            engine.show(EngineEvent.GAZE_POINT, x=float(place[0]), y=float(place[1]))
            for _ in engine.frames(POINT_S):
                ground.draw()
                ring.draw()
                dot.draw()
                engine.flip()
            values = gaze.pull().between(engine.time - POINT_S + SETTLING_S, np.inf).values
        seen = values[np.isfinite(values).all(axis=1)]
        if len(seen) < (POINT_S - SETTLING_S) * gaze.rate / 2:
            return np.nan
        wanted = self._angles.degrees(place[None] * engine.screen.size_px[1])[0]
        return float(np.hypot(*(np.median(seen, axis=0) - wanted)))

    def _ask(self, error: float, limit: float) -> str:
        engine = self._engine
        problem = f"Gaze is {error:.1f}° off, and the limit is {limit:g}°."
        problem = "The tracker did not see the eyes." if np.isnan(error) else problem
        page = Page(
            engine.screen, engine.study.text("screen_experimenter"), key_help(engine, CHOICES)
        )
        engine.show(EngineEvent.PAGE, "screen_experimenter", key=engine.experimenter_key("y"))
        with prompting(engine, problem, CHOICES) as prompt:
            logger.warning(problem, extra=as_long_as(lambda: engine.steering.prompt is prompt))
            return await_answer(engine, prompt, frame_of(engine, page))
