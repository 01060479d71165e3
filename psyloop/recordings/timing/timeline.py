"""From a stream's raw time stamps to when its samples were taken, on this computer's LSL clock."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.chunks import Chunk, quick_chunk
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.recordings.timing.clocks import BLOCK_S, LowerEnvelope, freshest

GAP_PERIODS = 2.5  # as for the decoders: one lost sample is no gap
LOSS_S = 0.012  # a smaller lasting delay may be a busy computer's
CONFIRM_S, MAX_WAIT_S = 0.25, 2.0
EXACT_S = 2e-5
FALSE_GAPS = 1e-7  # the chance, for each chunk, that jitter alone passes for a loss
PIECE_S = 0.02
START_S = 20.0


class Timeline:
    """Gives each chunk its times. This one keeps the stamps, as for an eye tracker, whose samples
    need not be evenly spaced."""

    def __init__(self, spec: StreamSpec) -> None:
        self.gaps: list[tuple[float, float]] = []
        """The times on both sides of each gap."""
        self._spec = spec
        self._latest = -np.inf
        self._longest_step: float | None = None

    @staticmethod
    def of(spec: StreamSpec) -> "Timeline":
        is_amplifier = spec.rate and any(kind in VOLTAGES for kind in spec.kinds)
        return (FittedTimeline if is_amplifier and spec.max_jitter_s else Timeline)(spec)

    def push(self, chunks: Sequence[Chunk]) -> list[Chunk]:
        """Take chunks in order, and return those whose times are settled."""
        if not self._spec.rate:
            return list(chunks)
        if self._longest_step is None:
            steps = np.diff(np.concatenate([chunk.taken for chunk in chunks]))
            is_exact = len(steps) > 4 and np.quantile(abs(steps - np.median(steps)), 0.9) < EXACT_S
            jitter_s = 0 if is_exact and not self._spec.burst_s > 0.05 else self._spec.max_jitter_s
            self._longest_step = max(GAP_PERIODS / self._spec.rate, jitter_s)
        settled = []
        for chunk in chunks:
            times = chunk.taken
            if self._spec.max_jitter_s:  # a chunk that is dated back can overlap the one before
                rising = np.maximum.accumulate(np.maximum(times, self._latest))
                chunk = chunk if (rising == times).all() else chunk._replace(times=rising)
                times = rising
            self._note_gaps(times, self._longest_step)
            settled.append(chunk)
        return settled

    def finish(self) -> list[Chunk]:
        """Those that are still waiting."""
        return []

    def _note_gaps(self, times: Array, longest_step: float) -> None:
        before, self._latest = self._latest, times.item(-1)
        span = self._latest - before
        is_even = abs(span - len(times) / self._spec.rate) < 1e-9
        if span > longest_step and not is_even:
            edges = np.concatenate(([before if before > -np.inf else times[0]], times))
            rows = np.flatnonzero(np.diff(edges) > longest_step)
            self.gaps += zip(edges[rows].tolist(), edges[rows + 1].tolist(), strict=True)


class _Piece(NamedTuple):
    chunk: Chunk
    numbers: Array
    """Of its samples, counting the lost ones too."""
    shift: float
    """From its stamps to our clock."""


class FittedTimeline(Timeline):
    """An amplifier samples evenly, so its times lie on a line over the samples' numbers.

    A late stamp means a delay if later ones return to the line, and a loss if they do not. So
    samples that are unusually late wait until that is known. A counter tells it at once.
    """

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        self._line = LowerEnvelope(1 / spec.rate, (0, 0))
        self._counter = SampleCounter(spec)
        self._numbered = self._given = -1.0
        self._lost = self._unstamped_s = 0.0
        self._delays: deque[float] = deque(maxlen=1000)
        self._late: list[tuple[float, float]] = []
        """Stamp and delay of each chunk since the last one that was on the line."""
        self._waiting: list[_Piece] = []

    def push(self, chunks: Sequence[Chunk]) -> list[Chunk]:
        if not self._delays:
            self._start(chunks)
        if len(chunks) == 1 and (times := self._times_if_punctual(chunks[0])) is not None:
            values, stamps, clock_offset, _, repairs = chunks[0]
            return [quick_chunk((values, stamps, clock_offset, times, repairs))]
        return [
            done
            for chunk in chunks
            for part in self._parts(chunk)
            for done in self._take(self._number(part))
        ]

    def finish(self) -> list[Chunk]:
        is_far = self._late and min(delay for _, delay in self._late) > self._spec.max_jitter_s
        return (self._take_as_loss() if is_far else []) + self._release()

    def _start(self, chunks: Sequence[Chunk]) -> None:
        """Learn from the first seconds where the line begins, and how late stamps usually are."""
        period, most = self._line.slope, round(START_S * self._spec.rate)
        stamps = np.concatenate([chunk.taken[:most] for chunk in chunks])[:most]
        values = np.concatenate([chunk.values[:most] for chunk in chunks])[:most]
        rows = freshest(stamps, self._spec.stated_rate, period)
        numbers = SampleCounter(self._spec).steps(values).cumsum()[rows] - 1
        origins = stamps[rows] - numbers * period
        # The lowest of the next few follows any loss upwards.
        ahead = np.maximum(stamps[rows].searchsorted(stamps[rows] + 1), np.arange(len(rows)) + 8)
        floors = np.array([origins[n:end].min() for n, end in enumerate(ahead)])
        self._delays.extend((origins - floors)[: max(1, len(rows) - 3)].tolist())
        self._judge_delays()
        # Stamps that are dense and nearly right are followed closely, since they may be right.
        is_close = not self._is_exact and max(self._delays) < 0.003 and len(rows) > len(stamps) / 2
        self._line = LowerEnvelope(period, (0, float(floors[0])), BLOCK_S / (5 if is_close else 1))

    def _judge_delays(self) -> None:
        delays, period = sorted(self._delays), self._line.slope
        self._is_exact = bool(delays[int(0.9 * len(delays))] < EXACT_S)
        self._loss_s = max(0.6 * period, 0.002 if self._is_exact else LOSS_S)
        self._unusual_s = max(self._loss_s, float(delays[int(0.98 * len(delays))]))
        late_share = (len(delays) - bisect(delays, self._loss_s) + 1) / (len(delays) + 2)
        self._enough = max(4, math.log(FALSE_GAPS) / math.log(late_share))
        self._until_judging = min(len(delays), 100)

    def _times_if_punctual(self, chunk: Chunk) -> Array | None:
        """A short cut for nearly every frame: a few samples, on the line, with none missing."""
        line, count = self._line, len(chunk.stamps)
        before, number = self._numbered, self._numbered + count
        stamp = chunk.stamps.item(-1) + (chunk.clock_offset + self._unstamped_s)
        delay = stamp - line.at(number)
        if (
            self._waiting
            or self._late
            or abs(delay) > self._loss_s
            or count * line.slope >= 4 * PIECE_S
            or not self._counter.is_unbroken(chunk.values)
        ):
            return None
        self._numbered = number
        self._learn(number, stamp, delay)
        times = line.onward(before + 1, count)
        if self._given != before or abs(times.item(0) - line.slope - self._latest) > 1e-9:
            return self._times(before + np.arange(1, count + 1))
        self._latest, self._given = times.item(-1), number
        return times

    def _parts(self, chunk: Chunk) -> Iterator[Chunk]:
        """A frame's samples as they are; a backlog or a file cut after its freshest stamps."""
        period = self._line.slope
        if len(chunk.stamps) * period < 4 * PIECE_S:
            yield chunk
            return
        ends = freshest(chunk.stamps, self._spec.stated_rate, period) + 1
        ends = ends[np.diff(ends * period // PIECE_S, append=np.inf) > 0]
        for first, last in pairwise([0, *ends.tolist()]):
            yield chunk.rows(first, last)

    def _number(self, chunk: Chunk) -> _Piece:
        count, before = len(chunk.stamps), self._numbered
        if self._counter.is_unbroken(chunk.values):
            numbers = np.arange(before + 1, before + count + 0.5)
        else:
            numbers = before + self._counter.steps(chunk.values).cumsum()
            due = self._line.at(numbers.item(-1)) - self._unstamped_s
            early = due - chunk.stamps.item(-1) - chunk.clock_offset
            if early > max(1.0, self._spec.max_jitter_s):  # no counter can run ahead of time
                numbers = np.arange(before + 1, before + count + 0.5)
            elif self._is_exact and early > self._line.slope / 2:
                self._unstamped_s += early  # the sender stamps by its own count, and missed this
        self._numbered = numbers.item(-1)
        return _Piece(chunk, numbers, chunk.clock_offset + self._unstamped_s)

    def _take(self, piece: _Piece) -> list[Chunk]:
        number, stamp = piece.numbers.item(-1), piece.chunk.stamps.item(-1) + piece.shift
        delay = stamp - self._line.at(number)
        self._waiting.append(piece)
        if delay > self._loss_s:
            self._late.append((stamp, delay))
            if self._has_lasted():
                return self._take_as_loss()
            if len(self._waiting) > 1 or delay > self._unusual_s:
                is_overdue = (
                    stamp - self._late[-min(len(self._waiting), len(self._late))][0] > MAX_WAIT_S
                )
                if not is_overdue or len(self._late) < 4:
                    return []
                if min(late for _, late in self._late[-4:]) > self._unusual_s + self._loss_s:
                    return self._take_as_loss()
        else:
            self._late.clear()
            if delay < -self._unusual_s - self._loss_s:
                self._line.lower(-delay)
        return self._release()

    def _has_lasted(self) -> bool:
        if self._is_exact:
            return True
        seconds, half = self._late[-1][0] - self._late[0][0], len(self._late) // 2
        if seconds < CONFIRM_S or len(self._late) < 4:
            return False
        earlier, later = (min(d for _, d in one) for one in (self._late[:half], self._late[half:]))
        if later < earlier - self._unusual_s / 2 and seconds < MAX_WAIT_S:
            return False  # a backlog is being caught up
        return len(self._late) >= self._enough or later > 2 * self._unusual_s + self._loss_s

    def _take_as_loss(self) -> list[Chunk]:
        """Renumber the waiting samples from where the delay began, and take them again."""
        pieces, self._waiting = self._waiting, []
        step_s = min(delay for _, delay in self._late)
        self._late.clear()
        numbers = np.concatenate([piece.numbers for piece in pieces])
        delays = np.concatenate([p.chunk.stamps + p.shift for p in pieces]) - self._line.over(
            numbers
        )
        first = np.flatnonzero(delays < step_s / 2).max(initial=-1) + 1
        numbers[first:] += (lost := step_s / self._line.slope)
        self._numbered += lost
        self._lost += lost
        parts = np.split(numbers, np.cumsum([len(piece.numbers) for piece in pieces])[:-1])
        renumbered = [p._replace(numbers=own) for p, own in zip(pieces, parts, strict=True)]
        settled, known = [], self._lost
        for piece in renumbered:  # another loss may turn up among them
            settled += self._take(piece._replace(numbers=piece.numbers + self._lost - known))
        return settled

    def _release(self) -> list[Chunk]:
        pieces, self._waiting = self._waiting, []
        for chunk, numbers, shift in pieces:
            number, stamp = numbers.item(-1), chunk.stamps.item(-1) + shift
            self._learn(number, stamp, stamp - self._line.at(number))
        return [piece.chunk._replace(times=self._times(piece.numbers)) for piece in pieces]

    def _learn(self, number: float, stamp: float, delay: float) -> None:
        self._delays.append(abs(delay))
        self._line.add(number, stamp)
        self._until_judging -= 1
        if self._until_judging <= 0:
            self._judge_delays()

    def _times(self, numbers: Array) -> Array:
        """On the line. When that has moved, they glide over to it, since a jump would be a gap."""
        line, period = self._line, self._line.slope
        times = line.over(numbers)
        if self._latest > -np.inf and abs(apart := self._latest - line.at(self._given)) > 1e-9:
            pace = period * (0.05 if abs(apart) < 0.02 else 0.4)
            if abs(apart) > pace:
                times += math.copysign(1, apart) * np.maximum(
                    abs(apart) - pace * (numbers - self._given), 0
                )
        if numbers.item(-1) - self._given > len(numbers) + 0.5:
            self._note_gaps(times, GAP_PERIODS * period)
        self._latest, self._given = times.item(-1), numbers.item(-1)
        return times


class SampleCounter:
    """How far each sample is from the one before, by the stream's counter if it has one."""

    _EXACT_FLOAT = 2**24

    def __init__(self, spec: StreamSpec) -> None:
        self._column, self._step = spec.counter, spec.counter_step
        self._limit = self._EXACT_FLOAT if spec.format == "float32" else np.inf
        self._last, self._highest = np.nan, 0.0

    def is_unbroken(self, values: Array) -> bool:
        if self._column is None:
            return True
        last = values.item(-1, self._column)
        if self._step < 1 or last - self._last != len(values) * self._step:
            return False
        self._last = last
        return True

    def steps(self, values: Array) -> Array:
        """Where it is reset or says nothing, the step is 1, and the stamps must show a loss."""
        if self._column is None:
            return np.ones(len(values))
        counts = values[:, self._column].astype(float)
        unit, packet = max(self._step, 1), round(1 / min(self._step, 1))
        steps = np.diff(counts, prepend=self._last) / unit
        self._highest = float(np.nanmax(counts, initial=np.fmax(self._highest, self._last)))
        self._last = counts.item(-1)
        if packet == 2 and self._highest <= 200:
            steps %= 100  # the Ganglion counts from 1 or from 101, with a 0 between the rounds
        elif (cycle := self._highest + unit) in (2**7, 2**8, 2**16):
            steps = np.where(steps < 0, steps + cycle / unit, steps)
        steps = (steps - 1) * packet + 1
        return np.where((steps > 1) & (counts < self._limit), steps.round(), 1)
