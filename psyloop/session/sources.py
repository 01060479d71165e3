"""Where a session's signals come from."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from psyloop.devices.feed import Feed
from psyloop.devices.iohub.tracker import Tracker
from psyloop.devices.responses.button_box import ButtonBoxFeed
from psyloop.devices.streams import discovery
from psyloop.devices.streams.boards import BoardFeed
from psyloop.devices.streams.listening import ListeningFeed
from psyloop.devices.streams.reconnect import Reconnecting
from psyloop.errors import UserError
from psyloop.protocol.lab import Lab, Stream
from psyloop.recordings.events import Event
from psyloop.recordings.recording import Segment
from stimuli.inputs import Input

logger = logging.getLogger(__name__)


class Source:
    """Feeds, and someone to show things to. A person needs no telling, and uses the keyboard."""

    kind = "lsl"
    """As `session.json` names it."""
    feeds: Sequence[Feed] = ()
    replayed: Sequence[Path] = ()
    segments: Sequence[Segment] = ()
    """Stretches of those recordings whose stimulus order the blocks follow."""
    replay: Mapping[str, Any] = {}
    """How they were read, and after how long they start over."""
    tracker: Tracker | None = None
    known_stimuli: Callable[[Event], bool] | None = None
    is_on_demand = False
    """Whether its samples are made when they are read, and are the same whenever that is."""
    clock_shift = 0.0
    """The run's clock minus the LSL clock: 0, unless the run was resumed after a reboot."""

    def tell(self, event: Event) -> None:
        pass

    def answers(self, stimulus: Event) -> bool:
        """False where a simulated participant is known to do nothing on seeing it."""
        return self.known_stimuli is None or self.known_stimuli(stimulus)

    def take_inputs(self) -> list[Input]:
        return []

    def add_tracker(self, lab: Lab) -> None:
        """In the place of any other gaze."""
        self.tracker = Tracker(lab)
        for feed in self.feeds:
            if feed.spec.role == "gaze":
                feed.close()
        self.feeds = [*(feed for feed in self.feeds if feed.spec.role != "gaze"), self.tracker]

    def close(self) -> None:
        for feed in self.feeds:
            feed.close()


class LabSource(Source):
    def __init__(self, lab: Lab) -> None:
        self.feeds = feeds = list[Feed]()
        try:
            opened: list[ListeningFeed] = []
            if lab.lsl_streams:
                opened += discovery.connect(lab.lsl_streams, lab.stream_wait_s)
            feeds += [Reconnecting(feed, lab.streams[feed.spec.role]) for feed in opened]
            for role, settings in lab.streams.items():
                if settings.board and (board := _board(role, settings)):
                    feeds.insert(0, Reconnecting(board, settings))
            if lab.button_box.port:
                feeds.append(ButtonBoxFeed(lab.button_box))
        except BaseException:
            self.close()
            raise


def _board(role: str, settings: Stream) -> BoardFeed | None:
    try:
        return BoardFeed(role, settings)
    except UserError as error:
        if not settings.optional:
            raise
        logger.warning(f"{error} It is optional, so this run goes on without it.")
        return None
