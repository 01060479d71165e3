"""The scene and the rules of a cued attention trial. The scripts run its frames."""

import math
from random import Random
from typing import Any

from psyloop.paradigms.shared.attention.eyes import Eyes
from psyloop.paradigms.shared.attention.keys import Trial
from psyloop.paradigms.shared.attention.rules import SIDES, Cue, Wander
from psyloop.session.rig import Rig
from stimuli.angles import Angles
from stimuli.clips import tone
from stimuli.cue_scene import CueScene


class CuedTask:
    """The scene and the eye checks of the attention task.

    In each frame, call `update` before drawing the `scene`, and `watch` after the flip.

    Args:
        rig: The run's `Rig`.
        settings: The study's keys under `trial`.
    """

    def __init__(self, rig: Rig, settings: Trial) -> None:
        monitor = rig.lab.monitor
        settings.check_fit(monitor, rig.screen.size_px)
        angles = Angles(rig.screen.size_px, monitor.width_cm, monitor.distance_cm)
        background = None if settings.tricolor else settings.background_lightness
        style = (settings.cue, settings.target)
        self.scene = CueScene(
            rig.screen, angles, settings.layout, style, background, settings.ink_lightness
        )
        self.eyes = Eyes(rig, angles, settings.gaze_limit_deg, bool(settings.keep_blinks))
        self.feedback: float | None = None
        """The cued placeholder's colour. With None it wanders, as the other does."""
        self._rig, self._settings = rig, settings

    def start(self, cue: Cue, rng: Random) -> str:
        """Set the scene to the fixation point. Returns its bright side, if it has one."""
        rig, scene, settings = self._rig, self.scene, self._settings
        self._cue, self._is_early, self.feedback = cue, False, None
        self._wanders = {side: Wander(rng) for side in SIDES if settings.colours}
        scene.is_resting, scene.cue, scene.target, scene.message.text = False, "", "", ""
        scene.selected = ""
        scene.bright_side = cue.bright_side if settings.tricolor else ""
        self.eyes.watch(math.inf)
        self._started, self._cued = rig.time, math.inf
        if settings.beep:
            rig.speaker.play(tone(), rig.announce("beep"))
        return scene.bright_side

    def cued(self, time: float) -> float:
        """From the cue's flip on, the eyes must stay on the point."""
        self._cued = time
        self.eyes.watch(time)
        return time

    def update(self) -> None:
        """End the cue when it is due, and move the colours on."""
        rig, scene = self._rig, self.scene
        if not rig.before(self._cued + rig.whole_frames(self._settings.cue_ms / 1000)):
            scene.cue = ""
        for side, wander in self._wanders.items():
            scene.colours[side] = wander.at(rig.time - self._started)
        if self.feedback is not None:
            scene.colours[self._cue.side] = self.feedback

    def watch(self) -> None:
        """Between the cue and the target, look for blinks, glances and early presses."""
        if (self.scene.cue or self._cued < math.inf) and not self.scene.target:
            self.eyes.look()
            self._is_early |= bool(self._rig.presses)

    def place_target(self) -> str:
        is_central = self._cue.side == "centre" and self._settings.target == "dot"
        self.scene.target = "centre" if is_central else self._cue.target
        return self.scene.target

    def awaits_press(self, shown: float) -> bool:
        """A press in the target's own frame came before it was seen."""
        rig = self._rig
        self._is_early |= rig.time == shown and bool(rig.presses)
        return not self._presses(shown) and rig.before(shown + self._settings.response_s)

    def result(self, shown: float) -> dict[str, Any]:
        """The columns of a trial whose target was `shown` then."""
        reaction, timing, (low, high) = None, "no_press", self._settings.reaction_ms
        for press in self._presses(shown)[:1]:
            self._rig.log.event("press", time=press)
            reaction = press - shown
            timing = "" if low <= 1000 * reaction <= high else "reaction_time"
        eye_fault = "" if self.eyes.fault == "tracker_lost" else self.eyes.fault
        excluded = "early_press" if self._is_early else eye_fault or timing
        return self.columns(shown) | {"rt_s": reaction, "excluded": excluded}

    def columns(self, end: float) -> dict[str, Any]:
        """Those of a trial that ended without a target."""
        return {
            "cue": self._cue.side,
            "valid": self._cue.is_valid,
            "bright_side": self.scene.bright_side,
            "cue_time": self._cued,
            "attention_s": end - self._cued,
            "gaze_checked": self.eyes.is_tracked and self.eyes.fault != "tracker_lost",
            "excluded": self.eyes.fault,
        }

    def clear(self, message: str = "") -> None:
        """Set the scene for the rest between trials."""
        self.scene.is_resting, self.scene.message.text = True, message
        self.eyes.watch(math.inf)

    def _presses(self, shown: float) -> list[float]:
        return self._rig.presses if self._rig.time > shown else []
