"""What every made-up participant can do: see, act, and give off signals."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from experiments.devices.feed import Chunk
from experiments.devices.spec import StreamSpec
from experiments.events import Event
from experiments.paradigms import Paradigm
from experiments.protocol.simulation import Simulation
from stimuli.inputs import Input


class Sender(Protocol):
    spec: StreamSpec

    def read(self, now: float) -> Chunk | None:
        """The samples that an amplifier would have delivered by `now` and has not yet."""


@dataclass(frozen=True)
class Recipe:
    """All that a participant is made from. The study is not in it: they learn that by looking."""

    paradigm: Paradigm
    settings: Simulation
    line_hz: float
    seed: int
    recordings: tuple[Path, ...] = ()

    def create(self, start: float) -> "Participant":
        if self.recordings:
            from experiments.simulation.replay import Replay

            return Replay(self, start)
        return self.paradigm.part("simulation", "Player")(self, start)


class Participant:
    """Reacts to the stimulus `NAME` in a method `on_NAME`, and reads every page of text."""

    def __init__(self, recipe: Recipe, start: float) -> None:
        self.settings = recipe.settings
        self.rng = np.random.default_rng([recipe.seed, 1])
        self.senders: list[Sender] = []
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._done: list[Input] = []

    def see(self, event: Event) -> None:
        self._catch_up(event.time)
        if react := getattr(self, f"on_{event.name}", None):
            react(event)

    def act(self, now: float) -> list[Input]:
        """What the participant has done by `now`, since the last call."""
        self._catch_up(now)
        done, self._done = self._done, []
        return done

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def do(self, action: Input) -> None:
        self.at(action.time, lambda: self._done.append(action))

    def press(self, time: float, key: str) -> None:
        self.do(Input(time, "key", key))

    def on_page(self, event: Event) -> None:
        self.press(event.time + max(0.4, self.settings.reading_s), "space")

    def _catch_up(self, now: float) -> None:
        while self._agenda and self._agenda[0][0] <= now:
            heapq.heappop(self._agenda)[2]()
