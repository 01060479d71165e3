"""The speller's matrix, flash orders and blocks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from decoders.settings import flashed_lines
from psyloop.paradigms.shared.spelling.layout import Cell, Layout
from psyloop.paradigms.speller.dichotic_keys import Listening

DEFAULT_MATRIX = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")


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
    """The plan of one selection."""

    target: str
    """The symbol to spell. It is empty in free spelling."""
    flashes: list[Flash]
    """The flashes to show, in order."""
    word: Sequence[str] = ()
    """The symbols of the word that the letter belongs to."""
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
    """One block of the P300 speller."""

    phase: str
    """`calibration`, `copy` or `free`."""
    layout: Layout
    """The symbols of its matrix."""
    letters: list[Letter]
    """Its letters, in order."""
    listening: Listening | None = None
    """The workload and the stories of a dichotic block."""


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
