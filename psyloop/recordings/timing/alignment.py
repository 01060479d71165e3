"""Matching the triggers in a vendor's file with those that a run sent."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.events import Event
from psyloop.recordings.triggers import LOW_BYTE, worded_code

NEAR_S = 0.02  # a USB trigger box may be this late
USUAL_DRIFT, MOST_DRIFT = 2e-4, 1e-3
WINDOW, ANCHORS, TRIED = 24, 6, 3
LEAST_MATCHES = 6
MOST_WORDS = 3


class Train(NamedTuple):
    """Triggers in order of time."""

    times: Array
    codes: Array

    def within(self, start: float, stop: float) -> "Train":
        kept = (self.times >= start) & (self.times <= stop)
        return Train(self.times[kept], self.codes[kept])


@dataclass(frozen=True)
class Line:
    """run's time = offset + slope × file's time, and the pairs that it was fitted to."""

    offset: float
    slope: float
    sent: Array
    heard: Array
    residuals: Array

    def to_run(self, times: Array) -> Array:
        return self.offset + self.slope * times


def trains_in(events: Sequence[Event]) -> list[Train]:
    """A file's triggers, in each way that its markers can be read.

    BrainVision Recorder calls some input lines `S` and others `R`; with eight lines, four of each.
    """
    by_word: dict[str, dict[float, int]] = defaultdict(dict)
    for event in events:
        for text in event.details.get("fields", {}).values():
            if worded := worded_code(text):
                by_word[worded[0]].setdefault(event.time, worded[1])
    low, high = by_word.pop("s", {}), by_word.get("r", {})
    readings = [low, *sorted(by_word.values(), key=len, reverse=True)[:MOST_WORDS]]
    if high:
        readings.append({t: low.get(t, 0) + 16 * high.get(t, 0) for t in low | high})
    trains = []
    for reading in readings:
        times = sorted(time for time, code in reading.items() if code & LOW_BYTE)
        trains.append(Train(np.array(times), np.array([reading[t] for t in times], int) & LOW_BYTE))
    return sorted(trains, key=lambda train: -len(train.times))


def align(sent: Train, heard: Train) -> Line | None:
    """The line on which most triggers agree in time and code."""
    if min(len(sent.times), len(heard.times)) < LEAST_MATCHES:
        return None
    lines = []
    for first in np.unique(np.linspace(0, max(len(heard.times) - WINDOW, 0), ANCHORS).astype(int)):
        window = Train(heard.times[first : first + WINDOW], heard.codes[first : first + WINDOW])
        for offset in _likely_offsets(sent, window):
            lines.append(
                _grown(sent, heard, float(np.median(window.times)), offset, np.ptp(window.times))
            )
    return max(filter(None, lines), key=lambda line: len(line.sent), default=None)


def _nearest(train: Train, times: Array, codes: Array) -> tuple[Array, Array]:
    """For each trigger, the index of the train's nearest with its code, and how far that is."""
    found, distance = np.zeros(times.shape, int), np.full(times.shape, np.inf)
    for code in np.intersect1d(codes, train.codes):
        rows, own = np.flatnonzero(train.codes == code), np.broadcast_to(codes == code, times.shape)
        middles = (train.times[rows][1:] + train.times[rows][:-1]) / 2
        found[own] = rows[middles.searchsorted(times[own])]
        distance[own] = abs(train.times[found[own]] - times[own])
    return found, distance


def _likely_offsets(sent: Train, window: Train) -> list[float]:
    """Each pairing of the window's two rarest triggers with a sent one is put to the vote."""
    counts = np.bincount(sent.codes, minlength=window.codes.max() + 1)[window.codes]
    rarest = np.argsort(np.where(counts, counts, np.inf), kind="stable")[:2]
    offsets = np.concatenate(
        [sent.times[sent.codes == window.codes[n]] - window.times[n] for n in rarest]
    )
    distance = _nearest(sent, offsets[:, None] + window.times, window.codes)[1]
    votes = (distance < NEAR_S + USUAL_DRIFT * np.ptp(window.times)).sum(axis=1)
    return list(offsets[np.argsort(-votes, kind="stable")[:TRIED]])


def _grown(sent: Train, heard: Train, middle: float, offset: float, reach: float) -> Line | None:
    """Fit near the middle, and then ever further out, so that drift never slips by a trigger."""
    slope, whole, reach = 1.0, np.ptp(heard.times), max(reach, 1.0)
    for near in [
        *(reach * 2.0 ** np.arange(max(np.log2(whole / reach + 1), 0) + 1)),
        np.inf,
        np.inf,
    ]:
        found, distance = _nearest(sent, offset + slope * heard.times, heard.codes)
        slack = NEAR_S + (USUAL_DRIFT * reach if near == reach else 0)
        rows = np.flatnonzero((distance < slack) & (abs(heard.times - middle) <= near))
        rows = rows[np.argsort(distance[rows], kind="stable")]
        rows = np.sort(rows[np.unique(found[rows], return_index=True)[1]])  # each is heard once
        if len(rows) < 2:
            return None
        x, y = heard.times[rows], sent.times[found[rows]]
        slope = np.clip(np.polyfit(x - x[0], y - y[0], 1)[0], 1 - MOST_DRIFT, 1 + MOST_DRIFT)
        offset = float(np.mean(y - slope * x))
    if len(rows) < LEAST_MATCHES:
        return None
    # Over a short stretch, one sample's rounding looks like a drift. Clocks seldom differ much.
    doubt = np.ptp(y - slope * x) / max(np.ptp(x), 1e-9) / 2
    slope = 1 + (slope - 1) * USUAL_DRIFT**2 / (USUAL_DRIFT**2 + doubt**2)
    offset = float(np.mean(y - slope * x))
    return Line(offset, float(slope), found[rows], rows, y - offset - slope * x)
