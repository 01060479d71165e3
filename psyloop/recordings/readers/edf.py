"""EDF and BDF, with and without the plus. MNE would join the records of a discontinuous file, and
take any unit that it does not know for volts."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from decoders.core.samples import Array
from psyloop.protocol.textfiles import decode
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.readers.raw import Mark, RawFile, RawStream, converted, lasting, mapped_rows

_FIELDS = {
    "label": 16,
    "sensor": 80,
    "unit": 8,
    "low": 8,
    "high": 8,
    "least": 8,
    "most": 8,
    "filter": 80,
    "size": 8,
    "spare": 32,
}
_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\x00]*)")


def read_edf(path: Path) -> RawFile:
    with path.open("rb") as file:
        head = file.read(256)
        count, listed = int(head[252:256]), {}
        for name, width in _FIELDS.items():
            listed[name] = [decode(file.read(width))[0].strip(" \0") for _ in range(count)]
    width, record_s = 3 if head[0] == 255 else 2, _number(head[244:252].decode())
    sizes = [int(size) for size in listed["size"]]
    record = np.dtype([(str(n), "u1", (size * width,)) for n, size in enumerate(sizes)])
    n_records, read = mapped_rows(path, record, 256 * (count + 1))
    noted = [n for n, label in enumerate(listed["label"]) if label.endswith("DF Annotations")]
    starts, marks = _annotations(read, n_records, noted)
    found = RawFile([], marks, counts_samples=False)
    if n_records < (promised := int(head[236:244].strip() or -1)):
        missing = 256 * (count + 1) + promised * record.itemsize - path.stat().st_size
        if missing < path.stat().st_size / 5000 and b"\r\n" not in path.read_bytes():
            raise converted(path)
        found.notes.append(
            f"It ends early: {n_records * record_s:g} s of {promised * record_s:g} s are there."
        )
    signals = [n for n in range(count) if n not in noted]
    rates = [sizes[n] for n in signals]
    for size in sorted(set(rates), key=lambda size: (-rates.count(size), -size)):
        own = [n for n in signals if sizes[n] == size]
        stream = _stream(listed, own, read, width, n_records, record_s)
        if len(starts) == n_records > 0:
            rows = np.flatnonzero(
                abs(np.diff(starts, prepend=-np.inf) - record_s) > record_s / size / 2
            )
            stream.starts = [(int(row) * size, starts[row]) for row in rows]
        found.streams.append(stream)
    if width == 3 and found.streams and len(found.streams[0].starts) == 1:
        _break_at_pauses(found)
    return found


def _break_at_pauses(found: RawFile) -> None:
    """BioSemi goes on in the same file after a pause, and raises bit 16 of Status there."""
    main = found.streams[0]
    labels, rate = (
        [one.label.casefold() for one in main.description.channels],
        main.description.rate,
    )
    if "status" not in labels or not main.count:
        return
    status = [
        main.read(n, n + 2**14)[:, labels.index("status")].astype(int)
        for n in range(0, main.count, 2**14)
    ]
    rows = np.flatnonzero(np.diff(np.concatenate(status) >> 16 & 1) == 1) + 1
    if not 0 < len(rows) < main.count / rate:  # any more often, and the bit means something else
        return
    began = main.starts[0][1]
    for stream, row in product(found.streams, rows):
        stream.break_at(round(row * stream.description.rate / rate))
    found.marks = [
        replace(m, time=float(main.time_of((m.time - began) * rate))) for m in found.marks
    ]
    found.counts_samples = True
    found.notes.append("Status marks where the recording was paused. Each pause is a gap.")


def _stream(
    listed: dict[str, list[str]],
    own: list[int],
    read: Callable[[int, int], Array],
    width: int,
    n_records: int,
    record_s: float,
) -> RawStream:
    size = int(listed["size"][own[0]])
    low, high, least, most = (
        np.array([_number(listed[key][n]) for n in own]) for key in ("low", "high", "least", "most")
    )
    is_status = np.array([listed["label"][n].casefold() == "status" for n in own])
    gains = np.where(is_status, 1, (high - low) / np.where(most == least, 1, most - least))
    offsets = np.where(is_status, 0, low - least * gains)

    def values(first: int, last: int) -> Array:
        records = read(first // size, -(-last // size))
        parts = np.stack([records[str(n)].reshape(-1, width) for n in own], axis=1)
        padded = np.zeros((*parts.shape[:2], 4), "u1")
        padded[..., 4 - width :] = parts
        digits = padded.view("<i4")[..., 0] >> 8 * (4 - width)
        return digits[first % size :][: last - first] * gains + offsets

    channels = [Channel(listed["label"][n], unit=listed["unit"][n]) for n in own]
    return RawStream(
        Description("", "EEG", size / record_s, channels, "double64"), n_records * size, values
    )


def _annotations(
    read: Callable[[int, int], Array], n_records: int, noted: list[int]
) -> tuple[list[float], list[Mark]]:
    """When each record starts, which its first annotation says, and the other annotations."""
    starts, marks = [], []
    for first in range(0, n_records if noted else 0, 100):
        for record in read(first, first + 100):
            found = _ANNOTATION.findall(b"\0".join(record[str(n)].tobytes() for n in noted))
            starts += [float(onset) for onset, *_ in found[:1]]
            marks += [
                Mark(float(onset), {"annotation": decode(text)[0]}, lasting(float(seconds or 0)))
                for onset, seconds, texts in found
                for text in texts.split(b"\x14")
                if text
            ]
    return starts, marks


def _number(text: str) -> float:
    return float(text.replace(",", "."))
