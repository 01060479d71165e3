"""The screw game on the screen, in one draw call."""

from collections.abc import Iterable, Sequence

import numpy as np

from stimuli.art import screw_art as art
from stimuli.art.sprites import Placed, Sprites
from stimuli.screen import Screen

MAX_STACKS = 12
SIGN_S = 0.6
_SCREW, _SEGMENT, _BUTTON, _PRESSED = 0, 4, 9, 13  # where each set of tiles starts
_EMPTY, _RIM, _TICK, _CROSS, _PLATE = 8, 17, 18, 19, 20
_STOREY = 0.055


class ScrewScene:
    """The screw game's stacks, bucket and buttons. Places are in screen heights.

    Args:
        screen: The participant's screen.
        buttons: Each button's colour number, x and y.
        radius: The buttons' radius.
        rim: The y of the bucket's top.
        floor: The y of the bucket's bottom.
    """

    def __init__(
        self,
        screen: Screen,
        buttons: Sequence[tuple[int, float, float]],
        radius: float,
        rim: float,
        floor: float,
    ) -> None:
        tiles = [art.screw(colour) for colour in art.COLOURS]
        tiles += [art.segment(colour) for colour in (*art.COLOURS, art.EMPTY)]
        tiles += [
            art.button(colour, is_down) for is_down in (False, True) for colour in art.COLOURS
        ]
        tiles += [art.rim(), art.tick(), art.cross(), art.plate()]
        self._sprites = Sprites(screen, tiles, 3 * MAX_STACKS + 20)
        self._buttons, self._size, self._rim, self._floor = buttons, 2 * radius, rim, floor
        self._width = screen.width
        self._signs: list[tuple[float, int, float, float]] = []
        self._is_seen = screen.window is not None

    def sign(self, time: float, is_right: bool, x: float, y: float) -> None:
        """Let a tick or a cross rise from a place."""
        self._signs = [*self._signs[-3:], (time, _TICK if is_right else _CROSS, x, y)]

    def draw(
        self,
        time: float,
        stacks: Iterable[tuple[float, float, Sequence[int]]],
        bucket_x: float,
        tags: Sequence[int | None],
    ) -> None:
        """Stacks are x, y of the lower end, and colours from the bottom."""
        if not self._is_seen:
            return
        parts: list[Placed] = [(_PLATE, 0, self._floor - 0.015, self._width + 0.1, 0.03)]
        for x, y, colours in list(stacks)[:MAX_STACKS]:
            for n, colour in enumerate(colours):
                parts.append((_SCREW + colour, x, y + (n + 0.5) * _STOREY, 0.14, _STOREY))
        for n, tag in enumerate(tags):
            tile = _EMPTY if tag is None else _SEGMENT + tag
            parts.append(
                (tile, bucket_x, self._floor + (n + 0.5) * _STOREY, 0.17 + n / 100, _STOREY)
            )
        parts.append((_RIM, bucket_x, self._rim - 0.0075, 0.215, 0.016))
        for colour, x, y in self._buttons:
            tile = colour + (_PRESSED if colour in tags else _BUTTON)
            parts.append((tile, x, y, self._size, self._size))
        for since, tile, x, y in self._signs:
            if (age := (time - since) / SIGN_S) < 1:
                size = 0.13 * min(1, 0.5 + 4 * age, 5 * (1 - age))
                parts.append((tile, x, y + 0.08 + 0.06 * age, size, size))
        self._sprites.place(parts)
        self._sprites.draw()

    def example(self) -> None:
        self.draw(np.inf, [(0.1, -0.1, (2, 0, 3)), (-0.3, 0.27, (1, 3, 0))], 0.1, (2, 0, None))
