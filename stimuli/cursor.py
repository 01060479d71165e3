"""A fixation cross, a target for each imagined movement, and a cursor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stimuli.screen import Screen
from stimuli.text import ACCENT, INK, Label

PLACES = {"left": (-1, 0), "right": (1, 0), "feet": (0, -1), "tongue": (0, 1), "rest": (0, 0)}
REACH = 0.3
DIM, HIT, MISSED = "#505050", "#2fa872", "#9a9a9a"


class CursorScene:
    """Set `cue` to a movement's name, and draw. The cue stands at the centre, so the eyes can stay.

    Args:
        screen: The rig's screen.
        words: For each of `left`, `right`, `feet`, `tongue` and `rest` that is used, its word.
    """

    def __init__(self, screen: Screen, words: Mapping[str, str]) -> None:
        visual, self._places = screen.visual, REACH * np.array([PLACES[name] for name in words])
        self._cross = [
            visual.Rect(size=s, fillColor=INK, lineColor=None)
            for s in ((0.05, 0.005), (0.005, 0.05))
        ]
        self._cursor = visual.Circle(radius=0.025, fillColor="#56b4e9", lineColor=None)
        self._targets, self._cues = dict[str, Any](), dict[str, list[Any]]()
        for (name, word), place in zip(words.items(), self._places, strict=True):
            self._targets[name] = visual.Circle(
                radius=0.055, pos=place, lineWidth=4, fillColor=None
            )
            across = np.array([-place[1], place[0]])
            corners = [0.3 * place, 0.14 * place + 0.09 * across, 0.14 * place - 0.09 * across]
            arrow = (
                [visual.ShapeStim(vertices=corners, fillColor=ACCENT, lineColor=None)]
                if place.any()
                else []
            )
            self._cues[name] = [*arrow, Label(screen, word, (0, 0.12), color=ACCENT)]
        self.reset(has_cursor=False)

    def reset(self, has_cursor: bool) -> None:
        """Show the cross, and with `has_cursor` the targets and the cursor at the centre."""
        self.cue, self._has_cursor, self._is_resting = "", has_cursor, False
        self._cursor.pos = self._at = np.zeros(2)
        for target in self._targets.values():
            target.lineColor, target.fillColor = DIM, None

    def move_cursor(self, shares: Any, step: float) -> None:
        """Go this part of the way to the targets' mean, weighted by `shares`, shaped (classes,)."""
        self._cursor.pos = self._at = self._at + min(step, 1) * (shares @ self._places - self._at)

    def finish(self, chosen: str) -> None:
        """End the trial, and fill the `chosen` target if there is one."""
        if chosen:
            self._targets[chosen].fillColor = HIT if chosen == self.cue else MISSED
        self.cue, self._is_resting = "", True

    def draw(self) -> None:
        """Draw the scene as it is set."""
        for part in (*self._targets.values(), self._cursor) if self._has_cursor else ():
            part.draw()
        for part in () if self._is_resting else (*self._cross, *self._cues.get(self.cue, ())):
            part.draw()

    def example(self) -> None:
        """Draw a trial, for a page of instructions."""
        self.reset(has_cursor=True)
        self.cue = next(iter(self._targets))
        self.move_cursor(np.eye(len(self._places))[0], 0.6)
        self.draw()
