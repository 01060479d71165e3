"""The attention trial with its frame loops inside, as copies of earlier scripts use it."""

from collections.abc import Callable
from random import Random
from typing import Any

from psyloop.paradigms.shared.attention.rules import Cue
from psyloop.paradigms.shared.attention.trials import CuedTask


class CuedTrials(CuedTask):
    each_frame: Callable[[], Any] = staticmethod(lambda: None)

    def frame(self) -> float:
        self.each_frame()
        self.update()
        self.scene.draw()
        shown = self._rig.flip()
        self.watch()
        return shown

    def fixate(self, cue: Cue, rng: Random) -> float:
        self._rng = rng
        self._rig.show("fixation", self.start(cue, rng))
        for _ in self._rig.frames(rng.uniform(*self._settings.fixation_s)):
            self.frame()
        self.scene.cue = cue.side
        self._rig.show("cue", cue.side)
        return self.cued(self.frame())

    def attend(self, stop_at_fault: bool = False) -> None:
        end = self._cued + self._rig.whole_frames(self._rng.uniform(*self._settings.attention_s))
        while self._rig.before(end) and not (stop_at_fault and self.eyes.fault):
            self.frame()

    def respond(self) -> dict[str, Any]:
        self._rig.show("target", self.place_target())
        shown = self.frame()
        while self.awaits_press(shown):
            self.frame()
        return self.result(shown)

    def rest(self, span_s: tuple[float, float], message: str = "") -> None:
        self.clear(message)
        self._rig.show("rest")
        for _ in self._rig.frames(self._rng.uniform(*span_s)):
            self.frame()
