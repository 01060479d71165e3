"""The XDF 1.0 file format, as psyloop writes it.

Every sample carries its time stamp, so whole chunks pack and unpack as NumPy records. The stream
header holds a `psyloop` element with the channels as the run understood them. Other readers skip
three chunks of our own: the times and the repairs that the run used for the samples that follow,
and a checksum of the chunks before it.
"""

import json
import struct
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.chunks import Repairs
from psyloop.recordings.spec import VOLTAGES, StreamSpec

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
TIMES, REPAIRS, CHECKSUM = 0x7001, 0x7002, 0x7003
_BOUNDARY_ID = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_TYPES = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


def file_header() -> bytes:
    content = b'<?xml version="1.0"?><info><version>1.0</version><writer>psyloop</writer></info>'
    return MAGIC + _chunk(FILE_HEADER, content)


def stream_header(stream_id: int, spec: StreamSpec, xml: str) -> bytes:
    info = ElementTree.fromstring(xml) if xml else _description(spec)
    ElementTree.SubElement(info, "psyloop").text = json.dumps(asdict(spec))
    return _chunk(STREAM_HEADER, _id(stream_id) + ElementTree.tostring(info))


def samples(stream_id: int, spec: StreamSpec, values: Array, stamps: Array) -> bytes:
    if spec.format == "string":
        body: Any = b"".join(
            struct.pack("<Bd", 8, stamp) + b"".join(_length(len(text)) + text for text in row)
            for stamp, row in zip(stamps, values, strict=True)
        )
    else:
        records = np.empty(len(stamps), record(spec))
        records["stamp_bytes"], records["stamp"], records["values"] = 8, stamps, values
        body = records.view(np.uint8).data
    return _chunk(SAMPLES, _id(stream_id), _length(len(stamps)), body)


def times(stream_id: int, taken: Array) -> bytes:
    return _chunk(TIMES, _id(stream_id) + taken.astype("<f8").tobytes())


def repairs(stream_id: int, changed: Repairs) -> bytes:
    return _chunk(REPAIRS, _id(stream_id) + json.dumps(changed).encode())


def clock_offset(stream_id: int, sender_time: float, offset: float) -> bytes:
    return _chunk(CLOCK_OFFSET, _id(stream_id) + struct.pack("<dd", sender_time, offset))


def checked(piece: bytes) -> bytes:
    """These chunks, followed by their checksum."""
    return piece + _chunk(CHECKSUM, struct.pack("<I", zlib.crc32(piece)))


def boundary() -> bytes:
    return _chunk(BOUNDARY, _BOUNDARY_ID)


def stream_footer(stream_id: int, first: float, last: float, count: int) -> bytes:
    text = (
        f"<info><first_timestamp>{first}</first_timestamp><last_timestamp>{last}</last_timestamp>"
        f"<sample_count>{count}</sample_count></info>"
    )
    return _chunk(STREAM_FOOTER, _id(stream_id) + text.encode())


def sample_bytes(spec: StreamSpec) -> int:
    return record(spec).itemsize + 8 if spec.format in _TYPES else 0


def is_own(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(file_header())) == file_header()


def intact_size(path: Path) -> int:
    """Of anyone's XDF file, without a last chunk that is cut short or filled with zeros."""
    with path.open("rb") as file:
        whole, written = file.seek(0, 2), before_zeros(file)
        at = intact = file.seek(len(MAGIC))
        while (width := int.from_bytes(file.read(1), "little")) in (1, 4, 8):
            at = file.seek(at + 1 + width + min(int.from_bytes(file.read(width), "little"), whole))
            intact = at if at <= written else intact
        return whole if at < written else intact  # pyxdf finds its way past damage in the middle


def before_zeros(file: BinaryIO) -> int:
    """A power cut leaves zeros where the system had not yet written."""
    end = whole = file.seek(0, 2)
    while end and not (kept := len(file.read(end - file.seek(max(0, end - 65_536))).rstrip(b"\0"))):
        end = max(0, end - 65_536)
    written = max(0, end - 65_536) + kept if end else 0
    return written if whole - written > 64 else whole


def _description(spec: StreamSpec) -> ElementTree.Element:
    info = ElementTree.Element("info")
    for tag, text in (
        ("name", f"psyloop-{spec.role}"),
        ("type", "Markers" if spec.role == "markers" else spec.role.upper()),
        ("channel_count", str(len(spec.labels))),
        ("nominal_srate", str(spec.rate)),
        ("channel_format", spec.format),
    ):
        ElementTree.SubElement(info, tag).text = text
    channels = ElementTree.SubElement(ElementTree.SubElement(info, "desc"), "channels")
    for label, kind in zip(spec.labels, spec.kinds, strict=True):
        channel = ElementTree.SubElement(channels, "channel")
        ElementTree.SubElement(channel, "label").text = label
        ElementTree.SubElement(channel, "type").text = kind
        if kind in VOLTAGES:
            ElementTree.SubElement(channel, "unit").text = "microvolts"
    return info


def record(spec: StreamSpec) -> np.dtype:
    values = ("values", _TYPES[spec.format], (len(spec.labels),))
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), values])


def _chunk(tag: int, *content: bytes) -> bytes:
    return b"".join([_length(sum(map(len, content)) + 2), struct.pack("<H", tag), *content])


def _length(count: int) -> bytes:
    return struct.pack("<BI", 4, count)


def _id(stream_id: int) -> bytes:
    return struct.pack("<I", stream_id)
