"""A grey ring with four white marks, on mid-grey."""

import numpy as np

from stimuli.art.colours import grey
from stimuli.art.sprites import Sprites
from stimuli.screen import Screen

_SIDE = 126


class Ring:
    """The ring of the tACS task. `draw(degrees)` shows it turned by that angle.

    Args:
        screen: The participant's screen.
        diameter: In screen heights.
        background: The lightness behind it, from 0 to 100.
    """

    def __init__(self, screen: Screen, diameter: float, background: float) -> None:
        x, y = np.meshgrid(*[np.linspace(-1, 1, _SIDE)] * 2)
        inside = np.clip((0.14 - abs(np.hypot(x, y) - 0.86)) * _SIDE / 2 + 0.5, 0, 1)
        marked = np.clip((0.09 - np.minimum(abs(x), abs(y))) * _SIDE / 2 + 0.5, 0, 1)
        shade = grey(30)[0] + (1 - grey(30)[0]) * marked
        self._sprites = Sprites(screen, [np.dstack([shade, shade, shade, inside])], 1)
        self._sprites.place([(0, 0, 0, diameter, diameter)])
        self._background = screen.visual.Rect(
            size=(screen.width + 0.1, 1.1),
            fillColor=grey(background),
            colorSpace="rgb1",
            lineColor=None,
        )

    def draw(self, degrees: float) -> None:
        self._sprites.array.oris = degrees
        self._background.draw()
        self._sprites.draw()
