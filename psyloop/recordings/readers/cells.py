"""The cells of a text file of samples, however it parts them and whatever stands above them."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from psyloop.errors import UserError
from psyloop.protocol.textfiles import decode

_NUMERIC = re.compile(
    r"""(?i)["' \[]*([-+]?[\d.,]+(e[-+]?\d+)?|nan|\d+:[\d.,]+|[\d\-/:.,+ TZ]{8,})["' \]]*"""
)
_UNIT = re.compile(r"(?i)[(\[]?([uµμmn]?v|m?s|hz|g|%|-|)[)\]]?")
_SPACED_DECIMAL = re.compile(r"(?<=, )(-?\d+),(\d+)(?=,|$)", re.M)


class Cells(NamedTuple):
    comments: str
    headings: list[str]
    table: pd.DataFrame
    """Columns are numbered from 0, and rows by their lines in the file."""
    notes: list[str]


def read_cells(path: Path) -> Cells:
    text = decode(path.read_bytes())[0].lstrip("\ufeff").rstrip("\0")
    lines = re.split(r"\r\n|\r|\n", text)
    usual = next((one for one in lines[len(lines) // 2 :] + lines[::-1] if one.strip()), "")
    delimiter = next((one for one in "\t;," if one in usual), " ")
    if delimiter == "," and len(_SPACED_DECIMAL.findall(usual)) > 2:  # OpenBCI's `12,50, -3,25`
        lines = _SPACED_DECIMAL.sub(r"\1.\2", "\n".join(lines)).split("\n")
    first = next((n for n, one in enumerate(lines) if _is_row(one, delimiter)), None)
    if first is None:
        raise UserError(f"{path} has no rows of numbers, so it holds no recording.")
    above = [one for one in lines[:first] if one.strip()]
    if len(above) > 1 and all(map(_UNIT.fullmatch, _split(above[-1], delimiter))):
        above.pop()
    has_headings = above and not re.match(r"\s*(%|sep=)", above[-1]) and delimiter in above[-1]
    has_headings = has_headings and (
        not above[-1].startswith("#")
        or len(_split(above[-1], delimiter)) == len(_split(lines[first], delimiter))
    )
    headings = _split(above.pop().lstrip("# "), delimiter) if has_headings else []
    if not headings and all(re.fullmatch(r"0(\.0+)?", c) for c in _split(lines[first], delimiter)):
        first += 1  # one version of OpenBCI's GUI writes zeros in place of headings
    rows = {n: one for n, one in enumerate(lines[first:], first + 1) if one.strip()[:1] not in "%#"}
    notes = []
    is_last_unended = len(rows) > 1 and len(lines) in rows
    if is_last_unended and lines[-1].count(delimiter) < min(
        one.count(delimiter) for one in list(rows.values())[-9:-1]
    ):
        notes.append("Its last line is cut short, and is left out.")
        del rows[len(lines)]
    table = _table(rows, delimiter, len(headings), path)
    return Cells("\n".join(above), headings, table, notes)


def _split(line: str, delimiter: str) -> list[str]:
    return [
        one.strip(" \"'") for one in line.strip(" ").split(None if delimiter == " " else delimiter)
    ]


def _is_row(line: str, delimiter: str) -> bool:
    cells = [one for one in _split(line, delimiter) if one]
    numbers = sum(bool(_NUMERIC.fullmatch(one)) for one in cells)
    return numbers > len(cells) / 2 and bool(
        _NUMERIC.fullmatch(cells[0]) or re.search(r"\d:\d\d:\d\d[.,\d]*$", cells[0])
    )


def _table(rows: dict[int, str], delimiter: str, headed: int, path: Path) -> pd.DataFrame:
    widths = pd.Series(
        {
            n: len(one.split()) if delimiter == " " else one.count(delimiter) + 1
            for n, one in rows.items()
        },
        dtype=int,
    )
    if widths.empty:
        raise UserError(f"{path} holds no samples.")
    usual = max(headed, int(widths.median()))
    for line in widths.index[widths > usual + 1]:
        if '"' not in rows[line]:
            raise UserError(
                f"{path}: line {line} has {widths[line]} cells where the others have {usual}. "
                "Correct or delete it."
            )
    body = "\n".join(rows.values())
    table = pd.read_csv(
        io.StringIO(body),
        sep=r"\s+" if delimiter == " " else delimiter,
        decimal="," if delimiter != "," and re.search(r"\d,\d", body[:4000]) else ".",
        skipinitialspace=True,
        names=range(max(headed, widths.max())),
        index_col=False,
        low_memory=False,
    )
    if len(table) != len(rows):
        raise UserError(f"{path} has a quotation mark that is never closed. Delete it.")
    table = table.set_axis(list(rows)).dropna(how="all")
    while table.shape[1] > headed and table.iloc[:, -1].isna().all():
        table = table.iloc[:, :-1]
    return table
