"""The simulated participant in neurofeedback."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from psyloop import Event
from psyloop.toolkit import Component, EegParticipant

RHYTHMS = {"theta": ("Fz", 6, 3.0, 3), "smr": ("Cz", 13.5, 2.5, 3), "beta": ("Cz", 19, 1.5, 6)}
"""Each one's site, frequency, amplitude in µV and width in Hz."""
ALPHAS = ("alpha", "alpha_left", "alpha_right")
STEP_S, TRYING, DAILY = 2.0, 0.25, 0.1  # the last two are spreads of the log amplitude
LEARNING, MOST_SKILL, KEPT_AT_REST = 0.005, 0.8, 0.3
CLOSED_ALPHA, CLENCH_EVERY_S, CLENCH_UV = 2.5, 60.0, 40.0


class Learner(EegParticipant):
    """Every two seconds they try something on each rhythm, and keep what raised the feedback.

    Feedback that does not follow their own signal is unrelated to their tries, and teaches nothing.
    """

    cap = "Fp1 Fp2 F3 Fz F4 FCz T7 C3 C1 Cz C2 C4 T8 CPz P3 Pz P4 PO7 PO8 O1 Oz O2"
    rate_hz = 250
    block_s = 0.025

    def __init__(self, who: Any, start: float) -> None:
        super().__init__(who, start)
        self._names = [*RHYTHMS, *ALPHAS]
        usual = [*(one[2] for one in RHYTHMS.values()), *[5.0] * len(ALPHAS)]
        own = [self.trait(name, 0.25) for name in self._names]
        self._levels = np.multiply(usual, own) * self.rng.lognormal(0, DAILY, len(own))
        self._skill = np.array(self.memory.get("skill", np.zeros(len(own))))
        self._rate = self.settings.learning_rate * LEARNING * self.trait("learning", 0.5)
        self._phase, self._tried, self._seen, self._expected = (
            "",
            0 * self._skill,
            list[float](),
            0.5,
        )
        self._try(start)
        self._clench(start + self.rng.exponential(CLENCH_EVERY_S))

    def components(self) -> Mapping[str, Component]:
        jaw = self.head.pattern("T7", 0.8) + self.head.pattern("T8", 0.8)
        rhythms = {name: self.rhythm_below(*own) for name, own in RHYTHMS.items()}
        return rhythms | {"jaw": Component(jaw, self.noise_rng.standard_normal)}

    def blink(self, time: float) -> None:
        if self._phase != "rest_closed":
            super().blink(time)

    def on_phase(self, event: Event) -> None:
        if self._phase != event.value:
            self._phase = event.value
            self._set_rhythms(event.time)

    def on_level(self, event: Event) -> None:
        self._seen.append(event.value)

    def on_block_end(self, event: Event) -> None:
        self._phase = ""
        self.remember(skill=self._skill.tolist())

    def _try(self, time: float) -> None:
        if self._seen:
            surprise = float(np.mean(self._seen)) - self._expected
            self._expected += 0.05 * surprise
            room = 1 - abs(self._skill) / MOST_SKILL
            self._skill += np.clip(self._rate * surprise * self._tried, -0.1, 0.1) * room
        self._seen, self._tried = (
            [],
            self.rng.normal(0, TRYING * min(self.effect, 2), len(self._skill)),
        )
        self._set_rhythms(time)
        self.at(time + STEP_S, lambda: self._try(time + STEP_S))

    def _set_rhythms(self, time: float) -> None:
        effort = 1 if self._phase in ("feedback", "transfer") else KEPT_AT_REST
        levels = self._levels * np.exp(effort * self._skill + self._tried)
        for name, level in zip(self._names, levels, strict=True):
            is_raised = self._phase == "rest_closed" and name in ALPHAS
            self.eeg.ramp(name, time, level * (CLOSED_ALPHA if is_raised else 1), 0.3)

    def _clench(self, time: float) -> None:
        def now() -> None:
            self.eeg.add("jaw", time + 0.1, 0.8, lambda t: CLENCH_UV * np.sin(np.pi * t / 0.8))
            self._clench(time + 1 + self.rng.exponential(CLENCH_EVERY_S))

        self.at(time, now)
