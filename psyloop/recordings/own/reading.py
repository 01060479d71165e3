"""psyloop's own recordings, read in blocks, as the run understood them."""

import functools
import json
from collections.abc import Iterator

import numpy as np

from decoders.core.samples import Batch, Samples
from psyloop.compat.format_1 import Format1Timeline
from psyloop.recordings.chunks import Repairer
from psyloop.recordings.events import Event, kind_of, tidy_name
from psyloop.recordings.own.file import OwnFile
from psyloop.recordings.recording import BLOCK_S, RawBlock, Recording, StoredStream

BLOCK_VALUES = 100_000  # smaller blocks cost more in calls, and larger ones leave the CPU's cache


def read_own(file: OwnFile, repaired: bool = True) -> Recording:
    streams = [
        StoredStream(spec, functools.partial(_own_blocks, file, number, repaired))
        for number, spec in file.specs.items()
        if spec.rate and spec.format != "string"
    ]
    events = [
        event
        for number, spec in file.specs.items()
        if spec.format == "string"
        for event in _events(file, number)
    ]
    lost = sum(hole.size for hole in file.holes)
    notes = [f"{lost} bytes of it are damaged, and are left out."] if lost else []
    return Recording(file.path, streams, events, notes, is_own=True)


def _own_blocks(file: OwnFile, number: int, repaired: bool) -> Iterator[Samples]:
    """The values and times that the run itself worked with."""
    spec = file.specs[number]
    timeline = Format1Timeline(spec.rate, spec.max_jitter_s) if file.is_format_1 else None
    repairer, scales = Repairer(), np.array(spec.scales)
    step, batch = round(BLOCK_S * spec.rate), Batch()
    enough = min(step, BLOCK_VALUES // len(scales))

    def in_microvolts(raw: Samples) -> Iterator[Samples]:
        for first in range(0, len(raw), step):
            block = raw[first : first + step]
            yield RawBlock(block.values, block.times, scales)

    for chunk in file.chunks(number):
        times = timeline.push(chunk.stamps, chunk.clock_offset) if timeline else chunk.taken
        batch.add(Samples(repairer.push(chunk) if repaired else chunk.values, times))
        if batch.count >= enough:  # a run writes five small chunks a second
            yield from in_microvolts(batch.take())
    if batch.count:
        yield from in_microvolts(batch.take())


def logged(file: OwnFile, role: str) -> list[Event]:
    """What the run itself wrote, in order: its `markers`, or its raw `inputs` and answers."""
    numbers = [n for n, spec in file.specs.items() if n <= 2 and spec.role == role]
    return [event for number in numbers for event in _events(file, number)]


def _events(file: OwnFile, number: int) -> Iterator[Event]:
    for chunk in file.chunks(number):
        for row, time in zip(chunk.values, chunk.taken.tolist(), strict=True):
            text = row[0].decode(errors="replace")
            yield own_marker(time, text) or Event(time, tidy_name(text))


def own_marker(time: float, text: str) -> Event | None:
    try:
        own = json.loads(text)
        name, kind = own["event"], kind_of(own["event"], own.get("origin"))
        return Event(time, name, own["value"], own["details"], own["block"], own["trial"], kind)
    except (ValueError, KeyError, TypeError):
        return None
