"""The keys of a motor imagery study."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from psyloop import Study
from psyloop.toolkit import Count, CountOrZero, Range


class ImageryStudy(Study):
    """The keys of `paradigm: imagery`."""

    classes: list[Literal["left", "right", "feet", "tongue", "rest"]] = ["left", "right"]
    """What the participant imagines. `left` and `right` are the hands."""
    calibration_blocks: Count = 2
    """The number of blocks without feedback, on which the decoder is trained."""
    feedback_blocks: CountOrZero = 3
    """The number of blocks in which the decoder moves a cursor."""
    trials_each: Annotated[int, Field(ge=3, le=200)] = 15
    """The number of trials of each class in a block."""
    fixation_s: Annotated[float, Field(ge=1, le=60)] = 2
    """How long the cross is shown before the cue. Its last second is the baseline."""
    imagery_s: Annotated[float, Field(ge=2, le=30)] = 4
    """How long the movement is imagined. The cursor starts to move after 1.5 s."""
    rest_s: Range = (1.5, 2.5)
    """The shortest and the longest rest after a trial."""
    model: Literal["auto", "csp"] = "auto"
    """`auto` uses five bands in the tangent space, and follows shifts of the signal without labels.
    `csp` is common spatial patterns with LDA."""

    @field_validator("classes")
    @classmethod
    def _several(cls, names: list[str]) -> list[str]:
        if len(set(names)) < max(2, len(names)):
            raise ValueError("name two or more classes, each of them once.")
        return names
