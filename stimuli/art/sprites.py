"""Many small pictures drawn in one call."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stimuli.screen import Screen

Placed = tuple[int, float, float, float, float]
"""Tile, x, y, width and height."""


class Sprites:
    """One `ElementArrayStim` over an atlas of square RGBA tiles, with values from 0 to 1.

    Set `xys`, `sizes`, `colors` and `opacities` on `array` as in PsychoPy. Colours multiply
    white tiles exactly.
    """

    def __init__(
        self, screen: Screen, tiles: Sequence[Any], count: int, smooth: bool = True
    ) -> None:
        side, self._count = tiles[0].shape[0], count
        self._across = math.ceil(math.sqrt(len(tiles)))
        self._pitch = side + 2  # a clear border keeps neighbours from bleeding in
        self._size = 2 ** math.ceil(math.log2(self._across * self._pitch))
        atlas = np.zeros((self._size, self._size, 4), np.float32)
        atlas[..., :3] = 1
        for index, tile in enumerate(tiles):
            bottom, left = (self._pitch * n + 1 for n in divmod(index, self._across))
            atlas[bottom : bottom + side, left : left + side] = tile[::-1]
        self.array: Any = screen.visual.ElementArrayStim(
            units="height",
            nElements=count,
            xys=np.zeros((count, 2)),
            elementTex=atlas * (2, 2, 2, 1) - (1, 1, 1, 0),  # colour is signed, opacity is not
            elementMask=None,
            sfs=side / self._size,
            colorSpace="rgb1",
            colors=(1, 1, 1),
            interpolate=smooth,
        )

    def choose(self, tiles: Any) -> None:
        """Say which tile each element shows."""
        row, column = np.divmod(tiles, self._across)
        self.array.phases = 0.5 - (np.column_stack([column, row]) + 0.5) * self._pitch / self._size

    def place(self, parts: Sequence[Placed], colours: Sequence[Any] = ()) -> None:
        """Show just these, the later ones on top, each tinted by its RGB colour if given."""
        table = np.zeros((self._count, 8))
        table[: len(parts), :5] = np.reshape(parts, (-1, 5))
        self.choose(table[:, 0])
        self.array.xys, self.array.sizes = table[:, 1:3], table[:, 3:5]
        if colours:
            table[: len(parts), 5:] = colours
            self.array.colors = table[:, 5:]

    def draw(self) -> None:
        self.array.draw()
