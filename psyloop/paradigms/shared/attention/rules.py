"""The order of cued trials, and the colours that wander in them."""

import math
from dataclasses import dataclass
from random import Random

SIDES = ("left", "right")


@dataclass(frozen=True)
class Cue:
    """The plan of one attention trial."""

    side: str
    """`left`, `right` or `centre`."""
    target: str
    """The side on which the target appears."""
    bright_side: str
    """The white side of a tricolour background."""
    luck: float
    """From 0 to 1. A feedback trial ends when its chance of having lasted falls below this."""

    @property
    def is_valid(self) -> bool | None:
        return None if self.side == "centre" else self.side == self.target


def cue_order(
    rng: Random, count: int, invalid_share: float, central_share: float, left_share: float = 0.5
) -> list[Cue]:
    """Return a run's cues. Sides, backgrounds and invalid cues are balanced against each other.

    Each cue's `luck` is uniform, but spread evenly over the run, so that runs last alike.

    Args:
        rng: From `rig.random`.
        count: How many trials there are.
        invalid_share: The share of the lateral cues whose target is on the other side.
        central_share: The share of cues that say to stay central.
        left_share: The share of the lateral cues that point left.
    """
    lateral = count - round(central_share * count)
    invalid, flip, swap = round(invalid_share * lateral), rng.randrange(2), rng.randrange(2)
    lucks = rng.sample([round((n + rng.random()) / count, 6) for n in range(count)], count)
    cues = []
    for n, luck in enumerate(lucks):
        side, other = SIDES[(n + flip) % 2], SIDES[(n + flip + 1) % 2]
        if left_share != 0.5:  # spread evenly, so that each side has its share of invalid cues
            side, other = SIDES if int((n + 1) * left_share) > int(n * left_share) else SIDES[::-1]
        shown = side if n < lateral else "centre"
        cues.append(Cue(shown, other if n < invalid else side, SIDES[(n // 2 + swap) % 2], luck))
    return rng.sample(cues, count)


class Wander:
    """A colour from −1 to 1 that drifts about as fast as feedback does."""

    def __init__(self, rng: Random) -> None:
        self._waves = [(rng.uniform(0.6, 2.6), rng.uniform(0, math.tau)) for _ in range(3)]

    def at(self, seconds: float) -> float:
        return sum(math.sin(speed * seconds + phase) for speed, phase in self._waves) / 3
