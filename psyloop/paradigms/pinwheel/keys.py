"""The keys of the pinwheel check."""

import math
from pathlib import Path
from typing import Annotated

from pydantic import Field

from psyloop.protocol.flicker import Flicker, ShownFor, whole_frames
from psyloop.protocol.lab import Lab
from psyloop.protocol.section import Count, Positive
from psyloop.protocol.study import Step, Study
from stimuli.wheel import SECTORS


class PinwheelStudy(Study):
    paradigm_name = "pinwheel"
    script = "pinwheel"
    takes_presses = False
    trigger_files = (Path(__file__).with_name("triggers.yaml"),)
    columns_file = Path(__file__).with_name("columns.yaml")
    text_files = (Path(__file__).with_name("texts.yaml"),)
    text_groups = ("pinwheel",)
    needs_eeg = False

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

    def plan(self, lab: Lab) -> list[Step]:
        seconds = self.trials * (self.fixation_s + self.wheel_s + self.rest_s)
        return [Step(f"wheel at {size:.0%} of the height", seconds) for size in self.sizes]

    def block_plan(self, lab: Lab, session: int) -> list[Step]:
        return self.plan(lab)

    def flickers(self, lab: Lab) -> list[Flicker]:
        monitor, area = lab.monitor, math.pi * (max(self.sizes) / 2) ** 2
        turning = min(SECTORS / 2 / self.turn_s, monitor.refresh_hz / 2)
        trial_s = sum(
            whole_frames(s, monitor) for s in (self.fixation_s, self.wheel_s, self.rest_s)
        )
        return [
            Flicker("The turning wheel", turning, area, 1, "make it much smaller", SECTORS // 2),
            Flicker("The wheel, as it comes and goes,", 1 / trial_s, area, 1, "lengthen rest_s"),
        ]
