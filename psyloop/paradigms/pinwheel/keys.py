"""The keys of the pinwheel check."""

from typing import Annotated

from pydantic import Field

from psyloop.protocol.flicker import ShownFor
from psyloop.protocol.section import Count, Positive
from psyloop.protocol.study import Study


class PinwheelStudy(Study):
    """The keys of `paradigm: pinwheel`."""

    sizes: Annotated[list[Annotated[float, Field(gt=0, le=1)]], Field(min_length=1)] = [0.8, 0.98]
    """The wheel's diameters, as shares of the screen's height. Each has a run of its own."""
    trials: Count = 10
    """The number of trials in each run."""
    fixation_s: ShownFor = 1
    """The length of the fixation before the wheel."""
    wheel_s: ShownFor = 5
    """How long the wheel is shown."""
    turn_s: Positive = 2
    """The time for one turn."""
    reversal_s: tuple[Positive, Positive] = (1.5, 2.5)
    """The wheel changes direction after a random time within this range."""
    rest_s: ShownFor = 16
    """The length of the rest after the wheel."""
