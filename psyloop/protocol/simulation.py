"""The `simulation` section: who the simulated participant is."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from decoders.core.channels import is_site
from psyloop.protocol.section import KeyProblem, NotNegative, Positive, Range, Section, Share

SIZES = {"evoked": 5, "band_power": 3, "steady_state": 2, "pupil": 3, "gaze": 5, "emg": 100}


class Response(Section):
    after: str
    """The stimulus, as `NAME` or `NAME/VALUE` of `rig.show(NAME, VALUE)`, such as `cue/left`."""
    kind: Literal["evoked", "band_power", "steady_state", "pupil", "gaze", "emg", "press"]
    """The kind of response that follows the stimulus."""
    size: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    """The response's size. For `evoked` and `steady_state` it is the peak in µV, and for
    `band_power` the change in dB. For `pupil` it is in per cent, for `gaze` in degrees to the
    right, and for `emg` in µV RMS. `effect` scales it.
    """
    site: str = "Pz"
    """The 10-05 site under which an EEG response arises."""
    latency_ms: NotNegative = 300
    """The time from the stimulus to an evoked response's peak, to a press, or to the start of any
    other response.
    """
    duration_ms: Annotated[float, Field(gt=0, le=3_600_000)] | None = None
    """How long the response lasts. Empty means 150 ms at half height for an evoked wave, and
    otherwise 1000 ms.
    """
    band_hz: Range = (8, 12)
    """The band whose power changes, for the kind `band_power`."""
    rate_hz: Positive | None = None
    """The frequency of a `steady_state` response."""
    key: str = ""
    """The key of a `press`. Empty means the response button."""
    share: Share = 1
    """The share of those stimuli that get the response."""

    @model_validator(mode="after")
    def _complete(self) -> "Response":
        if not is_site(self.site):
            raise KeyProblem("site", f"{self.site} is no site of the 10-05 system, such as Pz.")
        if self.kind == "steady_state" and not self.rate_hz:
            raise KeyProblem("rate_hz", "a steady-state response needs its frequency.")
        if self.kind == "band_power" and not 0.5 <= self.band_hz[0] <= self.band_hz[1] - 1:
            raise KeyProblem(
                "band_hz", "it must start at 0.5 Hz or more, and be 1 Hz wide or more."
            )
        if self.size is None and self.kind != "press":
            raise KeyProblem("size", f"say how large it is, such as {SIZES[self.kind]}.")
        return self

    def follows(self, name: str, value: object) -> bool:
        return self.after.casefold() in (name.casefold(), f"{name}/{value}".casefold())


class Simulation(Section):
    effect: Annotated[float, Field(ge=0, le=100)] = 1
    """Scales the paradigm's effects in the signals. At 0 there is nothing to decode."""
    responses: list[Response] = []
    """Responses to plant, such as `{after: cue/left, kind: evoked, size: 5}`."""
    signals: list[Literal["gaze", "emg", "ecg", "respiration", "eda"]] = []
    """Further signals for the participant to send, where the paradigm's own has none."""
    person: Annotated[int, Field(ge=0)] = 0
    """0 is the typical participant. Any other number draws one with traits of their own."""
    rate_hz: Annotated[float, Field(ge=64, le=16_384)] | None = None
    """The amplifier's rate. Empty means 250 or 256 Hz, or 500 Hz for a paradigm of your own."""
    channels: list[str] | None = None
    """The cap, as 10-05 labels. Empty means that of the published study."""
    alpha_hz: Annotated[float, Field(ge=6, le=16)] = 10
    """The typical participant's alpha frequency."""
    reading_s: NotNegative = 2
    """How long the participant takes over a page of text."""
    free_text: str = "HELLO"
    """What the participant writes in free spelling."""
    away_s: NotNegative = 0
    """In free spelling, how long the participant looks away after the first selection."""
    slowing_ms: Annotated[float, Field(ge=0, le=2000)] = 0
    """In the speller, how much later the response to a flash comes with each hour."""
    written_answer: str = "No special strategy."
    """What the participant types into every open question."""
    waiting_s: Annotated[float, Field(ge=2, le=60)] = 5.4
    """In the duel, how long the player waits on average."""
    stop_ms: Annotated[float, Field(ge=0, le=900)] = 200
    """In the duel, how long the player needs to call off a movement after red."""
    speed: Annotated[float, Field(ge=0.2, le=5)] = 1
    """In the screw game, how quick the player's eyes and hands are."""
    speed_change: Annotated[float, Field(ge=0.2, le=5)] = 1
    """The player's speed is multiplied by this after calibration. Below 1 the player is overloaded.
    """
    tracker_s: NotNegative | None = None
    """The eye tracker goes silent after this long. Empty means never, and 0 that there is none."""
    after_effect: Annotated[float, Field(ge=-0.9, le=10)] = 0
    """The share by which alpha's amplitude has grown after stimulation at its own frequency."""
    learning: Annotated[float, Field(ge=-1, le=20)] = 0
    """The share by which alpha's lateralisation, and the cost of an invalid cue, are larger from a
    session's first feedback run on."""
    learning_rate: Annotated[float, Field(ge=0, le=100)] = 0
    """How fast the participant learns from feedback, within and across sessions. They learn only
    as far as the feedback depends on their own signal, so sham feedback teaches them nothing."""
    attention_benefit: Annotated[float, Field(ge=0, le=1)] = 0
    """In attention tasks, the share by which a reaction is quicker in a trial with twice the usual
    lateralisation."""
    pupil_noise: Annotated[float, Field(ge=0, le=20)] = 3
    """How much the pupil's size wanders by itself: its standard deviation in per cent."""
    tiring: Annotated[float, Field(ge=0, le=1)] = 0
    """In the speller, the share of the P300 that is lost with each minute of spelling. A break
    brings half of the loss back."""
    drift: Annotated[float, Field(ge=0, le=20)] = 0
    """The share by which alpha, skin conductance and electrode noise grow in an hour, whatever the
    task. Heart rate grows by a tenth of that."""
    artefacts: Literal["none", "level", "reversed"] = "level"
    """The eye and muscle activity in the workload tasks. With `level` it rises with load, and has
    another size in each task. With `reversed` it falls with load in the n-back.
    """
    display_lag_ms: NotNegative = 0
    """How late the simulated channel `Photodiode` sees the patch of `doctor`."""
    sound_lag_ms: NotNegative = 0
    """How late the simulated channel `Microphone` hears a click."""
    trigger_lag_ms: NotNegative = 0
    """How late the simulated channel `Loopback` shows a trigger."""
