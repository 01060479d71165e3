"""The keys of a duel study."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from decoders.settings import ReadinessSettings
from psyloop.paradigms.duel.rules import Block
from psyloop.protocol.flicker import ShownFor
from psyloop.protocol.section import (
    Count,
    KeyProblem,
    NotNegative,
    Positive,
    Range,
    Section,
    Share,
)
from psyloop.protocol.study import Study


class Predictor(Section):
    reference: Literal["average", "laplacian", "none"] = ReadinessSettings.reference
    """The spatial filter. `laplacian` takes the four nearest channels from each one."""
    highpass_hz: Annotated[float, Field(ge=0, le=5)] = ReadinessSettings.highpass_hz
    """A causal first-order high-pass against drift. 0, as published, is none."""
    window_ms: Annotated[float, Field(ge=200, le=20_000)] = ReadinessSettings.window_ms
    """How much signal each score sees."""
    bin_ms: Annotated[float, Field(ge=10, le=1000, multiple_of=10)] = ReadinessSettings.bin_ms
    """The window is averaged in bins of this length, and the first is the baseline."""

    @model_validator(mode="after")
    def _has_bins(self) -> "Predictor":
        if self.window_ms % self.bin_ms or self.window_ms < 2 * self.bin_ms:
            raise KeyProblem("window_ms", f"it must be 2 or more whole bins of {self.bin_ms:g} ms.")
        return self


class DuelStudy(Study):
    blocks_per_stage: Count = 2
    """There are three stages."""
    block_s: Positive = 600
    """A block ends with the first trial that ends after this."""
    min_wait_s: NotNegative = 2
    """An earlier press is flagged. The light never turns red earlier."""
    max_wait_s: Annotated[float, Field(gt=0, le=300)] = 30
    """A trial without a press or a red light ends here."""
    random_red_s: Range = (2, 18.5)
    """In stage I, the light turns red at a uniform draw from this span after green."""
    stop_s: ShownFor = 1
    """A press within this long after red loses."""
    silent_share: Share = 0.4
    """The share of trials in stages II and III whose prediction is only logged."""
    feedback_s: ShownFor = 1.5
    """How long a trial's result is shown."""
    pause_s: ShownFor = 1.5
    """The dark time before green. Its end is the decoder's example of rest."""
    press_lag_ms: NotNegative = 316
    """Where no EMG onset is found, the movement is taken to start this long before the press."""
    late_pull_ms: NotNegative = 2.5
    """Pull this long before each flip, for the newest samples. Raise it if frames come late."""
    max_delay_ms: Positive = 250
    """A trial is repeated rather than decided on samples older than this."""
    questions: bool = True
    """Whether the open questions follow each stage."""
    decoder: Predictor = Field(default_factory=Predictor)

    @model_validator(mode="after")
    def _playable(self) -> "DuelStudy":
        if self.max_wait_s <= self.min_wait_s:
            raise KeyProblem("max_wait_s", f"{self.max_wait_s:g} must be above min_wait_s.")
        if self.random_red_s[0] < self.min_wait_s:
            raise KeyProblem("random_red_s", "it must not start before min_wait_s.")
        return self

    def blocks(self) -> list[Block]:
        count = self.blocks_per_stage
        return [Block(stage, n == 0, n == count - 1) for stage in (1, 2, 3) for n in range(count)]
