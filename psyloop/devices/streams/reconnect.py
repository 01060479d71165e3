"""A lab's stream that outlives its sender's restart."""

import logging
import threading
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from psyloop.devices.liblsl import pylsl
from psyloop.devices.streams import discovery
from psyloop.devices.streams.boards import BoardFeed
from psyloop.devices.streams.inlet import LslFeed
from psyloop.devices.streams.listening import ListeningFeed
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.meaning import finding
from psyloop.recordings.spec import VOLTAGES
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

SILENCE_S = 1.0


class Stranger(NamedTuple):
    uid: str
    device: str


class Reconnecting:
    """When the stream falls silent, a thread seeks the same device. Channels keep their places.

    Any other device that would fit may be another room's. It is only named, as the `stranger`,
    until the experimenter has it `accepted`.
    """

    def __init__(self, feed: ListeningFeed, settings: Stream) -> None:
        self.spec, self.xml = feed.spec, feed.xml
        self._feed, self._settings = feed, settings
        self._columns: list[int] | None = None
        self._successor: ListeningFeed | None = None
        self._opened = pylsl.local_clock()
        self._is_searching = self._is_closed = self._has_just_read = False
        self._told = ""
        self.stranger: Stranger | None = None
        self.accepted: Stranger | None = None
        self.changes: deque[tuple[str, str]] = deque()
        """The earlier device and the one that has taken its place."""
        self._older: set[str] = set()

    def read(self) -> Chunk | None:
        if chunk := self._feed.read():
            self._has_just_read, self.stranger = True, None
            return chunk._replace(values=chunk.values[:, self._columns]) if self._columns else chunk
        if self._has_just_read:
            self._has_just_read = False
        elif successor := self._successor:
            self._feed.close()
            if self.accepted and self.accepted.uid == getattr(successor, "uid", None):
                self.changes.append((self._feed.description.device, self.accepted.device))
            self.stranger = self.accepted = None
            self._feed, self._successor, self._opened = successor, None, pylsl.local_clock()
            self._columns, self._told = successor.spec.columns_like(self.spec), ""
        elif not self._is_searching and self._is_gone():
            self._is_searching = True
            threading.Thread(target=self._search, name="psyloop-reconnect", daemon=True).start()
        return None

    def close(self) -> None:
        self._is_closed = True
        self._feed.close()
        if self._successor:
            self._successor.close()

    def _is_gone(self) -> bool:
        quiet_s = pylsl.local_clock() - max(self._opened, self._feed.heard)
        is_silent = self.spec.rate and quiet_s > SILENCE_S + self.spec.burst_s
        return bool(self._feed.is_lost or is_silent) and not self._is_closed

    def _search(self) -> None:
        while self._is_gone() and not self._successor:
            try:
                self._successor = self._find()
            except UserError as error:
                if str(error) != self._told:
                    logger.warning(error, extra=as_long_as(lambda: self._is_searching))
                self._told = str(error)
        self._is_searching = False

    def _reopen(self) -> ListeningFeed | None:
        if isinstance(self._feed, LslFeed):
            return self._seek(self._feed)
        self._feed.close()  # BrainFlow does not open a board twice
        time.sleep(SILENCE_S)
        return None if self._is_closed else BoardFeed(self.spec.role, self._settings)

    def _seek(self, lost: LslFeed) -> LslFeed | None:
        role, visible = self.spec.role, discovery.search({}, 0)
        fitting = finding.candidates(role, self._settings, [told for told, _ in visible])
        found = {
            Stranger(info.uid(), told.device): info for told, info in visible if told in fitting
        }
        for one, info in found.items():
            if one.uid == lost.uid:  # it has only stalled, or the network has
                return LslFeed(info, role, self._settings) if lost.is_lost else None
        if self.accepted and self.accepted in found:
            return LslFeed(found[self.accepted], role, self._settings)
        twins = [one for one in found if one.device == lost.description.device]
        opened = [
            LslFeed(found[one], role, self._settings) for one in twins if one.uid not in self._older
        ]
        # Two devices can look alike. One that was sending beside ours is not ours.
        restarted = [feed for feed in opened if feed.created > max(lost.heard, lost.created)]
        self._older |= {feed.uid for feed in opened if feed not in restarted}
        for feed in opened:
            if restarted != [feed]:
                feed.close()
        if len(restarted) > 1:
            raise finding.SeveralStreams(role, [feed.description for feed in restarted])
        if restarted:
            return restarted[0]
        self.stranger = next(iter(found)) if len(found) == 1 and self._is_gone() else None
        if len(found) > 1:
            raise UserError(
                f"Stream {role} has not come back. {len(found)} other devices would fit, and none "
                f"is taken: {'; '.join(one.device for one in found)}. Restart the program of the "
                "participant's device."
            )
        return None

    def _find(self) -> ListeningFeed | None:
        if not (feed := self._reopen()):
            return None
        if (
            problem := feed.spec.problem
            or feed.spec.mismatch(self.spec)
            or self._other_numbers(feed)
        ):
            feed.close()
            raise UserError(f"A stream is back, but {problem} Restore its earlier settings.")
        logger.info(f"Stream {self.spec.role} is back, from {feed.description.name}.")
        return feed

    def _other_numbers(self, feed: ListeningFeed) -> str:
        scales = np.array(feed.spec.scales)[feed.spec.columns_like(self.spec)]
        is_kept = (scales == self.spec.scales) | ~np.isin(self.spec.kinds, VOLTAGES)
        is_same = feed.spec.format == self.spec.format and is_kept.all()
        return "" if is_same else f"{self.spec.role} has another unit or number format."
