"""Neurofeedback on the screen: a bar, a disc, or a picture that clears."""

from pathlib import Path
from typing import Any

import numpy as np

from stimuli.pictures import fitted_picture, read_picture
from stimuli.screen import Screen
from stimuli.text import FAINT, INK, Label

BELOW, ABOVE, HELD = "#3d7ea6", "#2f9e6e", "#666666"  # of about one lightness, so they do not flash
BAR, RADIUS, PICTURE = (0.12, 0.6), 0.28, (1.1, 0.7)
VEIL_STEP = 0.04  # for each level, since a large picture must never change quickly


class Gauge:
    """Shows a level from 0 to 1. The mark is at 0.5, and the gauge is grey while it is held.

    Args:
        screen: The rig's screen.
        kind: `"bar"`, `"disc"`, `"picture"`, or `"sound"`, which shows only a cross.
        picture: The file of the picture.
    """

    def __init__(self, screen: Screen, kind: str, picture: Path | None = None) -> None:
        visual, self._kind, self.level = screen.visual, kind, 0.0
        self.caption = Label(screen, pos=(0, -0.42), color=FAINT)
        sizes = ((0.04, 0.004), (0.004, 0.04))
        self._cross = [visual.Rect(size=one, fillColor=INK, lineColor=None) for one in sizes]
        self._colour, self._parts = "", list[Any](self._cross)
        if kind == "bar":
            self._fill = visual.Rect(
                size=BAR, pos=(0, -BAR[1] / 2), anchor="bottom", lineColor=None
            )
            frame = visual.Rect(size=BAR, fillColor=None, lineColor="#505050", lineWidth=2)
            mark = visual.Rect(size=(1.6 * BAR[0], 0.005), fillColor=INK, lineColor=None)
            self._parts = [self._fill, frame, mark]
        elif kind == "disc":
            self._fill = visual.Circle(radius=RADIUS, edges=96, lineColor=None)
            mark = visual.Circle(
                radius=RADIUS / 2, edges=96, fillColor=None, lineColor=INK, lineWidth=3
            )
            self._parts = [self._fill, mark]
        elif kind == "picture" and picture:
            shown = fitted_picture(screen, picture, PICTURE)
            mean = np.asarray(read_picture(picture).convert("RGB").resize((1, 1)))[0, 0] / 255
            self._fill = visual.Rect(
                size=shown.size, fillColor=mean, colorSpace="rgb1", lineColor=None
            )
            self._parts = [shown, self._fill]
        self.set(0.0)

    def set(self, level: float | None) -> None:
        """Show this level, or with None freeze the last one."""
        self.level = self.level if level is None else level
        if self._kind == "picture" and level is not None:
            veil = self._fill.opacity if self._fill.opacity is not None else 1.0
            self._fill.opacity = veil + np.clip(
                max(0, 1 - 1.5 * level) - veil, -VEIL_STEP, VEIL_STEP
            )
        elif self._kind in ("bar", "disc"):
            size = max(self.level, 0.01)
            self._fill.size = (BAR[0], size * BAR[1]) if self._kind == "bar" else 2 * RADIUS * size
            if (
                colour := HELD if level is None else ABOVE if level > 0.5 else BELOW
            ) != self._colour:
                self._fill.fillColor = self._colour = colour

    def draw(self) -> None:
        """Draw the gauge and its caption."""
        for part in (*self._parts, self.caption):
            part.draw()

    def draw_cross(self) -> None:
        """Draw only a cross to look at."""
        for part in self._cross:
            part.draw()

    def example(self) -> None:
        """Draw a rewarded level, for a page of instructions."""
        for _ in range(round(1 / VEIL_STEP)):
            self.set(0.75)
        self.draw()
