"""A picture of the n-back rules."""

import numpy as np

from stimuli.screen import Screen
from stimuli.text import ACCENT, FAINT, INK, Label


def draw_examples(screen: Screen, fixed: int, back: int) -> None:
    """Draw the n-back's instruction picture, with a row of digits for each task.

    Args:
        screen: The participant's screen.
        fixed: The digit that is the match in the 0-back task.
        back: The n of the other task.
    """
    others = [digit for digit in (3, 8, 1, 6, 2, 9, 4) if digit != fixed]
    rows = {"♪": [*others[:3], fixed], "♪♪": [*others[: back + 1], others[1]]}
    for y, (beeps, digits) in zip((0.22, -0.22), rows.items(), strict=True):
        pitch = min(0.24, (screen.width - 0.5) / (back + 2))
        places = (np.arange(len(digits)) - 0.9) * pitch - pitch * max(0, back - 2) / 2
        Label(screen, beeps, (places[0] - 1.4 * pitch, y), 0.16, FAINT).draw()
        for x, digit in zip(places, digits, strict=True):
            Label(screen, str(digit), (x, y), 0.17, ACCENT if digit == digits[-1] else INK).draw()
        screen.visual.Circle(
            radius=0.125, pos=(places[-1], y), lineColor=ACCENT, lineWidth=5, fillColor=None
        ).draw()
