"""BrainVision sets: a header, markers and data. Renaming the three does not rename them inside."""

import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.protocol.textfiles import decode
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.readers.raw import (
    Mark,
    RawFile,
    RawStream,
    is_boundary,
    mapped_rows,
    part_of_set,
    rows_of,
)

_FORMATS = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}
DATA_SUFFIXES = (".eeg", ".dat", ".seg")


def read_brainvision(path: Path) -> RawFile:
    sections, notes = read_sections(path), list[str]()
    common = sections.get("common infos", {})
    if (
        "samplinginterval" not in common
        or common.get("datatype", "timedomain").upper() != "TIMEDOMAIN"
    ):
        raise UserError(f"{path} is no BrainVision header of a signal over time.")
    channels = [
        _channel(sections["channel infos"][f"ch{n + 1}"])
        for n in range(int(common["numberofchannels"]))
    ]
    data = part_of_set(path, common["datafile"], DATA_SUFFIXES, notes)
    if data is None:
        raise UserError(f"{path} needs the data file {common['datafile']}, which is not beside it.")
    count, read = _values(data, sections, len(channels))
    rate = 1e6 / float(common["samplinginterval"].replace(",", "."))
    stream = RawStream(Description("", "EEG", round(rate, 6), channels), count, read)
    if count < int(common.get("datapoints", 0)):
        notes.append(f"It ends early: {count} of {common['datapoints']} samples are there.")
    markers = part_of_set(path, common.get("markerfile", ""), (".vmrk",), notes)
    if markers is None and common.get("markerfile"):
        notes.append(f"Its marker file {common['markerfile']} is missing.")
    listed = read_sections(markers).get("marker infos", {}).values() if markers else ()
    return RawFile([stream], _marks([_cells(one, 6) for one in listed], stream), notes)


def read_sections(path: Path) -> dict[str, dict[str, str]]:
    sections: dict[str, dict[str, str]] = {}
    keys: dict[str, str] = {}
    for line in decode(path.read_bytes())[0].splitlines():
        if heading := re.fullmatch(r"\s*\[(.+)\]\s*", line):
            keys = sections.setdefault(heading[1].casefold(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            key = key.strip().casefold()
            keys[key if key not in keys else f"{key} {len(keys)}"] = value.strip()
    return sections


def _cells(line: str, count: int) -> list[str]:
    return [cell.strip().replace("\\1", ",") for cell in [*line.split(","), *[""] * count][:count]]


def _channel(line: str) -> Channel:
    label, _, resolution, unit = _cells(line, 4)
    return Channel(label, unit=unit or "µV", factor=float(resolution or 1))


def _values(
    data: Path, sections: dict[str, dict[str, str]], width: int
) -> tuple[int, Callable[[int, int], Array]]:
    common, binary = sections["common infos"], sections.get("binary infos", {})
    is_by_channel = common.get("dataorientation", "").upper() == "VECTORIZED"
    if common.get("dataformat", "").upper() == "ASCII":
        text = sections.get("ascii infos", {})
        lines = (
            decode(data.read_bytes())[0].replace(text.get("decimalsymbol", "."), ".").splitlines()
        )
        rows = [
            line.split()[int(text.get("skipcolumns", 0)) :]
            for line in lines[int(text.get("skiplines", 0)) :]
        ]
        table = np.array([row for row in rows if row], float)
        table = table.T if is_by_channel else table
        return len(table), rows_of(table)
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    number = np.dtype(order + _FORMATS[binary.get("binaryformat", "int_16").casefold()])
    count, read = mapped_rows(data, np.dtype((number, (width,))))
    if not is_by_channel:
        return count, read
    if count != int(common.get("datapoints", count)):
        raise UserError(
            f"{data} is stored channel by channel and is not whole, so its channels cannot be "
            "told apart."
        )
    return count, lambda first, last: np.array(
        np.memmap(data, number, "r", shape=(width, count))[:, first:last].T
    )


def _marks(listed: list[list[str]], stream: RawStream) -> list[Mark]:
    """A new segment, a boundary and lost samples each break the stream."""
    rows = [(int(position) - 1, kind, text, date) for kind, text, position, _, _, date in listed]
    rate, kept, began = stream.description.rate, [], np.nan
    for row, kind, text, date in sorted(rows, key=lambda one: one[0]):
        if kind.casefold() == "new segment":
            start = _seconds(date) - row / rate
            pause_s = start - began if start > began else None
            stream.break_at(row, pause_s)
            began = start
        elif lost := re.match(r"(?i)lost ?samples\D*(\d+)?", text):
            stream.break_at(row, int(lost[1]) / rate if lost[1] else None)
        elif is_boundary(text) or is_boundary(kind):
            stream.break_at(row)
        else:
            kept.append((row, f"{kind}/{text}" if text and kind else text or kind))
    times = stream.time_of(np.array([row for row, _ in kept], int))
    return [
        Mark(float(time), {"marker": text}) for time, (_, text) in zip(times, kept, strict=True)
    ]


def _seconds(date: str) -> float:
    try:
        return (datetime.strptime(date, "%Y%m%d%H%M%S%f") - datetime(2000, 1, 1)).total_seconds()
    except ValueError:
        return np.nan
