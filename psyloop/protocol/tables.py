"""The one reader of tables, the users' and psyloop's own, as spreadsheets really save them."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from psyloop.errors import UserError
from psyloop.protocol.textfiles import read_text

MAX_BYTES = 200_000_000
MAX_TITLE_LINES = MAX_CELL_LINES = 20
_BLANKS = {"", "n/a", "na", "nan", "#n/a", "null"}


@dataclass(frozen=True)
class Row:
    """One line of a table. Its keys are the headings in lower case, with `_` for spaces."""

    place: str
    cells: dict[str, str]

    def text(self, key: str) -> str:
        return self.cells.get(key, "")

    def has(self, key: str) -> bool:
        return self.text(key).casefold() not in _BLANKS

    def number(self, key: str) -> float:
        """The cell as a number, with a decimal point or a decimal comma."""
        typed = self.text(key).lstrip("'").replace("−", "-")
        if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", typed):
            value = float(typed.replace(",", "."))
            if math.isfinite(value):
                return value
        raise UserError(
            f"{self.place}: {key} is {self.text(key)[:40]!r}. Write a plain number such as 1234.5, "
            "without a unit or a thousands separator."
        )

    def count(self, key: str) -> int:
        value = self.number(key)
        if not 1 <= value <= 1e6 or value != int(value):
            raise UserError(f"{self.place}: {key} is {self.text(key)!r}. Count from 1: 1, 2, 3.")
        return int(value)


def read_table(path: Path, required: Sequence[str], ascii_only: bool = False) -> list[Row]:
    """The rows below the first line that has all `required` headings.

    Of an Excel workbook, the first sheet is read. Tabs, commas or semicolons may part the cells.
    Titles and empty rows are passed over. With `ascii_only`, the cells that matter need no accents,
    so any code page will do.
    """
    is_workbook = path.suffix.casefold() == ".xlsx"
    text = _sheet(path) if is_workbook else read_text(path, MAX_BYTES, ascii_only)
    if not (found := split_table(text, required, is_exact=is_workbook)):
        raise UserError(
            f"{path}, line 1: found {text.partition(chr(10))[0][:60]!r}, but no line of headings "
            f"with {' and '.join(required)}. Add one, with tabs, commas or semicolons between them."
        )
    return list(_rows(path, *found))


def _sheet(path: Path) -> str:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of Excel's features that it passes over
            rows = list(openpyxl.load_workbook(path, data_only=True).worksheets[0].values)
    except Exception as error:  # a damaged workbook can fail in any way
        raise UserError(f"Cannot read {path} ({error}). Check it, or save it as CSV.") from error
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def split_table(
    text: str, required: Sequence[str], is_exact: bool = False
) -> tuple[str, list[tuple[int, list[str]]]] | None:
    """The delimiter, and the cells of each line with its number, from the headings on.

    In a table that `is_exact`, a program has written every quote, so none is a stray one.
    """
    lines = text.split("\n")
    for number, line in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in sorted("\t;,|", key=lambda mark: -line.strip(mark + "\r").count(mark)):
            if not set(required) <= set(map(heading, line.split(delimiter))):
                continue
            reader = csv.reader(
                io.StringIO("\n".join(lines[number:]), newline=""), delimiter=delimiter
            )
            width = len(line.split(delimiter))
            records = (
                [(reader.line_num, cells) for cells in reader]
                if is_exact
                else _records(lines[number:], delimiter, width)
            )
            rows = [(number + at, cells) for at, cells in records if any(cells)]
            if (
                rows and len(rows[0][1]) == 1 and "," in rows[0][1][0]
            ):  # a spreadsheet took each line for one cell
                return split_table(
                    "".join(f"{cells[0]}\n" for _, cells in rows), required, is_exact
                )
            return delimiter, rows
    return None


def heading(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('"; ').casefold())


def _rows(path: Path, delimiter: str, lines: list[tuple[int, list[str]]]) -> Iterator[Row]:
    above, headings = lines[0][0], [heading(cell) for cell in lines[0][1]]
    if twice := [name for name in headings if name and headings.count(name) > 1]:
        raise UserError(f"{path}, line {above}: two columns are headed {twice[0]!r}. Rename one.")
    for number, typed in lines[1:]:
        place, cells = f"{path}, line {number}", [cell.strip() for cell in typed]
        if any(cells[len(headings) :]):
            raise UserError(
                f"{place}: found {len(cells)} cells under {len(headings)} headings. "
                f"Put quotes around a cell that holds {delimiter!r}."
            )
        if any(cells) and [heading(cell) for cell in cells] != headings:
            yield Row(place, dict(zip(headings, cells, strict=False)))


def _records(lines: list[str], delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line's number. A stray quote is a letter, and swallows no other row."""
    at = 0
    while at < len(lines):
        ahead = lines[at : at + MAX_CELL_LINES] if '"' in lines[at] else [lines[at]]
        reader = csv.reader(
            (f"{one}\n" for one in ahead), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            cells = next(reader)
            is_stray = any(
                one.count(delimiter) >= width - 1 for one in ahead[1 : reader.line_num - 1]
            ) or (
                reader.line_num > 1
                and min(ahead[n].count(delimiter) for n in (0, reader.line_num - 1)) >= width - 1
            )
        except csv.Error:
            is_stray = True
        yield (
            at + 1,
            [cell.strip().strip('"') for cell in lines[at].split(delimiter)] if is_stray else cells,
        )
        at += 1 if is_stray else reader.line_num
