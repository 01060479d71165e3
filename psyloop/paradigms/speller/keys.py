"""The keys of a speller study."""

import functools
import unicodedata
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from random import Random
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from decoders.settings import P300Settings
from psyloop.errors import UserError
from psyloop.paradigms.shared.spelling.layout import SPACE, Layout
from psyloop.paradigms.shared.spelling.names import LanguageName
from psyloop.paradigms.speller.dichotic_keys import Dichotic, listening_plan
from psyloop.paradigms.speller.rules import DEFAULT_MATRIX, Block, flashes_a_repetition, word_block
from psyloop.protocol.flicker import ShownFor
from psyloop.protocol.lab import Lab
from psyloop.protocol.models import ModelOrEstimator
from psyloop.protocol.section import (
    Count,
    CountOrZero,
    FilePath,
    KeyProblem,
    NotNegative,
    Positive,
    Section,
    Share,
    beside_protocol,
)
from psyloop.protocol.study import Study

Repetitions = Annotated[int, Field(ge=1, le=100)]


MODELS = ("swlda", "lda", "toeplitz", "riemann", "blend", "auto", "unsupervised")


class Decoder(Section):
    model: Annotated[str, ModelOrEstimator(*MODELS)] = P300Settings.model
    """The classifier. `swlda` is the published one, and `auto` is psyloop's most accurate.
    `unsupervised` needs no calibration. The others are `lda`, `toeplitz`, `riemann` and `blend`,
    or an estimator of your own.
    """
    as_epochs: bool = P300Settings.as_epochs
    """Whether your own estimator gets flashes × channels × bins, as pyRiemann needs, instead of
    flat rows.
    """
    adapt: bool = False
    """Go on learning from confident selections after calibration."""
    prior: list[FilePath] = []
    """Recordings, runs or a study's folder of earlier participants, from which `unsupervised`
    starts."""
    highpass_hz: NotNegative = P300Settings.highpass_hz
    """The lower edge of the causal filter."""
    lowpass_hz: Positive = P300Settings.lowpass_hz
    """The upper edge of the causal filter. A notch at `lab.line_hz` is added."""
    epoch_ms: Annotated[float, Field(ge=100, le=2000)] = P300Settings.epoch_ms
    """How much signal after each flash is scored."""
    feature_rate_hz: Annotated[float, Field(ge=10, le=64)] = P300Settings.feature_rate_hz
    """Epochs are averaged down to this rate."""
    p_enter: Share = P300Settings.p_enter
    """`swlda` adds a feature below this p-value."""
    p_remove: Share = P300Settings.p_remove
    """`swlda` drops a feature above this p-value."""
    max_features: Count = P300Settings.max_features
    """`swlda` stops at this many features."""

    def settings(self, lab: Lab) -> dict[str, Any]:
        """The arguments of `P300Settings`."""
        return {**self.model_dump(exclude={"adapt", "prior"}), "notch_hz": lab.line_hz}

    @model_validator(mode="after")
    def _consistent(self) -> "Decoder":
        if self.highpass_hz >= self.lowpass_hz:
            raise KeyProblem("highpass_hz", f"{self.highpass_hz:g} must be below lowpass_hz.")
        if self.prior and self.model != "unsupervised":
            raise KeyProblem(
                "prior", "only `model: unsupervised` starts from other people. Set it."
            )
        if self.p_enter > self.p_remove:
            raise KeyProblem("p_enter", f"{self.p_enter:g} must not be above p_remove.")
        return self


class DynamicStopping(Section):
    enabled: bool = False
    """After calibration, end each letter as soon as the decoder is sure enough."""
    threshold: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """The probability that one cell must reach."""
    min_repetitions: Annotated[int, Field(ge=0, le=100)] = 1
    """The fewest repetitions for a letter. With a `language`, 0 lets an expected letter end within
    its first repetition.
    """
    max_repetitions: Repetitions = 15
    """After this many repetitions, the most probable cell is taken."""

    @model_validator(mode="after")
    def _ordered(self) -> "DynamicStopping":
        if self.min_repetitions > self.max_repetitions:
            raise KeyProblem("min_repetitions", "it must not be above max_repetitions.")
        return self


class StateMonitor(Section):
    enabled: bool = False
    """Offer a break when the P300 or alpha drifts from calibration."""
    channel: str = "Pz"
    """The channel at which the P300 and alpha are measured."""
    window_letters: Count = 10
    """How many of the latest letters are averaged."""
    p300_drop: Share = 0.5
    """A break is offered when the P300 has lost this share of its size."""
    alpha_rise_db: Positive = 3
    """A break is offered when alpha power has risen by this much."""
    adapts: bool = False
    """Whether a smaller P300 and more alpha add repetitions. A break is then also offered when
    the next letter would need more than the most repetitions.
    """
    repetitions: tuple[Repetitions, Repetitions] = (3, 12)
    """The fewest and the most repetitions that `adapts` may choose."""

    @model_validator(mode="after")
    def _consistent(self) -> "StateMonitor":
        if self.repetitions[0] > self.repetitions[1]:
            raise KeyProblem("repetitions", "give the smaller number first.")
        if self.adapts and not self.enabled:
            raise KeyProblem("adapts", "it needs `enabled: true` too.")
        return self


class SpellerStudy(Study):
    """The keys of `paradigm: speller`."""

    matrix: Annotated[list[str], Field(min_length=1, max_length=12)] = list(DEFAULT_MATRIX)
    """The rows of the matrix, with one character for each cell. The keys of a single row flash one
    by one.
    """
    pictures: dict[str, FilePath] = {}
    """Pictures in the place of cells, such as `{A: apple.png}`. Each still writes its character."""
    flash_picture: FilePath | None = None
    """A picture, such as a face, that covers each cell while it flashes (Kaufmann et al. 2011)."""
    flash_groups: Literal["lines", "checkerboard"] = "lines"
    """What flashes together: rows and columns, or scattered cells of which no two share a side."""
    flash_ms: ShownFor = 62.5
    """How long a row or column is lit."""
    dark_ms: ShownFor = 125
    """The time from the end of one flash to the next."""
    repetitions: Repetitions = 5
    """How often each row and column flashes for a letter."""
    pause_s: NotNegative = 3
    """The time between letters."""
    calibration_words: list[str] = ["BRAIN", "POWER"]
    """The words that are copied without feedback, to train the decoder."""
    copy_words: list[str] = ["PSYCHOPY", "LOOP"]
    """The words that are copied with feedback. Each has a block of its own."""
    free_letters: CountOrZero = 10
    """The most selections in free spelling, which Enter ends sooner. 0 leaves it out."""
    backspace_cell: str = "9"
    """The cell that becomes a backspace in free spelling. Empty for none."""
    language: LanguageName = ""
    """Gives each cell a prior from the text so far: a code such as `en` or `de`, or a text file."""
    language_model: str = ""
    """A causal model on Hugging Face or in a folder, which predicts the `language`'s next word."""
    flat_share: Annotated[float, Field(ge=0.01, le=1)] = 0.1
    """The share of the prior that all cells have alike, so that anything can be spelt."""
    word_cells: str = ""
    """The characters of the cells that offer the likeliest whole words in free spelling."""
    max_away_s: NotNegative = 0
    """In free spelling, nothing is typed while the person looks away, and the block ends after this
    long without a letter. With 0, a letter is always typed.
    """
    decoder: Decoder = Field(default_factory=Decoder)
    dynamic_stopping: DynamicStopping = Field(default_factory=DynamicStopping)
    state_monitor: StateMonitor = Field(default_factory=StateMonitor)
    dichotic: Dichotic = Field(default_factory=Dichotic)

    @field_validator("matrix")
    @classmethod
    def _rectangular(cls, rows: list[str]) -> list[str]:
        return ["".join(row) for row in Layout.from_rows(rows).rows]

    @field_validator("backspace_cell", "word_cells")
    @classmethod
    def _composed(cls, cells: str) -> str:
        return "".join(unicodedata.normalize("NFC", cells).split())

    @field_validator("language_model")
    @classmethod
    def _name_or_folder(cls, typed: str, info: ValidationInfo) -> str:
        folder = beside_protocol(Path(typed), info).absolute()
        return str(folder) if typed and folder.is_dir() else typed

    @model_validator(mode="after")
    def _options_fit(self) -> "SpellerStudy":
        for key in ("language_model", "word_cells"):
            if getattr(self, key) and not self.language:
                raise KeyProblem(key, "it needs `language`, such as en.")
        if self.is_checkerboard and len(self.matrix) < 3:
            raise KeyProblem("flash_groups", "a checkerboard needs three rows. Write `lines`.")
        symbols = self.layout.symbols
        if odd := [cell for cell in self.pictures if cell not in symbols]:
            raise KeyProblem("pictures", f"the matrix has no cell {odd[0]!r}. Mind the case.")
        for cell in self.word_cells if self.free_letters else "":
            if cell not in symbols or cell in (self.backspace_cell, SPACE) or cell.isalpha():
                raise KeyProblem(
                    "word_cells",
                    f"{cell!r} cannot offer words. Name cells of the matrix that are neither "
                    "letters, the space nor the backspace.",
                )
            if self.word_cells.count(cell) > 1 or SPACE not in symbols:
                raise KeyProblem(
                    "word_cells", f"name each cell once, and keep {SPACE} in the matrix."
                )
        for key in ("dichotic", "state_monitor") if self.is_unsupervised else ():
            if getattr(self, key).enabled:
                raise KeyProblem(key, "it compares with a calibration, which `unsupervised` lacks.")
        if self.is_unsupervised and not (self.copy_words or self.free_letters):
            raise KeyProblem("copy_words", "there is nothing to spell. Give words or free_letters.")
        return self

    @model_validator(mode="after")
    def _spellable(self) -> "SpellerStudy":
        spelt = {} if self.is_unsupervised else {"calibration_words": self.calibration_words}
        if self.dichotic.enabled:
            spelt["dichotic.words"] = self.dichotic.words
        else:
            spelt["copy_words"] = self.copy_words
        for key, words in spelt.items():
            for word in words:
                try:
                    self.layout.spelling(word)
                except ValueError as error:
                    raise KeyProblem(key, str(error)) from error
        if sum(map(len, self.calibration_words)) < 2 and not self.is_unsupervised:
            raise KeyProblem("calibration_words", "calibration needs at least 2 letters.")
        if self.state_monitor.enabled and (
            self.decoder.feature_rate_hz < 13 or self.decoder.epoch_ms < 550
        ):
            raise KeyProblem("state_monitor", "it needs epochs of 550 ms at 13 Hz or more.")
        is_free = self.free_letters and not self.dichotic.enabled
        if is_free and self.backspace_cell not in ["", *"".join(self.matrix)]:
            raise KeyProblem(
                "backspace_cell", f"{self.backspace_cell!r} is not in the matrix. Name a cell."
            )
        return self

    @property
    def layout(self) -> Layout:
        return Layout(tuple(self.matrix))

    @property
    def is_unsupervised(self) -> bool:
        return self.decoder.model == "unsupervised"

    @property
    def learns(self) -> bool:
        return self.is_unsupervised or self.decoder.adapt

    @property
    def is_checkerboard(self) -> bool:
        return self.flash_groups == "checkerboard"

    @property
    def fills_optional_columns(self) -> bool:
        return bool(self.language or self.learns or self.max_away_s)

    @property
    def letter_s(self) -> float:
        flashes = self.repetitions * flashes_a_repetition(self.layout.shape, self.is_checkerboard)
        return flashes * (self.flash_ms + self.dark_ms) / 1000 + self.pause_s

    @property
    def most_repetitions(self) -> int:
        if self.state_monitor.adapts:
            return self.state_monitor.repetitions[1]
        stopping = self.dynamic_stopping
        return stopping.max_repetitions if stopping.enabled else self.repetitions

    def blocks(self, rng: Random) -> list[Block]:
        """As scripts of release 0.1 ask for them. Those would ignore the later keys in silence."""
        if self.fills_optional_columns or self.is_checkerboard or self.state_monitor.adapts:
            raise UserError(
                "This copy of p300_speller.py is older than language, adapt, unsupervised, "
                "max_away_s and checkerboard. Get today's with `psyloop init --copy p300_speller`."
            )
        return self.drawn_blocks(rng)

    def drawn_blocks(self, rng: Random) -> list[Block]:
        layout, most, blocks = self.layout, self.most_repetitions, []
        block_of = functools.partial(word_block, rng=rng, is_checkerboard=self.is_checkerboard)
        if not self.is_unsupervised:
            words = map(layout.spelling, self.calibration_words)
            blocks.append(block_of("calibration", layout, words, self.repetitions))
        if self.dichotic.enabled:
            for listening in listening_plan(rng, self.dichotic.blocks_each):
                block = block_of("copy", layout, self._drawn_words(rng), most)
                blocks.append(replace(block, listening=listening))
            return blocks
        for word in self.copy_words:
            blocks.append(block_of("copy", layout, [layout.spelling(word)], most))
        if self.free_letters:
            free = layout.with_backspace(self.backspace_cell)
            blocks.append(block_of("free", free, [[""] * self.free_letters], most))
        return blocks

    def _drawn_words(self, rng: Random) -> list[list[str]]:
        words, left = [], self.dichotic.letters
        for word in cycle(rng.sample(self.dichotic.words, len(self.dichotic.words))):
            words.append(self.layout.spelling(word)[:left])
            if not (left := left - len(words[-1])):
                break
        return words
