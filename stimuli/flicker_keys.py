"""A speller's keys, each with a brightness of its own in every frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stimuli.art.sprites import Sprites
from stimuli.matrix import Matrix
from stimuli.screen import Screen

FILLED = 0.8  # of a cell's height
INK = (0.0, 0.45, 0.9)  # which can be read on a key both when it is dark and when it is bright


class FlickerKeys(Matrix):
    """Square keys with the text above them. All are drawn in one call.

    Args:
        screen: The rig's screen.
        rows: The symbols, row by row.
        contrast: The change of luminance from level 0 to level 1, as a share of the brightest.
    """

    def __init__(self, screen: Screen, rows: Sequence[Sequence[str]], contrast: float = 1) -> None:
        self._contrast, self._count = contrast, len(rows) * len(rows[0])
        self._shown = np.ones(2 * self._count)
        super().__init__(screen, rows)

    def light(self, group: Any) -> Any:
        """Set each key's level from 0 to 1, shaped (keys,), or with None make all keys dark.

        Returns:
            Each key's luminance, as a share of the screen's brightest.
        """
        levels = np.zeros(self._count) if group is None else group
        self._lit = luminance = 0.5 + self._contrast * (levels - 0.5)
        # An sRGB screen is not linear, and a sampled sine must be.
        curved = np.maximum(1.055 * luminance ** (1 / 2.4) - 0.055, 0)
        self._shown[: self._count] = np.where(luminance > 0.0031308, curved, 12.92 * luminance)
        self._cells.array.opacities = self._shown
        return luminance

    def example(self, cells: Sequence[int] = ()) -> None:
        """Draw one frame of the flicker, for a page of instructions."""
        self.light(np.arange(self._count) * 0.382 % 1)
        self.draw()

    def _make_cells(self, screen: Screen, glyphs: list[Any], pixels: Any, pitch: float) -> Sprites:
        count, height_px = len(glyphs), screen.size_px[1]
        cells = Sprites(screen, [*glyphs, np.ones_like(glyphs[0])], 2 * count, smooth=False)
        cells.choose(np.append(np.full(count, count), np.arange(count)))
        cells.array.xys = np.vstack([pixels, pixels]) / height_px
        sides = np.repeat([2 * round(FILLED * pitch * height_px / 2), len(glyphs[0])], count)
        cells.array.sizes = np.column_stack([sides, sides]) / height_px
        cells.array.colors = np.repeat([(1, 1, 1), INK], count, axis=0)
        return cells
