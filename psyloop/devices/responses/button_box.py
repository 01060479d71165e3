"""A button box on a serial port, as the stream `buttons`."""

import contextlib
import logging
import threading
import time
from collections import deque

import numpy as np

from psyloop.devices.cedrus import Xid
from psyloop.devices.liblsl import pylsl
from psyloop.devices.ports import open_port
from psyloop.errors import UserError
from psyloop.protocol.equipment import ButtonBox
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.spec import StreamSpec
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

XID_BYTES, STIMTRACKER_BYTES = 6, 9
BOX_LOST = "all released: the box is lost"


class Presses:
    """From a box's bytes, however they are cut, to the names of the buttons that go down."""

    def __init__(self, sends: str) -> None:
        self._sends, self._down, self._unread = sends, 0, b""

    def take(self, data: bytes) -> list[str]:
        if self._sends == "characters":
            return [
                chr(one) if chr(one).isalnum() else str(one) for one in data if one not in b"\0\r\n"
            ]
        return {"bits": self._bits, "xid": self._xid}.get(self._sends, self._stimtracker)(data)

    def _bits(self, data: bytes) -> list[str]:
        pressed = []
        for state in data:
            pressed += [str(bit + 1) for bit in range(8) if (state & ~self._down) >> bit & 1]
            self._down = state
        return pressed

    def _xid(self, data: bytes) -> list[str]:
        """`k`, then the button in three bits, whether it is down in one, and the box's port."""
        pressed, rest = [], self._unread + data
        while len(rest) >= XID_BYTES:
            is_packet = rest[0] == ord("k") and not rest[1] & 0x0C
            if is_packet and rest[1] & 0x10 and not rest[1] & 0x02:  # ports 2 and 3 are sensors
                pressed.append(str(rest[1] >> 5 or 8))
            rest = rest[XID_BYTES if is_packet else 1 :]
        self._unread = rest
        return pressed

    def _stimtracker(self, data: bytes) -> list[str]:
        """`o`, the input's letter, the button, `1` if it is down, the time, and a zero."""
        pressed, rest = [], self._unread + data
        while len(rest) >= STIMTRACKER_BYTES:
            is_packet = rest[0] == ord("o") and not rest[8]
            if is_packet and rest[1:2] == b"K" and rest[3:4] == b"1":  # the others are sensors
                pressed.append(str(rest[2] or 8))
            rest = rest[STIMTRACKER_BYTES if is_packet else 1 :]
        self._unread = rest
        return pressed


class ButtonBoxFeed:
    """A thread stamps each press as it arrives, and opens the port again if the cable is pulled."""

    spec = StreamSpec(
        "buttons", 0, ["button"], ["other"], [1.0], "string", name="serial button box"
    )
    xml = ""

    def __init__(self, settings: ButtonBox) -> None:
        self._settings, self._is_open = settings, True
        self._chunks: deque[Chunk] = deque()
        self._open()
        self._thread = threading.Thread(target=self._listen, name="psyloop-buttons", daemon=True)
        self._thread.start()

    def read(self) -> Chunk | None:
        return self._chunks.popleft() if self._chunks else None

    def close(self) -> None:
        self._is_open = False
        self._thread.join()
        self._port.close()

    def _open(self) -> None:
        settings = self._settings
        self._port = open_port(settings.port or "", settings.baud, "lab.button_box.port", 0.1)
        device = Xid(self._port, "lab.button_box.port") if settings.model == "cedrus" else None
        self._presses = Presses(
            "stimtracker" if device and device.has_long_packets else settings.sends
        )

    def _listen(self) -> None:
        while self._is_open:
            try:
                data, now = self._port.read(1), pylsl.local_clock()
                data += self._port.read(self._port.in_waiting)
            except OSError as error:
                self._wait_for_cable(error)
                continue
            for name in self._presses.take(data):
                self._note(f"{name} pressed", now)

    def _wait_for_cable(self, error: OSError) -> None:
        self._note(BOX_LOST, pylsl.local_clock())
        self._port.close()
        logger.warning(
            f"The button box is lost ({error}), so its presses are not recorded. Plug it in again.",
            extra=as_long_as(lambda: not self._port.is_open),
        )
        while self._is_open and not self._port.is_open:
            time.sleep(0.2)
            with contextlib.suppress(UserError, OSError):
                self._open()
                logger.info("The button box is back.")

    def _note(self, text: str, now: float) -> None:
        self._chunks.append(Chunk(np.array([[text.encode()]], object), np.array([now])))
