"""A live stream that is listened to for a moment first, to learn what it carries."""

import time
from collections import deque
from dataclasses import replace

import numpy as np

from decoders.core.samples import Array
from psyloop.devices.liblsl import pylsl
from psyloop.devices.streams.sender_clock import RESET_S, SenderClock
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.description import Description
from psyloop.recordings.meaning.channels import WRONG_RATE, interpret
from psyloop.recordings.spec import CHANNEL_KINDS, StreamSpec
from psyloop.recordings.timing.clocks import measured_rate

LOOK_S, LOOK_AT_MOST_S, LOOK_BURSTS = 1.0, 5.0, 8
LATE_S = 0.5
Pull = tuple[Chunk, float]
"""With when it arrived."""


class SilentStream(UserError):
    pass


class ListeningFeed:
    """A subclass opens its device, and then calls `_begin`."""

    xml = ""
    is_lost = False
    heard = -np.inf
    """When samples last arrived."""

    def _begin(
        self, told: Description, role: str, settings: Stream, look_s: float, capacity: float
    ) -> None:
        """A pull of fewer samples than `capacity` has taken all that there were."""
        self.description, self._capacity, self._is_drained = told, capacity, False
        is_signal = bool(told.rate or settings.rate_hz or role in CHANNEL_KINDS[:-1])
        is_sampled = is_signal and told.format != "string"
        self._clock = SenderClock(role, is_sampled, told.rate)
        pulls = self._listen(role, look_s) if is_sampled else []
        self._unread = deque(self._clock.learn(pulls))
        self.first_look: list[Pull] = [
            (c, pull[1]) for c, pull in zip(self._unread, pulls, strict=True)
        ]
        self.spec = self._interpret(role, settings)

    def read(self) -> Chunk | None:
        if self._unread:
            return self._unread.popleft()
        if self._is_drained:  # a reader goes on until None, which then needs no second pull
            self._is_drained = False
            return None
        if not (pull := self._pull()):
            return None
        chunk, self.heard = pull
        self._is_drained = len(chunk.stamps) < self._capacity
        parts = self._clock.follow(chunk, self.heard)
        if len(parts) > 1:
            self._unread.extend(parts[1:])
        return parts[0]

    def close(self) -> None:
        raise NotImplementedError

    def _pull(self) -> Pull | None:
        raise NotImplementedError

    def _listen(self, role: str, seconds: float) -> list[Pull]:
        pulls: list[Pull] = []
        start = due = pylsl.local_clock()
        due += seconds
        while not self.is_lost:
            if pull := self._pull():
                pulls.append(pull)
            else:
                time.sleep(0.001)
            if (now := pylsl.local_clock()) > due:
                if now - start > LOOK_AT_MOST_S or self._has_shown_itself(pulls):
                    break
                due += 0.5
        if not pulls:
            raise SilentStream(
                f"Stream {role} ({self.description.name}) sent no sample in {LOOK_AT_MOST_S:g} s. "
                "Start the acquisition in its program."
            )
        return _without_unstamped(pulls, self.description.rate)

    def _has_shown_itself(self, pulls: list[Pull]) -> bool:
        """Whether enough bursts have come, and its rate is the stated one or clearly another."""
        arrivals = np.array([arrival for _, arrival in pulls])
        if len(pulls) < LOOK_BURSTS or np.ptp(arrivals) < (LOOK_BURSTS - 1.5) * _burst_s(arrivals):
            return False
        stamps, stated = np.concatenate([chunk.stamps for chunk, _ in pulls]), self.description.rate
        if (
            stated
            and abs((len(stamps) - len(pulls[0][0].stamps)) / np.ptp(arrivals) / stated - 1) > 0.03
        ):
            return bool(np.ptp(arrivals) > 3)  # the stamps may be counted at the wrong rate too
        rate, error = measured_rate(np.arange(len(stamps)), stamps, stated)
        return not stated or abs(rate / stated - 1) < WRONG_RATE or error < WRONG_RATE / 6

    def _interpret(self, role: str, settings: Stream) -> StreamSpec:
        if not self.first_look:
            return interpret(
                self.description, role, settings, np.empty((0, len(self.description.channels)))
            )
        values = np.concatenate([chunk.values for chunk in self._unread])
        stamps = np.concatenate([chunk.taken for chunk in self._unread])
        spec = interpret(self.description, role, settings, values, stamps)
        notes = [*spec.notes, *filter(None, [self._clock.note])]
        age_s = min(arrival - chunk.taken[-1] for chunk, arrival in self.first_look)
        if not -LATE_S / 5 < age_s < LATE_S:
            notes.append(
                f"Its samples arrive {abs(age_s):.2f} s {'after' if age_s > 0 else 'before'} their "
                "stamps, which are trusted. Check how its program stamps them."
            )
        if (burst_s := _burst_s(np.array([arrival for _, arrival in self.first_look]))) > 0.2:
            notes.append(
                f"Its samples come in bursts, {burst_s:.2f} s apart. With a USB serial adapter, "
                "set its latency timer to 1 ms."
            )
        return replace(spec, burst_s=burst_s, notes=notes)


def _without_unstamped(pulls: list[Pull], rate: float) -> list[Pull]:
    """Only a chunk's first sample is sent with a stamp. An inlet that joins in the middle of one
    counts the rest of it from 0."""
    stamps = np.concatenate([chunk.stamps for chunk, _ in pulls])
    jumps = np.flatnonzero(np.diff(stamps) > RESET_S)
    if not len(jumps) or not np.isclose(stamps[0] * rate, 1):
        return pulls
    kept, unstamped = [], int(jumps[0]) + 1
    for chunk, arrival in pulls:
        if unstamped < len(chunk.stamps):
            kept.append((chunk.rows(unstamped, None), arrival))
        unstamped = max(0, unstamped - len(chunk.stamps))
    return kept


def _burst_s(arrivals: Array) -> float:
    """The pause between arrivals in which the stream spends half its time."""
    pauses = np.sort(np.diff(arrivals))
    return float(pauses[pauses.cumsum().searchsorted(pauses.sum() / 2)]) if len(pauses) else 0.0
