"""A white square in the top left corner, for a photodiode."""

import math

from stimuli.screen import Screen

SIDE = 0.08
LIT_S = DARK_S = 0.03


class Patch:
    """It is black while it is not lit, whatever the background."""

    def __init__(self, screen: Screen, side: float = SIDE) -> None:
        corner = ((side - screen.width) / 2, 0.5 - side / 2)
        self._squares = [
            screen.visual.Rect(
                pos=corner, size=side, fillColor=colour, lineColor=None, units="height"
            )
            for colour in ("black", "white")
        ]
        self._lit = -math.inf

    def draw(self, is_lit: bool) -> None:
        self._squares[is_lit].draw()

    def mark(self, time: float, has_stimulus: bool) -> bool:
        """Draw for the flip at `time`. Returns whether it lights up, which needs dark first."""
        begins = has_stimulus and time - self._lit > LIT_S + DARK_S
        self._lit = time if begins else self._lit
        self.draw(time - self._lit < LIT_S)
        return begins
