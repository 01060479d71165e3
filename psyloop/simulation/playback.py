"""Anyone's recording as the signals of any paradigm, while a simulated person presses the keys."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from decoders.core.samples import Array, Samples
from psyloop.errors import UserError
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import EngineEvent, Event, label_of, name_key
from psyloop.recordings.recording import Recording, StoredStream
from psyloop.simulation.participant import Participant, ParticipantSpec
from psyloop.simulation.replay import BLOCK_S, SPLICE_S, as_replayed
from stimuli.inputs import Input

MOST_IDLE_PASSES = 3


class Tape:
    """A recording with its pauses cut down to short gaps, and its end joined to its start by
    one."""

    def __init__(self, recording: Recording) -> None:
        usable = [
            one for one in recording.streams if not one.spec.problem or "eeg" in one.spec.kinds
        ]
        self.recording, self.streams = recording, usable or recording.streams
        self._firsts, self._lasts = self.streams[0].extent.T
        self.lengths = self._lasts - self._firsts
        ends = np.cumsum(self.lengths + SPLICE_S)
        self.starts, self.seconds = np.append(0, ends[:-1]), float(ends[-1])
        """Where each stretch begins on the tape, and the length of the whole."""

    def places(self, times: Array) -> Array:
        """Of the recording's times; NaN for those in a pause."""
        stretch = (self._firsts.searchsorted(times, "right") - 1).clip(0)
        into = times - self._firsts[stretch]
        return np.where(
            (into >= 0) & (into <= self.lengths[stretch]), self.starts[stretch] + into, np.nan
        )

    def trials(self) -> dict[str, list[float]]:
        """The places of the recording's events, by their labels."""
        events, found = self.recording.events, defaultdict(list)
        for event, place in zip(
            events, self.places(np.array([e.time for e in events])), strict=True
        ):
            if np.isfinite(place) and not event.kind:
                found[name_key(label_of(event))].append(float(place))
        return found

    def overlaps(self, stream: StoredStream) -> bool:
        return any(np.isfinite(self.places(block.times)).any() for block in stream.blocks())

    def played(self, stream: StoredStream, place: float, time: float) -> Iterator[Samples]:
        """Without end, from a place that is reached at this time."""
        for shift in itertools.count(time - place, self.seconds):
            for block in stream.blocks():
                times = self.places(block.times) + shift
                yield Samples(block.values, times)[times >= time - 1e-9]


class TapePlayer:
    def __init__(self, tape: Tape, stream: StoredStream, start: float) -> None:
        self.spec = as_replayed(stream.spec)
        self._tape, self._stream = tape, stream
        self._due = self._latest = start
        self.play(0, start)

    @property
    def next_time(self) -> float:
        return float(self._latest + 1 / self.spec.rate)

    def play(self, place: float, time: float | None = None) -> None:
        """By default straight on from the last sample."""
        self._blocks = self._tape.played(self._stream, place, time or self.next_time)
        self._ahead = Samples.empty(len(self.spec.labels))

    def hold(self, place: float, time: float) -> None:
        """After a gap, repeat the sample at this place."""
        first = next(one for one in self._tape.played(self._stream, place, 0) if len(one)).values[
            :1
        ]
        count, rate = max(1, round(self.spec.rate)), self.spec.rate
        self._ahead = self._ahead[:0]
        self._blocks = (
            Samples.regular(first.repeat(count, axis=0), rate, start)
            for start in itertools.count(time + SPLICE_S, count / rate)
        )

    def read(self, now: float) -> Chunk | None:
        if now < self._due:
            return None
        while not len(self._ahead):
            self._ahead = next(self._blocks)
        count = self._ahead.times.searchsorted(now, "right")
        sent, self._ahead = self._ahead[:count], self._ahead[count:]
        self._due = now + BLOCK_S / 2 if len(self._ahead) else now
        if not count:
            return None
        self._latest = sent.times[-1]
        return Chunk(sent.values.astype(np.float32), sent.times)


class Playback(Participant):
    """`actor` is the paradigm's simulated participant, of whom only the presses are used."""

    def __init__(
        self,
        who: ParticipantSpec,
        start: float,
        recording: Recording,
        actor: type[Participant],
        study: Any,
    ) -> None:
        super().__init__(who, start)
        self.tape = Tape(recording)
        self.players = [
            TapePlayer(self.tape, one, start)
            for one in self.tape.streams
            if self.tape.overlaps(one)
        ]
        self.senders += self.players
        slight = who.settings.model_copy(update={"channels": ["Cz"], "rate_hz": 64, "tracker_s": 0})
        self._actor = actor(replace(who, settings=slight), start)
        self._first_pause: float | None = None
        self._is_paused = False

    def see(self, event: Event) -> None:
        super().see(event)
        self._actor.see(event)
        self._watch_progress(event)

    def act(self, now: float) -> list[Input]:
        for sender in self._actor.senders:
            while sender.read(now):  # or what they plan to send would pile up
                pass
        return super().act(now) + self._actor.act(now)

    def _watch_progress(self, event: Event) -> None:
        """A trial that is longer than every stretch would be repeated for ever."""
        if event.kind is EngineEvent.TRIAL_START:
            self._first_pause = self._first_pause if self._is_paused else None
            self._is_paused = False
        elif event.kind is EngineEvent.PAUSE:
            self._is_paused, self._first_pause = True, self._first_pause or event.time
            if event.time - self._first_pause > MOST_IDLE_PASSES * self.tape.seconds + 60:
                raise UserError(
                    f"No trial fits between the gaps of {self.tape.recording.path}, whose longest "
                    f"stretch is {self.tape.lengths.max():.1f} s. Shorten the trials, or "
                    "replay another."
                )


class CuedPlayback(Playback):
    """Answers a stimulus with a recorded trial of the same kind.

    After `rig.show("cue", "left")`, the recording goes on from its next event called `left`.
    """

    stimulus = "cue"
    """The stimulus whose value names the kind of trial. A subclass can name another."""

    def __init__(
        self, who: ParticipantSpec, start: float, recording: Recording, *more: Any
    ) -> None:
        super().__init__(who, start, recording, *more)
        self._places = {name: itertools.cycle(own) for name, own in self.tape.trials().items()}

    def see(self, event: Event) -> None:
        super().see(event)
        is_cue = event.name == self.stimulus and not event.kind
        if is_cue and (places := self._places.get(name_key(str(event.value)))):
            place = next(places)
            for player in self.players:
                player.play(max(0, place + player.next_time - event.time))
