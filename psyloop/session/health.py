"""Watching a run's streams, disk and frames."""

import logging
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from psyloop.recordings.events import EngineEvent
from psyloop.session.signals import Stream
from psyloop.store.writing.log import RunLog
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)


class Health:
    def __init__(
        self, streams: Sequence[Stream], log: RunLog, stall_s: float, patience_s: float
    ) -> None:
        """A disk that fails gets `patience_s` to be cleaned, while the data wait in memory."""
        self._streams, self._log, self._stall_s, self._patience_s = (
            streams,
            log,
            stall_s,
            patience_s,
        )
        # A task that needs the eyes offers its own way out when the tracker is lost.
        self._needed = [stream for stream in streams if "gaze" not in stream.spec.kinds]
        self._gaps_logged = [0] * len(streams)
        self._disk_failed: float | None = None
        self._failed: set[str] = set()
        self._latencies: Counter[int] = Counter()

    def fault(self, since: float, now: float) -> str:
        """Why a task that began at `since` cannot go on, if it cannot."""
        for stream in self._needed:
            if fault := stream.fault(since, now, self._stall_s):
                return fault
        return "The data cannot be saved." if self._disk_failed else ""

    def after_flip(self, shown: float, interval: float, frame_s: float) -> None:
        log = self._log
        if log.flusher.error or self._disk_failed:
            self._watch_disk(log.flusher.error)
        for n, stream in enumerate(self._streams):
            if len(stream.timeline.gaps) > self._gaps_logged[n]:
                self._log_gaps(n)
            while stream.guard and stream.guard.changes:
                self._log_channel(*stream.guard.changes.pop(0))
            if stream.pulled == stream.pulled:  # not NaN
                if log.trial_start is not None and stream.spec.role == "eeg":
                    self._latencies[round(1000 * (shown - stream.pulled))] += 1
                stream.pulled = np.nan
        if log.trial_start is not None:
            log.session["frames"] += 1
            if interval > 1.5 * frame_s and shown - interval > log.trial_start:
                log.late_frames += 1
                log.session["late_frames"] += 1

    def sum_up(self) -> None:
        if self._latencies:
            ms, counts = np.transpose(sorted(self._latencies.items()))
            median, p99 = ms[np.searchsorted(counts.cumsum() / counts.sum(), (0.5, 0.99))].tolist()
            self._log.session["loop_latency_ms"] = {"median": median, "p99": p99}

    def _log_gaps(self, n: int) -> None:
        stream = self._streams[n]
        for start, end in (
            () if stream.is_calibrating else stream.timeline.gaps[self._gaps_logged[n] :]
        ):
            self._log.session["gaps"].append({"stream": stream.spec.role, "from": start, "to": end})
            self._log.event(EngineEvent.GAP, stream.spec.role, start, seconds=end - start)
        self._gaps_logged[n] = len(stream.timeline.gaps)

    def _log_channel(self, moment: float, label: str, fault: str, stand_ins: list[str]) -> None:
        self._failed = self._failed | {label} if fault else self._failed - {label}
        if fault:
            self._log.event(
                EngineEvent.CHANNEL_FAILED, label, moment, fault=fault, interpolated_from=stand_ins
            )
        else:
            self._log.event(EngineEvent.CHANNEL_BACK, label, moment)
        if fault in ("flat", "railed", "NaN"):
            logger.warning(
                f"Channel {label} is {fault}. It is interpolated until it works again.",
                extra=as_long_as(lambda: label in self._failed),
            )
        elif not fault:
            logger.info(f"Channel {label} is in use again.")

    def _watch_disk(self, error: Exception | None) -> None:
        if error is None:
            self._disk_failed = None
            logger.info("The disk works again, and nothing was lost.")
            return
        failed = self._disk_failed or time.monotonic()
        if not isinstance(error, OSError) or time.monotonic() - failed >= self._patience_s:
            raise error
        is_new, self._disk_failed = self._disk_failed is None, failed
        if is_new:
            logger.warning(
                f"{error} The data wait in memory for up to {self._patience_s:g} s.",
                extra=as_long_as(lambda: self._disk_failed),
            )
