"""The keys of a tACS study, and the times at which they make the ring turn."""

from random import Random
from typing import Annotated, Literal

from pydantic import Field, model_validator

from decoders.core.channels import is_site
from psyloop.paradigms.shared.attention.keys import (
    Decoding,
    Degrees,
    Lightness,
    Trial,
)
from psyloop.protocol.flicker import ShownFor
from psyloop.protocol.section import Count, CountOrZero, KeyProblem, Positive, Range, Section
from psyloop.protocol.stimulator import FREQUENCIES_HZ, MAX_S, MAX_UA, MIN_RAMP_S
from psyloop.protocol.study import Study

LEAD_S = 3.0  # no turn comes while the current ramps up
Condition = Literal["at_alpha", "above_alpha", "no_current"]
GRADES = ("absent", "mild", "moderate", "severe")
ALPHA_HZ = (8, 14)
"""The lowest and the highest alpha frequency that a participant can have."""
MONTAGE = "Centre Oz; return shared by PPO7h, PPO8h, PO9 and PO10; 113 mm² each"
_SHARES = {"Oz": 1.0} | dict.fromkeys(("PPO7h", "PPO8h", "PO9", "PO10"), -0.25)
LEFT, RIGHT = ("P5", "P7", "PO7"), ("P6", "P8", "PO8")


def turn_times(
    rng: Random, count: int, seconds: float, apart_s: float, response_s: float
) -> list[float]:
    """Return the random times of the ring's turns, in seconds from the task's start.

    Args:
        rng: From `rig.random`.
        count: How many turns there are.
        seconds: How long the task lasts.
        apart_s: The least time between two turns.
        response_s: The time that is left for a response after the last turn.
    """
    slack = slack_s(count, seconds, apart_s, response_s)
    draws = sorted(rng.uniform(0, slack) for _ in range(count))
    return [LEAD_S + draw + n * apart_s for n, draw in enumerate(draws)]


def slack_s(count: int, seconds: float, apart_s: float, response_s: float) -> float:
    return seconds - LEAD_S - response_s - (count - 1) * apart_s


class Stimulation(Section):
    current_ua: Annotated[float, Field(gt=0, le=MAX_UA)] = 1000
    """The current, from peak to peak."""
    duration_s: Annotated[float, Field(gt=0, le=MAX_S)] = 1200
    """How long the stimulation lasts, with its ramps. The ring task lasts as long."""
    ramp_s: Annotated[float, Field(ge=MIN_RAMP_S)] = 3
    """How long the current takes to rise at the start, and to fall at the end."""
    above_factor: Positive = 2.3
    """The frequency of `above_alpha`, as a multiple of the individual alpha frequency."""
    montage: str = MONTAGE
    """The montage in words. It is printed on the settings card, unless you give `electrodes`."""
    electrodes: dict[str, float] = {}
    """Each electrode's share of the current, by its 10-05 site, such as `{Cz: 1, Oz: -1}`."""
    electrode_mm2: Annotated[float, Field(ge=10, le=10_000)] = 113
    """The area of each electrode, for the estimate of the field."""
    impedance_kohm: Positive = 10
    """The experimenter confirms that the impedance is below this."""

    @model_validator(mode="after")
    def _within_limits(self) -> "Stimulation":
        low, high = (self.above_factor * edge for edge in ALPHA_HZ)
        if low < FREQUENCIES_HZ[0] or high > FREQUENCIES_HZ[1]:
            raise KeyProblem(
                "above_factor",
                f"{self.above_factor:g} gives {low:g} to {high:g} Hz, and the limits are "
                f"{FREQUENCIES_HZ[0]} and {FREQUENCIES_HZ[1]} Hz.",
            )
        if 2 * self.ramp_s > self.duration_s:
            raise KeyProblem("ramp_s", "both ramps must fit into duration_s.")
        shares = self.electrodes.values()
        if shares and not abs(sum(shares)) < 0.02 * max(shares):
            raise KeyProblem(
                "electrodes",
                f"the shares sum to {sum(shares):g}. They must sum to 0, because all current "
                "that enters the head also leaves it.",
            )
        if unknown := [label for label in self.electrodes if not is_site(label)]:
            raise KeyProblem("electrodes", f"{unknown[0]} is no site of the 10-05 system.")
        return self

    @property
    def current_shares(self) -> dict[str, float]:
        """Empty where the montage is known only in words."""
        return self.electrodes or (_SHARES if self.montage == MONTAGE else {})

    @property
    def described(self) -> str:
        listed = ", ".join(f"{label} {share:+g}" for label, share in self.electrodes.items())
        return (
            f"Shares of the current: {listed}; {self.electrode_mm2:g} mm² each"
            if listed
            else self.montage
        )

    def frequency_hz(self, condition: str, iaf_hz: float) -> float | None:
        factor = {"at_alpha": 1, "above_alpha": self.above_factor}.get(condition)
        return factor and round(factor * iaf_hz, 2)


class Ring(Section):
    turns: Count = 40
    """How many times the ring turns during the stimulation."""
    apart_s: Positive = 5
    """The least time between two turns."""
    turn_ms: ShownFor = 250
    """How long a turn takes."""
    turn_deg: Positive = 10
    """How far the ring turns."""
    response_s: Positive = 2
    """A press within this long is a hit, and any other a false alarm."""
    size_deg: Degrees = 2
    """The ring's diameter."""


class FaintTrial(Trial):
    fixation_s: Range = (1, 1.5)
    attention_s: Range = (2, 4)
    target: Literal["vanish", "appear", "dot"] = "appear"
    colours: bool = False
    background_lightness: Lightness = 50
    ink_lightness: Lightness = 62


class TacsStudy(Study):
    """The keys of `paradigm: tacs`."""

    conditions: tuple[Condition, Condition] = ("at_alpha", "above_alpha")
    """The conditions of the two sessions. Their order is drawn in secret."""
    days_apart: CountOrZero = 7
    """The least number of days between a person's two sessions."""
    rest_s: Annotated[float, Field(ge=5, le=600)] = 60
    """The length of each rest, first with the eyes open and then with them closed."""
    iaf_channels: Annotated[list[str], Field(min_length=1)] = ["PO3", "PO4", "O1", "O2"]
    """The channels whose mean spectrum gives the individual alpha frequency."""
    trials: Annotated[int, Field(ge=2, le=1000)] = 120
    """The number of clean attention trials before the stimulation, and again after it."""
    max_aborts: Count = 8
    """After so many aborted trials in a row, the experimenter is asked how to go on."""
    stimulation: Stimulation = Field(default_factory=Stimulation)
    ring: Ring = Field(default_factory=Ring)
    trial: FaintTrial = Field(default_factory=FaintTrial)
    decoding: Decoding = Field(default_factory=Decoding)

    @model_validator(mode="after")
    def _consistent(self) -> "TacsStudy":
        ring = self.ring
        if self.conditions[0] == self.conditions[1]:
            raise KeyProblem("conditions", "name two different ones.")
        if self.practice.blocks not in ([], [3]):
            raise KeyProblem("practice.blocks", "only the attention task, block 3, has a practice.")
        if not ring.turn_ms / 1000 <= ring.response_s < ring.apart_s:
            raise KeyProblem(
                "ring.response_s", "it must be longer than a turn, and shorter than apart_s."
            )
        if slack_s(ring.turns, self.stimulation.duration_s, ring.apart_s, ring.response_s) < 0:
            raise KeyProblem("ring.turns", "so many turns do not fit into stimulation.duration_s.")
        return self

    def grade_of(self, answer: str) -> str:
        """Of a side effect, in English whatever the study's language."""
        return next((g for n, g in enumerate(GRADES) if self.text(f"tacs_grade_{n}") == answer), "")
