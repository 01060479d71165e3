"""Sending live values to another program, such as a game, over Open Sound Control."""

import contextlib
import socket
from typing import Any

from pythonosc.osc_message_builder import OscMessageBuilder

from psyloop.errors import UserError
from psyloop.protocol.lab import Osc


class OscSender:
    """A message that cannot be sent is dropped, so that no frame waits for it."""

    def __init__(self, settings: Osc) -> None:
        try:
            found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_DGRAM)[0]
        except OSError as error:
            raise UserError(
                f"lab.osc.host: there is no computer {settings.host} ({error})."
            ) from error
        self._socket, self._place = socket.socket(found[0], socket.SOCK_DGRAM), found[4]
        self._socket.setblocking(False)

    def send(self, name: str, values: list[Any]) -> None:
        message = OscMessageBuilder(f"/psyloop/{name}")
        for value in values:
            message.add_arg(float(value), "f")
        with contextlib.suppress(OSError):
            self._socket.sendto(message.build().dgram, self._place)

    def close(self) -> None:
        self._socket.close()
