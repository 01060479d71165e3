"""A recording, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from decoders.core.channels import column_index
from decoders.core.samples import Array, Deferred, Samples
from decoders.signals.quality import channel_faults
from psyloop.errors import UserError
from psyloop.recordings.events import EngineEvent, Event, name_key
from psyloop.recordings.spec import VOLTAGES, StreamSpec, pick_channels

BLOCK_S = 10.0
_GAP_S = 60.0


class RawBlock(Deferred):
    """Samples as a file has them. Only the channels that are read become microvolts."""

    __slots__ = ("_raw", "_scales")

    def __init__(self, raw: Array, times: Array, scales: Array) -> None:
        is_plain = (scales == 1).all()
        super().__init__(raw, times, lambda own: own.astype(float) if is_plain else own * scales)
        self._raw, self._scales = raw, scales

    def of(self, columns: slice | list[int]) -> "RawBlock":
        return RawBlock(self._raw[:, columns], self.times, self._scales[columns])


@dataclass(frozen=True)
class StoredStream:
    """`blocks()` reads it from the start, in microvolts, a few seconds at a time."""

    spec: StreamSpec
    blocks: Callable[[], Iterator[Samples]]

    @cached_property
    def extent(self) -> Array:
        """(stretches, 2): the first and last time of each unbroken stretch. This reads all of
        it."""
        is_even = any(kind in VOLTAGES for kind in self.spec.kinds)
        longest = max(2.5 / self.spec.rate, 0 if is_even else self.spec.max_jitter_s)
        edges, latest = [], -np.inf
        for block in self.blocks():
            before = np.append(latest, block.times[:-1])
            rows = np.flatnonzero(block.times - before > longest)
            edges += np.column_stack([before[rows], block.times[rows]]).ravel().tolist()
            latest = block.times[-1]
        return np.reshape([*edges, latest][1:], (-1, 2))


class StoredSignal:
    """Some channels of a recording, which are read from disk as they are needed.

    Attributes:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
    """

    def __init__(self, stream: StoredStream, columns: Sequence[int]) -> None:
        self.channels = [stream.spec.labels[column] for column in columns]
        self.rate = stream.spec.rate
        self.spec = stream.spec
        self._stream = stream
        self._columns = column_index(columns)

    @property
    def extent(self) -> Array:
        return self._stream.extent

    def unbroken(self) -> Iterator[Samples]:
        """Yield the `Samples` of each stretch between two gaps."""
        return self.stretches([(first, last + 0.5 / self.rate) for first, last in self.extent])

    def blocks(self) -> Iterator[Samples]:
        for block in self._stream.blocks():
            if isinstance(block, RawBlock):
                yield block.of(self._columns)
            else:
                yield Samples(block.values[:, self._columns], block.times)

    def as_decoded(self, origins: Iterable[float]) -> Iterator[Samples]:
        """The blocks with a gap before each origin, so that a decoder starts afresh there.

        A run logs as `signal_from` where its decoder last did so.
        """
        starts = np.array([*sorted(set(origins)), np.inf])
        for block in self.blocks():
            ahead = starts[starts.searchsorted(block.times + 0.5 / self.rate)] - block.times
            yield block[ahead > 2.5 / self.rate]

    def stretches(self, spans: Sequence[tuple[float, float]]) -> Iterator[Samples]:
        """Yield the `Samples` of each span, in one pass over the file.

        Args:
            spans: The start and the end of each, in seconds. They must be in order, and may
                overlap.
        """
        blocks = self.blocks()
        held: list[Samples] = []
        for start, stop in spans:
            held = [block for block in held if block.times[-1] >= start]
            while not held or held[-1].times[-1] < stop:
                if (block := next(blocks, None)) is None:
                    break
                held += [block] if len(block) and block.times[-1] >= start else []
            parts = [block.between(start, stop) for block in held]
            yield Samples.join(parts) if parts else Samples.empty(len(self.channels))

    def faults(self, starts: Sequence[float], line_hz: float) -> dict[str, str]:
        """Its bad EEG channels, by the 2 s after about thirty of these times."""
        spans = [(start, start + 2) for start in starts[:: max(1, len(starts) // 30)]]
        seen = [one.values for one in self.stretches(spans) if len(one) > self.rate]
        faults = channel_faults(seen, self.rate, line_hz) if seen else []
        return {label: fault for label, fault in zip(self.channels, faults, strict=False) if fault}

    def load(self) -> Samples:
        """Return the whole signal as `Samples`, shaped (samples, channels), in µV."""
        return Samples.join([Samples.empty(len(self.channels)), *self.blocks()])

    def too_short(self, needed_s: float) -> str:
        """A sentence that says so, if no stretch is this long."""
        if (longest_s := np.ptp(self.extent, axis=1).max(initial=0)) + 2 / self.rate >= needed_s:
            return ""
        return (
            f"Its longest unbroken stretch lasts {longest_s:.2f} s, and {needed_s:.2f} s are "
            "needed after an event. Use the continuous recording, or longer epochs."
        )

    def lack(self, start: float, stop: float) -> str:
        """Why the signal does not cover a span: empty if it does."""
        extent, slack = self._stream.extent, 1.5 / self.rate
        if not len(extent) or start < extent[0, 0] - slack:
            return "before the recording begins"
        if stop > extent[-1, 1] + slack:
            return "past the end of the recording"
        return (
            "at a gap"
            if stop > extent[extent[:, 0].searchsorted(start + slack) - 1, 1] + slack
            else ""
        )


@dataclass(frozen=True)
class Recording:
    """The streams and events of a run or of anybody's file, on one clock.

    Attributes:
        path: The file or folder that it was read from.
        events: Its events.
    """

    path: Path
    streams: Sequence[StoredStream]
    events: Sequence[Event]
    notes: Sequence[str] = ()
    """What reading it has inferred or left out, apart from what its streams' own notes say."""
    is_own: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first stream's first and last sample."""
        return float(self.streams[0].extent[0, 0]), float(self.streams[0].extent[-1, 1])

    def has(self, kind: str) -> bool:
        """Return whether the recording has channels of a kind.

        Args:
            kind: Such as `"emg"`. A faulty stream counts only if it is the EEG.
        """
        return any(
            kind in s.spec.kinds and (kind == "eeg" or not s.spec.problem) for s in self.streams
        )

    def signal(self, kind: str = "eeg", channels: Sequence[str] | None = None) -> StoredSignal:
        """Return some channels of the recording, as a `StoredSignal`.

        Args:
            kind: Such as `"eeg"`, `"emg"` or `"gaze"`.
            channels: Their labels. By default it has all the channels of that kind.
        """
        streams = [one for one in self.streams if kind == "eeg" or not one.spec.problem]
        try:
            picked = pick_channels([stream.spec for stream in streams], kind, channels)
        except UserError as error:
            raise UserError(f"{self.path}: {error}") from error
        if picked is None:
            found = "; ".join(
                f"{label} ({own})"
                for s in self.streams
                for label, own in list(zip(s.spec.labels, s.spec.kinds, strict=True))[:12]
            )
            raise UserError(
                f"{self.path} has no {kind.upper()} channel. It has: {found}. Name its stream in "
                f"lab.streams.{kind}.name, or its channels in lab.streams.eeg.kinds."
            )
        return StoredSignal(streams[picked[0]], picked[1])

    def remarks(self, *kinds: str) -> list[str]:
        """All that a result from these kinds of signal should say of the recording."""
        found = list(self.notes)
        for stream in [one for one in self.streams if set(kinds) & set(one.spec.kinds)]:
            spec = stream.spec
            if spec.problem:
                found.append(f"Stream {spec.role} is left out: {spec.problem}")
                continue
            found += spec.notes
            if pauses := np.diff(stream.extent.ravel())[1::2].tolist():
                found.append(
                    f"Stream {spec.role} has {len(pauses)} "
                    f"{'gap' if len(pauses) == 1 else 'gaps'}, of "
                    f"{sum(pauses) - len(pauses) / spec.rate:.3g} s in all. No epoch or filter "
                    "runs across one."
                )
        return [f"{self.path.name}: {note}" for note in found]

    def of_blocks(self, *blocks: int) -> "Recording":
        """The same signals, with the events of these blocks alone."""
        return replace(self, events=[event for event in self.events if event.block in blocks])

    def named(self, *names: str) -> list[Event]:
        """Return the events that have one of these names.

        Args:
            *names: Such as `"cue"`.
        """
        keys = {name_key(name) for name in names if not isinstance(name, EngineEvent)}
        fitting = {name for name in {event.name for event in self.events} if name_key(name) in keys}
        return [event for event in self.events if event.name in fitting or event.kind in names]


def copies(recordings: Sequence[Recording]) -> tuple[Path, Path] | None:
    """The paths of two that hold the very same EEG, if any do."""
    alike: dict[bytes, list[Recording]] = {}
    for one in (one for one in recordings if one.has("eeg")):
        first = next(one.signal().blocks(), Samples.empty(1))
        for other in (earlier := alike.setdefault(first.values[:100].tobytes(), [])):
            blocks = zip_longest(other.signal().blocks(), one.signal().blocks())
            if all(
                a and b and np.array_equal(a.values, b.values, equal_nan=True) for a, b in blocks
            ):
                return other.path, one.path
        earlier.append(one)
    return None


def joined(recordings: Sequence[Recording], shifts: Sequence[float]) -> Recording:
    """One recording from several in order, each moved in time by its shift.

    Streams are matched by role, and channels by label. A stream may be missing from some.
    """
    if len(recordings) == 1:
        return recordings[0]
    parts: dict[str, list[tuple[StoredStream, list[int], float]]] = {}
    for recording, shift in zip(recordings, shifts, strict=True):
        for stream in recording.streams:
            earlier = parts.setdefault(stream.spec.role, [])
            model = earlier[0][0].spec if earlier else stream.spec
            problem = stream.spec.problem or stream.spec.mismatch(model)
            if problem and not ("eeg" in stream.spec.kinds or recording.is_own):
                continue  # nothing may need it
            if stream.spec.problem:
                raise UserError(f"{recording.path}: {problem}")
            if problem:
                raise UserError(
                    f"{recording.path} does not go with {recordings[0].path}: {problem}"
                )
            earlier.append((stream, stream.spec.columns_like(model), shift))

    def blocks(role: str) -> Iterator[Samples]:
        for stream, columns, shift in parts[role]:
            for block in stream.blocks():
                yield Samples(block.values[:, columns], block.times + shift)

    streams = [
        StoredStream(own[0][0].spec, partial(blocks, role)) for role, own in parts.items() if own
    ]
    pairs = zip(recordings, shifts, strict=True)
    events = [replace(e, time=e.time + shift) for one, shift in pairs for e in one.events]
    return replace(recordings[0], streams=streams, events=events)


@dataclass(frozen=True)
class Segment:
    """What one block replays: the events from `first` to `last`, with some signal around them."""

    recording: Recording
    first: float
    last: float
    lead_s: float = 0.0
    tail_s: float = 0.0

    @property
    def start(self) -> float:
        return self.first - self.lead_s

    @property
    def stop(self) -> float:
        return self.last + self.tail_s


def in_series(parts: Sequence[Recording]) -> Recording:
    """Several recordings as one: each follows the one before, after a gap."""
    recordings, shifts, end, trials = [], list[float](), 0.0, 0
    for part in parts:
        # An event outside its own file must not land in the next one's signal.
        times = [*part.span, *(event.time for event in part.events)] if len(parts) > 1 else [0.0]
        shifts.append(end + _GAP_S - min(times) if shifts else 0.0)
        end = max(times) + shifts[-1]
        events = [
            replace(e, trial=e.trial + trials) if e.trial and trials else e for e in part.events
        ]
        recordings.append(replace(part, events=events))
        trials = max((event.trial for event in events), default=0) or trials
    return joined(recordings, shifts)
