"""The run's end of the line to the experimenter's console."""

from collections import deque
from collections.abc import Callable
from typing import Any

Message = dict[str, Any]
BACKLOG = 4000  # some seconds of chunks; a console that falls further behind loses the oldest


class ConsoleLink:
    """By itself, it has no console. The frame loop only ever touches its two queues."""

    is_watched = False
    """Whether somebody has the page open."""

    def __init__(self) -> None:
        self.commands: deque[Message] = deque()
        self.outbox: deque[tuple[str, Any]] = deque(maxlen=0)
        self.gather: Callable[[], Message] = dict
        """What there is to tell by now. It is called from another thread."""
