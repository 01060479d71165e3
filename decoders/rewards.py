"""When a neurofeedback measure earns a reward."""

import math
from collections.abc import Sequence

from decoders.core.samples import Array
from decoders.neurofeedback import TICK_HZ

KEPT_EVERY = 8  # neighbouring readings say nearly the same


class Threshold:
    """Turns a measure into a level from 0 to 1, which is above 0.5 where it passes the threshold.

    Args:
        rest: The measure's clean values at rest, shaped (readings,).
        direction: `"up"` or `"down"`: on which side of the threshold it passes.
        rule: `"fixed"` at `value`, in the measure's unit; `"z"` standard deviations beyond the
            rest's mean; the `"percentile"` of the last `window_s` that `share` of them pass; or a
            `"staircase"` that moves until `share` of the readings pass.
        value: For the rule `"fixed"`.
        z: For the rule `"z"`.
        share: From 0 to 1.
        window_s: How much of the past a percentile or a staircase follows, in seconds.
    """

    def __init__(
        self,
        rest: Array,
        direction: str = "up",
        rule: str = "z",
        value: float | None = None,
        z: float = 0.0,
        share: float = 0.4,
        window_s: float = 30.0,
    ) -> None:
        self._mean, self._scale = float(rest.mean()), float(rest.std())
        self._scale *= 1 if direction == "up" else -1
        self._rule, self._share, self._window_s = rule, share, window_s
        self._kept = max(2, round(window_s * TICK_HZ / KEPT_EVERY))
        recent = ((rest - self._mean) / self._scale)[::KEPT_EVERY][-self._kept :].tolist()
        limits = {"z": z, "fixed": ((value or 0) - self._mean) / self._scale}
        self.state = [limits.get(rule, self._percentile(recent)), *recent * (rule == "percentile")]

    @property
    def state(self) -> list[float]:
        """What it has learnt so far. Set it again to go on from there."""
        return [round(one, 3) for one in (self._limit, *self._recent)]

    @state.setter
    def state(self, values: Sequence[float]) -> None:
        (self._limit, *self._recent), self._count = values, 0

    @property
    def value(self) -> float:
        """The threshold, in the measure's unit."""
        return self._mean + self._scale * self._limit

    def level(self, value: float) -> float:
        """Take the next clean reading, and return its level."""
        own = (value - self._mean) / self._scale
        level = (1 + math.erf((own - self._limit) / math.sqrt(2))) / 2
        self._count += 1
        if self._rule == "staircase":
            self._limit += 5 * ((level > 0.5) - self._share) / (self._window_s * TICK_HZ)
        elif self._rule == "percentile" and not self._count % KEPT_EVERY:
            self._recent = [*self._recent[1 - self._kept :], own]
            self._limit = self._percentile(self._recent)
        return level

    def _percentile(self, values: list[float]) -> float:
        return float(sorted(values)[int(min(1 - self._share, 0.999) * len(values))])


class Points:
    """Counts the points that the feedback's level earns.

    Args:
        dwell_ms: The level earns a point for each so many milliseconds above 0.5 without a break.
    """

    def __init__(self, dwell_ms: float) -> None:
        self._needed, self._run = max(1, round(dwell_ms / 1000 * TICK_HZ)), 0
        self.count = 0

    def add(self, level: float | None) -> bool:
        """Take the next level, or None while it is held. Returns whether that earns a point."""
        self._run = self._run + 1 if level is not None and level > 0.5 else 0
        if self._run < self._needed:
            return False
        self._run, self.count = 0, self.count + 1
        return True
