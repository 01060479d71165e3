"""A file as its reader found it."""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.recordings.description import Description
from psyloop.recordings.events import Event

UNKNOWN_PAUSE_S = 5.0  # put between two segments where the file does not say how far apart they are


@dataclass(frozen=True)
class Mark:
    """A marker, with each thing that it says under the name of its column or key."""

    time: float
    fields: Mapping[str, str]
    details: dict[str, Any] = field(default_factory=dict)
    event: Event | None = None
    """One of psyloop's own, which needs no interpreting."""


class RowMark(NamedTuple):
    """A marker that stands at a sample, whose time is not known yet."""

    row: float
    fields: Mapping[str, str]
    after_s: float = 0.0
    duration_s: float = 0.0


def lasting(duration_s: float) -> dict[str, Any]:
    """A marker's details. A duration under a second is that of a trigger, and not of a block."""
    return {"duration_s": duration_s} if duration_s >= 1 else {}


@dataclass
class RawStream:
    description: Description
    count: int
    read: Callable[[int, int], Array]
    """Rows from the first up to the last, as (samples, channels)."""
    stamps: Array | None = None
    """One for each sample, which may jitter. Without them, samples follow on from `starts`."""
    starts: list[tuple[int, float]] = field(default_factory=lambda: [(0, 0.0)])
    """The first row and the time of each unbroken stretch."""
    distances_mm: Sequence[float] = ()
    marked: list[RowMark] = field(default_factory=list)
    counter_shows_losses: bool = False
    """Whether only its counter can, if it has no stamps."""

    def time_of(self, rows: Any) -> Array:
        """Rows may be fractions, and may lie outside the file."""
        firsts, times = np.array(self.starts).T
        stretch = (firsts.searchsorted(np.asarray(rows) + 0.5, "right") - 1).clip(0)
        return times[stretch] + (rows - firsts[stretch]) / self.description.rate

    def break_at(self, row: int, pause_s: float | None = None) -> None:
        """Start a new stretch. Breaks may come in any order."""
        if 0 < row < self.count and all(row != first for first, _ in self.starts):
            pause_s = max(
                UNKNOWN_PAUSE_S if pause_s is None else pause_s, 2 / self.description.rate
            )
            moved = [(first, time + pause_s * (first > row)) for first, time in self.starts]
            self.starts = sorted([*moved, (row, float(self.time_of(row)) + pause_s)])

    def cut_into_epochs(self, length: int, notes: list[str]) -> None:
        step_s = length / self.description.rate + UNKNOWN_PAUSE_S
        self.starts = [(row, n * step_s) for n, row in enumerate(range(0, self.count, length))]
        notes.append(
            f"It is cut into {len(self.starts)} epochs, each of which is read as a stretch of its "
            "own. Filters start afresh in each, so the continuous recording gives better results."
        )


@dataclass
class RawFile:
    streams: list[RawStream]
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    counts_samples: bool = True
    """Whether the onsets of an events table beside it leave out its pauses."""


def mapped_rows(
    path: Path, record: np.dtype, offset: int = 0
) -> tuple[int, Callable[[int, int], Array]]:
    """How many whole records a file has, and a function that reads some of them."""
    _refuse_converted(path, offset)
    count = max(0, path.stat().st_size - offset) // record.itemsize

    def read(first: int, last: int) -> Array:
        return np.fromfile(
            path, record, min(last, count) - first, offset=offset + first * record.itemsize
        )

    return count, read


def _refuse_converted(path: Path, offset: int) -> None:
    """Among samples, a line feed follows a carriage return only by chance."""
    with path.open("rb") as file:
        file.seek(offset)
        some = file.read(2**20)
    if (feeds := some.count(b"\n")) > 20 and some.count(b"\r\n") >= feeds - 1:
        raise converted(path)


def converted(path: Path) -> UserError:
    return UserError(
        f"{path} is damaged: its line ends have been converted as if it were text, which shifts "
        "all samples. Git and FTP can do that. Copy the original again as a binary file."
    )


def part_of_set(
    header: Path, named: str, suffixes: tuple[str, ...], notes: list[str]
) -> Path | None:
    """The file that has the header's own name, else the one that it names, unless that is another
    set's."""
    name = PureWindowsPath(named.replace("$b", header.stem))
    pointed = beside(header, name.name) if named else None
    own = next(
        filter(
            None, (beside(header, header.stem + one) for one in (name.suffix, *suffixes) if one)
        ),
        None,
    )
    if own and named and own != pointed:
        notes.append(
            f"Its header names {name.name}, but the set has been renamed, so {own.name} is read."
        )
    if own or not pointed:
        return own
    if other := beside(header, pointed.stem + header.suffix):
        raise UserError(
            f"{header} points at {pointed.name}, which belongs to {other.name}, and may be another "
            f"person's. Put {header.stem}{pointed.suffix} beside it, or open {other.name}."
        )
    notes.append(
        f"Its header points at {pointed.name}, which has another name. Check that they belong "
        "together."
    )
    return pointed


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder, in whatever case and form of accents."""
    if (exact := path.parent / name).is_file():
        return exact
    wanted = unicodedata.normalize("NFC", name).casefold()
    return next(
        (
            one
            for one in path.parent.iterdir()
            if unicodedata.normalize("NFC", one.name).casefold() == wanted
        ),
        None,
    )


def is_boundary(text: str) -> bool:
    """EEGLAB's, MNE's and psyloop's marks for a place where the signal was cut or joined."""
    return (
        bool(
            re.fullmatch(
                r"(?i)(.*/)?((bad|edge)[ _])?(boundary|gap|acq_skip|new segment/?)", text.strip()
            )
        )
        and text.casefold() != "gap"
    )


def unpacked(name: str, text: str) -> dict[str, str]:
    """A marker as fields: itself, or the values of the JSON object that it is."""
    try:
        content = json.loads(text) if text.lstrip().startswith(("{", "[")) else None
    except ValueError:
        content = None
    if not content:
        return {name: text}
    fields: dict[str, str] = {}
    for key, value in content.items() if isinstance(content, dict) else enumerate(content, 1):
        inner = key if isinstance(key, str) else f"{name} {key}"
        fields |= unpacked(inner, value if isinstance(value, str) else json.dumps(value))
    return fields


def rows_of(values: Array) -> Callable[[int, int], Array]:
    return lambda first, last: values[first:last]
