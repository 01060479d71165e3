"""psyloop in a script that has its own window and loop, as Builder's do. These names are public."""

import psyloop.paradigms  # noqa: F401  (first, to claim our folders' names)
from psyloop.live.connecting import connect
from psyloop.live.connection import Connection
from psyloop.live.feedback import LiveFeedback
from psyloop.live.values import LiveValue

__all__ = ["Connection", "LiveFeedback", "LiveValue", "connect"]
