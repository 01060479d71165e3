"""EEGLAB's sets. MNE would drop the events' fields, and follow a renamed set to another's data."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from psyloop.errors import UserError, missing_extra
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.labels import named_kind
from psyloop.recordings.readers.raw import (
    RawFile,
    RawStream,
    RowMark,
    is_boundary,
    mapped_rows,
    part_of_set,
    rows_of,
)
from psyloop.system import start_module

_SHAPE = 6  # samples by which a moment of the signal is known again
_NO_FIELDS = ("latency", "duration", "urevent", "epoch", "bvtime", "bvmknum", "visible", "channel")


def read_eeglab(path: Path) -> RawFile:
    content, notes = _content(path), list[str]()
    width, length, rate = int(content["nbchan"]), int(content["pnts"]), float(content["srate"])
    total = length * int(content.get("trials", 1))
    if isinstance(named := content["data"], str):
        if not (data := part_of_set(path, named, (".fdt",), notes)):
            raise UserError(f"{path} needs the data file {named}, which is not beside it.")
        count, read = mapped_rows(data, np.dtype(("<f4", (width,))))
        if count > total or data.suffix.casefold() == ".dat":
            raise UserError(
                f"{data.name} does not fit {path}, which has {total} samples of {width} channels. "
                "Find the set's own data file, or save the set again in EEGLAB."
            )
        notes += [f"It ends early: {count} of {total} samples are there."] * (count < total)
    else:
        count, read = total, rows_of(np.reshape(named, (width, total), order="F").T)
    places = (_records(content.get("chanlocs")) + [{}] * width)[:width]
    channels = [
        Channel(
            _text(one.get("labels")),
            kind if named_kind(kind := _text(one.get("type"))) else "eeg",
            "uV",
        )
        for one in places
    ]
    stream = RawStream(Description("", "EEG", rate, channels, "double64"), count, read)
    events = [one for one in _records(content.get("event")) if _text(one.get("latency"))]
    if total > length:
        stream.cut_into_epochs(length, notes)
        listed, zero = len(events), -float(content.get("xmin", 0)) * rate
        if len(events := _once_each(events, stream, length, zero)) < listed:
            notes.append(
                f"Its epochs overlap, so {listed - len(events)} repeated events are left out."
            )
    for event in events:
        row, kind = float(event["latency"]) - 1, _text(event.get("type"))
        if is_boundary(kind):
            stream.break_at(int(np.ceil(row - 0.01)))
        else:
            more = {key: _text(value) for key, value in event.items() if key not in _NO_FIELDS}
            stream.marked.append(
                RowMark(
                    row,
                    {"type": kind} | {k: v for k, v in more.items() if v},
                    duration_s=float(_text(event.get("duration")) or 0) / rate,
                )
            )
    return RawFile([stream], notes=notes)


def _content(path: Path) -> dict[str, Any]:
    # Some damage crashes SciPy's reader outright, so another process tries the file first.
    if start_module(__name__, path.resolve(), stderr=subprocess.DEVNULL).wait() not in (0, 1):
        raise ValueError("SciPy's reader has crashed.")
    try:
        content = loadmat(path, simplify_cells=True, appendmat=False)
    except NotImplementedError:  # MATLAB's version 7.3, which is HDF5
        try:
            from pymatreader import read_mat
        except ImportError as error:
            raise missing_extra(
                f"{path}, which MATLAB saved in version 7.3,", "analysis"
            ) from error
        content = read_mat(str(path))
    return dict(content.get("EEG", content))


def _records(struct: Any) -> list[dict[str, Any]]:
    """SciPy gives a list of records or a single one, and pymatreader one record of lists."""
    if not isinstance(struct, dict):
        return [one for one in np.ravel(struct) if isinstance(one, dict)]
    if struct and all(isinstance(one, list) for one in struct.values()):
        return [dict(zip(struct, row, strict=True)) for row in zip(*struct.values(), strict=True)]
    return [struct]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if value is None or np.size(value) != 1 or not isinstance(one := np.ravel(value)[0], np.number):
        return ""
    return "" if np.isnan(one) else f"{one:.10g}"


def _once_each(
    events: list[dict[str, Any]], stream: RawStream, length: int, zero: float
) -> list[dict[str, Any]]:
    """Epochs that overlap each list an event. It is kept where it lies nearest to time zero."""

    def identity(event: dict[str, Any]) -> object:
        """Without its number, by the signal's slopes there, which no baseline changes."""
        if number := _text(event.get("urevent")):
            return number
        row = round(float(event["latency"])) - 1
        if not 0 <= row < stream.count or row % length > length - _SHAPE:
            return id(event)
        slopes = np.diff(stream.read(row, row + _SHAPE)[:, :4].astype(float), axis=0).round(1)
        is_telling = np.count_nonzero(slopes) > slopes.size / 2
        return (_text(event.get("type")), (slopes + 0.0).tobytes()) if is_telling else id(event)

    kept: dict[object, dict[str, Any]] = {}
    for event in sorted(events, key=lambda one: abs((one["latency"] - 1) % length - zero)):
        kept.setdefault(identity(event), event)
    return list(kept.values())


if __name__ == "__main__":
    loadmat(sys.argv[1], appendmat=False)
