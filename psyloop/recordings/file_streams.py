"""A file's streams, read by the same rules as live ones."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from decoders.core.samples import Array, Samples
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.bids_files import with_channel_table
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.labels import named_kind
from psyloop.recordings.markers import trigger_marks
from psyloop.recordings.meaning import finding, waveforms
from psyloop.recordings.meaning.channels import interpret
from psyloop.recordings.readers.raw import Mark, RawStream
from psyloop.recordings.recording import BLOCK_S, StoredStream
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.recordings.timing.timeline import Timeline

LOOK_S = 30.0
_TRIGGER = r"(?i)status|trig|trg|^sti\b|stim|mark|event"


class FileStream:
    """What is wrong with a stream is kept as its `problem`, in case nothing needs it."""

    def __init__(
        self, raw: RawStream, role: str, settings: Stream, channel_table: Path | None
    ) -> None:
        self._raw = raw
        try:
            self.spec = self._interpret(role, settings, channel_table)
        except UserError as error:
            plain = interpret(
                raw.description, role, Stream(), np.empty((0, len(raw.description.channels)))
            )
            self.spec = replace(plain, rate=plain.rate or 1.0, problem=str(error))
        self.stretch = raw.description.rate / self.spec.rate if raw.stamps is None else 1.0
        """From the file's own seconds to true ones, where the protocol corrects its rate."""

    @property
    def stored(self) -> StoredStream:
        return StoredStream(self.spec, self._blocks)

    @cached_property
    def start(self) -> float:
        return float(self._times(0, 1)[0])

    def sample_time(self, onset: float) -> float:
        return float(self._raw.time_of(onset * self.spec.rate)) * self.stretch

    def triggers(self) -> list[Mark]:
        channels, count = self._raw.description.channels, self._raw.count
        columns = [
            n
            for n, one in enumerate(channels)
            if self.spec.kinds[n] == "other"
            and (re.search(_TRIGGER, f"{one.label} {one.type}") or n in self._trigger_like)
        ]
        if not columns or self.spec.problem:
            return []
        values = np.concatenate([self._raw.read(*rows)[:, columns] for rows in self._spans()])
        times = self._times(0, count)
        is_digital = [
            np.array_equal(one, one.round(), equal_nan=True) or waveforms.shape_of(one) == "trigger"
            for one in values.T
        ]
        return [
            mark
            for n, own, digital in zip(columns, values.T, is_digital, strict=True)
            if digital
            for mark in trigger_marks(self.spec.labels[n], own * channels[n].factor, times)
        ]

    def _interpret(self, role: str, settings: Stream, channel_table: Path | None) -> StreamSpec:
        raw, stamps = self._raw, self._raw.stamps
        size = min(raw.count, round(LOOK_S * (raw.description.rate or 250)))
        first = (raw.count - size) // 2  # recordings often begin and end flat
        values = raw.read(first, first + size)
        self._trigger_like = [
            n for n, one in enumerate(values.T) if waveforms.shape_of(one) == "trigger"
        ]
        looked = None if stamps is None else stamps[first : first + size]
        for units_too in (False, True) if channel_table else (False,):
            self._raw = with_channel_table(raw, channel_table, units_too) if channel_table else raw
            spec = interpret(self._raw.description, role, settings, values, looked)
            if not spec.problem:
                break
        if not spec.rate:
            raise UserError(
                f"Stream {role} has no rate, and too few samples to show one. Set "
                f"lab.streams.{role}.rate_hz."
            )
        return replace(spec, distances_mm=raw.distances_mm)

    def _spans(self) -> list[tuple[int, int]]:
        step = max(1, round(BLOCK_S * self.spec.rate))
        return [(n, min(n + step, self._raw.count)) for n in range(0, self._raw.count, step)]

    def _times(self, first: int, last: int) -> Array:
        if self._raw.stamps is None:
            return self._raw.time_of(np.arange(first, last)) * self.stretch
        return self._fitted[first:last]

    @cached_property
    def _fitted(self) -> Array:
        raw, spec, stamps = self._raw, self.spec, np.asarray(self._raw.stamps)
        counts = np.zeros((raw.count, 1))
        if spec.counter is not None:
            counts = np.concatenate([raw.read(*rows)[:, [spec.counter]] for rows in self._spans()])
        timeline = Timeline.of(spec if spec.counter is None else replace(spec, counter=0))
        return np.concatenate(
            [one.taken for one in timeline.push([Chunk(counts, stamps)]) + timeline.finish()]
        )

    def _blocks(self) -> Iterator[Samples]:
        """Rows in which every electrode is NaN were never recorded, so they are a gap."""
        scales, is_voltage = np.array(self.spec.scales), np.isin(self.spec.kinds, VOLTAGES)
        for rows in self._spans():
            block = Samples(self._raw.read(*rows) * scales, self._times(*rows))
            if is_voltage.any() and np.isnan(block.values[:, is_voltage.argmax()]).any():
                block = block[np.flatnonzero(~np.isnan(block.values[:, is_voltage]).all(axis=1))]
            if len(block):
                yield block


def read_streams(
    raws: Sequence[RawStream], entries: Mapping[str, Stream], channel_table: Path | None
) -> list[FileStream]:
    """The EEG comes first. A stream that no entry of `lab.streams` takes is read as it declares."""
    told, taken = [raw.description for raw in raws], dict[int, FileStream]()
    for role, settings in {"eeg": Stream(), **entries}.items():
        free = [one for n, one in enumerate(told) if n not in taken]
        if not told[0].name:  # only XDF names its streams
            found = finding.candidates(role, Stream(), free)[:1]
        else:
            found = finding.candidates(role, settings, free) or finding.candidates(
                role, Stream(), free
            )
            found = found or [one for one in free if role == "eeg" and finding.is_untyped(one)]
        if found:
            n = next(n for n, one in enumerate(told) if one is found[0])
            taken[n] = stream = FileStream(raws[n], role, settings, channel_table)
            notes = [*finding.how_it_was_found(role, settings, found[0]), *stream.spec.notes]
            problem = (
                str(finding.SeveralStreams(role, found)) if len(found) > 1 else stream.spec.problem
            )
            stream.spec = replace(
                stream.spec, notes=notes if told[0].name else stream.spec.notes, problem=problem
            )
    for n in sorted(set(range(len(raws))) - set(taken)):
        kind = named_kind(told[n].type)
        is_free = kind not in ("", "other", *(one.spec.role for one in taken.values()))
        taken[n] = FileStream(
            raws[n], kind if is_free else f"stream{n + 1}", Stream(), channel_table
        )
    return sorted(taken.values(), key=lambda stream: "eeg" not in stream.spec.kinds)
