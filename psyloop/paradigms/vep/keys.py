"""The keys of a flicker speller."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from psyloop import Study
from psyloop.toolkit import CountOrZero, FilePath, KeyProblem, LanguageName, Layout, Positive

MATRIX = ("ABCDEFGH", "IJKLMNOP", "QRSTUVWX", "YZ012345", "6789_.,<")
TRAINING = ("calibration", "background")
"""The phases whose trials the decoder is trained on."""


class VepStudy(Study):
    """The keys of `paradigm: vep`."""

    code: Literal["ssvep", "cvep"] = "ssvep"
    """With `ssvep`, each key flickers at its own frequency. With `cvep`, it flashes its own
    code."""
    matrix: Annotated[list[str], Field(min_length=1, max_length=12)] = list(MATRIX)
    """The rows of keys, with one character for each key."""
    frequencies_hz: list[Annotated[float, Field(ge=4, le=70)]] = []
    """For `ssvep`, each key's frequency. Empty means that they are spread over 8 to 16 Hz."""
    codes_file: FilePath | None = None
    """For `cvep`, a table with a row of 0 and 1 for each key. Empty means modulated Gold codes."""
    code_rate_hz: Positive = 60
    """How many bits of those codes are shown in a second. Each flash is rounded to whole frames."""
    contrast: Annotated[float, Field(gt=0, le=1)] = 1
    """The change of luminance, as a share of the screen's brightest. Less is gentler, and
    slower."""
    calibration_trials: Annotated[int, Field(ge=4, le=500)] = 15
    """For `cvep`, how many keys are looked at to train the decoder."""
    background_s: Annotated[float, Field(ge=0, le=300)] = 20
    """For `ssvep`, how long the keys first stand still. The decoder learns from this to tell the
    person's alpha from flicker. 0 leaves it out, which suits frequencies above 13 Hz."""
    copy_words: list[str] = ["PSYCHOPY", "LOOP"]
    """The words that are copied with feedback. Each has a block of its own."""
    free_letters: CountOrZero = 10
    """The most selections in free spelling, which Enter ends sooner. 0 leaves it out."""
    backspace_cell: str = "<"
    """The key that deletes in free spelling. Empty means that none does."""
    cue_s: Annotated[float, Field(ge=0.3, le=60)] = 1
    """The time in which to find the next key."""
    longest_s: Annotated[float, Field(ge=1, le=30)] = 4.2
    """The keys flicker for at most this long. `ssvep` then selects nothing if it is still unsure,
    and `cvep` selects the likeliest key."""
    threshold: Annotated[float, Field(ge=0.5, lt=1)] = 0.99
    """The flicker stops as soon as one key has this probability."""
    language: LanguageName = ""
    """Gives each key a prior from the text so far: a code such as `en` or `de`, or a text file."""
    flat_share: Annotated[float, Field(ge=0.01, le=1)] = 0.1
    """The share of the prior that all keys have alike, so that anything can be spelt."""

    @field_validator("matrix")
    @classmethod
    def _rectangular(cls, rows: list[str]) -> list[str]:
        return ["".join(row) for row in Layout.from_rows(rows).rows]

    @model_validator(mode="after")
    def _fits_the_matrix(self) -> "VepStudy":
        symbols, given = self.layout("copy").symbols, self.frequencies_hz
        if given and not len(given) == len(set(given)) == len(symbols):
            raise KeyProblem(
                "frequencies_hz", f"give {len(symbols)} different ones, one for each key."
            )
        if self.code == "cvep" and not self.codes_file and len(symbols) > 63:
            raise KeyProblem(
                "matrix", "there are Gold codes for 63 keys. Use fewer, or a codes_file."
            )
        if self.free_letters and self.backspace_cell not in ("", *symbols):
            raise KeyProblem(
                "backspace_cell",
                f"free spelling deletes with {self.backspace_cell!r}, which is not in the matrix. "
                "Name one of its keys, or write `backspace_cell: ''` to do without.",
            )
        if not (self.copy_words or self.free_letters or self.code == "cvep"):
            raise KeyProblem("copy_words", "there is nothing to spell. Give words or free_letters.")
        for word in self.copy_words:
            try:
                self.layout("copy").spelling(word)
            except ValueError as error:
                raise KeyProblem("copy_words", str(error)) from error
        return self

    def layout(self, phase: str) -> Layout:
        plain = Layout(tuple(self.matrix))
        return plain.with_backspace(self.backspace_cell) if phase == "free" else plain

    @property
    def key_frequencies_hz(self) -> list[float]:
        """Row by row. By default they rise down the columns, so that neighbours in a row differ."""
        rows, columns = len(self.matrix), len(self.matrix[0])
        steps = (n % columns * rows + n // columns for n in range(rows * columns))
        return self.frequencies_hz or [round(8 + 8 * step / (rows * columns), 3) for step in steps]

    @property
    def blocks(self) -> list[tuple[str, list[str]]]:
        """Each block's phase and targets. A free selection has no target."""
        symbols = self.layout("copy").symbols
        spread = [symbols[n * 17 % len(symbols)] for n in range(self.calibration_trials)]
        blocks = [("calibration", spread)] if self.code == "cvep" else []
        blocks += [("background", [""])] if self.code == "ssvep" and self.background_s else []
        blocks += [("copy", self.layout("copy").spelling(word)) for word in self.copy_words]
        return blocks + ([("free", [""] * self.free_letters)] if self.free_letters else [])
