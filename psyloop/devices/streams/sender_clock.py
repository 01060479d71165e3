"""Keeping a stream on our clock when its sender's is another, or is reset."""

import logging
from itertools import pairwise

import numpy as np

from psyloop.recordings.chunks import Chunk
from psyloop.recordings.timing.clocks import LowerEnvelope, slope_differs

logger = logging.getLogger(__name__)

RESET_S = 1.0  # no true stamp lies this far in the future, or behind the one before
OLDEST_S, OLDEST_EVENT_S = 5.0, 60.0  # nor this far in the past when it arrives
BEHIND_S, BEHIND_FOR_S = 0.015, 1.0
UNIX_S = 1e9
DRIFT_S, WINDOW_S = 0.025, 2.0  # a stream that is read once a frame can seem a frame late
LOOK_EVERY_S = 0.06  # a drift is slow, so most frames need not pay for watching it


class CountedStamps:
    """Finds a sender that stamps by its count of samples, while its amplifier runs at another
    rate."""

    def __init__(self, rate: float) -> None:
        self.delay_s = np.inf
        """From a sample to its arrival, before any drift."""
        self._period = 1 / rate
        self._until = 0.0
        self._lags: list[float] = []
        self._counted = 0
        self._was_off = False

    def drift(self, count: int, step_s: float, least_lag: float, now: float) -> float:
        """How far the stamps have fallen behind, once that is sure.

        The newest chunk has `count` samples, and moves the stamps on by `step_s`. Since the last
        call, no chunk has arrived sooner than `least_lag` after its stamp.
        """
        self._counted += abs(step_s - count * self._period) < 1e-6
        self._lags.append(least_lag)
        self._until = self._until or now + WINDOW_S
        if now < self._until or len(self._lags) < 8:
            return 0.0
        lag, is_counted = min(self._lags), self._counted > 0.8 * len(self._lags)
        self._lags, self._counted, self._until = [], 0, now + WINDOW_S
        self.delay_s = lag if self.delay_s == np.inf else self.delay_s
        was_off, self._was_off = self._was_off, is_counted and abs(lag - self.delay_s) > DRIFT_S
        return lag - self.delay_s if was_off and self._was_off else 0.0


class SenderClock:
    """Stamps that are not LSL's are mapped by their earliest arrivals, and so lack their delay."""

    def __init__(self, role: str, is_sampled: bool, rate: float = 0.0) -> None:
        self._counted = CountedStamps(rate) if rate and is_sampled else None
        self._delay_s = 0.0
        self._role, self._is_sampled = role, is_sampled
        self._arrivals: LowerEnvelope | None = None
        self._latest, self._least_lag = -np.inf, np.inf
        self._offset = self._on_time = self._look_due = 0.0
        self._lags: list[float] = []
        self.note = ""

    def learn(self, pulls: list[tuple[Chunk, float]]) -> list[Chunk]:
        """The first chunks, each with its arrival. They are mapped by what all of them show."""
        for chunk, arrival in pulls:
            self.follow(chunk, arrival)
        if self._arrivals and len(points := np.array([(c.stamps[-1], t) for c, t in pulls])) > 2:
            # A sender that counts its time at the wrong rate has a clock that runs fast or slow.
            x, y = (points - points[0]).T
            slope = np.polyfit(x, y, 1)[0] if slope_differs(points, 1.0) else 1.0
            self._arrivals = LowerEnvelope(float(slope), tuple(points[0]))
            for stamp, arrival in points[1:].tolist():
                self._arrivals.add(stamp, arrival)
            self._on_time, self._lags = pulls[-1][1], []
            self._latest = self._arrivals.at(points[-1, 0])
        return [self._mapped(chunk) for chunk, _ in pulls]

    def follow(self, chunk: Chunk, now: float) -> list[Chunk]:
        """The chunk with its offset corrected, cut where its stamps jump."""
        first, last = chunk.stamps.item(0), chunk.stamps.item(-1)
        if abs(last - first) <= RESET_S:
            time = last + chunk.clock_offset
            goes_on = abs(first + chunk.clock_offset - self._latest) < RESET_S
            if goes_on and abs(lag := now - time) < RESET_S and self._arrivals is None:  # usually
                step_s, self._latest = time - self._latest, time
                if lag < self._least_lag:
                    self._least_lag = lag
                if now > self._look_due:
                    self._look_for_drift(chunk, step_s, now)
                return [chunk]
            return [self._follow(chunk, now)]
        jumps = np.flatnonzero(abs(np.diff(chunk.stamps)) > RESET_S) + 1
        return [
            self._follow(chunk.rows(*rows), now)
            for rows in pairwise([0, *jumps, len(chunk.stamps)])
        ]

    def _look_for_drift(self, chunk: Chunk, step_s: float, now: float) -> None:
        lag, self._least_lag, self._look_due = self._least_lag, np.inf, now + LOOK_EVERY_S
        counted = self._counted
        if not counted or not (drift_s := counted.drift(len(chunk.stamps), step_s, lag, now)):
            return
        stamp, time, delay_s = chunk.stamps.item(-1), self._latest + drift_s, counted.delay_s
        self._arrivals, self._delay_s = LowerEnvelope(1.0, (stamp, time + delay_s)), delay_s
        self._on_time = time + delay_s
        logger.warning(
            f"Stream {self._role} is stamped by its count of samples, and its stamps have "
            f"drifted by {1000 * drift_s:+.0f} ms. From now on, its samples are placed by when "
            "they arrive. Better, set its program to stamp each chunk with LSL's local_clock()."
        )

    def _follow(self, chunk: Chunk, now: float) -> Chunk:
        stamp, mapped = chunk.stamps.item(-1), self._mapped(chunk)
        time, is_first = stamp + mapped.clock_offset, self._latest == -np.inf
        if not self._is_sampled:
            has_jumped = abs(now - time) > OLDEST_EVENT_S
        elif is_first:
            has_jumped = not -RESET_S < now - time < OLDEST_S
        else:
            has_jumped = (
                time > now + RESET_S
                or mapped.stamps.item(0) + mapped.clock_offset < self._latest - RESET_S
            )
        if has_jumped:
            is_ours = abs(now - stamp - chunk.clock_offset) < RESET_S
            self._arrivals, self._on_time = (
                None if is_ours else LowerEnvelope(1.0, (stamp, now)),
                now,
            )
            self._delay_s = 0.0
            self._tell(stamp, is_first)
        elif self._arrivals:
            self._arrive(self._arrivals, stamp, now)
        mapped = self._mapped(chunk) if has_jumped or self._arrivals else mapped
        self._latest = stamp + mapped.clock_offset
        return mapped

    def _arrive(self, arrivals: LowerEnvelope, stamp: float, now: float) -> None:
        """A sender that counts its own time falls behind for good when it pauses or loses
        samples."""
        if (lag := now - arrivals.at(stamp)) < BEHIND_S:
            self._on_time, self._lags = now, []
        else:
            self._lags.append(lag)
        if now - self._on_time > BEHIND_FOR_S and len(self._lags) > 15 and self._is_sampled:
            arrivals.lower(-min(self._lags))
            self._on_time, self._lags = now, []
        if not self._lags:
            arrivals.add(stamp, now)

    def _mapped(self, chunk: Chunk) -> Chunk:
        if self._arrivals is None:
            return chunk
        offset = self._arrivals.at(stamp := chunk.stamps.item(-1)) - stamp - self._delay_s
        if abs(offset - self._offset) > 2e-4:  # the recording holds every change
            self._offset = offset
        return chunk._replace(clock_offset=self._offset)

    def _tell(self, stamp: float, is_first: bool) -> None:
        if not is_first:
            logger.warning(f"The clock of stream {self._role} has jumped. Its times are corrected.")
            return
        self.note = (
            f"Its stamps are {'Unix time' if stamp > UNIX_S else 'on a clock of its own'}, so its "
            "samples are placed by when they arrive, and their delay is unknown. Better, set its "
            "program to stamp with LSL's local_clock(); in muse-lsl that is --lsltime."
        )
        if not self._is_sampled:
            logger.warning(f"Stream {self._role}: {self.note}")
