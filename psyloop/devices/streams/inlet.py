"""Reading one Lab Streaming Layer stream."""

import contextlib
import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from xml.etree import ElementTree

from psyloop.devices.liblsl import LostError, TimedOut, pylsl
from psyloop.devices.lsl import TIMEOUT_S
from psyloop.devices.streams.listening import LOOK_S, ListeningFeed, Pull, SilentStream
from psyloop.devices.streams.pulling import puller
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import quick_chunk
from psyloop.recordings.description import Description

logger = logging.getLogger(__name__)

OFFSET_EVERY_S = 5.0


class LslFeed(ListeningFeed):
    """An open inlet. It listens for `look_s` or more first, to learn what the stream carries."""

    def __init__(self, found: Any, role: str, settings: Stream, look_s: float = LOOK_S) -> None:
        self.uid: str = found.uid()
        try:
            self._inlet = pylsl.StreamInlet(found, recover=False, as_numpy=True)
            self.xml = self._inlet.info(TIMEOUT_S).as_xml()
            self._offset = self._inlet.time_correction(TIMEOUT_S)
            self._inlet.open_stream(TIMEOUT_S)
        except (LostError, TimedOut) as error:
            raise UserError(
                f"Stream {role} ({found.name()}) was found but does not answer. "
                "Restart its program, and check the firewall."
            ) from error
        told = Description.from_xml(ElementTree.fromstring(self.xml))
        self.created: float = found.created_at() + self._offset
        """When its sender opened the stream, on our clock."""
        self._offset_due = pylsl.local_clock() + OFFSET_EVERY_S
        most = max(256, round(told.rate))
        self._take = puller(self._inlet, most)
        self._begin(told, role, settings, look_s, most)

    def close(self) -> None:
        self._inlet.close_stream()

    def _pull(self) -> Pull | None:
        try:
            pulled = self._take()
        except LostError:
            self.is_lost = True
            return None
        if not pulled:
            return None
        if (now := pylsl.local_clock()) > self._offset_due:
            self._offset_due = now + OFFSET_EVERY_S
            with contextlib.suppress(LostError, TimedOut):
                self._offset = self._inlet.time_correction(0.0)  # liblsl measures on its own thread
        return quick_chunk((pulled[0], pulled[1], self._offset, None, None)), now


def open_feeds(found: Mapping[str, tuple[Any, Stream]], look_s: float = LOOK_S) -> list[LslFeed]:
    """Open streams side by side, since each takes a second or two."""
    with ThreadPoolExecutor(len(found) or 1) as pool:
        opening = {
            role: pool.submit(LslFeed, info, role, one, look_s)
            for role, (info, one) in found.items()
        }
    feeds = []
    for role, feed in opening.items():
        try:
            feeds.append(feed.result())
        except SilentStream as error:
            if not found[role][1].optional:
                raise
            logger.warning(f"{error} It is optional, so this run goes on without it.")
    return feeds
