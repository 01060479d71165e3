"""The keys of a duel study."""

import math
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, model_validator

from psyloop.paradigms.duel.rules import STAGES, Block
from psyloop.protocol.flicker import Flicker, ShownFor, whole_frames
from psyloop.protocol.lab import Lab
from psyloop.protocol.section import (
    Count,
    KeyProblem,
    NotNegative,
    Positive,
    Range,
    Section,
    Share,
)
from psyloop.protocol.study import Step, Study
from stimuli.light import RADIUS


class Predictor(Section):
    reference: Literal["average", "laplacian", "none"] = "average"
    """The spatial filter. `laplacian` takes the four nearest channels from each one."""
    highpass_hz: Annotated[float, Field(ge=0, le=5)] = 0
    """A causal first-order high-pass against drift. 0, as published, is none."""
    window_ms: Annotated[float, Field(ge=200, le=20_000)] = 1200
    """How much signal each score sees."""
    bin_ms: Annotated[float, Field(ge=10, le=1000, multiple_of=10)] = 100
    """The window is averaged in bins of this length, and the first is the baseline."""

    @model_validator(mode="after")
    def _has_bins(self) -> "Predictor":
        if self.window_ms % self.bin_ms or self.window_ms < 2 * self.bin_ms:
            raise KeyProblem("window_ms", f"it must be 2 or more whole bins of {self.bin_ms:g} ms.")
        return self


class DuelStudy(Study):
    paradigm_name = "duel"
    script = "duel_game"
    decoder_file = "decoder.npz"
    console_columns = ("condition", "outcome", "emg_onset_s", "red_s", "points")
    trigger_files = (Path(__file__).with_name("triggers.yaml"),)
    columns_file = Path(__file__).with_name("columns.yaml")
    text_files = (Path(__file__).with_name("texts.yaml"),)
    text_groups = ("duel",)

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

    def plan(self, lab: Lab) -> list[Step]:
        return [Step(f"stage {name}", self.blocks_per_stage * self.block_s) for name in STAGES]

    def block_plan(self, lab: Lab, session: int) -> list[Step]:
        return [Step(f"stage {STAGES[block.stage - 1]}", self.block_s) for block in self.blocks()]

    @property
    def live_eeg_use(self) -> str:
        return "its decoder"

    def calibration_blocks(self, session: int) -> list[int]:
        return list(range(1, self.blocks_per_stage + 1))

    def decoder_keys(self) -> dict[str, str]:
        return {f"settings.{key}": f"decoder.{key}" for key in Predictor.model_fields}

    def highest_hz(self) -> dict[str, tuple[float, str]]:
        return {"eeg": (30, "the readiness potential's filter"), "emg": (30, "the EMG's high-pass")}

    def flickers(self, lab: Lab) -> list[Flicker]:
        parts = self.pause_s, self.min_wait_s, self.feedback_s
        trial_s = sum(whole_frames(seconds, lab.monitor) for seconds in parts)
        return [Flicker("The light", 1 / trial_s, math.pi * RADIUS**2, 0.55, "lengthen pause_s")]

    def check(self, lab: Lab) -> list[str]:
        if self.pause_s * 1000 < self.decoder.window_ms:
            return ["pause_s is shorter than decoder.window_ms, so rest will include the feedback."]
        return []
