"""The equipment that psyloop drives itself: triggers, button boxes and eye trackers."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from psyloop.protocol.section import KeyProblem, Positive, Section, with_numbers

Baud = Annotated[int, Field(ge=50, le=4_000_000)]
Lag = Annotated[float, Field(ge=-200, le=500)]


_SERIAL = {"device": "serial"}
TRIGGER_BOXES: dict[str, dict[str, Any]] = {
    "triggerbox": _SERIAL,  # a virtual port, whose rate has no effect
    "triggerbox_plus": _SERIAL | {"baud": 2_000_000},
    "biosemi": _SERIAL | {"pulse_ms": 8, "ends_pulse": False},
    "mmbt_s": _SERIAL | {"baud": 9600, "pulse_ms": 8, "ends_pulse": False},
    "mmbt_s_simple": _SERIAL | {"baud": 9600},
    "cedrus": _SERIAL,
}
"""What each maker's manual gives, where that is not the key's default."""


def _with_defaults(data: Any, models: dict[str, dict[str, Any]]) -> Any:
    if not isinstance(data, dict):
        return data
    typed = {str(key).casefold(): value for key, value in data.items()}
    return models.get(str(typed.get("model")).strip().casefold(), {}) | typed


class Triggers(Section):
    model: Literal[
        "other", "triggerbox", "triggerbox_plus", "biosemi", "mmbt_s", "mmbt_s_simple", "cedrus"
    ] = "other"
    """A known trigger box. It sets `device`, `baud`, `pulse_ms` and `ends_pulse`, unless you do."""
    device: Literal["none", "serial", "parallel"] = "none"
    """What sends a code to the amplifier for each stimulus, response and block."""
    port: str | None = None
    """The trigger box's port, such as `COM4` or `/dev/ttyUSB0`. A parallel port is such as `0x378`
    or `/dev/parport0`.
    """
    baud: Baud = 115_200
    """The baud rate of a serial trigger box."""
    pulse_ms: Annotated[float, Field(ge=0.5, le=50)] = 5
    """How long each code is held. The lines then stay at zero for the same time. Make it longer
    than one of the amplifier's samples."""
    ends_pulse: bool = True
    """Whether psyloop sends the zero. Say false for a box that ends its pulses itself."""
    lag_ms: Lag = 0
    """The time from sending a trigger to the amplifier's sample, as `doctor --timing` measures it.
    `join` corrects for it.
    """

    @model_validator(mode="before")
    @classmethod
    def _of_model(cls, data: Any) -> Any:
        return _with_defaults(data, TRIGGER_BOXES)

    @model_validator(mode="after")
    def _has_port(self) -> "Triggers":
        if self.device != "none" and not self.port:
            raise KeyProblem("port", f"a {self.device} trigger device needs its port.")
        if self.model.startswith("mmbt") and self.baud != 9600:
            raise KeyProblem("baud", "the MMBT-S needs 9600. Delete this key.")
        if self.model != "other" and self.device == "parallel":
            raise KeyProblem("device", f"the {self.model} is a serial device. Delete this key.")
        return self


class ButtonBox(Section):
    model: Literal["other", "cedrus"] = "other"
    """With `cedrus`, psyloop finds the pad's speed, and switches it to XID mode."""
    port: str | None = None
    """The serial port of a button box, such as `COM5`. Empty means that there is none."""
    baud: Baud = 115_200
    """The button box's baud rate."""
    sends: Literal["characters", "bits", "xid"] = "characters"
    """What the box sends: a character for each press, a byte with a bit for each button that is
    down, or Cedrus's XID packets.
    """

    @model_validator(mode="before")
    @classmethod
    def _of_model(cls, data: Any) -> Any:
        return _with_defaults(data, {"cedrus": {"sends": "xid"}})


class EyeTracker(Section):
    model: Literal["none", "eyelink", "tobii", "gazepoint", "pupil_core", "mouse"] = "none"
    """A tracker that PsychoPy's ioHub drives, in place of the stream `gaze`."""
    settings: dict[str, Any] = {}
    """ioHub's own keys for the tracker, such as `{runtime_settings: {sampling_rate: 500}}`."""
    calibration_points: Literal["3", "5", "9", "13"] = "9"
    """How many points the tracker's own calibration has."""
    max_error_deg: Positive = 1
    """If the validation's mean error or a drift check exceeds this, the experimenter is asked how
    to go on.
    """
    drift_check: bool = True
    """Whether gaze is checked on a central point before each block after the first."""

    @field_validator("calibration_points", mode="before")
    @classmethod
    def _as_text(cls, typed: Any) -> str:
        return str(typed)

    @field_validator("settings")
    @classmethod
    def _typed(cls, value: Any) -> Any:
        return with_numbers(value)


class Timing(Section):
    microphone: str | None = None
    """The label of a channel that hears the sound by microphone or cable, for `doctor --timing`."""
    trigger: str | None = None
    """The label of a channel that the trigger is fed back into."""
    max_lag_ms: Positive = 2
    """`doctor --timing` fails if the picture, the sound or the trigger is later than this after the
    protocol's corrections.
    """
    max_jitter_ms: Positive = 2
    """`doctor --timing` fails if the standard deviation of one of those lags exceeds this."""
    max_loop_ms: Positive = 100
    """`doctor --timing` fails if the light ever follows its deciding sample later than this."""
