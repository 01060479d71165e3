"""A file's streams, read by the same rules as live ones."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from decoders.core.samples import Array, Samples, before_single_losses
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.bids_files import with_channel_table
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.labels import named_kind
from psyloop.recordings.meaning import finding, waveforms
from psyloop.recordings.meaning.channels import interpret
from psyloop.recordings.readers.raw import Mark, RawStream, RowMark, lasting
from psyloop.recordings.recording import BLOCK_S, StoredStream
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.recordings.timing.timeline import SampleCounter, Timeline
from psyloop.recordings.triggers import line_codes

LOOK_S = 30.0
MOST_G = 2.5  # an accelerometer that fills every tenth row looks like pulses too
_TRIGGER = r"(?i)status|trig|trg|^sti\b|stim|mark|event"
_SENSOR = r"(?i)acc|gyr|batt|valid|interpol|quality|imped|count|index"


class FileStream:
    """What is wrong with a stream is kept as its `problem`, in case nothing needs it."""

    def __init__(
        self, raw: RawStream, role: str, settings: Stream, channel_table: Path | None
    ) -> None:
        self._notes: list[str] = []
        self._trigger_like: list[int] = []
        if raw.stamps is not None:
            raw.stamps = _without_wild(raw.stamps, self._notes)
        elif not raw.description.rate and settings.rate_hz:
            raw.description = replace(raw.description, rate=settings.rate_hz)
        self._raw = raw
        try:
            self.spec = self._interpret(role, settings, channel_table)
        except UserError as error:
            plain = interpret(
                raw.description, role, Stream(), np.empty((0, len(raw.description.channels)))
            )
            self.spec = replace(plain, rate=plain.rate or 1.0, problem=str(error))
            raw.description = replace(raw.description, rate=raw.description.rate or 1.0)
        if raw.stamps is None and raw.counter_shows_losses and self.spec.counter is not None:
            self._break_at_losses()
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

    def marks(self, notes: list[str]) -> list[Mark]:
        """Those that the file lists by sample, and those of its trigger channels."""
        raw = self._raw
        marked = [*raw.marked, *self._triggers(notes)]
        if not marked:
            return []
        rows = np.array([one.row for one in marked])
        times = raw.time_of(rows) * self.stretch if raw.stamps is None else self._fitted[rows]
        return [
            Mark(float(time) + one.after_s, one.fields, lasting(one.duration_s))
            for one, time in zip(marked, times, strict=True)
        ]

    def single_losses(self) -> list[str]:
        """A note on them, if an amplifier has any."""
        if self.spec.problem or not set(self.spec.kinds) & set(VOLTAGES):
            return []
        lost = len(before_single_losses(self._times(0, self._raw.count), self.spec.rate))
        told = f"{lost} single samples are missing, and are interpolated from their neighbours."
        return [told] if lost else []

    def _break_at_losses(self) -> None:
        counts = self._raw.read(0, self._raw.count)
        steps, period = SampleCounter(self.spec).steps(counts), 1 / self._raw.description.rate
        rows, numbers = np.flatnonzero(steps > 1), steps.cumsum() - 1
        self._raw.starts += [(int(row), numbers[row] * period) for row in rows]

    def _triggers(self, notes: list[str]) -> list[RowMark]:
        channels = self._raw.description.channels
        is_named = [re.search(_TRIGGER, f"{one.label} {one.type}") for one in channels]
        columns = [
            n
            for n, one in enumerate(channels)
            if self.spec.kinds[n] == "other"
            and (is_named[n] or (n in self._trigger_like and not re.search(_SENSOR, one.label)))
        ]
        if not columns or self.spec.problem:
            return []
        values = np.concatenate([self._raw.read(*rows)[:, columns] for rows in self._spans()])
        is_digital = [
            np.array_equal(one, one.round(), equal_nan=True)
            or (
                waveforms.shape_of(one) == "trigger"
                and (is_named[n] or np.nanmax(abs(one)) > MOST_G)
            )
            for n, one in zip(columns, values.T, strict=True)
        ]
        return [
            RowMark(row, {self.spec.labels[n]: str(code)})
            for n, own, digital in zip(columns, values.T, is_digital, strict=True)
            if digital
            for row, code in line_codes(
                self.spec.labels[n], own * channels[n].factor, self.spec.rate, notes
            )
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
                f"Stream {role} states no rate, and has no time stamps that show one. Set "
                f"lab.streams.{role}.rate_hz."
            )
        return replace(spec, distances_mm=raw.distances_mm, notes=[*spec.notes, *self._notes])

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
        chunks = timeline.push([Chunk(counts, stamps)]) + timeline.finish()
        return np.concatenate([one.taken for one in chunks])

    def _blocks(self) -> Iterator[Samples]:
        """Rows in which every electrode is NaN were never recorded, so they are a gap."""
        scales, is_voltage = np.array(self.spec.scales), np.isin(self.spec.kinds, VOLTAGES)
        for first, last in self._spans():
            rows = max(0, first - 1), last  # with the sample before, in case one is lost just here
            block = Samples(self._raw.read(*rows) * scales, self._times(*rows))
            block = (block.filled(self.spec.rate) if is_voltage.any() else block)[bool(first) :]
            if is_voltage.any() and np.isnan(block.values[:, is_voltage.argmax()]).any():
                block = block[np.flatnonzero(~np.isnan(block.values[:, is_voltage]).all(axis=1))]
            if len(block):
                yield block


def _without_wild(stamps: Array, notes: list[str]) -> Array:
    """A stamp that is missing, or far from those on both sides, takes its time from them."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) > 10:
        own = stamps[known]
        far_s = max(1.0, 50 * float(np.median(abs(np.diff(own)))))
        known = known[abs(own - median_filter(own, 7, mode="mirror")) < far_s]
    if len(known) in (0, len(stamps)):
        return stamps
    notes.append(
        f"{len(stamps) - len(known)} time stamps are missing or wild, and are taken from their "
        "neighbours."
    )
    return np.interp(np.arange(len(stamps)), known, stamps[known])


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
