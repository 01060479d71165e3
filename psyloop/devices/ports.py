"""Opening serial ports, with the cause and the fix where that fails."""

import errno
from typing import Any

import serial
from serial.tools import list_ports

from psyloop.errors import UserError


def open_port(port: str, baud: int, key: str, timeout: float = 0) -> Any:
    """Writing never waits. `key` is where the protocol names the port."""
    try:
        return serial.Serial(port, baud, timeout=timeout, write_timeout=0, exclusive=True)
    except (OSError, ValueError) as error:
        raise UserError(f"{key}: cannot open {port}. {advice(error)}") from error


def advice(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:  # as Windows puts it
        return "Another program has it. Close that program."
    if number == errno.EACCES:
        return "You may not use it. On Linux, add yourself to the group dialout, and log in again."
    if number == errno.ENOENT or "FileNotFoundError" in text:
        text = "There is no such port"
    return f"{text.rstrip('.')}. {ports_in_sight()}"


def ports_in_sight() -> str:
    found = ", ".join(f"{one.device} ({one.description})" for one in list_ports.comports())
    return f"Check the cable and its driver. Serial ports in sight: {found or 'none'}."
