"""The keys of an n-back study."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, model_validator

from psyloop.errors import UserError
from psyloop.paradigms.shared.workload.keys import Transfer
from psyloop.protocol.models import ModelOrEstimator
from psyloop.protocol.section import (
    Count,
    FilePath,
    KeyProblem,
    NotNegative,
    Positive,
    Section,
    Share,
)
from psyloop.protocol.study import Study
from stimuli.assets import ASSETS

_SOUNDS = (".wav", ".flac", ".ogg", ".mp3", ".aiff", ".aif")


class LiveIndex(Section):
    enabled: bool = False
    """Whether the first blocks train a workload index, which is then followed and sent over LSL."""
    training_pairs: Count = 2
    """How many pairs of an easy and a hard block the index is trained on."""
    model: Annotated[str, ModelOrEstimator("beamformer", "SFCla", "ChCla", "auto")] = "beamformer"
    """The index's model. `beamformer` adapts to another task, with the keys under `transfer`. The
    others are those of the screw game.
    """
    window_s: Annotated[float, Field(ge=2, le=600)] = 10
    """How much signal each value of the index comes from. There is a new value every second."""
    follow_s: NotNegative = 0
    """The length of a last block without digits, in which the index follows another task."""


class NbackStudy(Study):
    """The keys of `paradigm: nback`."""

    blocks_each: Count = 5
    """The number of 0-back blocks, and of n-back blocks. They come in pairs whose order alternates.
    """
    block_s: Positive = 240
    """The length of a block."""
    back: Annotated[int, Field(ge=1, le=5)] = 2
    """The n of the hard blocks."""
    digit_s: Annotated[float, Field(ge=0.5, le=60)] = 2.5
    """The time from one digit to the next, and so the time to answer."""
    target_share: Share = 0.3
    """The share of digits that are a match."""
    fixed_digit: Annotated[int, Field(ge=0, le=9)] = 5
    """The digit that is the match in the 0-back task."""
    digits_language: Literal["en", "de"] = "en"
    """The language of the bundled spoken digits."""
    digits_folder: FilePath | None = None
    """A folder with your own sound files, named 0 to 9."""
    start_on: Literal["key", "marker", "time"] = "key"
    """What starts a block: the participant, another task's LSL marker, or the end of `break_s`."""
    start_marker: str | None = None
    """The text of the marker that starts a block. Empty means any marker."""
    break_s: NotNegative = 15
    """The break before each block, with `start_on: time`."""
    epoch_s: Positive = 60
    """The length of an epoch in the analysis. A shorter block is one epoch."""
    own_model: Annotated[str, ModelOrEstimator("")] = ""
    """An estimator of your own, to be cross-validated beside the published models."""
    transfer: Transfer = Field(default_factory=Transfer)

    index: LiveIndex = LiveIndex()

    @model_validator(mode="after")
    def _has_training(self) -> "NbackStudy":
        if self.index.enabled and self.index.training_pairs > self.blocks_each:
            raise KeyProblem(
                "index", f"training_pairs must be at most blocks_each, {self.blocks_each}."
            )
        return self

    def digit_files(self) -> list[Path]:
        folder = (
            self.digits_folder or ASSETS / {"en": "digits", "de": "digits_de"}[self.digits_language]
        )
        found = [
            sorted(
                folder.glob(f"{digit}.*"), key=lambda one: (one.suffix.lower() not in _SOUNDS, one)
            )
            for digit in range(10)
        ]
        if [] in found:
            raise UserError(
                f"{folder} has no sound file for the digit {found.index([])}. "
                "Name the files 0.wav to 9.wav, or the same in FLAC, OGG or MP3."
            )
        return [files[0] for files in found]
