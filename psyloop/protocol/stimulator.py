"""The stimulator, and the limits of what it may be asked for."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from psyloop.protocol.section import KeyProblem, Section

MAX_UA, MAX_S, MIN_RAMP_S = 2000, 1800, 1
FREQUENCIES_HZ = (1, 100)
HexBytes = Annotated[str, Field(pattern=r"^\s*((0[xX])?[0-9A-Fa-f]{2}\s*)+$")]


class Stimulator(Section):
    device: Literal["manual", "serial", "simulated"] = "manual"
    """How the stimulator is started. In every case a second person programs it from a card, and it
    stops by itself.
    """
    port: str | None = None
    """For `serial`: the port of its trigger input, such as `COM3` or `/dev/ttyUSB0`."""
    baud: Annotated[int, Field(ge=50, le=4_000_000)] = 9600
    """The port's baud rate."""
    trigger: Literal["unknown", "start_and_stop", "start_only", "toggle"] = "unknown"
    """What the device does with a trigger, by its manual. `start_and_stop`: `stop_bytes` stop it.
    `start_only`: nothing does. `toggle`: `start_bytes` start it, and stop it if it is running.
    psyloop never stops a `toggle`, since that pulse would start a device that has stopped."""
    start_bytes: HexBytes = "01"
    """The bytes that start the stimulator, in hexadecimal."""
    stop_bytes: HexBytes = "00"
    """The bytes that stop the stimulator, in hexadecimal."""
    rest_bytes: Literal["auto", "none"] | HexBytes = "auto"
    """The level that the line returns to after each pulse, since a trigger box holds its last byte.
    `auto` is 00 where `start_bytes` is one byte. Write `none` if the device reacts to any byte."""
    pulse_ms: Annotated[float, Field(ge=1, le=500)] = 10
    """How long the line is held before it returns to `rest_bytes`."""
    stopped_reply: HexBytes | None = None
    """The bytes that the stimulator sends once it has stopped. Empty means that the experimenter
    confirms the stop.
    """

    @model_validator(mode="after")
    def _usable(self) -> "Stimulator":
        if self.device == "serial" and not self.port:
            raise KeyProblem("port", "a serial stimulator needs its port, such as COM3.")
        is_sent = self.trigger in ("unknown", "start_and_stop")
        if is_sent and as_bytes(self.start_bytes) == as_bytes(self.stop_bytes):
            raise KeyProblem(
                "stop_bytes",
                "they equal start_bytes, so a stop could start it. Set `trigger: toggle`.",
            )
        if self.rest == as_bytes(self.start_bytes):
            raise KeyProblem("rest_bytes", "they equal start_bytes, so resting would start it.")
        if self.stopped_reply and as_bytes(self.stopped_reply) in (
            as_bytes(self.start_bytes),
            as_bytes(self.stop_bytes),
            self.rest,
        ):
            raise KeyProblem(
                "stopped_reply",
                "it equals the bytes that psyloop sends, so their echo would be mistaken for the "
                "device's reply. Give the reply that its manual states.",
            )
        return self

    @property
    def rest(self) -> bytes:
        if self.rest_bytes == "auto":
            start = as_bytes(self.start_bytes)
            return b"\0" if len(start) == 1 and any(start) else b""
        return b"" if self.rest_bytes == "none" else as_bytes(self.rest_bytes)

    @property
    def is_gated(self) -> bool:
        """Whether the rest level is what stops it, so that the start's level must be held."""
        stops = self.trigger in ("unknown", "start_and_stop")
        return stops and as_bytes(self.stop_bytes) == self.rest

    @property
    def can_be_stopped(self) -> bool:
        """Whether there is a stop that cannot start it."""
        return self.trigger == "start_and_stop" or self.is_gated


def as_bytes(typed: str) -> bytes:
    return bytes.fromhex(typed.casefold().replace("0x", ""))
