"""How long a feedback trial lasts, and its points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from random import Random
from statistics import pstdev

UPDATES_PER_S = 16


@dataclass(frozen=True)
class Lifetime:
    """At each update after `shortest_s`, a trial ends with probability κ(1 − C)/2."""

    shortest_s: float
    longest_s: float
    kappa: float

    @staticmethod
    def with_mean(shortest_s: float, longest_s: float, mean_s: float) -> "Lifetime":
        """Solve κ for a mean duration at C = 0."""
        at_risk, low, high = round((longest_s - shortest_s) * UPDATES_PER_S), 1e-9, 2.0
        for _ in range(60):
            kappa = (low + high) / 2
            updates = (1 - (1 - kappa / 2) ** at_risk) / (kappa / 2)
            is_long = shortest_s + updates / UPDATES_PER_S > mean_s
            low, high = (kappa, high) if is_long else (low, kappa)
        return Lifetime(shortest_s, longest_s, kappa)


class Countdown:
    """One trial's course. Comparing the chance of having lasted with one draw ends it just as a
    draw at each update would, and can be checked afterwards."""

    def __init__(self, lifetime: Lifetime, luck: float) -> None:
        self.colours: list[float] = []
        self.is_over = False
        self._lifetime, self._luck, self._lasting = lifetime, luck, 1.0

    def add(self, colour: float) -> None:
        if self.is_over:
            return
        self.colours.append(colour)
        seconds = len(self.colours) / UPDATES_PER_S
        if seconds > self._lifetime.shortest_s:
            self._lasting *= 1 - self._lifetime.kappa * (1 - colour) / 2
        self.is_over = self._lasting < self._luck or seconds >= self._lifetime.longest_s


def synthetic_colours(rng: Random, lifetime: Lifetime) -> list[float]:
    """A trial's colours with about the pace and spread of real ones."""
    countdown, index, smoothed = Countdown(lifetime, rng.random()), 0.0, 0.0
    while not countdown.is_over:
        index = 0.93 * index + rng.gauss(0, math.sqrt(1 - 0.93**2))
        smoothed = 0.9 * smoothed + 0.1 * index
        countdown.add(max(-1.0, min(smoothed / 2, 1.0)))
    return countdown.colours


def points(seconds: float, reaction_s: float | None) -> float:
    """Seconds lasted, times a factor that falls from 1 at 200 ms to 0 at 500 ms."""
    return 0.0 if reaction_s is None else seconds * max(0, min((0.5 - reaction_s) / 0.3, 1))


def closest_pairs(measures: Mapping[str, Sequence[float]]) -> list[tuple[str, ...]]:
    """Pair the two most alike, again and again, on standardised measures. One may be left alone."""
    spreads = [pstdev(column) or 1 for column in zip(*measures.values(), strict=True)]
    points = {
        name: [value / spread for value, spread in zip(values, spreads, strict=True)]
        for name, values in sorted(measures.items())
    }
    groups: list[tuple[str, ...]] = []
    while len(points) > 1:
        groups.append(
            min(combinations(points, 2), key=lambda p: math.dist(*map(points.__getitem__, p)))
        )
        points = {name: point for name, point in points.items() if name not in groups[-1]}
    return groups + [(name,) for name in points]
