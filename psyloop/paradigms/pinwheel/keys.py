"""The keys of the pinwheel check."""

from typing import Annotated

from pydantic import Field

from psyloop.protocol.flicker import ShownFor
from psyloop.protocol.section import Count, Positive
from psyloop.protocol.study import Study


class PinwheelStudy(Study):
    sizes: Annotated[list[Annotated[float, Field(gt=0, le=1)]], Field(min_length=1)] = [0.8, 0.98]
    """A run for each of these diameters, as shares of the screen's height."""
    trials: Count = 10
    """In each run."""
    fixation_s: ShownFor = 1
    """Before the wheel."""
    wheel_s: ShownFor = 5
    """How long it is shown."""
    turn_s: Positive = 2
    """The time for one turn."""
    reversal_s: tuple[Positive, Positive] = (1.5, 2.5)
    """It changes direction after a uniform draw from this span."""
    rest_s: ShownFor = 16
    """After the wheel."""
