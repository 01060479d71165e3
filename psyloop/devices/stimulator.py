"""A stimulator's trigger input, and what is known of its state. psyloop makes no current."""

import contextlib
import enum
import logging
import math
import time
from collections.abc import Callable

import serial

from psyloop.errors import UserError
from psyloop.protocol.stimulator import Stimulator, as_bytes
from psyloop.store.alarms import Alarm

logger = logging.getLogger(__name__)

ON_TIME_S = 2.0  # a stop within this long of the programmed end is that end


class Trigger:
    """The serial line to a stimulator. For a device without one, it does nothing.

    Args:
        settings: The keys of `lab.stimulator`.
    """

    def __init__(self, settings: Stimulator) -> None:
        self.settings, self._port = settings, None
        self._is_started, self._heard = False, b""
        self.is_wired = settings.device == "serial"
        self.is_cut = False
        """Whether the wire has failed, so that the device may not have been heard."""
        if self.is_wired:
            try:
                self._port = serial.Serial(
                    settings.port, settings.baud, timeout=0, write_timeout=1, exclusive=True
                )
                self._port.write(settings.rest)  # an earlier run may have died within a pulse
            except (OSError, ValueError) as error:
                self.close()
                raise UserError(
                    f"Cannot open the stimulator's port {settings.port}: {error}. "
                    "Check the cable and lab.stimulator.port."
                ) from error

    def start(self, has_current: bool = True) -> None:
        """Without current, nothing is sent. It takes just as long, so that no time tells that."""
        self.has_confirmed()
        self._heard = b""  # what it said earlier confirms nothing
        self._is_started = has_current  # a write that fails may yet have started it
        try:
            self._pulse(self.settings.start_bytes, is_held=self.settings.is_gated)
        except OSError as error:
            raise UserError(
                f"The stimulator's start could not be sent ({error}). Check the cable."
            ) from error

    def stop(self, is_surely_running: bool = True) -> bool:
        """Ask it to stop, if that cannot start it. Never raises, being called on the way out.

        Returns whether bytes went out, which does not mean that it has stopped. Copies of older
        scripts may give `is_surely_running`, which nobody can know, and which is ignored.
        """
        try:
            return self.settings.can_be_stopped and self._pulse(
                self.settings.stop_bytes, is_held=self.settings.is_gated
            )
        except OSError as error:
            logger.warning(f"The stop could not be sent: {error}")
            return False
        finally:
            self._is_started = False

    def has_confirmed(self) -> bool:
        """Whether it has sent its `stopped_reply` since the start. Never waits."""
        if not self._port:
            return False
        try:
            self._heard = self._heard[-1000:] + self._port.read(self._port.in_waiting)
        except OSError:
            self.is_cut = True
        reply = self.settings.stopped_reply
        return reply is not None and as_bytes(reply) in self._heard

    def close(self) -> None:
        if self._port:
            with contextlib.suppress(OSError):
                self._port.close()

    def _pulse(self, typed: str, is_held: bool) -> bool:
        if not self._port:
            return False
        if self._is_started:
            self._port.write(as_bytes(typed))
        time.sleep(self.settings.pulse_ms / 1000)
        if self._is_started and not is_held:
            self._port.write(self.settings.rest)
        return self._is_started


class State(enum.Enum):
    READY = "nothing has been started"
    ARMED = "it may be started at any moment"
    RUNNING = "it runs as planned"
    UNCONFIRMED = "it should be off, and nobody has seen that it is"
    OFF = "the device or the experimenter has said that it is off"


_NEXT = {
    State.READY: {State.ARMED},
    State.ARMED: {State.RUNNING, State.UNCONFIRMED},
    State.RUNNING: {State.UNCONFIRMED, State.OFF},
    State.UNCONFIRMED: {State.OFF},
    State.OFF: set(),
}


class StimulatorState:
    """One stimulation. The alarm's file stands in every state between READY and OFF.

    Only a witness leads to OFF: neither the time that has passed, nor a stop that was sent.
    A session without current goes through the same states as one with a sound device.
    """

    def __init__(
        self,
        trigger: Trigger,
        alarm: Alarm,
        seconds: float,
        has_current: bool,
        clock: Callable[[], float],
    ) -> None:
        self.state = State.READY
        self.witness = ""
        """Who has said that it is off: `device` or `experimenter`."""
        self.started = self.stopped = math.inf
        self._trigger, self._alarm, self._clock = trigger, alarm, clock
        self._seconds, self._has_current = seconds, has_current
        self._looked = -math.inf
        self.replies = trigger.is_wired and bool(trigger.settings.stopped_reply)

    @property
    def has_stopped_early(self) -> bool:
        return self.stopped < self.started + self._seconds - ON_TIME_S

    def arm(self) -> None:
        self._alarm.set()
        self._enter(State.ARMED)

    def start(self) -> None:
        self.started = self._clock()
        self._trigger.start(self._has_current)
        self._enter(State.RUNNING)

    def listen(self) -> None:
        """Call it in every frame."""
        if self.state not in (State.RUNNING, State.UNCONFIRMED):
            return
        if (self._trigger.has_confirmed() and self._has_current) or (
            not self._has_current and self._would_have_replied()
        ):
            self.see_off("device")
        elif (now := self._clock()) > self._looked + 1:
            self._looked = now
            if not self._alarm.stands:  # another run of this data folder has been answered
                with contextlib.suppress(OSError):
                    self._alarm.set()

    def end(self) -> None:
        """From here on, no current is planned."""
        if self.state in (State.ARMED, State.RUNNING):
            self._enter(State.UNCONFIRMED)
        self._trigger.stop()

    def see_off(self, witness: str) -> None:
        self._enter(State.OFF)
        self.witness, self.stopped = witness, self._clock()
        self._alarm.lift()

    def _would_have_replied(self) -> bool:
        is_stopped = self.state is State.UNCONFIRMED and self._trigger.settings.can_be_stopped
        is_over = self._clock() >= self.started + self._seconds
        return self.replies and not self._trigger.is_cut and (is_stopped or is_over)

    def _enter(self, state: State) -> None:
        if state not in _NEXT[self.state]:
            raise RuntimeError(f"A stimulator cannot go from {self.state.name} to {state.name}.")
        self.state = state
