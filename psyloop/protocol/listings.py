"""The trigger codes and the columns that psyloop and a paradigm list, as `name: what | meaning`."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from psyloop.errors import UserError
from psyloop.protocol.document import read_document
from psyloop.protocol.paradigm import Paradigm

COMMON_CODES = Path(__file__).with_name("trigger_codes.yaml")
COMMON_COLUMNS = Path(__file__).with_name("columns.yaml")


def code_key(name: str) -> str:
    """A spreadsheet's column turns 1 into 1.0 once one of its cells is empty. Both are one
    label."""
    return re.sub(r"(/-?\d+)\.0$", r"\1", name.casefold())


class Code(NamedTuple):
    number: int
    meaning: str


class Column(NamedTuple):
    unit: str
    """`text` for words, which are never read as numbers."""
    meaning: str


def listed_codes(files: Iterable[Path]) -> dict[str, Code]:
    entries = {key: entry for file in files for key, entry in _listed(file).items()}
    if odd := [key for key, (n, _) in entries.items() if not (n.isdecimal() and int(n) < 256)]:
        raise UserError(f"triggers.yaml: the code of {odd[0]} must be a number from 0 to 255.")
    return {key.casefold(): Code(int(n), meaning) for key, (n, meaning) in entries.items()}


def trial_columns(paradigm: Paradigm) -> dict[str, Column]:
    """A paradigm's own, in order."""
    files = paradigm.files("columns.yaml")
    return {key: Column(*entry) for file in files for key, entry in _listed(file).items()}


def described(paradigm: Paradigm) -> dict[str, Column]:
    """All of those, and the ones that every paradigm and export has."""
    common = {key: Column(*entry) for key, entry in _listed(COMMON_COLUMNS).items()}
    return common | trial_columns(paradigm)


def _listed(file: Path) -> dict[str, tuple[str, str]]:
    return _entries(file, file.stat().st_mtime_ns)


@functools.cache
def _entries(file: Path, _changed: int) -> dict[str, tuple[str, str]]:
    parts = {
        k: str(n.plain()).partition("|") for k, n in read_document(file).mapping(file.name).items()
    }
    return {key: (what.strip(), meaning.strip()) for key, (what, _, meaning) in parts.items()}
