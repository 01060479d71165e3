"""What the experimenter did, as events, and what follows from that for a run's blocks and
trials."""

import bisect
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from psyloop.recordings.events import Event

PHRASES = {
    "note": "Note: {}",
    "override": "Overrode a refusal, because: {}",
    "paused": "Paused: {}",
    "went_on": "Went on",
    "ended": "Ended the run",
    "block_repeated": "Repeated block {}",
    "block_skipped": "Skipped block {}",
    "block_extended": "Added another pass of calibration block {}",
    "calibration_accepted": "Accepted the calibration",
    "decoder_retired": "Set the decoder aside as {}",
    "decoder_loaded": "Started from the decoder {}",
    "channel_marked": "Marked channel {} as bad, to be interpolated",
    "channel_unmarked": "Took channel {} back into use",
    "flicker_screened": "Confirmed the screening for photosensitive epilepsy. {}",
    "device_changed": "Went on with another device for stream {}",
    "focus_lost": "The participant's window lost the keyboard",
    "focus_back": "The participant's window has the keyboard again",
}


def phrase(event: Event) -> str:
    return PHRASES[event.name].format(event.value)


class Progress:
    """Follows a run's events, as they happen or when it is resumed.

    After an event that `seals` names, no block can be repeated up to its own plus that number.
    """

    def __init__(self, seals: Mapping[str, int], events: Iterable[Event] = ()) -> None:
        self.finished: set[int] = set()
        self.repeats: Counter[int] = Counter()
        self.marked: set[str] = set()
        self.sealed = 0
        self.actions: list[Event] = []
        self._seals = seals
        for event in events:
            self.take(event)

    def take(self, event: Event) -> None:
        name = event.name
        if name == "block_end":
            self.finished.add(event.block)
        elif name in self._seals:
            self.sealed = max(self.sealed, event.block + self._seals[name])
        elif name in PHRASES:
            self.actions.append(event)
            if name == "block_skipped":
                self.finished.add(int(event.value))
            elif name in ("block_repeated", "block_extended"):
                self.finished.discard(int(event.value))
                self.repeats[int(event.value)] += 1
            elif name in ("channel_marked", "channel_unmarked"):
                (self.marked.add if name == "channel_marked" else self.marked.discard)(event.value)


def superseded(events: Iterable[Event]) -> set[int]:
    """The trials of a block that was repeated, or that was broken off and then run again."""
    gone: set[int] = set()
    every: dict[int, set[int]] = {}
    unfinished: dict[int, set[int]] = {}
    broken: dict[int, set[int]] = {}
    for event in events:
        block = event.block
        if event.name == "block_start":
            broken.setdefault(block, set()).update(unfinished.pop(block, ()))
        elif event.name == "block_end":
            unfinished.pop(block, None)
        elif event.name == "block_repeated":
            gone |= every.get(int(event.value), set())
        elif event.name == "trial_end" and block:
            gone |= broken.pop(block, set())
            every.setdefault(block, set()).add(event.trial)
            unfinished.setdefault(block, set()).add(event.trial)
    return gone


def superseded_answers(rows: Sequence[Mapping[str, str]], events: Sequence[Event]) -> list[bool]:
    """For each answer: whether its block was repeated, or its question asked again on a resume."""
    starts = [event.time for event in events if event.name in ("run_start", "block_start")]
    repeated = {int(e.value): e.time for e in events if e.name == "block_repeated"}
    keys = [(int(row["block"]), row["questionnaire"], row["item"]) for row in rows]
    times = [float(row["time"]) for row in rows]
    passes = [bisect.bisect_left(starts, time) for time in times]
    latest = dict(zip(keys, passes, strict=True))
    return [
        own < latest[key] or time <= repeated.get(key[0], -math.inf)
        for key, time, own in zip(keys, times, passes, strict=True)
    ]
