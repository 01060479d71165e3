"""A measurement with its target, and timing by turns."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Result:
    work: str
    value: Any
    unit: str
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f">= {self.at_least:.3g}"
        return "" if self.at_most is None else f"<= {self.at_most:.3g}"

    @property
    def is_met(self) -> bool | None:
        if self.at_least is not None:
            return bool(self.value >= self.at_least)
        return None if self.at_most is None else bool(self.value <= self.at_most)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Seconds, and what the work returned."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def by_turns(
    contestants: Mapping[str, Callable[[], Any]], rounds: int, between: Callable[[], Any]
) -> dict[str, np.ndarray]:
    """Each one's milliseconds in each round, without the first tenth. `between` is not timed."""
    spent: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            between()
            spent[name].append(1000 * timed(work)[0])
    return {name: np.array(own[rounds // 10 :]) for name, own in spent.items()}
