"""The keys of a covert-attention study."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from decoders.settings import FeedbackSettings
from psyloop.errors import UserError
from psyloop.paradigms.cvsa.rules import Lifetime
from psyloop.paradigms.shared.attention.keys import Decoding, Trial
from psyloop.protocol.section import CountOrZero, KeyProblem, Positive, Range, Section
from psyloop.protocol.study import Study

RunKind = Literal["practice", "valid", "mixed", "feedback"]
Day = Annotated[list[RunKind], Field(min_length=1, max_length=30)]
CONDITIONS = ("real", "sham")


class Feedback(Section):
    channels: tuple[str, str] = ("PO7", "PO8")
    """The left and the right channel of the lateralisation index."""
    band_hz: Range = FeedbackSettings.band_hz
    """Its band."""
    smoothing: Annotated[float, Field(ge=0, lt=1)] = FeedbackSettings.smoothing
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
    def feedback_days(self) -> list[int]:
        return [number for number, runs in enumerate(self.days, 1) if "feedback" in runs]

    def day(self, session: int) -> list[RunKind]:
        if self.sessions > 1 and session > self.sessions:
            raise UserError(f"The session is {session}, but the study has {self.sessions} days.")
        return self.days[min(session, self.sessions) - 1]
