"""A checkerboard wheel."""

import numpy as np

from stimuli.art.sprites import Sprites
from stimuli.screen import Screen

SECTORS, RINGS = 16, 6
_SIDE = 1022


class Wheel:
    """The pinwheel. `draw(size, degrees)` shows it with a diameter in screen heights, and turned.

    Args:
        screen: The participant's screen.
    """

    def __init__(self, screen: Screen) -> None:
        x, y = np.meshgrid(*[np.linspace(-1, 1, _SIDE)] * 2)
        radius = np.hypot(x, y)
        checks = np.sin(SECTORS / 2 * np.arctan2(y, x)) * np.sin(np.pi * RINGS * np.sqrt(radius))
        white = np.clip(0.5 + 20 * checks, 0, 1)
        self._sprites = Sprites(screen, [np.dstack([white, white, white, radius <= 1])], 1)

    def draw(self, size: float, degrees: float) -> None:
        """`size` is the diameter in screen heights."""
        self._sprites.place([(0, 0, 0, size, size)])
        self._sprites.array.oris = degrees
        self._sprites.draw()
