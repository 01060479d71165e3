"""The keys of a speller study."""

from random import Random
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from experiments.protocol.lab import Lab
from experiments.protocol.section import (
    Count,
    CountOrZero,
    KeyProblem,
    NotNegative,
    Positive,
    Section,
    Share,
)
from experiments.protocol.study import Step, Study
from experiments.rules.speller import DEFAULT_MATRIX, Block, Layout, word_block


class Decoder(Section):
    model: Literal["swlda", "lda"] = "swlda"
    """The classifier. `swlda` is the published one."""
    highpass_hz: NotNegative = 0.1
    """The lower edge of the causal filter."""
    lowpass_hz: Positive = 30
    """Its upper edge. A notch at `lab.line_hz` is added."""
    epoch_ms: Annotated[float, Field(ge=100, le=2000)] = 800
    """How much signal after each flash is scored."""
    feature_rate_hz: Annotated[float, Field(ge=10, le=64)] = 20
    """Epochs are averaged down to this rate."""
    p_enter: Share = 0.10
    """`swlda` adds a feature below this p-value."""
    p_remove: Share = 0.15
    """`swlda` drops a feature above this p-value."""
    max_features: Count = 60
    """`swlda` stops at this many features."""

    def settings(self, lab: Lab) -> dict[str, Any]:
        """The arguments of `P300Settings`."""
        return {**self.model_dump(), "notch_hz": lab.line_hz}

    @model_validator(mode="after")
    def _consistent(self) -> "Decoder":
        if self.highpass_hz >= self.lowpass_hz:
            raise KeyProblem("highpass_hz", f"{self.highpass_hz:g} must be below lowpass_hz.")
        if self.p_enter > self.p_remove:
            raise KeyProblem("p_enter", f"{self.p_enter:g} must not be above p_remove.")
        return self


class SpellerStudy(Study):
    text_groups = ("speller",)

    matrix: Annotated[list[str], Field(min_length=3, max_length=12)] = list(DEFAULT_MATRIX)
    """The rows of the matrix, a character a cell."""
    flash_ms: Positive = 62.5
    """How long a row or column is lit."""
    dark_ms: Positive = 125
    """The time from the end of one flash to the next."""
    repetitions: Annotated[int, Field(ge=1, le=100)] = 5
    """How often each row and column flashes for a letter."""
    pause_s: NotNegative = 3
    """The time between letters."""
    calibration_words: list[str] = ["BRAIN", "POWER"]
    """Copied without feedback, to train the decoder."""
    copy_words: list[str] = ["PSYCHOPY", "LOOP"]
    """Copied with feedback, a block each."""
    free_letters: CountOrZero = 10
    """The most selections in free spelling, which Enter ends sooner. 0 leaves it out."""
    backspace_cell: str = "9"
    """The cell that becomes a backspace in free spelling. Empty for none."""
    decoder: Decoder = Field(default_factory=Decoder)

    @field_validator("matrix")
    @classmethod
    def _rectangular(cls, rows: list[str]) -> list[str]:
        return ["".join(row) for row in Layout.from_rows(rows).rows]

    @field_validator("backspace_cell", mode="before")
    @classmethod
    def _may_be_empty(cls, cell: str | None) -> str:
        return cell or ""

    @model_validator(mode="after")
    def _spellable(self) -> "SpellerStudy":
        for key in ("calibration_words", "copy_words"):
            for word in getattr(self, key):
                try:
                    self.layout.spelling(word)
                except ValueError as error:
                    raise KeyProblem(key, str(error)) from error
        if sum(map(len, self.calibration_words)) < 2:
            raise KeyProblem("calibration_words", "calibration needs at least 2 letters.")
        if self.free_letters and self.backspace_cell not in ["", *"".join(self.matrix)]:
            raise KeyProblem(
                "backspace_cell", f"{self.backspace_cell!r} is not in the matrix. Name a cell."
            )
        return self

    @property
    def layout(self) -> Layout:
        return Layout(tuple(self.matrix))

    @property
    def letter_s(self) -> float:
        flashes = self.repetitions * sum(self.layout.shape)
        return flashes * (self.flash_ms + self.dark_ms) / 1000 + self.pause_s

    def blocks(self, rng: Random) -> list[Block]:
        layout = self.layout

        def block(phase: str, words: list[str]) -> Block:
            return word_block(phase, layout, map(layout.spelling, words), self.repetitions, rng)

        blocks = [block("calibration", self.calibration_words)]
        blocks += [block("copy", [word]) for word in self.copy_words]
        if self.free_letters:
            free = layout.with_backspace(self.backspace_cell)
            blocks.append(
                word_block("free", free, [[""] * self.free_letters], self.repetitions, rng)
            )
        return blocks

    def plan(self, lab: Lab) -> list[Step]:
        words = self.calibration_words
        letters = [(f"calibration on {', '.join(words)}", sum(map(len, words)))]
        letters += [(f"copy {word}", len(word)) for word in self.copy_words]
        letters += [("free spelling", self.free_letters)]
        return [Step(name, count * self.letter_s) for name, count in letters if count]

    def check(self, lab: Lab) -> list[str]:
        if self.pause_s * 1000 < self.decoder.epoch_ms + 500:
            return [
                f"pause_s is {self.pause_s:g}, and the last epoch takes "
                f"{self.decoder.epoch_ms:g} ms of it: little time is left to find the next letter."
            ]
        return []
