"""The keys of a covert-attention study."""

from itertools import takewhile
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from decoders.settings import FeedbackSettings
from psyloop.errors import UserError
from psyloop.paradigms.cvsa.rules import Lifetime
from psyloop.paradigms.shared.attention.keys import Decoding, Trial
from psyloop.protocol.section import CountOrZero, KeyProblem, Positive, Range, Section
from psyloop.protocol.study import Study

RunKind = Literal["practice", "valid", "mixed", "feedback", "triggered", "tagged", "select"]
Day = Annotated[list[RunKind], Field(min_length=1, max_length=30)]
LIVE_RUNS = ("feedback", "triggered")
CONDITIONS = ("real", "sham")


class Feedback(Section):
    channels: tuple[str, str] = ("PO7", "PO8")
    """The left and the right channel of the lateralisation index."""
    band_hz: Range = FeedbackSettings.band_hz
    """The band of the lateralisation index."""
    smoothing: Annotated[float, Field(ge=0, lt=1)] = FeedbackSettings.smoothing
    """How much of the smoothed index each update keeps."""
    duration_s: Range = (2, 20)
    """The shortest and the longest trial."""
    mean_s: Positive = 10
    """The mean duration while the colour stays grey."""
    rest_s: Range = (4, 5)
    """The shortest and the longest rest between two trials, in which the points are shown."""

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


class Triggered(Section):
    percentile: Annotated[int, Field(ge=1, le=99)] = 80
    """The target appears when the lateralisation passes this percentile of the calibration."""
    wait_s: Range = (1.5, 8)
    """The shortest and the longest wait. A trial that reaches the longest is not compared."""
    control_share: Annotated[float, Field(ge=0, le=0.5)] = 0.4
    """The share of trials that wait as long as an earlier triggered trial did."""


class SideChoice(Section):
    signals: Annotated[list[Literal["alpha", "pupil"]], Field(min_length=1)] = ["alpha", "pupil"]
    """The signals whose evidence is added up."""
    threshold: Annotated[float, Field(gt=0.5, lt=1)] = 0.9
    """A side is selected as soon as it has this probability."""
    longest_s: Annotated[float, Field(ge=2, le=300)] = 30
    """After this long, the likelier side is selected."""
    calibration_s: Annotated[float, Field(ge=2, le=300)] = 10
    """The length of a trial in a `tagged` run."""
    step_s: Annotated[float, Field(ge=0.8, le=10)] = 1.25
    """How often the discs swap their brightness."""
    change_s: Annotated[float, Field(ge=0.2, le=0.8)] = 0.5
    """How long a swap takes."""


class CvsaStudy(Study):
    """The keys of `paradigm: cvsa`."""

    days: Annotated[list[Day], Field(min_length=1, max_length=60)] = [
        ["practice", "valid", "valid", "valid", "valid"]
    ]
    """The runs of each session: `practice`, `valid` (no invalid cues), `mixed`, `feedback`,
    `triggered`, `tagged` or `select`. The first day's `valid` runs calibrate `feedback` and
    `triggered`, and each day's `tagged` runs calibrate `select`. A single day can be run as any
    session."""
    days_apart: CountOrZero = 0
    """The least number of days between two sessions of one person."""
    trials: Annotated[int, Field(ge=2, le=1000)] = 80
    """The number of trials in each run."""
    sham: bool = False
    """Whether one of the two feedback days is sham. `psyloop allocate` draws their order."""
    fnirs: bool = False
    """Whether the report has haemoglobin curves and the windowed decoders."""
    trial: Trial = Field(default_factory=Trial, validate_default=True)
    feedback: Feedback = Field(default_factory=Feedback)
    triggered: Triggered = Triggered()
    selection: SideChoice = SideChoice()
    decoding: Decoding = Field(default_factory=Decoding)

    @model_validator(mode="after")
    def _calibrated(self) -> "CvsaStudy":
        if self.uses_index and not self.calibration_runs(1):
            raise KeyProblem("days", "the first day needs a `valid` run before any feedback.")
        if self.selects and {run for day in self.days for run in day} - {"tagged", "select"}:
            raise KeyProblem("days", "`tagged` and `select` runs go with no other kind of run.")
        if self.selects and any(day[0] != "tagged" for day in self.days):
            raise KeyProblem("days", "each day of selecting must begin with a `tagged` run.")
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
        is_long = info.data.get("fnirs") or "tagged" in info.data.get("days", [[]])[0]
        is_kept = is_long and trial.keep_blinks is None
        return trial.model_copy(update={"keep_blinks": True}) if is_kept else trial

    @property
    def sessions(self) -> int:
        return len(self.days)

    @property
    def feedback_days(self) -> list[int]:
        return [number for number, runs in enumerate(self.days, 1) if "feedback" in runs]

    @property
    def uses_index(self) -> bool:
        """Whether the lateralisation index is followed live."""
        return any(run in LIVE_RUNS for day in self.days for run in day)

    @property
    def selects(self) -> bool:
        return any(run in ("tagged", "select") for day in self.days for run in day)

    def calibration_runs(self, session: int) -> list[int]:
        """The numbers of the blocks on which that day's decoder is trained."""
        early = takewhile(lambda run: run not in (*LIVE_RUNS, "select"), self.day(session))
        wanted = "valid" if self.uses_index and session == 1 else "tagged"
        return [number for number, run in enumerate(early, 1) if run == wanted]

    def day(self, session: int) -> list[RunKind]:
        if self.sessions > 1 and session > self.sessions:
            raise UserError(f"The session is {session}, but the study has {self.sessions} days.")
        return self.days[min(session, self.sessions) - 1]
