"""The keys of a screw-game study."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field

from psyloop.paradigms.screw.rules import PaceController
from psyloop.paradigms.shared.workload.keys import Transfer
from psyloop.protocol.models import ModelOrEstimator
from psyloop.protocol.section import (
    Count,
    FilePath,
    Positive,
    Range,
    Section,
    Share,
)
from psyloop.protocol.study import Study
from stimuli.inputs import key_name

ErrorShare = Annotated[float, Field(gt=0, lt=1)]


@dataclass(frozen=True)
class Block:
    """One block of the screw game."""

    condition: str
    """`practice`, `calibration_low`, `calibration_high`, `low`, `high` or `adaptive`."""
    seconds: float
    """How long it lasts."""
    run: int = 0
    """The number of the run that it belongs to. It is 0 for a calibration."""
    is_first: bool = True
    """Whether a run begins with it. The others follow without a break."""


class Calibration(Section):
    run_s: Annotated[float, Field(ge=8, le=3600)] = 300
    """The length of each of the three runs: practice, low and high."""
    low_errors: ErrorShare = 0.10
    """The share of errors that the low pace is set for."""
    high_errors: ErrorShare = 0.225
    """The share of errors that the high pace is set for."""


class Index(Section):
    model: Annotated[str, ModelOrEstimator("SFCla", "ChCla", "ChUns", "SFUns", "auto")] = "SFCla"
    """The model of the live index, which is trained on the two calibration runs. It is `SFCla`,
    `ChCla`, `ChUns` or `SFUns` as published, psyloop's `auto`, or an estimator of your own.
    """
    window_s: Annotated[float, Field(ge=1, le=300)] = 10
    """How much signal each value of the index comes from. There is a new value every second."""


class Adaptive(Section):
    enabled: bool = False
    """Whether the index sets the pace, in place of the low and high blocks."""
    set_point: Annotated[float, Field(ge=-2, le=3)] = 0.5
    """The index to hold: 0 is the low calibration run's, and 1 the high one's."""
    change_per_s: Share = 0.005
    """The largest change of pace in a second."""
    limits: Range = (0.5, 1.5)
    """The slowest and fastest pace, as factors on the high one."""

    @property
    def controller(self) -> PaceController:
        return PaceController(self.set_point, self.change_per_s, self.limits)

    governor = controller  # the name that scripts of release 0.1 use


def _distinct_keys(typed: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(names := tuple(map(key_name, typed)))) < len(names):
        raise ValueError(
            "two colours have the same key. Both shift keys count as one, and so do a digit and "
            "its twin on the number pad."
        )
    return names


class ScrewStudy(Study):
    """The keys of `paradigm: screw`."""

    runs: Count = 4
    """The number of runs after calibration. Cross-validation leaves out one run at a time, so it
    needs two.
    """
    blocks: Count = 16
    """The number of blocks in each run. They are low and high in turn."""
    block_s: Positive = 90
    """The length of a block."""
    change_s: Positive = 10
    """How long the pace takes to change from one block to the next."""
    fall_s: Annotated[float, Field(ge=0.5, le=60)] = 6
    """How long a stack takes to fall one screen height, in the practice run."""
    interval_s: Annotated[float, Field(ge=0.3, le=60)] = 3
    """The time between two stacks, in the practice run."""
    high_spread: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """At the high pace, the intervals vary at random by up to this share of their mean."""
    colour_keys: Annotated[tuple[str, str, str, str], AfterValidator(_distinct_keys)] = (
        "a",
        "s",
        "d",
        "f",
    )
    """Keys for the colours, from the lowest button."""
    noise_level: Share = 0.3
    """The loudness of the factory noise. 0 is silence."""
    noise_file: FilePath | None = None
    """A recording to loop. Empty means synthesised noise."""
    epoch_s: Positive = 90
    """The length of an epoch in the analysis. A shorter block is one epoch."""
    drift_s: Positive = 600
    """The analysis removes changes slower than this from each run."""
    calibration: Calibration = Field(default_factory=Calibration)
    index: Index = Field(default_factory=Index)
    adaptive: Adaptive = Field(default_factory=Adaptive)
    own_model: Annotated[str, ModelOrEstimator("")] = ""
    """An estimator of your own, to be cross-validated beside the published models."""
    transfer: Transfer = Field(default_factory=Transfer)

    def schedule(self) -> list[Block]:
        names = ("practice", "calibration_low", "calibration_high")
        cycle = ("adaptive",) * 2 if self.adaptive.enabled else ("low", "high")
        return [Block(name, self.calibration.run_s) for name in names] + [
            Block(cycle[n % 2], self.block_s, run + 1, n == 0)
            for run in range(self.runs)
            for n in range(self.blocks)
        ]
