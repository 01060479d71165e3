"""Anyone's XDF files, through pyxdf, but with their stamps as they were sent."""

import contextlib
import io
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from psyloop.recordings.description import Description
from psyloop.recordings.labels import named_kind
from psyloop.recordings.meaning.finding import is_untyped
from psyloop.recordings.own.reading import own_marker
from psyloop.recordings.own.xdf import intact_size
from psyloop.recordings.readers.raw import Mark, RawFile, RawStream, rows_of, unpacked


def read_xdf(path: Path) -> RawFile:
    import pyxdf

    found, size, whole = RawFile([], counts_samples=False), intact_size(path), path.stat().st_size
    if size < whole:
        found.notes.append(
            f"Its end is damaged: the first {size / whole:.0%} of the file are read."
        )
    with _complaints() as complaints, io.BufferedReader(_Beginning(path, size)) as file:
        loaded = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    if complaints:
        found.notes.append(f"Parts of it are damaged, and are left out ({complaints[0]}).")
    for stream in loaded:
        told = Description.from_xml(_element(Element("info"), stream["info"]))
        values, stamps = stream["time_series"], stream["time_stamps"]
        if not len(stamps):
            continue
        is_marked = named_kind(told.type) in ("", "other") and told.type.casefold() != "eeg"
        is_signal = (
            told.rate
            or not is_marked
            or (is_untyped(told) and len(stamps) > 20 * np.ptp(stamps) > 0)
        )
        if told.format == "string" or not is_signal:
            found.marks += [
                _mark(float(t), told, row) for row, t in zip(values, stamps, strict=True)
            ]
        else:
            found.streams.append(RawStream(told, len(stamps), rows_of(values), stamps))
    return found


def _mark(time: float, told: Description, row: Any) -> Mark:
    if own := isinstance(row[0], str) and own_marker(time, row[0]):  # as LabRecorder saves ours
        return Mark(time, {}, event=own)
    fields: dict[str, str] = {}
    for n, (channel, cell) in enumerate(zip(told.channels, row, strict=True), 1):
        name = channel.label or (f"{told.name} {n}" if len(row) > 1 else told.name)
        fields |= unpacked(name, cell if isinstance(cell, str) else f"{cell:.10g}")
    return Mark(time, fields)


class _Beginning(io.FileIO):
    def __init__(self, path: Path, size: int) -> None:
        super().__init__(path)
        self._size = size

    def readinto(self, buffer: Any) -> int:
        return super().readinto(memoryview(buffer)[: max(0, self._size - self.tell())]) or 0


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    """pyxdf logs what it cannot read, and goes on."""
    found: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        found.extend([record.getMessage()] if record.levelno >= logging.ERROR else [])
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        yield found
    finally:
        logger.removeFilter(keep)


def _element(parent: Element, content: Any) -> Element:
    """pyxdf's nested dictionaries as the XML that they came from."""
    if isinstance(content, dict):
        for tag, children in content.items():
            for child in children if isinstance(children, list) else []:
                _element(SubElement(parent, tag), child)
    elif isinstance(content, str):
        parent.text = content
    return parent
