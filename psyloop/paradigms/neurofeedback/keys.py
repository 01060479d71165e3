"""The keys of a neurofeedback study. `psyloop.live` takes those of its signal too."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from psyloop import Study
from psyloop.toolkit import Count, CountOrZero, FilePath, KeyProblem, Section

Edge = Annotated[float, Field(ge=-10, le=100)]
Band = tuple[Edge, Edge]
UNITS = {
    "amplitude": "µV",
    "ratio": "dB",
    "asymmetry": "dB",
    "coherence": "0 to 1",
    "decoder": "score",
}


class ThresholdRule(Section):
    rule: Literal["fixed", "z", "percentile", "staircase"] = "z"
    """`fixed` stays at `value`, and `z` is set from the rest. `percentile` follows the recent past,
    and `staircase` moves in small steps. Both of these aim at `share`."""
    value: float | None = None
    """The fixed threshold, in the measure's unit."""
    z: Annotated[float, Field(ge=-5, le=5)] = 0
    """How many standard deviations beyond its mean at rest the measure must be."""
    share: Annotated[float, Field(gt=0, lt=1)] = 0.4
    """The share of the time for which the measure should pass."""
    window_s: Annotated[float, Field(ge=2, le=600)] = 30
    """How much of the past a percentile or a staircase follows."""

    @model_validator(mode="after")
    def _has_value(self) -> "ThresholdRule":
        if self.rule == "fixed" and self.value is None:
            raise KeyProblem("value", "a fixed threshold needs a value, in the measure's unit.")
        if self.rule != "fixed" and self.value is not None:
            raise KeyProblem("value", "only `rule: fixed` uses it. Set that, or delete this key.")
        return self


class Reward(Section):
    measure: Literal["amplitude", "ratio", "asymmetry", "coherence", "decoder"] = "amplitude"
    """`amplitude` is the band's, in µV. `ratio` compares the band with `other_band_hz`, and
    `asymmetry` compares `channels` with `other_channels`, both in dB. `coherence` is that of
    those two sources. `decoder` is a saved decoder's output.
    """
    channels: Annotated[list[str], Field(min_length=1)] = ["Cz"]
    """The channels to measure at. Several channels are averaged into one source."""
    other_channels: list[str] = []
    """The second source of an asymmetry or a coherence."""
    source: Literal["channel", "laplacian", "ssd"] = "channel"
    """`channel` takes the channels as they are, and `laplacian` subtracts their neighbours. `ssd`
    fits a spatial filter on the rest that brings out the band (spatio-spectral decomposition).
    """
    neighbours: list[str] = []
    """The channels that a Laplacian subtracts. Empty means the four nearest to each channel."""
    band_hz: Band = (12, 15)
    """The band's lower and upper edge."""
    other_band_hz: Band | None = None
    """The band that a ratio divides by."""
    from_alpha: bool = False
    """Whether the edges count from the person's alpha frequency. `[0, 2]` is then upper alpha."""
    decoder: FilePath | None = None
    """A run's `.npz` file of the duel, of a workload task or of attention feedback."""
    smoothing_ms: Annotated[float, Field(ge=0, le=10_000)] | None = None
    """The time constant with which the value follows, which adds to the delay. Empty means none
    for an amplitude, 200 for a ratio or an asymmetry, and 1000 for a coherence."""
    direction: Literal["up", "down"] = "up"
    """Whether the measure passes above its threshold (`up`) or below it (`down`)."""
    threshold: ThresholdRule = ThresholdRule()

    @model_validator(mode="after")
    def _complete(self) -> "Reward":
        needs = {"ratio": "other_band_hz", "decoder": "decoder"}.get(self.measure)
        needs = "other_channels" if self.measure in ("asymmetry", "coherence") else needs
        if needs and not getattr(self, needs):
            raise KeyProblem(needs, f"the measure {self.measure} needs this key.")
        for key in ("band_hz", "other_band_hz"):
            check_band(key, getattr(self, key), self.from_alpha)
        if self.other_band_hz and self.measure != "ratio":
            raise KeyProblem(
                "other_band_hz", "only `measure: ratio` uses it. Set that, or delete it."
            )
        if self.other_band_hz == self.band_hz:
            raise KeyProblem("other_band_hz", "a ratio needs two different bands.")
        if self.other_channels and self.measure not in ("asymmetry", "coherence"):
            raise KeyProblem(
                "other_channels",
                "only an asymmetry or a coherence uses it. Set `measure`, or delete it.",
            )
        if self.measure == "coherence" and self.smoothing_s < 0.25:
            raise KeyProblem("smoothing_ms", "a coherence is a mean over time. Give 250 or more.")
        if self.measure == "coherence" and self.source == "ssd":
            raise KeyProblem(
                "source",
                "both fitted filters could find the same source, whose coherence would be 1. "
                "Use laplacian.",
            )
        return self

    @property
    def smoothing_s(self) -> float:
        usual = {"ratio": 200, "asymmetry": 200, "coherence": 1000}.get(self.measure, 0)
        return (usual if self.smoothing_ms is None else self.smoothing_ms) / 1000


def check_band(key: str, band: Band | None, from_alpha: bool) -> None:
    if band and not (-7 if from_alpha else 1) <= band[0] <= band[1] - 1:
        raise KeyProblem(
            key, "give the band's lower edge first, from 1 Hz on, and make it 1 Hz wide or more."
        )
    if band and from_alpha and band[0] >= 8:
        raise KeyProblem(key, "with from_alpha, the edges count from alpha, as in [0, 2].")


class InhibitRule(ThresholdRule):
    z: Annotated[float, Field(ge=-5, le=5)] = 1.5
    """How many standard deviations beyond its mean at rest the measure must be."""
    share: Annotated[float, Field(gt=0, lt=1)] = 0.1
    """The share of the time for which it should inhibit."""


class Inhibit(Reward):
    measure: Literal["amplitude", "ratio", "asymmetry", "coherence"] = "amplitude"
    """The kind of measure, as in `reward`. No reward is given while it passes its threshold."""
    threshold: InhibitRule = InhibitRule()


class Artefacts(Section):
    channels: list[str] | None = None
    """The channels to watch for artefacts, in addition to the feedback's own. Empty means two above
    the eyes and two above the jaw, if the cap has them.
    """
    step_uv: Annotated[float, Field(ge=10, le=5000)] = 40
    """A larger step within 200 ms is a blink or a pop. A restless rest raises this limit."""
    muscle_factor: Annotated[float, Field(ge=1.5, le=100)] = 2.5
    """More than this many times the resting activity above 30 Hz is muscle."""
    hold_ms: Annotated[float, Field(ge=200, le=5000)] = 500
    """How long the feedback stays frozen after an artefact. After a large one it is longer."""


class SignalKeys(Section):
    reward: Reward = Reward()
    inhibit: list[Inhibit] = []
    """Further measures. No reward is given while one of them passes its threshold."""
    delay_ms: Annotated[float, Field(ge=0, le=1000)] = 100
    """The delay that the band filters aim for. A shorter one is less exact. Below about 200 ms,
    they lag by more than this, and the report gives the measured lag."""
    dwell_ms: Annotated[float, Field(ge=25, le=10_000)] = 250
    """How long the measure must pass without a break to earn a point."""
    artefacts: Artefacts = Artefacts()


class NeurofeedbackStudy(SignalKeys, Study):
    """The keys of `paradigm: neurofeedback`."""

    control: Literal["none", "opposite", "other_band"] = "none"
    """A control condition, to set in a level of the design. It rewards the other direction, or
    `control_band_hz`. Reports still give the measure of `reward`. For a yoked sham, use
    `design.yoke`.
    """
    control_band_hz: Band | None = None
    """The band that the other-band control rewards."""
    rest_s: Annotated[float, Field(ge=8, le=1200)] = 60
    """The length of each rest: with open and with closed eyes before, and with open eyes after."""
    blocks: Count = 6
    """The number of feedback blocks."""
    trials: Count = 6
    """The number of trials in a block. They follow each other with no break."""
    trial_s: Annotated[float, Field(ge=2, le=60)] = 30
    """The length of a trial. One that a pause or a lost signal breaks off is repeated."""
    transfer_trials: CountOrZero = 4
    """The number of trials without feedback after the last block."""
    display: Literal["bar", "disc", "picture", "sound"] = "bar"
    """What grows with the measure: a bar, a disc, a picture's clearness, or a sound's volume."""
    picture: FilePath | None = None
    """The picture that becomes clear, with `display: picture`."""
    sound_file: FilePath | None = None
    """The sound to loop. Empty means a tone."""
    reward_sound: bool = True
    """Whether each point is heard."""
    show_points: bool = True
    """Whether the points are shown."""
    questions: list[Literal["strategy", "motivation", "guess"]] = [
        "strategy",
        "motivation",
        "guess",
    ]
    """The questions to ask at the end of each session. The guess is asked only if the design has a
    control.
    """
    alpha_channels: list[str] = []
    """Where the alpha frequency is found. Empty means the parietal and occipital channels."""

    @model_validator(mode="after")
    def _has_parts(self) -> "NeurofeedbackStudy":
        if self.display == "picture" and not self.picture:
            raise KeyProblem("picture", "name the file of the picture that is to clear.")
        if self.control == "other_band" and (
            not self.control_band_hz or self.reward.measure == "decoder"
        ):
            raise KeyProblem(
                "control_band_hz", "this control needs a band, and a measure of bands."
            )
        check_band("control_band_hz", self.control_band_hz, self.reward.from_alpha)
        return self

    @property
    def fed(self) -> SignalKeys:
        """What is really rewarded, which in a control differs from `reward`."""
        changes: Any = {
            "opposite": {"direction": "down" if self.reward.direction == "up" else "up"},
            "other_band": {"band_hz": self.control_band_hz},
        }.get(self.control, {})
        return self.model_copy(update={"reward": self.reward.model_copy(update=changes)})

    @property
    def control_levels(self) -> set[str]:
        levels = [pair for own in self.design.factors.values() for pair in own.items()]
        changed = {
            name for name, keys in levels if str(keys.get("control", "none")).casefold() != "none"
        }
        return changed | set(self.design.yoke)

    @property
    def phases(self) -> list[str]:
        transfer = ["transfer"] if self.transfer_trials else []
        return ["rest_open", "rest_closed", *["feedback"] * self.blocks, *transfer, "rest_after"]

    def trials_in(self, phase: str) -> int:
        return {"feedback": self.trials, "transfer": self.transfer_trials}.get(phase, 1)
