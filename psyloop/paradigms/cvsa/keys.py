"""The keys of a covert-attention study."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from psyloop.errors import UserError
from psyloop.paradigms.cvsa.rules import Lifetime
from psyloop.paradigms.shared.attention.keys import ATTENTION_TEXTS, Decoding, Trial
from psyloop.protocol.flicker import Flicker
from psyloop.protocol.lab import Lab
from psyloop.protocol.section import CountOrZero, KeyProblem, Positive, Range, Section
from psyloop.protocol.study import Step, Study

RunKind = Literal["practice", "valid", "mixed", "feedback"]
Day = Annotated[list[RunKind], Field(min_length=1, max_length=30)]
CONDITIONS = ("real", "sham")


class Feedback(Section):
    channels: tuple[str, str] = ("PO7", "PO8")
    """The left and the right channel of the lateralisation index."""
    band_hz: Range = (8, 14)
    """Its band."""
    smoothing: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """How much of the smoothed index each update keeps."""
    duration_s: Range = (2, 20)
    """The shortest and the longest trial."""
    mean_s: Positive = 10
    """The mean duration while the colour stays grey."""
    rest_s: Range = (4, 5)
    """Between trials, with the points shown."""

    @model_validator(mode="after")
    def _reachable(self) -> "Feedback":
        if not self.duration_s[0] < self.mean_s < self.duration_s[1]:
            raise KeyProblem("mean_s", f"{self.mean_s:g} must lie within duration_s.")
        if not 5 <= self.band_hz[0] <= self.band_hz[1] - 1 <= 16:
            raise KeyProblem("band_hz", "it must be 1 Hz wide or more, and within 5 to 17 Hz.")
        return self

    @property
    def lifetime(self) -> Lifetime:
        return Lifetime.with_mean(*self.duration_s, self.mean_s)


class CvsaStudy(Study):
    paradigm_name = "cvsa"
    script = "cvsa"
    decoder_file = "feedback.npz"
    console_columns = ("run", "cue", "rt_s", "excluded")
    trigger_files = (Path(__file__).parents[1] / "shared/attention/triggers.yaml",)
    columns_file = Path(__file__).with_name("columns.yaml")
    text_files = (ATTENTION_TEXTS,)
    text_groups = ("cvsa",)
    uses_gaze = True

    days: Annotated[list[Day], Field(min_length=1, max_length=10)] = [
        ["practice", "valid", "valid", "valid", "valid"]
    ]
    """The runs of each session: `practice`, `valid` (no invalid cues), `mixed` or `feedback`.
    The first day's `valid` runs calibrate the feedback. A single day can be run as any session."""
    days_apart: CountOrZero = 0
    """A person's session is refused sooner than this after the one before."""
    trials: Annotated[int, Field(ge=2, le=1000)] = 80
    """In each run."""
    sham: bool = False
    """Of two feedback days, one is real and one sham, in the order that `allocate` draws."""
    fnirs: bool = False
    """Whether the report has haemoglobin curves and the windowed decoders."""
    trial: Trial = Field(default_factory=Trial, validate_default=True)
    feedback: Feedback = Field(default_factory=Feedback)
    decoding: Decoding = Field(default_factory=Decoding)

    @model_validator(mode="after")
    def _calibrated(self) -> "CvsaStudy":
        first = [*self.days[0], "feedback"]
        if self.feedback_days and "valid" not in first[: first.index("feedback")]:
            raise KeyProblem("days", "the first day needs a `valid` run before any feedback.")
        if self.sham and (len(self.feedback_days) != 2 or 1 in self.feedback_days):
            raise KeyProblem("sham", "it needs a day without feedback, and then two days with it.")
        if self.channels and (lacking := set(self.feedback.channels) - set(self.channels)):
            raise KeyProblem("channels", f"add {' and '.join(sorted(lacking))}, for the LI.")
        if self.feedback_days and not self.trial.colours:
            raise KeyProblem("trial.colours", "feedback is shown as a colour, so it must be true.")
        return self

    @field_validator("trial")
    @classmethod
    def _long_trials_keep_blinks(cls, trial: Trial, info: ValidationInfo) -> Trial:
        is_kept = info.data.get("fnirs") and trial.keep_blinks is None
        return trial.model_copy(update={"keep_blinks": True}) if is_kept else trial

    @property
    def sessions(self) -> int:
        return len(self.days)

    @property
    def least_days_apart(self) -> int:
        return self.days_apart

    @property
    def feedback_days(self) -> list[int]:
        return [number for number, runs in enumerate(self.days, 1) if "feedback" in runs]

    @property
    def allocated_sessions(self) -> list[int]:
        return self.feedback_days if self.sham else []

    def decoder_keys(self) -> dict[str, str]:
        keys = {f"settings.{key}": f"feedback.{key}" for key in ("band_hz", "smoothing")}
        return keys | {"channels": "feedback.channels"}

    def day(self, session: int) -> list[RunKind]:
        if self.sessions > 1 and session > self.sessions:
            raise UserError(f"The session is {session}, but the study has {self.sessions} days.")
        return self.days[min(session, self.sessions) - 1]

    def plan(self, lab: Lab) -> list[Step]:
        fed = sum(self.trial.fixation_s + self.feedback.rest_s) / 2 + self.feedback.mean_s + 0.4
        return [
            Step(
                f"day {n}: {kind}",
                self.trials * (fed if kind == "feedback" else self.trial.seconds),
            )
            for n, runs in enumerate(self.days, 1)
            for kind in runs
        ]

    def block_plan(self, lab: Lab, session: int) -> list[Step]:
        start = f"day {min(session, self.sessions)}: "
        return [
            Step(f"{s.name.removeprefix(start)} run", s.seconds)
            for s in self.plan(lab)
            if s.name.startswith(start)
        ]

    @property
    def live_eeg_use(self) -> str:
        return "its feedback" * bool(self.feedback_days)

    def calibration_blocks(self, session: int) -> list[int]:
        runs = (
            [*self.days[0], "feedback"]
            if self.feedback_days and min(session, self.sessions) == 1
            else ["feedback"]
        )
        return [n for n, kind in enumerate(runs[: runs.index("feedback")], 1) if kind == "valid"]

    @property
    def hides_condition(self) -> bool:
        return self.sham

    def needed_channels(self) -> list[str]:
        return [*super().needed_channels(), *self.feedback.channels]

    def highest_hz(self) -> dict[str, tuple[float, str]]:
        return {"eeg": (30, "the filter that finds artefacts")}

    def sound_use(self) -> Literal["none", "cues"]:
        return "cues" if self.trial.beep else "none"

    def flickers(self, lab: Lab) -> list[Flicker]:
        return [self.trial.flicker(lab.monitor)]

    def check(self, lab: Lab) -> list[str]:
        self.trial.check_fit(lab.monitor, lab.monitor.window_px)
        is_short = self.trial.fixation_s[0] < 1
        return ["trial.fixation_s starts below 1, so baselines reach into the rest."] * is_short
