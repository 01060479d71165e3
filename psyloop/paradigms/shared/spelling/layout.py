"""The symbols of a speller, and the text that selections leave."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

BACKSPACE = "←"
SPACE = "_"

Cell = tuple[int, int]


@dataclass(frozen=True)
class Layout:
    """The symbols of a speller's keys.

    Attributes:
        rows: The symbols of each row.
    """

    rows: tuple[Sequence[str], ...]

    @staticmethod
    def from_rows(typed: Sequence[str]) -> "Layout":
        """Make a layout from a protocol's key `matrix`.

        Args:
            typed: A text for each row, such as `["ABC", "DEF"]`.
        """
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
        """The numbers of rows and of columns."""
        return len(self.rows), len(self.rows[0])

    @property
    def symbols(self) -> list[str]:
        """Every symbol, row by row."""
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
        """Return the symbols that spell a word.

        Args:
            word: It may be in either case, and a space stands for `_`.
        """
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


def typed_text(selected: Sequence[str]) -> str:
    """What stands on the screen after these selections. A backspace takes back a whole one."""
    kept: list[str] = []
    for symbol in filter(None, selected):
        kept = kept[:-1] if symbol == BACKSPACE else [*kept, symbol]
    return "".join(kept)
