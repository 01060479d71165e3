"""The duel's trials: when one ends, and who has won."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

STAGES = ("I", "II", "III")
"""The names of the duel's three stages."""
OUTCOMES = ("missed", "predicted", "aborted", "ambiguous", "silent", "early", "timeout")
MAX_MOVEMENT_S = 1.5  # an EMG onset longer before a press is not that press's


@dataclass(frozen=True)
class Block:
    stage: int
    is_first: bool
    is_last: bool


def silent_trials(rng: Random, share: float) -> Iterator[bool]:
    """Yield without end whether each trial is silent.

    Args:
        rng: From `rig.random`.
        share: The share of silent trials, which every 20 trials hold as nearly as they can.
    """
    count = round(20 * share)
    while True:
        yield from rng.sample([True] * count + [False] * (20 - count), 20)


@dataclass
class Round:
    """One trial of the duel. All times are in seconds.

    Attributes:
        green: When the light turned green.
        is_silent: Whether a prediction leaves the light green.
        min_wait_s: An earlier press counts as early.
        max_wait_s: The trial ends after so long without a press.
        stop_s: A press this soon after red loses.
        red: When the light turned red, or None.
        press: When the player pressed, or None.
    """

    green: float
    is_silent: bool
    min_wait_s: float
    max_wait_s: float
    stop_s: float
    red: float | None = None
    press: float | None = None

    def is_over(self, now: float) -> bool:
        end = self.green + self.max_wait_s if self.red is None else self.red + self.stop_s
        return self.press is not None or now >= end

    def take(self, presses: Sequence[float]) -> None:
        end = float("inf") if self.red is None else self.red + self.stop_s
        self.press = next((time for time in presses if self.green <= time <= end), self.press)

    @property
    def was_warned(self) -> bool:
        """Whether the light was red before any press."""
        return self.red is not None and (self.press is None or self.red <= self.press)

    def movement(self, onsets: Sequence[float]) -> float | None:
        """Which EMG onset belongs to the press, or else to the red light."""
        if self.press is not None:
            return max((t for t in onsets if 0 <= self.press - t <= MAX_MOVEMENT_S), default=None)
        if self.red is not None:
            return min((t for t in onsets if abs(t - self.red) <= self.stop_s), default=None)
        return None

    def outcome(self, has_moved: bool) -> str:
        if self.press is None:
            return "timeout" if self.red is None else "aborted" if has_moved else "ambiguous"
        if self.press - self.green < self.min_wait_s:
            return "early"
        return "predicted" if self.was_warned else "silent" if self.is_silent else "missed"

    @property
    def points(self) -> int:
        """One for each whole second waited, if the press came on green."""
        if self.press is None or self.outcome(True) not in ("missed", "silent"):
            return 0
        return int(self.press - self.green)
