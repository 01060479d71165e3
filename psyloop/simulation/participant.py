"""What every made-up participant can do: see, act, and give off signals."""

import contextlib
import heapq
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, Protocol

import numpy as np

from psyloop.devices.responses.buttons import BUTTON
from psyloop.protocol.simulation import Simulation
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import ENGINE_EVENTS, Event
from psyloop.recordings.spec import StreamSpec
from psyloop.store.files import write_whole
from stimuli.inputs import Input

MEMORY_FILE = "simulated_memory.json"


class Sender(Protocol):
    spec: StreamSpec

    def read(self, now: float) -> Chunk | None:
        """The samples that an amplifier would have delivered by `now` and has not yet."""


@dataclass(frozen=True)
class ParticipantSpec:
    """All that a participant is made from. The study is not in it: they learn that by looking."""

    settings: Simulation
    line_hz: float
    seed: int
    folder: Path | None = None
    """That of the run, where they keep what they have learnt for their next session."""


class Participant:
    """Reacts to the stimulus `NAME` in a method `on_NAME`, and answers every page and question."""

    def __init__(self, who: ParticipantSpec, start: float) -> None:
        self.settings = who.settings
        self.rng = np.random.default_rng([who.seed, 1])
        self._start = start
        self.senders: list[Sender] = []
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._done: list[Input] = []
        self._folder = who.folder
        self.memory: dict[str, Any] = _recalled(who.folder) if who.folder else {}
        """What they have learnt in earlier sessions. `remember` adds to it."""

    def remember(self, **learnt: Any) -> None:
        """Keep something for this participant's later sessions, in `memory`.

        Args:
            **learnt: Numbers or lists, by name.
        """
        self.memory |= learnt
        if self._folder:
            with contextlib.suppress(OSError):
                write_whole(self._folder / MEMORY_FILE, json.dumps(self.memory).encode())

    def see(self, event: Event) -> None:
        self._catch_up(event.time)
        # A script's own `choice` or `scale` is no question of psyloop's. Its `page` may be one.
        is_clash = not event.kind and event.name in ENGINE_EVENTS and event.name != "page"
        if not is_clash and (react := getattr(self, f"on_{event.name}", None)):
            react(event)

    def sit_down(self) -> None:
        """Called once the participant is complete, before anything is read from them."""

    def renew_noise(self, resumes: int) -> None:
        """After a resume: the same head, but not the same noise again."""
        for generator in vars(self).values() if resumes else ():
            if isinstance(generator, np.random.Generator):
                generator.bit_generator.random_raw(1_000_003 * resumes, output=False)

    def act(self, now: float) -> list[Input]:
        """What the participant has done by `now`, since the last call."""
        self._catch_up(now)
        done, self._done = self._done, []
        return done

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Do something later.

        Args:
            time: When, in seconds on the run's clock.
            action: A function without arguments.
        """
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def do(self, action: Input) -> None:
        self.at(action.time, lambda: self._done.append(action))

    def press(self, time: float, key: str) -> None:
        """Press a key.

        Args:
            time: When, in seconds on the run's clock.
            key: PsychoPy's name for the key, such as `"space"`.
        """
        self.do(Input(time, "key", key))

    def press_unless(self, time: float, is_called_off: Callable[[], bool]) -> None:
        """Press the response button, unless something has come in between by then."""
        press = Input(time, "key", BUTTON)
        self.at(time, lambda: None if is_called_off() else self._done.append(press))

    def on_page(self, event: Event) -> None:
        self._respond(event, [event.details.get("key", "space")])

    def on_confirm(self, event: Event) -> None:
        """They stand in for the experimenter, but never where a real device is at stake."""
        if event.details["is_rehearsal"]:
            self._respond(event, [event.details.get("key", "y")])

    def on_scale(self, event: Event) -> None:
        step = round(np.clip(self.rating(event), 0, 1) * event.details["steps"])
        self._respond(event, ["home", *["right"] * step, "return"])

    def on_choice(self, event: Event) -> None:
        index, is_guess = self.choice(event)
        key = event.details["keys"][index] if "keys" in event.details else str(index + 1)
        self._respond(event, [key, *(["0"] if is_guess else []), "return"])

    def on_free_text(self, event: Event) -> None:
        typed = self.settings.written_answer
        if ends := event.details.get("ends"):  # of the number that is asked for
            typed = f"{np.clip(round(self.rng.uniform(*ends)), *ends):.2f}"
        self._respond(event, ["return"], typed)

    def rating(self, event: Event) -> float:
        """Where on the line, from 0 to 1. Tiredness grows by the hour."""
        centre = 0.2 + 0.25 * self.hours(event.time) if event.value.startswith("fatigue") else 0.5
        return self.rng.normal(centre, 0.07)

    def choice(self, event: Event) -> tuple[int, bool]:
        """Which option, and whether it is marked as a guess."""
        return int(self.rng.integers(len(event.details["options"]))), False

    def trait(self, name: str, spread: float) -> float:
        """Return a factor near 1 that belongs to this person, and is the same on every day.

        Args:
            name: What the factor is for, such as `"speed"`.
            spread: The standard deviation of its logarithm over people.
        """
        person = self.settings.person
        return Random(f"{person}/{name}").lognormvariate(0, spread) if person else 1.0

    def hours(self, time: float) -> float:
        """How long they have sat here."""
        return (time - self._start) / 3600

    def _respond(self, event: Event, keys: list[str], typed: str = "") -> None:
        time = event.time + max(0.4, self.settings.reading_s)
        for letter in typed:
            self.do(Input(time, "text", letter))
        for key in keys[:-1]:
            self.press(time, key)
        self.press(time + 0.3 * (len(keys) > 1 or bool(typed)), keys[-1])

    def _catch_up(self, now: float) -> None:
        while self._agenda and self._agenda[0][0] <= now:
            heapq.heappop(self._agenda)[2]()


def _recalled(folder: Path) -> dict[str, Any]:
    """From this session if it is resumed, and else from the latest before it."""
    number = folder.name.removeprefix("ses-")
    for session in range(int(number), 0, -1) if number.isdecimal() else ():
        with contextlib.suppress(OSError, ValueError):
            return dict(json.loads((folder.with_name(f"ses-{session}") / MEMORY_FILE).read_bytes()))
    return {}


def seated(paradigm: Any, who: ParticipantSpec, resumes: int, start: float) -> Participant:
    """A paradigm's simulated participant, who sits down at `start`."""
    participant = paradigm.part("participant")(who, start)
    participant.sit_down()
    participant.renew_noise(resumes)
    return participant
