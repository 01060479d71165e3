"""The speller's matrix, flash orders and blocks."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from decoders.settings import flashed_lines
from psyloop.paradigms.speller.dichotic_keys import Listening

DEFAULT_MATRIX = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")
BACKSPACE = "←"
SPACE = "_"

Cell = tuple[int, int]


@dataclass(frozen=True)
class Layout:
    """The symbols of a matrix. A *group* is a row or a column, numbered rows first from 0."""

    rows: tuple[Sequence[str], ...]

    @staticmethod
    def from_rows(typed: Sequence[str]) -> "Layout":
        rows = tuple("".join(unicodedata.normalize("NFC", row).split()) for row in typed)
        widths = [len(row) for row in rows]
        if len(set(widths)) > 1 or not 3 <= widths[0] <= 12:
            raise ValueError(f"rows have {widths} cells. Give them one length, from 3 to 12.")
        symbol, count = Counter("".join(rows)).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{symbol!r} is in {count} cells. Give each cell its own character.")
        return Layout(rows)

    @property
    def shape(self) -> Cell:
        return len(self.rows), len(self.rows[0])

    @property
    def symbols(self) -> list[str]:
        return [symbol for row in self.rows for symbol in row]

    def cell(self, symbol: str) -> Cell:
        return divmod(self.symbols.index(symbol), self.shape[1])

    def symbol(self, cell: Cell) -> str:
        return self.rows[cell[0]][cell[1]]

    def line(self, group: int) -> dict[str, int]:
        """A group as people count it: `row` or `column`, from 1."""
        n_rows = self.shape[0]
        return {"row": group + 1} if group < n_rows else {"column": group - n_rows + 1}

    def lights(self, group: int, symbol: str) -> bool:
        row, column = self.cell(symbol)
        return group in (row, self.shape[0] + column)

    def spelling(self, word: str) -> list[str]:
        """The cells that spell a word. Case is forgiven, and a space is `_`."""
        if not word:
            raise ValueError("a word is empty. Delete it.")
        spelt = []
        for typed in unicodedata.normalize("NFC", word):
            forms = (typed, typed.upper(), typed.lower(), typed.replace(" ", "_"))
            spelt.append(next((form for form in forms if form in self.symbols), ""))
            if not spelt[-1]:
                raise ValueError(
                    f"{word!r} has {typed!r}, which is not in the matrix. Change one of them."
                )
        return spelt

    def with_backspace(self, replaced: str) -> "Layout":
        return Layout(tuple([BACKSPACE if s == replaced else s for s in row] for row in self.rows))


@dataclass(frozen=True)
class Flash:
    group: int
    at_s: float | None = None
    """When a recording had it, from the start of the block. Otherwise the protocol times it."""
    cells: tuple[int, ...] = ()
    """Those that it lights, row by row from 0, if it is no line. `group` is then its own number."""

    def seen(self, layout: Layout) -> dict[str, Any]:
        """As people count, from 1."""
        return (
            {"cells": [cell + 1 for cell in self.cells]} if self.cells else layout.line(self.group)
        )


@dataclass(frozen=True)
class Letter:
    target: str
    """Empty in free spelling."""
    flashes: list[Flash]
    word: Sequence[str] = ()
    is_first: bool = False
    """Whether a new text begins with it."""

    def label(self, flash: Flash, layout: Layout) -> dict[str, str]:
        if not self.target:
            return {}
        is_lit = layout.symbols.index(self.target) in flash.cells
        is_lit = is_lit if flash.cells else layout.lights(flash.group, self.target)
        return {"label": "target" if is_lit else "nontarget"}


@dataclass(frozen=True)
class Block:
    phase: str
    """`calibration`, `copy` or `free`."""
    layout: Layout
    letters: list[Letter]
    listening: Listening | None = None


def flash_order(rng: Random, n_groups: int, repetitions: int) -> list[int]:
    """Every group once in each repetition, and never the same group twice running."""
    order: list[int] = []
    while len(order) < n_groups * repetitions:
        repetition = rng.sample(range(n_groups), n_groups)
        if order[-1:] != repetition[:1]:
            order += repetition
    return order


def checkerboard(rng: Random, shape: Cell) -> list[tuple[int, ...]]:
    """One repetition, after Townsend et al. (2010).

    The white and the black squares are each shuffled into a hidden matrix. The rows of both flash,
    then their columns. So no flash lights two neighbours, and no cell is lit twice running.
    """
    rows, columns = [], []
    for colour in (0, 1):
        cells = [n for n in range(math.prod(shape)) if sum(divmod(n, shape[1])) % 2 == colour]
        rng.shuffle(cells)
        width = math.ceil(math.sqrt(len(cells)))
        height = math.ceil(len(cells) / width)
        # Along the diagonals, so that no line of a matrix that is not full is much shorter.
        places = [(n % height, (n % height + n // height) % width) for n in range(len(cells))]
        placed = list(zip(cells, places, strict=True))
        rows += [sorted(cell for cell, at in placed if at[0] == n) for n in range(height)]
        columns += [sorted(cell for cell, at in placed if at[1] == n) for n in range(width)]
    return [tuple(group) for group in rows + columns]


def flashes_a_repetition(shape: Cell, is_checkerboard: bool) -> int:
    return len(checkerboard(Random(0), shape)) if is_checkerboard else len(flashed_lines(shape))


def word_block(
    phase: str,
    layout: Layout,
    words: Iterable[Sequence[str]],
    repetitions: int,
    rng: Random,
    is_checkerboard: bool = False,
) -> Block:
    """A block in which these words are spelt. An empty symbol leaves the choice open."""

    def flashes() -> list[Flash]:
        if not is_checkerboard:
            lines = flashed_lines(layout.shape)
            return [Flash(lines[n]) for n in flash_order(rng, len(lines), repetitions)]
        groups = [cells for _ in range(repetitions) for cells in checkerboard(rng, layout.shape)]
        return [Flash(n, cells=cells) for n, cells in enumerate(groups)]

    letters = [
        Letter(symbol, flashes(), word, place == 0)
        for word in words
        for place, symbol in enumerate(word)
    ]
    return Block(phase, layout, letters)


def typed_text(selected: Sequence[str]) -> str:
    """What stands on the screen after these selections. A backspace takes back a whole one."""
    kept: list[str] = []
    for symbol in filter(None, selected):
        kept = kept[:-1] if symbol == BACKSPACE else [*kept, symbol]
    return "".join(kept)
