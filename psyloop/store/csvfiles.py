"""The CSV files that psyloop writes: UTF-8 with a BOM, and safe to open in a spreadsheet."""

import codecs
import csv
import io
import itertools
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from psyloop.protocol.tables import split_table
from psyloop.protocol.textfiles import decode

BOM = "\ufeff"
_ENCODER = json.JSONEncoder(
    ensure_ascii=False, default=lambda one: one.tolist() if hasattr(one, "tolist") else str(one)
)
_GUARDED = tuple("=+-@\t\r'")


def cell(value: Any) -> str:
    """A value as CSV text. Text that a spreadsheet would run as a formula gets a leading `'`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return (
            f"'{value}"
            if value.startswith("'") or value.lstrip(" ").startswith(_GUARDED)
            else value
        )
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(round(value, 6) if abs(value) >= 1 else float(f"{value:.6g}"))
    return str(value) if isinstance(value, int) else to_json(value)


def unguarded(text: str) -> str:
    """The text that `cell` was given."""
    return text.removeprefix("'")


def to_json(value: Any) -> str:
    return _ENCODER.encode(value)


def line(cells: Iterable[str], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerow(cells)
    return text.getvalue()


def read_rows(path: Path, may_be_torn: bool = True) -> list[dict[str, str]]:
    """Rows as they stand in the file, guards included, with whatever delimiter it now has.

    Where a kill may have torn it, a last row without its line break is left out.
    """
    if not path.exists():
        return []
    text = _text(path.read_bytes())
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    found = split_table(text if "\n" in text else text.replace("\r", "\n"), (), is_exact=True)
    lines = [cells for _, cells in found[1]] if found else []
    header = (
        list(itertools.takewhile(bool, (cell.strip("; ") for cell in lines[0]))) if lines else []
    )
    is_torn = may_be_torn and not text.endswith("\n")
    if len(lines) > 1 and (
        is_torn or text.count('"') % 2 or (may_be_torn and len(lines[-1]) < len(header))
    ):
        lines.pop()
    return [dict(zip(header, [*line, *[""] * len(header)], strict=False)) for line in lines[1:]]


def _text(data: bytes) -> str:
    is_utf8 = data.startswith(codecs.BOM_UTF8) or (
        b"\0" not in data and not decode(data[: data.rfind(b"\n") + 1])[1]
    )
    text = (
        data.decode("utf-8-sig", "replace") if is_utf8 else decode(data)[0]
    )  # a kill may cut a letter
    return re.sub(r'^(\ufeff|ï»¿|\s)*("?sep=."?\s*)?', "", text).rstrip("\x1a\x00")
