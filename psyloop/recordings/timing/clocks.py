"""Finding a steady clock behind stamps that come late by varying amounts.

A sample cannot be stamped before it is taken. So the truth is the line beneath the stamps, and
not the one through their middle.
"""

import statistics
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from decoders.core.samples import Array

Point = tuple[float, float]
BLOCK_S = 0.25
LONG, SHORT = 120, 8  # blocks that a line is fitted to
PAUSE_S = 1.5  # a longer step between stamps says nothing of the rate
ROUNDED_S = 0.001  # text files often have whole milliseconds
STEADY_S = 0.0015  # stamps that waver by less need no long average


class LowerEnvelope:
    """The line beneath recent points (x, y), where y is a time. It keeps to `slope` until the
    points clearly contradict that."""

    def __init__(self, slope: float, through: Point, block_s: float = BLOCK_S) -> None:
        self.slope = self._expected = slope
        self._x, self._y = through
        self._lowest: deque[Point] = deque([through], LONG)
        """Of each block."""
        self._block = block_s / slope
        self._block_end = through[0] + self._block
        self._ahead, self._ahead_from = np.empty(0), 0.0

    def at(self, x: float) -> float:
        return self._y + (x - self._x) * self.slope

    def over(self, x: Array) -> Array:
        return x * self.slope + self.at(0)

    def onward(self, x: float, count: int) -> Array:
        """The line at x, x + 1 and so on. It is worked out for many frames at once."""
        first = int(x - self._ahead_from)
        if not 0 <= first <= len(self._ahead) - count or self._ahead_from + first != x:
            self._ahead, self._ahead_from, first = self.over(x + np.arange(24 * count)), x, 0
        return self._ahead[first : first + count]

    def add(self, x: float, y: float) -> None:
        lowest_x, lowest_y = self._lowest[-1]
        if x >= self._block_end:
            self._block_end = x + self._block
            self._lowest.append((x, y))
            self._fit()
        elif y - lowest_y <= (x - lowest_x) * self.slope:
            self._lowest[-1] = x, y
            if y - self.at(x) < -2e-4:
                self._fit()

    def lower(self, seconds: float) -> None:
        """The clock has stepped back, which says nothing about its rate."""
        self._lowest = deque(((x, y - seconds) for x, y in self._lowest), LONG)
        self._y, self._ahead = self._y - seconds, self._ahead[:0]

    def _fit(self) -> None:
        points, self.slope, is_steady = list(self._lowest), self._expected, False
        if len(points) >= SHORT:
            steps = [b[1] - a[1] - (b[0] - a[0]) * self.slope for a, b in pairwise(points[-25:])]
            is_steady = statistics.median(abs(b - a) for a, b in pairwise(steps)) < STEADY_S
            points = points[-SHORT:] if is_steady else points
        if is_steady or (len(points) > 4 and slope_differs(np.array(points), self._expected)):
            self.slope = _hull_slope(points)
        else:
            points = points[-2 * SHORT :]
        self._x, self._y = min(points, key=lambda point: point[1] - point[0] * self.slope)
        self._ahead = self._ahead[:0]


def slope_differs(points: Array, slope: float) -> bool:
    """By a t-test of the least-squares line through (points, 2), stricter the fewer they are."""
    x, y = (points - points.mean(axis=0)).T
    y, freedom = y - slope * x, len(x) - 2
    explained = (x @ y) ** 2 / (x @ x)
    return bool(explained * freedom > (3.5 + 16 / freedom) ** 2 * (y @ y - explained) + 1e-12)


def _hull_slope(points: Sequence[Point]) -> float:
    """Of the lower hull's edge beneath the middle: the line below all points that is nearest to
    them (Moon, Skelly and Towsley 1999)."""
    hull: list[Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = sum(x for x, _ in points) / len(points)
    (x0, y0), (x1, y1) = next(edge for edge in pairwise(hull) if edge[1][0] >= middle)
    return (y1 - y0) / (x1 - x0)


def freshest(stamps: Array, stated_rate: float, period: float) -> Array:
    """The rows that end a chunk or a burst, whose stamps are the least late.

    LSL dates a chunk's other samples back at the stated rate, and a burst's are bunched. A long
    stretch at just the stated rate is neither, so rows within it count too.
    """
    steps = np.diff(stamps)
    is_dated_back = abs(steps - (1 / stated_rate if stated_rate else np.inf)) < 1e-6
    is_end = np.append(~is_dated_back & ~((steps >= 0) & (steps < period / 2)), True)
    ends = np.flatnonzero(is_end)
    lengths = np.diff(ends, prepend=-1)
    for end, length in zip(*(one[lengths * period > 1.05] for one in (ends, lengths)), strict=True):
        is_end[end - length + 1 : end : max(1, round(0.1 / period))] = True
    return np.flatnonzero(is_end)


def rate_between_losses(numbers: Array, stamps: Array, stated_rate: float) -> float | None:
    """Of exact stamps from which samples or packets are often missing; None for any others.

    Such stamps advance by one step for each packet, and by a whole number of steps after a loss.
    """
    period = float(np.ptp(stamps) / max(np.ptp(numbers), 1))
    if not period or len(rows := freshest(stamps, stated_rate, period)) < 30:
        return None
    counts, steps = np.diff(numbers[rows]), np.diff(stamps[rows])
    if (step := float(np.median(steps))) < 3 * ROUNDED_S:
        return None
    packets = (steps / step).round()
    is_whole = (packets > 0) & (abs(steps - packets * step) < ROUNDED_S * packets + 1e-5)
    is_whole &= counts == np.median(counts)
    if is_whole.mean() < 0.98 or not 2 < (packets > 1).sum() < 0.4 * len(packets):
        return None
    is_whole &= packets < 5  # the length of a long pause tells nothing
    return float(np.median(counts) * packets[is_whole].sum() / steps[is_whole].sum())


def measured_rate(numbers: Array, stamps: Array, stated_rate: float) -> tuple[float, float]:
    """Samples a second, and the standard error of that as a share. Lost samples do not lower it.

    `numbers` count the samples, with those that a counter shows to be lost.
    """
    if rate := rate_between_losses(numbers, stamps, stated_rate):
        return rate, ROUNDED_S / np.ptp(stamps)
    steps = np.diff(stamps)
    if len(steps) and abs(np.median(steps) * stated_rate - 1) < 0.01 and stated_rate > 20:
        pauses = np.where(steps > PAUSE_S, steps - np.diff(numbers) / stated_rate, 0)
        stamps = stamps - np.append(0, pauses.cumsum())
    lag = max(1, min(len(stamps) // 4, 2000))
    spans = (stamps[lag:] - stamps[:-lag]) / (numbers[lag:] - numbers[:-lag])
    if not len(spans) or (period := float(np.median(spans))) <= 0:
        return stated_rate, np.inf
    steps = np.diff(stamps) / np.diff(numbers)
    usual = float(np.median(steps))
    # In whole milliseconds, as text files have them, 256 Hz is mostly 4 ms and now and then 3.
    is_rounded = (abs(np.diff(stamps) - np.diff(stamps).round(3)) < 2e-6).all()
    is_even = abs(steps - usual) < 2e-6
    if (
        not is_rounded
        and usual > period / 2
        and abs(usual * stated_rate - 1) > 2e-6 * stated_rate
        and is_even.mean() > 0.9
    ):
        return float(1 / steps[is_even].mean()), 0.0
    rows, error = freshest(stamps, stated_rate, period), np.inf
    for _ in range(2):
        blocks = (numbers[rows] * period // (BLOCK_S / 2)).astype(int)
        order = np.lexsort((stamps[rows] - numbers[rows] * period, blocks))
        lowest = rows[order[np.diff(blocks[order], prepend=blocks[0] - 1) > 0]]
        if len(lowest) < 5:
            return stated_rate or 1 / period, np.inf
        x, y, lag = numbers[lowest], stamps[lowest], max(1, min(len(lowest) // 4, 16))
        slopes = (y[lag:] - y[:-lag]) / (x[lag:] - x[:-lag])
        if (period := float(np.median(slopes))) <= 0:
            return stated_rate, np.inf
        error = 1.86 * float(np.median(abs(slopes / period - 1))) / np.sqrt(len(slopes))
    if len(x) < 30:  # so few slopes can agree by chance
        overall = (y[-1] - y[0]) / (x[-1] - x[0])
        wavering = np.std(np.diff(y) - period * np.diff(x)) / np.ptp(y)
        error = float(max(error, wavering, abs(overall / period - 1)))
    return 1 / period, error
