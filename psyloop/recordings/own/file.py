"""One of psyloop's own XDF files: which pieces of it are intact, and what they hold.

A piece is one chunk of samples, with the chunks before it that belong to it. From format 3 on,
each piece has a checksum. In older files, only damage to a piece's structure shows.
"""

import functools
import json
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.own import xdf
from psyloop.recordings.spec import StreamSpec

_LEADING = (xdf.CLOCK_OFFSET, xdf.REPAIRS, xdf.TIMES)
_CLOSING = (xdf.STREAM_HEADER, xdf.SAMPLES, xdf.BOUNDARY, xdf.STREAM_FOOTER)
_CHUNK_START = re.compile(
    rb"(?s)\x04.{4}(?:(?:[\x03\x04\x06]\x00|[\x01\x02]\x70)[\x01-\x40]\0\0\0|\x05\0\x43\xa5)"
)
_CHECKSUM_START, _CHECKSUM_SIZE = xdf.checked(b"")[:7], len(xdf.checked(b""))
_FAULTS = (ValueError, KeyError, TypeError, IndexError, struct.error, ElementTree.ParseError)


class Piece(NamedTuple):
    start: int
    stop: int
    clock_offset: float
    first: float
    last: float
    rows: tuple[int, int] | None = None
    """Those that are intact, where only some are."""


class Hole(NamedTuple):
    """Bytes that cannot be read, and the times of the samples that are lost with them."""

    at: int
    size: int
    start: float
    end: float


class OwnFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.specs: dict[int, StreamSpec] = {}
        self.descriptions: dict[str, ElementTree.Element] = {}
        """What each stream's sender said of it, by role."""
        self.is_format_1 = self.is_closed = False
        self._pieces: dict[int, list[Piece]] = {}
        self._offsets: dict[int, float] = {}
        self._timed: set[int] = set()
        self._damaged: list[tuple[int, int]] = []
        with path.open("rb") as file:
            self._scan(file)
        every = [piece for pieces in self._pieces.values() for piece in pieces]
        self.first = min((piece.first for piece in every), default=np.inf)
        self.last = max((piece.last for piece in every), default=-np.inf)
        signals = (self._pieces[n] for n, spec in self.specs.items() if spec.rate)
        self.last_sample = next((own[-1].last if own else self.first for own in signals), self.last)
        """Of its first signal."""
        self.holes = [self._hole(start, stop) for start, stop in self._damaged]

    def chunks(self, number: int) -> Iterator[Chunk]:
        """One stream's samples in order, each chunk with the clock offset that held for it."""
        with self.path.open("rb") as file:
            for piece in self._pieces[number]:
                file.seek(piece.start)
                data = file.read(piece.stop - piece.start)
                chunk = _unpacked(data, self.specs[number], piece.clock_offset)
                yield _some_rows(chunk, slice(*piece.rows)) if piece.rows else chunk

    def _scan(self, file: BinaryIO) -> None:
        size, header = xdf.before_zeros(file), xdf.file_header()
        file.seek(0)
        beginning = file.read(len(header) + _CHECKSUM_SIZE)
        if not header.startswith(beginning[: min(size, len(header))]):
            raise self._unreadable("does not begin as psyloop's recordings do")
        has_checksums = beginning[len(header) :].startswith(_CHECKSUM_START)
        at, is_after_hole = len(header) + _CHECKSUM_SIZE * has_checksums, False
        if has_checksums and at <= size and beginning != xdf.checked(header):
            self._mark(len(header), at)
        while at < size:
            try:
                tag, number, data = _read_piece(file, at, size, has_checksums)
                self._take(tag, number, data, at, is_after_hole and not has_checksums)
                at, is_after_hole = file.tell(), False
            except _FAULTS:
                if (resumed := _next_chunk(file, at + 1, size)) is None:
                    del self._damaged[len(self._damaged) - is_after_hole :]
                    return  # a kill can tear the last piece; the run knows if more is missing
                self._mark(at, resumed)
                at, is_after_hole = resumed, True

    def _take(self, tag: int, number: int, data: bytes, at: int, may_lack_times: bool) -> None:
        if tag == xdf.STREAM_HEADER:
            info = ElementTree.fromstring(data[11:])
            fields = json.loads(info.findtext("psyloop", ""))
            spec = self.specs[number] = StreamSpec(**fields)
            self.descriptions[spec.role], self._pieces[number] = info, []
            self.is_format_1 = "stated_rate" not in fields
        elif tag != xdf.BOUNDARY and number not in self.specs:
            if self._damaged and not any(self._pieces.values()):
                raise self._unreadable(
                    "has a damaged header, which says what a stream's channels are"
                )
            raise KeyError(number)
        elif tag == xdf.STREAM_FOOTER:
            self.is_closed = number == max(self.specs)
        elif tag == xdf.SAMPLES:
            self._take_samples(number, data, at, may_lack_times)

    def _take_samples(self, number: int, data: bytes, at: int, may_lack_times: bool) -> None:
        spec = self.specs[number]
        chunk = _unpacked(data, spec, self._offsets.get(number, 0.0))
        if chunk.times is not None:
            self._timed.add(number)
        elif may_lack_times and number in self._timed:
            raise ValueError("its times are lost")
        self._offsets[number], times = chunk.clock_offset, chunk.taken
        whole = Piece(at, at + len(data), chunk.clock_offset, times.item(0), times.item(-1))
        if (lost := _zeroed_rows(data, spec, chunk)) is None:
            self._pieces[number].append(whole)
            return
        for first, last in ((0, lost.start), (lost.stop, len(times))):
            if first < last:
                own = {"first": times.item(first), "last": times.item(last - 1)}
                self._pieces[number].append(whole._replace(rows=(first, last), **own))
        size = xdf.record(spec).itemsize
        self._mark(*(whole.stop - size * (len(times) - row) for row in (lost.start, lost.stop)))

    def _mark(self, start: int, stop: int) -> None:
        if self._damaged and self._damaged[-1][1] >= start:
            start = self._damaged.pop()[0]
        self._damaged.append((start, stop))

    def _hole(self, start: int, stop: int) -> Hole:
        """Its span is that of the gaps which it leaves in the signals."""
        gaps, latest = [], self.first
        for number, pieces in self._pieces.items():
            before = [
                p
                for p in pieces
                if p.start < start and not (p.stop >= stop and (p.rows or (0,))[0])
            ]
            after = pieces[len(before) :]
            ends, begins = (
                before[-1].last if before else self.first,
                after[0].first if after else self.last,
            )
            latest = max(latest, ends)
            if (rate := self.specs[number].rate) and begins - ends > 1.5 / rate:
                gaps.append((ends, begins))
        times = [time for gap in gaps for time in gap] or [latest]
        return Hole(start, stop - start, min(times), max(times))

    def _unreadable(self, why: str) -> UserError:
        return UserError(f"{self.path} {why}. Restore it from a backup.")


def own_file(path: Path) -> OwnFile:
    """A file is looked through again only once it has changed."""
    facts = path.stat()
    return _own_file(path, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)


@functools.lru_cache(maxsize=8)
def _own_file(path: Path, *_: int) -> OwnFile:
    return OwnFile(path)


def _read_piece(file: BinaryIO, at: int, size: int, has_checksum: bool) -> tuple[int, int, bytes]:
    """Its last chunk's tag and stream, and all its bytes."""
    file.seek(at)
    parts, streams, tag = [], set(), xdf.TIMES
    while tag in _LEADING:
        width, length, tag, number = struct.unpack("<BIHI", head := file.read(11))
        is_known = tag in _LEADING or tag in _CLOSING
        if width != 4 or not is_known or not 6 <= length <= size - file.tell() + 6:
            raise ValueError("no chunk begins here")
        parts += [head, file.read(length - 6)]
        streams.add(number)
    data = b"".join(parts)
    if len(streams) > 1 or (
        has_checksum
        and file.read(_CHECKSUM_SIZE) != _CHECKSUM_START + struct.pack("<I", zlib.crc32(data))
    ):
        raise ValueError("it has been changed")
    return tag, number, data


def _next_chunk(file: BinaryIO, at: int, size: int) -> int | None:
    while at < size:
        file.seek(at)
        if found := _CHUNK_START.search(file.read(min(65_536 + 16, size - at))):
            return at + found.start()
        at += 65_536
    return None


def _unpacked(data: bytes, spec: StreamSpec, offset: float) -> Chunk:
    at, taken, changed = 0, None, None
    while True:
        length, tag = struct.unpack_from("<IH", data, at + 1)
        content, at = memoryview(data)[at + 11 : at + 5 + length], at + 5 + length
        if tag == xdf.CLOCK_OFFSET:
            offset = struct.unpack("<dd", content)[1]
        elif tag == xdf.TIMES:
            taken = np.frombuffer(content, "<f8")
        elif tag == xdf.REPAIRS:
            changed = json.loads(
                bytes(content), object_hook=lambda own: {int(k): v for k, v in own.items()}
            )
        elif spec.format == "string":
            return Chunk(*_strings(bytes(content), len(spec.labels)), offset)
        else:
            records = np.frombuffer(content, xdf.record(spec), offset=5)
            if taken is not None and len(taken) != len(records):
                raise ValueError("these times are another chunk's")
            return Chunk(records["values"], records["stamp"], offset, taken, changed)


def _zeroed_rows(data: bytes, spec: StreamSpec, chunk: Chunk) -> slice | None:
    """Each sample begins with the byte 8. The one before the first without it may be hit too."""
    if spec.format == "string":
        return None
    size, count = xdf.record(spec).itemsize, len(chunk.stamps)
    marks = data[len(data) - size * count :: size]
    if marks.count(8) == count and (chunk.times is None or chunk.times[1:].all()):
        return None
    is_bad = np.frombuffer(marks, "u1") != 8
    if chunk.times is not None:
        is_bad[1:] |= chunk.times[1:] == 0
    rows = np.flatnonzero(is_bad)
    return slice(max(0, int(rows[0]) - 2), min(count, int(rows[-1]) + 2))


def _some_rows(chunk: Chunk, rows: slice) -> Chunk:
    times = None if chunk.times is None else chunk.times[rows]
    return chunk._replace(values=chunk.values[rows], stamps=chunk.stamps[rows], times=times)


def _strings(content: bytes, n_channels: int) -> tuple[Array, Array]:
    count, at = struct.unpack_from("<BI", content)[1], 5
    if count > len(content):
        raise ValueError("it cannot hold so many")
    values, stamps = np.empty((count, n_channels), object), np.empty(count)
    for row in range(count):
        (mark, stamps[row]), at = struct.unpack_from("<Bd", content, at), at + 9
        for column in range(n_channels):
            length, at = struct.unpack_from("<BI", content, at)[1], at + 5
            values[row, column], at = content[at : at + length], at + length
        if mark != 8:
            raise ValueError("no sample begins here")
    if at != len(content):
        raise ValueError("its samples do not fill it")
    return values, stamps
