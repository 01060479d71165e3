"""What the experimenter did, as events, and what follows from that for a run's blocks and
trials."""

import bisect
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from psyloop.recordings.events import EngineEvent, Event

PHRASES = {
    EngineEvent.NOTE: "Note: {}",
    EngineEvent.OVERRIDE: "Overrode a refusal, because: {}",
    EngineEvent.PAUSED: "Paused: {}",
    EngineEvent.WENT_ON: "Went on",
    EngineEvent.ENDED: "Ended the run",
    EngineEvent.BLOCK_REPEATED: "Repeated block {}",
    EngineEvent.BLOCK_SKIPPED: "Skipped block {}",
    EngineEvent.BLOCK_EXTENDED: "Added another pass of calibration block {}",
    EngineEvent.CALIBRATION_ACCEPTED: "Accepted the calibration",
    EngineEvent.DECODER_RETIRED: "Set the decoder aside as {}",
    EngineEvent.DECODER_LOADED: "Started from the decoder {}",
    EngineEvent.CHANNEL_MARKED: "Marked channel {} as bad, to be interpolated",
    EngineEvent.CHANNEL_UNMARKED: "Took channel {} back into use",
    EngineEvent.FLICKER_SCREENED: "Confirmed the screening for photosensitive epilepsy. {}",
    EngineEvent.DEVICE_CHANGED: "Went on with another device for stream {}",
    EngineEvent.STATE_RESET: "The script was started again, which reset its variables {}",
    EngineEvent.FOCUS_LOST: "The participant's window lost the keyboard",
    EngineEvent.FOCUS_BACK: "The participant's window has the keyboard again",
}


def phrase(event: Event) -> str:
    return PHRASES[EngineEvent(event.name)].format(event.value)


class Progress:
    """Follows a run's events, as they happen or when it is resumed.

    After an `irreversible` event, no block can be repeated up to its own plus that number.
    """

    def __init__(self, irreversible: Mapping[str, int], events: Iterable[Event] = ()) -> None:
        self.finished: set[int] = set()
        self.repeats: Counter[int] = Counter()
        self.marked: set[str] = set()
        self.answered: set[str] = set()
        self.questions_due: set[int] = set()
        """Finished blocks whose questions have yet to be answered."""
        self.unreviewed: dict[str, Any] | None = None
        """The `facts` and the `problem` of a decoder that waits to be accepted."""
        self.fixed_up_to = 0
        self.is_past_practice = False
        self.trained_on: list[int] = []
        self.actions: list[Event] = []
        self._irreversible = irreversible
        for event in events:
            self.take(event)

    def take(self, event: Event) -> None:
        name = event.kind
        if name is EngineEvent.BLOCK_END:
            self.finished.add(event.block)
            self.questions_due |= {event.block} if event.details.get("has_questions") else set()
        elif name is EngineEvent.QUESTIONNAIRE_DONE:
            self.answered.add(event.value)
            self.questions_due.discard(event.block)
        elif name is EngineEvent.CALIBRATION_OFFERED:
            self.unreviewed = event.details
        elif name in (EngineEvent.PRACTICE_DONE, EngineEvent.BLOCK_START):
            self.is_past_practice = True
        elif name is EngineEvent.DECODER_SAVED:
            self.trained_on = event.details["blocks"]
        elif event.name in self._irreversible:
            self.fixed_up_to = max(self.fixed_up_to, event.block + self._irreversible[event.name])
        elif name in PHRASES:
            self.actions.append(event)
            if name in (EngineEvent.CALIBRATION_ACCEPTED, EngineEvent.DECODER_RETIRED):
                self.unreviewed = None
            elif name == EngineEvent.BLOCK_SKIPPED:
                self.finished.add(int(event.value))
                self.questions_due.discard(int(event.value))
            elif name in (EngineEvent.BLOCK_REPEATED, EngineEvent.BLOCK_EXTENDED):
                self.finished.discard(int(event.value))
                self.repeats[int(event.value)] += 1
            elif name in (EngineEvent.CHANNEL_MARKED, EngineEvent.CHANNEL_UNMARKED):
                (self.marked.add if name == EngineEvent.CHANNEL_MARKED else self.marked.discard)(
                    event.value
                )


def superseded(events: Iterable[Event]) -> set[int]:
    """The trials of a block that was repeated, or that was broken off and then run again."""
    gone: set[int] = set()
    every: dict[int, set[int]] = {}
    unfinished: dict[int, set[int]] = {}
    broken: dict[int, set[int]] = {}
    for event in events:
        block = event.block
        if event.kind is EngineEvent.BLOCK_START:
            broken.setdefault(block, set()).update(unfinished.pop(block, ()))
        elif event.kind is EngineEvent.BLOCK_END:
            unfinished.pop(block, None)
        elif event.kind is EngineEvent.BLOCK_REPEATED:
            gone |= every.get(int(event.value), set())
        elif event.kind is EngineEvent.TRIAL_END and block:
            gone |= broken.pop(block, set())
            every.setdefault(block, set()).add(event.trial)
            unfinished.setdefault(block, set()).add(event.trial)
    return gone


def superseded_answers(rows: Sequence[Mapping[str, str]], events: Sequence[Event]) -> list[bool]:
    """For each answer: whether its block was repeated, or its question asked again on a resume."""
    starts = [
        event.time
        for event in events
        if event.kind in (EngineEvent.RUN_START, EngineEvent.BLOCK_START)
    ]
    repeated = {int(e.value): e.time for e in events if e.kind is EngineEvent.BLOCK_REPEATED}
    keys = [
        (int(row["block"]), row["questionnaire"], row["item"], row.get("when") or "")
        for row in rows
    ]
    times = [float(row["time"]) for row in rows]
    passes = [bisect.bisect_left(starts, time) for time in times]
    latest = dict(zip(keys, passes, strict=True))
    return [
        own < latest[key] or time <= repeated.get(key[0], -math.inf)
        for key, time, own in zip(keys, times, passes, strict=True)
    ]
