"""The speller's matrix, with the text above it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stimuli.art.sprites import Sprites
from stimuli.pictures import fitted_picture
from stimuli.screen import Screen
from stimuli.text import ACCENT, FAINT, Label

DIM = 0.30
TOP, BOTTOM = 0.31, -0.48


def cell_size(n_rows: int, n_columns: int, screen_width: float) -> tuple[float, float]:
    """Its width and height."""
    widest = (screen_width - 0.1) / n_columns
    height = min((TOP - BOTTOM) / n_rows, widest)
    return min(1.3 * height, widest), height


class Matrix:
    """The speller's symbols, which light up in groups. Call `draw()` in each frame.

    Args:
        screen: The participant's screen.
        rows: The symbols of each row.
        pictures: For a symbol, a picture to show in its place.
        flash_picture: A picture that covers each lit cell.
    """

    def __init__(
        self,
        screen: Screen,
        rows: Sequence[Sequence[str]],
        pictures: Mapping[str, Path] | None = None,
        flash_picture: Path | None = None,
    ) -> None:
        n_rows, n_columns = len(rows), len(rows[0])
        height_px = screen.size_px[1]
        across, pitch = cell_size(n_rows, n_columns, screen.width)
        side = 2 * int(pitch * height_px * 0.4)
        row, column = np.divmod(np.arange(n_rows * n_columns), n_columns)
        top = (TOP + BOTTOM + n_rows * pitch) / 2
        places = np.column_stack(
            [(column - (n_columns - 1) / 2) * across, top - (row + 0.5) * pitch]
        )
        pixels = np.round(places * height_px).astype(int)  # whole pixels keep the glyphs sharp

        symbols = [symbol for one in rows for symbol in one]
        self._cells = self._make_cells(
            screen, _glyphs(screen, symbols, pixels, side), pixels, pitch
        )
        members = [row == n for n in range(n_rows)] + [column == n for n in range(n_columns)]
        self._opacities = {group: np.where(lit, 1.0, DIM) for group, lit in enumerate(members)}
        self._dark = np.full(len(symbols), DIM)
        self._screen, self._symbols, self._places = screen, symbols, places
        self._word_size = (0.94 * across, 0.34 * pitch)
        self._words: dict[int, _Word] = {}
        self._offered: list[int] = []
        box = (0.9 * pitch, 0.9 * pitch)
        self._pictures = {
            cell: fitted_picture(screen, pictures[symbol], box, places[cell])
            for cell, symbol in enumerate(symbols)
            if pictures and symbol in pictures
        }
        self._flash = fitted_picture(screen, flash_picture, box) if flash_picture else None
        self.light(None)

        left = max(places[0, 0] - 0.03, 0.03 - screen.width / 2)
        line: dict[str, Any] = {"height": 0.045, "align": "left", "width": 10}
        self.task = Label(screen, pos=(left, 0.44), **line)
        self.written = Label(screen, pos=(left, 0.37), color=ACCENT, **line)
        self.status = Label(screen, pos=(-left, 0.482), height=0.024, color=FAINT, align="right")
        self._line_width = screen.width / 2 - 0.02 - left
        self._frame = screen.visual.Rect(
            size=(0.9 * pitch, 0.9 * pitch), fillColor=None, lineColor=ACCENT, lineWidth=3
        )
        self._is_marked = False
        self._rule = screen.visual.Rect(
            size=(-2 * left, 0.003), pos=(0, 0.325), fillColor="#505050", lineColor=None
        )

    def _make_cells(self, screen: Screen, glyphs: list[Any], pixels: Any, pitch: float) -> Sprites:
        cells = Sprites(screen, glyphs, len(glyphs), smooth=False)
        cells.choose(np.arange(len(glyphs)))
        cells.array.xys = pixels / screen.size_px[1]
        cells.array.sizes = len(glyphs[0]) / screen.size_px[1]
        return cells

    def light(self, group: int | Sequence[int] | None) -> None:
        """Light a group of cells.

        Args:
            group: A line's number from 0, with the rows first; or a list of cells, counted row by
                row from 0; or None for darkness.
        """
        if isinstance(group, Sequence):
            self._lit = self._dark.copy()
            self._lit[list(group)] = 1
        else:
            self._lit = self._dark if group is None else self._opacities[group]
        opacities = self._lit.copy()
        opacities[self._offered] = 0
        for cell, picture in self._pictures.items():
            picture.opacity, opacities[cell] = opacities[cell], 0
        self._cells.array.opacities = opacities

    def mark(self, symbol: str | None) -> None:
        """Put a frame around the cell to look at.

        Args:
            symbol: The cell's symbol. None takes the frame away.
        """
        self._is_marked = symbol in self._symbols
        if symbol in self._symbols:
            self._frame.pos = self._places[self._symbols.index(symbol or "")]

    @property
    def lit_places(self) -> list[tuple[float, float]]:
        """The centres of the cells that are lit, for drawing something else over them."""
        return [(x, y) for x, y in self._places[self._lit == 1]]

    def offer(self, words: Mapping[str, str]) -> None:
        """Show words in the places of these symbols. They flash as the symbols would."""
        self._offered = [self._symbols.index(symbol) for symbol in words]
        for cell, word in zip(self._offered, words.values(), strict=True):
            if cell not in self._words:
                self._words[cell] = _Word(self._screen, self._places[cell], *self._word_size)
            self._words[cell].label.fit(word, *self._word_size)
        self.light(None)

    def write(self, text: str) -> None:
        """Show the text, or as much of its end as fits."""
        self.written.text = text
        while self.written.size[0] > self._line_width and len(text) > 8:
            text = text[-max(8, int(0.85 * len(text) * self._line_width / self.written.size[0])) :]
            self.written.text = f"…{text}"

    def draw(self) -> None:
        self._cells.draw()
        if self._is_marked:
            self._frame.draw()
        for cell in self._offered:
            self._words[cell].draw(self._lit[cell] == 1)
        for picture in self._pictures.values():
            picture.draw()
        if self._flash:
            for place in self.lit_places:
                self._flash.pos = place
                self._flash.draw()
        for part in (self._rule, self.task, self.written, self.status):
            part.draw()

    def example(self, cells: Sequence[int] = ()) -> None:
        self.light(cells or 1)
        self.draw()


class _Word:
    """Dimmed by a shade drawn over it, since a change of colour would lay the text out again."""

    def __init__(self, screen: Screen, place: Any, width: float, height: float) -> None:
        self.label = Label(screen, "", tuple(place), height, color="white", width=10)
        self._shade = screen.visual.Rect(
            size=(1.06 * width, 2 * height),
            pos=place,
            fillColor="black",
            lineColor=None,
            opacity=1 - DIM,
        )

    def draw(self, is_lit: bool) -> None:
        self.label.draw()
        if not is_lit:
            self._shade.draw()


def _glyphs(screen: Screen, symbols: list[str], pixels: Any, side: int) -> list[Any]:
    """Let PsychoPy set each symbol once, in any script that it can, and keep the pictures."""
    if screen.window is None:
        return [np.ones((2, 2, 4))] * len(symbols)
    width_px, height_px = screen.size_px
    screen.window.clearBuffer()
    for symbol, (x, y) in zip(symbols, pixels / height_px, strict=True):
        size = 0.68 * side / height_px / max(1.0, 0.6 * len(symbol))
        Label(screen, symbol, (x, y), size, color="white").draw()
    ink = screen.capture()[..., 0] / 255
    screen.window.clearBuffer()
    corners = [(height_px // 2 - y - side // 2, width_px // 2 + x - side // 2) for x, y in pixels]
    tiles = np.array([ink[top : top + side, left : left + side] for top, left in corners])
    inked = np.argwhere(tiles.any(axis=0))
    # Blank margins cost a software renderer as much as ink does.
    margin = max(0, min(inked.min(initial=side), side - 1 - inked.max(initial=0)) - 1)
    kept = slice(margin, side - margin)
    return [np.dstack([np.ones((side, side, 3)), tile])[kept, kept] for tile in tiles]
