"""Trigger codes as pulses on a serial trigger box or a parallel port."""

import bisect
import contextlib
import logging
import math
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from psyloop.devices.cedrus import Xid
from psyloop.devices.ports import open_port
from psyloop.errors import UserError
from psyloop.protocol.equipment import Triggers
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

RETRY_S = 1.0


class Pulse(NamedTuple):
    due: float
    code: int
    of: str
    meant: float
    """When the event was, which for a response is before psyloop hears of it."""
    is_on_flip: bool = False
    sent: float | None = None
    """None if the line was down."""


class Pulser:
    """A silent one, for virtual time. Pulses never overlap, and the lines rest between two."""

    def __init__(self, settings: Triggers, clock: Callable[[], float]) -> None:
        self.done: deque[Pulse] = deque()
        self._width_s, self._clock = settings.pulse_ms / 1000, clock
        self._free = -math.inf

    def send(self, pulse: Pulse) -> None:
        """When it is due, or as soon after as the lines are free. Never waits."""
        self.done.append(pulse._replace(sent=(start := max(pulse.due, self._free, self._clock()))))
        self._free = start + 2 * self._width_s

    def drain(self) -> None:
        """Wait for the pulses that are due."""

    def close(self) -> None:
        pass


class WiredPulser(Pulser):
    """A pulse that can begin at once does so on the caller's thread. Another does all the rest."""

    def __init__(self, settings: Triggers, clock: Callable[[], float]) -> None:
        super().__init__(settings, clock)
        self._settings, self._waiting = settings, list[Pulse]()
        self._line: _Line | None = _Line(settings)
        self._lowering = self._reopening = math.inf
        self._is_open, self._changed = True, threading.Condition()
        if settings.ends_pulse:  # an earlier run may have been killed within a pulse
            self._write(0)
        self._thread = threading.Thread(target=self._work, name="psyloop-triggers", daemon=True)
        self._thread.start()

    def send(self, pulse: Pulse) -> None:
        with self._changed:
            bisect.insort(self._waiting, pulse, key=lambda one: one.due)
            self._step()
            self._changed.notify_all()

    def drain(self) -> None:
        with self._changed:
            self._waiting = [one for one in self._waiting if one.due <= self._clock()]
            self._changed.wait_for(lambda: not self._waiting and self._lowering == math.inf, 2)

    def close(self) -> None:
        self.drain()
        with self._changed:
            self._is_open = False
            self._changed.notify_all()
        self._thread.join()
        if self._line:
            self._line.close()

    def _work(self) -> None:
        while self._is_open:
            if self._clock() >= self._reopening:
                self._reopen()  # which may be slow, so the lock is not held
            with self._changed:
                self._step()
                self._changed.notify_all()
                rising = max(self._waiting[0].due, self._free) if self._waiting else math.inf
                if self._is_open:
                    soonest = min(rising, self._lowering, self._reopening)
                    self._changed.wait(min(max(soonest - self._clock(), 0), RETRY_S))

    def _step(self) -> None:
        if self._clock() >= self._lowering:
            if self._settings.ends_pulse:
                self._write(0)
            self._lowering, self._free = math.inf, self._clock() + self._width_s
        if self._waiting and self._clock() >= max(self._waiting[0].due, self._free):
            pulse, start = self._waiting.pop(0), self._clock()
            self.done.append(pulse._replace(sent=start if self._write(pulse.code) else None))
            self._lowering, self._free = self._clock() + self._width_s, math.inf

    def _write(self, code: int) -> bool:
        if not self._line:
            return False
        try:
            self._line.write(code)
        except OSError as error:
            self._line.close()
            self._line, self._reopening = None, self._clock() + RETRY_S
            logger.warning(
                f"Triggers cannot be sent ({error}). Check the cable; the run goes on.",
                extra=as_long_as(lambda: not self._line),
            )
        return bool(self._line)

    def _reopen(self) -> None:
        self._reopening = self._clock() + RETRY_S
        with contextlib.suppress(UserError, OSError):
            line = _Line(self._settings)
            with self._changed:
                self._line, self._reopening = line, math.inf
                self._lowering, self._free = self._clock(), math.inf
            logger.info("Triggers are being sent again.")


class _Line:
    def __init__(self, settings: Triggers) -> None:
        port, self._is_serial = settings.port or "", settings.device == "serial"
        self._port = (
            open_port(port, settings.baud, "lab.triggers.port")
            if self._is_serial
            else _parallel(port)
        )
        self._command_for: Callable[[int], bytes] = lambda code: bytes([code])
        if settings.model == "cedrus":
            (device := Xid(self._port, "lab.triggers.port")).hold_lines()
            self._command_for = device.command_for

    def write(self, code: int) -> None:
        if not self._is_serial:
            self._port.setData(code)
        elif self._port.write(self._command_for(code)) == 0:
            raise OSError("the port takes no more")

    def close(self) -> None:
        if self._is_serial:
            with contextlib.suppress(OSError):
                self._port.close()


def _parallel(port: str) -> Any:
    """PsychoPy's, which stands in a port that does nothing where it has no driver."""
    from psychopy import parallel

    fixes = {
        "win32": "Install the InpOut driver, and give the address from the Device Manager.",
        "darwin": "macOS has no parallel ports. Use a serial trigger box.",
        "linux": "Load the module ppdev, unload lp, join the group lp, and name /dev/parport0.",
    }
    try:
        if getattr(parallel.ParallelPort, "__module__", parallel.__name__) == parallel.__name__:
            raise OSError("there is no driver")
        opened = parallel.ParallelPort(port if port.startswith("/") else int(port, 16))
        if is_open := getattr(getattr(opened, "port", None), "IsInpOutDriverOpen", None):
            if not is_open():  # its library loads all the same, and then writes nowhere
                raise OSError("the InpOut driver is not running")
            opened.setData(0)
            if opened.readData():  # an address with no port reads as 255
                raise OSError("no port answers at that address")
        return opened
    except Exception as error:  # pyparallel raises a plain one
        fix = fixes.get(sys.platform, "")
        raise UserError(f"lab.triggers.port: cannot open {port} ({error}). {fix}") from error
