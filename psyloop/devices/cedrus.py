"""Cedrus's XID protocol: response pads, the c-pod, the m-pod and the StimTracker."""

import time
from typing import Any

from psyloop.errors import UserError

BAUDS = (115_200, 19_200, 9600, 57_600, 38_400)
ANSWER_S = 0.1


class Xid:
    """Finds the speed of the device on an open port, and switches it to XID mode."""

    def __init__(self, port: Any, key: str) -> None:
        self._port, usual_s = port, port.timeout
        port.timeout = ANSWER_S
        try:
            self._greet(key)
        except BaseException:
            port.close()
            raise
        port.timeout = usual_s

    def hold_lines(self) -> None:
        """Have the output lines keep each code until the next, since psyloop ends its pulses."""
        if self._is_old_pad:
            self._send(b"a10")
        else:
            self._send(b"mp" + bytes(4))

    def command_for(self, code: int) -> bytes:
        return b"ah" + bytes([code ^ 0xFF]) if self._is_old_pad else b"mh" + bytes([code, 0])

    def _greet(self, key: str) -> None:
        for baud in dict.fromkeys((self._port.baudrate, *BAUDS)):
            self._port.baudrate = baud
            if (mode := self._ask(b"_c1", 5)).startswith(b"_xid"):
                break
        else:
            raise UserError(
                f"{key}: no Cedrus device answers on {self._port.port}. Check the port's name, "
                "and that the device has power."
            )
        if mode != b"_xid0":
            self._send(b"c10")
        is_tracker, is_old = self._ask(b"_d2", 1) == b"S", self._ask(b"_d4", 1) == b"1"
        self._is_old_pad = is_old and not is_tracker
        self.has_long_packets = is_tracker and not is_old

    def _ask(self, question: bytes, length: int) -> bytes:
        self._port.reset_input_buffer()
        self._send(question)
        return bytes(self._port.read(length))

    def _send(self, command: bytes) -> None:
        for byte in command:  # as Cedrus's own library paces them
            self._port.write(bytes([byte]))
            time.sleep(0.001)
