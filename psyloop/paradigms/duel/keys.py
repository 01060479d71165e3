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
    """The spatial filter. `laplacian` subtracts the mean of the four nearest channels from each
    channel.
    """
    highpass_hz: Annotated[float, Field(ge=0, le=5)] = ReadinessSettings.highpass_hz
    """The edge of a causal first-order high-pass filter against drift. 0, as published, means no
    filter.
    """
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
    """The keys of `paradigm: duel`."""

    blocks_per_stage: Count = 2
    """The number of blocks in each of the three stages."""
    block_s: Positive = 600
    """The length of a block. The trial that is running then is finished."""
    min_wait_s: NotNegative = 2
    """How long the player must wait after green. An earlier press counts as early, and the light
    never turns red earlier.
    """
    max_wait_s: Annotated[float, Field(gt=0, le=300)] = 30
    """A trial without a press or a red light ends after this long."""
    random_red_s: Range = (2, 18.5)
    """In stage I, the light turns red at a random time within this range after green."""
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
    """The samples are pulled this long before each flip, to get the newest ones. Raise it if frames
    come late.
    """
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
