"""The `lab` section: the monitor, streams and devices."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from psyloop.protocol.equipment import ButtonBox, EyeTracker, Lag, Timing, Triggers
from psyloop.protocol.section import (
    FilePath,
    KeyProblem,
    NotNegative,
    Positive,
    Section,
    beside_protocol,
)
from psyloop.protocol.stimulator import Stimulator

Kind = Literal["eeg", "eog", "emg", "ecg", "respiration", "eda", "gaze", "fnirs", "other"]
Pixels = Annotated[int, Field(ge=200, le=16_000)]


class Monitor(Section):
    screen: Annotated[int, Field(ge=0, le=16)] = 0
    """Which screen the participant sees, from 0."""
    fullscreen: bool = True
    """Whether the task fills the screen. Pilot runs and demos always use a window."""
    window_px: tuple[Pixels, Pixels] = (1280, 720)
    """The window's width and height, when it does not fill the screen."""
    refresh_hz: Annotated[float, Field(ge=20, le=500)] = 60
    """The frame rate of `--fast`, and of a display without vertical sync. Otherwise the rate is
    measured.
    """
    width_cm: Annotated[float, Field(ge=5, le=1000)] = 53.1
    """The picture's width, for sizes in degrees. A window stands for the whole picture."""
    distance_cm: Annotated[float, Field(ge=10, le=1000)] = 50
    """The distance from the eyes to the middle of the screen."""
    lag_ms: Lag = 0
    """The time from a flip to light on the screen, as `doctor --timing` measures it. It is added to
    every flip's time.
    """
    commentary: bool = False
    """For demos: the window names the block, and plots the decoder's output."""
    photodiode: str | None = None
    """The label of a channel that watches the screen's top left corner, for `doctor`."""
    patch: bool = False
    """Whether runs light that corner with each stimulus, so that reports measure its onset."""


class Stream(Section):
    name: str | None = None
    """The stream's name, its beginning, or a pattern such as `LiveAmp*0156`."""
    type: str | None = None
    """The stream's type. With `name`, it picks among the streams that the name fits."""
    source_id: str | None = None
    """The stream's source ID, where name and type do not tell two streams apart."""
    host: str | None = None
    """The computer that sends the stream, where name and type do not tell two streams apart."""
    board: str | None = None
    """A BrainFlow board to open in place of an LSL stream, such as `cyton` or `muse_2`."""
    port: str | None = None
    """The board's serial port, such as `COM3`."""
    board_settings: dict[str, str] = {}
    """BrainFlow's other parameters, such as `mac_address`, or `file` and `master_board`."""
    recorded_elsewhere: bool = False
    """Say true if only the vendor's program records it. Its file is added later with `join`."""
    optional: bool = False
    """Whether a run may go ahead without this stream."""
    unit: Literal["auto", "V", "mV", "uV", "nV"] = "auto"
    """The unit of its voltages. `auto` reads the stream's description, or else the amplitude."""
    scale_uv: Annotated[float, Field(gt=0, le=1e15)] | None = None
    """The microvolts in one step of its raw values. It overrides every unit and scaling factor."""
    labels: list[str] | None = None
    """The channels' labels in order, for a stream that has none or wrong ones. You can list all
    channels, or only the electrodes.
    """
    montage: str | None = None
    """The cap, where labels are connectors: one of MNE's, such as `biosemi64`, or a file of
    electrode positions. Channels are then called by their 10-05 sites."""
    manufacturer: str | None = None
    """Who made the device, for the methods text and BIDS. Empty means as the stream says."""
    model: str | None = None
    """The device's model, for the methods text and BIDS."""
    reference: str | None = None
    """Where the reference electrode is, such as `FCz`, for the methods text and BIDS."""
    ground: str | None = None
    """Where the ground electrode is, for the methods text and BIDS."""
    cap: str | None = None
    """The cap's maker and model, for the methods text and BIDS."""
    kinds: dict[str, Kind] = {}
    """What a channel carries where its label does not say, such as `{Aux1: emg}`."""
    rate_hz: Positive | None = None
    """The rate of a signal whose stream or file states none. Empty means that it is measured."""
    max_jitter_ms: NotNegative = 100
    """In a device with uneven time stamps, a larger jump than this counts as a gap. 0 keeps all
    stamps as they are sent, even an amplifier's.
    """

    @field_validator("board_settings")
    @classmethod
    def _played_file(cls, given: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        file = given.get("file") and beside_protocol(Path(given["file"]), info).absolute()
        return given | ({"file": str(file)} if file else {})

    @model_validator(mode="after")
    def _one_way_in(self) -> "Stream":
        if (self.port or self.board_settings) and not self.board:
            raise KeyProblem("board", "name the board that the port or the settings are for.")
        if self.board and self.recorded_elsewhere:
            raise KeyProblem(
                "recorded_elsewhere",
                "psyloop itself records a `board`. Delete either this key or `board`.",
            )
        return self

    @property
    def is_lsl(self) -> bool:
        return not (self.board or self.recorded_elsewhere)

    @field_validator("montage")
    @classmethod
    def _file_beside_protocol(cls, typed: str | None, info: ValidationInfo) -> str | None:
        path = beside_protocol(Path(typed or ""), info)
        return str(path) if typed and path.is_file() else typed


class Sound(Section):
    device: str | None = None
    """Part of the output's name, or its number. Empty means the system's default."""
    volume: Annotated[float, Field(gt=0, le=1)] = 1
    """Scales everything that is played."""
    lag_ms: Lag = 0
    """How late sound is heard, as `doctor --timing` measures it. It is played that much sooner."""
    optional: bool = False
    """Whether a run may go on in silence when there is no sound device."""


class Tuio(Section):
    enabled: bool = False
    """Take multi-touch from a TUIO 1.1 sender."""
    host: str = "127.0.0.1"
    """The address to listen on. The default takes touches from this computer alone."""
    port: Annotated[int, Field(ge=1, le=65_535)] = 3333
    """The UDP port on which the touches arrive."""


class Osc(Section):
    enabled: bool = False
    """Whether live values, such as the feedback, are sent over OSC as well as over LSL."""
    host: str = "127.0.0.1"
    """The address that the values are sent to. The default keeps them on this computer."""
    port: Annotated[int, Field(ge=1, le=65_535)] = 9000
    """The UDP port of the program that takes them."""


class Gaze(Section):
    x: str = "gaze_x"
    """The label of the horizontal gaze channel in the stream `gaze`."""
    y: str = "gaze_y"
    """The label of the vertical gaze channel."""
    pupil: str | None = "pupil"
    """The label of the pupil's size, in any unit. Empty if there is none."""
    unit: Literal["deg", "px", "norm"] = "deg"
    """The unit of gaze: `deg` from the centre, `px` from a corner, or `norm` from 0 to 1 across the
    screen.
    """
    confidence: str | None = "auto"
    """The label of the channel that says how sure the tracker is. `auto` takes `confidence`."""
    min_confidence: NotNegative = 0.6
    """A sample with a lower confidence than this counts as a blink."""
    on_screen: bool = False
    """Say true if psyloop takes your tracker for a head-worn one, but its x and y are the
    screen's."""

    @property
    def channels(self) -> list[str]:
        return [self.x, self.y, *([self.pupil] if self.pupil else [])]


class Fnirs(Section):
    distance_mm: Positive = 30
    """The distance from a source to its detector, for a stream. A SNIRF file has its own distances.
    """
    distances_mm: dict[str, Positive] = {}
    """The pairs that have another distance, such as `{S1_D4: 45}`."""
    unit: Literal["auto", "M", "mM", "uM"] = "auto"
    """The unit of a stream of haemoglobin. `auto` reads the stream's description, and otherwise
    assumes µM.
    """


class Console(Section):
    enabled: bool = True
    """Whether a real-time run has the experimenter's page."""
    host: str = "127.0.0.1"
    """The address to listen on. For another computer, give this one's address in the lab's
    network."""
    port: Annotated[int, Field(ge=0, le=65_535)] = 0
    """The port that the console listens on. 0 takes any that is free."""
    open_browser: bool = True
    """Whether the page opens by itself, where there is a desktop."""
    review: bool = True
    """Whether a run waits for the experimenter to accept its calibration, while the page is
    open."""


class Lab(Section):
    """The protocol's section `lab`. Each of its keys is an attribute, such as
    `lab.monitor.width_cm`.
    """

    monitor: Monitor = Field(default_factory=Monitor)
    console: Console = Field(default_factory=Console)
    sound: Sound = Field(default_factory=Sound)
    tuio: Tuio = Field(default_factory=Tuio)
    osc: Osc = Field(default_factory=Osc)
    gaze: Gaze = Field(default_factory=Gaze)
    fnirs: Fnirs = Field(default_factory=Fnirs)
    stimulator: Stimulator = Field(default_factory=Stimulator)
    triggers: Triggers = Field(default_factory=Triggers)
    button_box: ButtonBox = Field(default_factory=ButtonBox)
    eye_tracker: EyeTracker = Field(default_factory=EyeTracker)
    timing: Timing = Field(default_factory=Timing)
    line_hz: Annotated[float, Field(ge=10, le=400)] = 50
    """The mains frequency."""
    streams: dict[str, Stream] = Field(default_factory=lambda: {"eeg": Stream(type="EEG")})
    """The LSL streams to record, each under a name of yours. A name such as `emg` or `gaze`
    also says what its channels carry."""
    stream_wait_s: Positive = 3
    """How long to look for streams before a run."""
    stall_ms: Annotated[float, Field(ge=100, le=10_000)] = 500
    """A stream that is being decoded and sends nothing for this long pauses the task."""
    response_keys: list[str] = ["space"]
    """The keys that count as the pedal or the response button. So does a stream `buttons`."""
    response_buttons: list[str] = []
    """Which buttons of that stream count, by name, number or channel label. Empty means all."""
    allocation_folder: FilePath | None = None
    """Where the conditions' order is kept. Empty means `_allocation` in the data folder."""
    signal_check: bool = True
    """Whether a live map of the channels' quality is shown before each run."""

    @model_validator(mode="after")
    def _fits_together(self) -> "Lab":
        ports = {
            "stimulator": self.stimulator.device == "serial" and self.stimulator.port,
            "triggers": self.triggers.device != "none" and self.triggers.port,
            "button_box": self.button_box.port,
            **{f"streams.{role}": stream.port for role, stream in self.streams.items()},
        }
        owners: dict[str, str] = {}
        for key, port in ports.items():
            if port and owners.setdefault(port.casefold(), key) != key:
                raise KeyProblem(key, f"{port} is also the port of {owners[port.casefold()]}.")
        for role, stream in self.streams.items():
            if stream.recorded_elsewhere and (role != "eeg" or self.triggers.device == "none"):
                raise KeyProblem(
                    "streams", "only `eeg` can be recorded elsewhere, and that needs lab.triggers."
                )
        if self.button_box.port and "buttons" in self.streams:
            raise KeyProblem("button_box", "there is a stream `buttons` too. Delete one of them.")
        if self.eye_tracker.model != "none" and self.gaze.unit != "deg":
            raise KeyProblem("gaze", "psyloop gives an eye_tracker's gaze in deg. Set that unit.")
        if self.monitor.patch and not self.monitor.photodiode:
            raise KeyProblem("monitor", "`patch` needs the label of the `photodiode`.")
        return self

    @property
    def lsl_streams(self) -> dict[str, Stream]:
        """Those to seek on the network."""
        is_tracked = self.eye_tracker.model != "none"
        return {
            role: stream
            for role, stream in self.streams.items()
            if stream.is_lsl and not (role == "gaze" and is_tracked)
        }

    @property
    def awaits_eeg(self) -> bool:
        return any(stream.recorded_elsewhere for stream in self.streams.values())
