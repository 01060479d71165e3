"""The simulated participant in a tACS session, who also stands in for the experimenter."""

from collections.abc import Mapping

import numpy as np

from psyloop.devices.responses.buttons import BUTTON
from psyloop.paradigms.shared.attention.participant import Attender
from psyloop.recordings.events import Event
from psyloop.simulation.mixer import Component

CLOSED_EYES = 2.5
ARTEFACT_UV = 2000
HITS, RING_REACTION_S = 0.9, 0.5
ENTRAINED_WITHIN_HZ = 1.5


class Player(Attender):
    def components(self) -> Mapping[str, Component]:
        return {**super().components(), "current": Component(self.head.pattern("Oz", 0.4))}

    def on_eyes(self, event: Event) -> None:
        self._set_alpha(event.time, CLOSED_EYES if event.value == "closed" else 1)

    def on_tone(self, event: Event) -> None:
        self._set_alpha(event.time, 1)

    def on_free_text(self, event: Event) -> None:
        self._respond(event, ["return"], "10")

    def on_current(self, event: Event) -> None:
        hz, seconds = event.value, event.details["seconds"]
        self.eeg.add(
            "current", event.time, seconds, lambda t: ARTEFACT_UV * np.sin(2 * np.pi * hz * t)
        )
        if abs(hz - self.alpha_hz) < ENTRAINED_WITHIN_HZ:
            self.alpha_uv *= 1 + self.effect * self.settings.after_effect

    def on_turn(self, event: Event) -> None:
        if self.rng.random() < HITS:
            self.press(event.time + RING_REACTION_S * self.rng.lognormal(0, 0.25), BUTTON)
        if self.rng.random() < 0.05:
            self.press(event.time + 3.5, BUTTON)

    def choice(self, event: Event) -> tuple[int, bool]:
        if event.value.startswith("side_effects"):
            return int(self.rng.random() < 0.25), False
        return (1, False) if event.value == "tracker.lost" else super().choice(event)

    def _set_alpha(self, time: float, factor: float) -> None:
        for source in ("alpha", "alpha_left", "alpha_right"):
            self.eeg.ramp(source, time, factor * self.alpha_uv, 0.5)
