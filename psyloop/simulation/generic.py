"""The simulated participant for a script of the user's, and for `doctor`."""

from collections.abc import Mapping

import numpy as np

from psyloop.recordings.events import Event
from psyloop.simulation.eeg import ALPHA_UV, CAP_64, EegParticipant
from psyloop.simulation.mixer import Component
from psyloop.simulation.noise import bump

RELAXED = 1.8
IGNORED_SIDE = 1.3
P300_UV, N1_UV = 6.0, -3.0


class Participant(EegParticipant):
    """The simulated participant of a study of your own. Subclass it to add responses.

    A method `on_NAME(event)` is called for each `rig.show("NAME", ...)`. The class has all the
    methods of `EegParticipant`.

    As it comes, it has more alpha after `rig.show("task", "relax")` than after any other task.
    Every `stimulus` evokes an N1, and `target` also evokes a P300. After `left` and `right` it
    attends to that side.
    """

    cap = CAP_64
    extra_channels = ("Photodiode", "Microphone", "Loopback")
    rate_hz = 500

    def components(self) -> Mapping[str, Component]:
        evoked = {"p300": self.head.pattern("Pz"), "n1": self.head.pattern("Oz")}
        wires = {label: self.only_on(label) for label in self.extra_channels}
        return {name: Component(pattern) for name, pattern in (wires | evoked).items()}

    def on_task(self, event: Event) -> None:
        self._set_alpha(event.time, event.value == "relax", "")

    def on_stimulus(self, event: Event) -> None:
        label = str(event.value).casefold()
        self._set_alpha(event.time, label == "relax", label)
        self.eeg.add("n1", event.time, 0.3, lambda t: N1_UV * bump(t, 0.17, 0.025))
        if label == "target":
            self.eeg.add(
                "p300", event.time, 0.7, lambda t: self.effect * P300_UV * bump(t, 0.35, 0.07)
            )

    def on_patch(self, event: Event) -> None:
        self._pulse("Photodiode", event, self.settings.display_lag_ms, event.details["seconds"])

    def on_click(self, event: Event) -> None:
        self._pulse("Microphone", event, self.settings.sound_lag_ms, event.details["seconds"])

    def on_trigger(self, event: Event) -> None:
        self._pulse("Loopback", event, self.settings.trigger_lag_ms, 0.005)

    def _set_alpha(self, time: float, is_relaxed: bool, side: str) -> None:
        """Alpha rises over the hemisphere on the attended side, and falls over the other."""
        effect = min(self.effect, 4)
        leaning = {"left": IGNORED_SIDE, "right": 1 / IGNORED_SIDE}.get(side, 1) ** effect
        level = ALPHA_UV * (RELAXED**effect if is_relaxed else 1)
        for source, factor in (("alpha", 1), ("alpha_left", leaning), ("alpha_right", 1 / leaning)):
            self.eeg.ramp(source, time, factor * level, 0.5)

    def _pulse(self, label: str, event: Event, lag_ms: float, seconds: float) -> None:
        self.eeg.add(label, event.time + lag_ms / 1000, seconds, lambda t: np.full_like(t, 1000))
