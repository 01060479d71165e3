"""Multi-touch from TUIO 1.1, since PsychoPy's window knows only one pointer."""

import contextlib
import math
import socket
import struct
from collections.abc import Callable
from typing import Any

from pythonosc.osc_packet import OscPacket, ParseError

from psyloop.errors import UserError
from psyloop.protocol.lab import Tuio
from stimuli.inputs import Input

_RESTART_FRAMES, _LATE_S = 100, 2.0
_POINTING = ("down", "move", "up")
_ECHO_S = 0.3  # the system also reports a touch as a mouse click, within about this long


class Touches:
    """Packets wait in the socket until they are read, so no tap is too short."""

    def __init__(self, settings: Tuio, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._fingers: dict[Any, tuple[float, float]] = {}
        self._last_touch = self._frame_time = -math.inf
        self._frame = 0
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((settings.host, settings.port))
        except OSError as error:
            self.close()
            raise UserError(
                f"Cannot listen for TUIO on {settings.host}:{settings.port}: {error.strerror}. "
                "Close the program that uses this port, or change lab.tuio."
            ) from error

    def join(self, from_window: list[Input], width: float) -> list[Input]:
        """The window's inputs without its echoes of touches, and the touches."""
        touches = [
            Input(self._clock(), kind, f"finger{finger}", (x - 0.5) * width, 0.5 - y)
            for kind, finger, x, y in self._read()
        ]
        if touches or self._fingers:
            self._last_touch = self._clock()
        is_touching = self._clock() - self._last_touch < _ECHO_S
        return [one for one in from_window if not (is_touching and one.kind in _POINTING)] + touches

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> list[tuple[str, Any, float, float]]:
        changes = []
        with contextlib.suppress(BlockingIOError):
            while True:
                data = self._socket.recv(65_535)
                with contextlib.suppress(ParseError, ValueError, TypeError, struct.error):
                    messages = (timed.message for timed in OscPacket(data).messages)
                    frame = [one.params for one in messages if one.address == "/tuio/2Dcur"]
                    for params in [] if self._is_late(frame) else frame:
                        changes += self._follow(*params)
        return changes

    def _is_late(self, frame: list[list[Any]]) -> bool:
        """UDP can swap packets. A number far back is a sender's restart, and -1 a repeat."""
        number = next((one[1] for one in frame if len(one) > 1 and one[0] == "fseq"), -1)
        is_late = number > 0 and 0 < self._frame - number <= _RESTART_FRAMES
        if is_late and self._clock() - self._frame_time < _LATE_S:
            return True
        if number > 0:
            self._frame, self._frame_time = number, self._clock()
        return False

    def _follow(self, command: str, *values: Any) -> list[tuple[str, Any, float, float]]:
        if command == "alive":
            lifted = [finger for finger in self._fingers if finger not in values]
            return [("up", finger, *self._fingers.pop(finger)) for finger in lifted]
        if command != "set":
            return []
        finger, x, y = values[:3]
        if not math.isfinite(x + y):
            return []
        kind = "move" if finger in self._fingers else "down"
        self._fingers[finger] = x, y
        return [(kind, finger, x, y)]
