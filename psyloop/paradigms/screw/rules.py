"""The screw game: falling stacks, the bucket, and what counts as a catch.

Lengths are screen heights from the centre. Colours are numbers from 0 to 3, listed from the bottom.
"""

import dataclasses
import math
from dataclasses import dataclass
from random import Random
from statistics import fmean

N_COLOURS, N_SCREWS = 4, 3
TOP = 0.5
RIM = -0.3
"""The y of the bucket's top, in screen heights."""
FLOOR = -0.48
"""The y of the bucket's bottom, in screen heights."""
CATCH_DEPTH = 0.04  # a bucket that comes this late still catches
REACH = 0.085  # how far off centre a stack may be
BUTTON_RADIUS = 0.065
"""The radius of a colour's button, in screen heights."""
_BUTTON_YS = (-0.33, -0.17, -0.01, 0.15)
_DRAG_BELOW = -0.05


@dataclass(frozen=True)
class Field:
    """The places of the game's parts.

    Attributes:
        width: The screen's width, in screen heights.
    """

    width: float

    @property
    def half(self) -> float:
        """How far from the centre stacks and the bucket can be."""
        return max(0.05, min(0.55, self.width / 2 - 0.29))

    @property
    def buttons(self) -> list[tuple[int, float, float]]:
        """Colour, x and y."""
        edge = self.width / 2 - 0.09
        return [(colour, x, y) for x in (-edge, edge) for colour, y in enumerate(_BUTTON_YS)]

    def button_at(self, x: float, y: float) -> int | None:
        # Fingers get more room than is drawn.
        near = (c for c, bx, by in self.buttons if abs(x - bx) < 0.095 and abs(y - by) < 0.08)
        return next(near, None)


@dataclass
class Stack:
    x: float
    colours: tuple[int, ...]
    y: float = TOP
    """Of its lower end."""
    has_passed: bool = False


@dataclass(frozen=True)
class Pace:
    """How fast the screw game is."""

    speed: float
    """How far a stack falls in a second, in screen heights."""
    interval_s: float
    """The mean time between two stacks."""
    spread: float = 0.0
    """Intervals are uniform within this share of their mean."""

    def towards(self, other: "Pace", share: float) -> "Pace":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Pace(*(own + min(share, 1) * (new - own) for own, new in pairs))

    def faster(self, factor: float) -> "Pace":
        return Pace(self.speed * factor, self.interval_s / factor, self.spread)


@dataclass(frozen=True)
class GameEvent:
    """Something that has happened to a stack."""

    kind: str
    """`stack` (a new one), `passed` (the bucket), or an outcome: `right`, `wrong` or `landed`."""
    stack: Stack
    """The stack that it happened to."""
    tags: tuple[int | None, ...] = ()
    """The bucket's colours at that moment."""


@dataclass
class Game:
    """The state of the screw game.

    Attributes:
        field: The places of its parts.
        rng: From `rig.random`.
        stacks: The stacks that are falling.
        bucket_x: The bucket's place, in screen heights to the right of the centre.
        tags: The colour of each of the bucket's segments from the bottom, or None.
    """

    field: Field
    rng: Random
    stacks: list[Stack] = dataclasses.field(default_factory=list)
    bucket_x: float = 0.0
    tags: tuple[int | None, ...] = (None,) * N_SCREWS
    _dragging: str | None = None
    _until_next: float = 0.3
    """In mean intervals."""

    def tag(self, colour: int) -> None:
        """Give the lowest free segment this colour, or take the colour off again."""
        tags = list(self.tags)
        if colour in tags:
            tags[tags.index(colour)] = None
        elif None in tags:
            tags[tags.index(None)] = colour
        self.tags = tuple(tags)

    def touch(self, kind: str, finger: str, x: float, y: float) -> None:
        """A pointer goes `down`, makes a `move` or comes `up`. One drags while others tap."""
        if kind == "down":
            if (colour := self.field.button_at(x, y)) is not None:
                self.tag(colour)
            elif y < _DRAG_BELOW and abs(x) < self.field.half + REACH:
                self._dragging = finger
        if finger == self._dragging:
            self.bucket_x = max(-self.field.half, min(x, self.field.half))
            self._dragging = None if kind == "up" else finger

    def step(self, seconds: float, pace: Pace) -> list[GameEvent]:
        happened = [
            one for stack in list(self.stacks) if (one := self._fall(stack, seconds * pace.speed))
        ]
        self._until_next -= seconds / pace.interval_s
        if self._until_next <= 0:
            self._until_next += 1 + self.rng.uniform(-pace.spread, pace.spread)
            x = self.rng.uniform(-self.field.half, self.field.half)
            self.stacks.append(Stack(x, tuple(self.rng.sample(range(N_COLOURS), N_SCREWS))))
            happened.append(GameEvent("stack", self.stacks[-1]))
        return happened

    def _fall(self, stack: Stack, distance: float) -> GameEvent | None:
        stack.y -= distance
        if stack.has_passed:
            return self._remove(stack, "landed") if stack.y <= FLOOR else None
        if stack.y <= RIM and abs(stack.x - self.bucket_x) <= REACH:
            caught = self._remove(stack, "right" if self.tags == stack.colours else "wrong")
            self.tags = (None,) * N_SCREWS
            return caught
        stack.has_passed = stack.y <= RIM - CATCH_DEPTH
        return GameEvent("passed", stack) if stack.has_passed else None

    def _remove(self, stack: Stack, outcome: str) -> GameEvent:
        self.stacks = [other for other in self.stacks if other is not stack]
        return GameEvent(outcome, stack, self.tags)


class Staircase:
    """Finds the factor on the pace at which a given share of the stacks are errors.

    A success speeds the game by step × target, and an error slows it by step × (1 − target). The
    two balance at that share.

    Args:
        target: The share of errors, from 0 to 1.
        first_step: The size of the first step. Steps shrink as errors come in.
        limits: The lowest and the highest factor.
    """

    def __init__(self, target: float, first_step: float, limits: tuple[float, float]) -> None:
        self.factor = 1.0
        self._target, self._first_step, self._limits = target, first_step, limits
        self._errors = 0
        self._visited = [0.0]

    def add(self, is_error: bool) -> None:
        self._errors += is_error
        step = max(0.05, self._first_step / (1 + self._errors / 2))
        moved = self.factor * math.exp(step * (self._target - is_error))
        self.factor = max(self._limits[0], min(moved, self._limits[1]))
        self._visited.append(math.log(self.factor))

    @property
    def result(self) -> float:
        """The mean over the second half, since the last step alone is mostly chance."""
        return math.exp(fmean(self._visited[len(self._visited) // 2 :]))


@dataclass(frozen=True)
class PaceController:
    """Slows the game while the workload index is above its set point, and speeds it while below."""

    set_point: float
    change_per_s: float
    limits: tuple[float, float]

    def next_factor(self, factor: float, index: float) -> float:
        """Called once a second. A wild index, such as an artefact's, counts as an error of 1."""
        error = max(-1, min(self.set_point - index, 1))
        return max(
            self.limits[0], min(factor * math.exp(self.change_per_s * error), self.limits[1])
        )
