"""The simulated participant in covert-attention tasks."""

from collections.abc import Mapping

import numpy as np

from psyloop.devices.responses.buttons import BUTTON
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.recordings.events import Event
from psyloop.simulation.eeg import ALPHA_UV, CAP_64, EegParticipant
from psyloop.simulation.mixer import Component
from psyloop.simulation.optodes import Optodes
from psyloop.simulation.participant import ParticipantSpec
from psyloop.simulation.tracker import Tracker

ALPHA_SHIFT = 0.06  # log amplitude, up on the attended side; gives about the published 60%
PUPIL_SHIFT = 0.015  # up for the dark side and down for the bright one
TAGGED_SHIFT = 0.018  # likewise for a disc; half the 3.6% in the data of Mathôt et al. (2014)
LEARNING, MOST_SKILL = 0.03, 4.0
HBO_UM = 0.12
EOG_UV_PER_DEG = 8.0  # at each temple
REACTION_S, INVALID_COST_S, STEADY_S = 0.36, 0.14, 3.0
HELD_BLINKS, GLANCES, EARLY_PRESSES = 0.85, 0.03, 0.01


class Attender(EegParticipant):
    """Attends to the cued side, with alpha, pupil and blood to match, and now and then slips."""

    cap = CAP_64
    rate_hz = 256
    block_s = 1 / 32

    def __init__(self, who: ParticipantSpec, start: float) -> None:
        super().__init__(who, start)
        self.alpha_uv = ALPHA_UV
        self.tracker = Tracker(
            np.random.default_rng([who.seed, 3]),
            start,
            self.settings.tracker_s,
            self.settings.pupil_noise,
        )
        self.optodes = Optodes(np.random.default_rng([who.seed, 4]), start)
        self.senders += [self.optodes] + ([self.tracker] if self.settings.tracker_s != 0 else [])
        self._side = self._bright_side = ""
        self._cued = start
        self._learnt = self.memory.get("learnt", 0.0)
        self._skill, self._effort, self._colours = 1.0 + self._learnt, 1.0, list[float]()

    def components(self) -> Mapping[str, Component]:
        return {"gaze": Component(self.head.eye_pattern("right"))}

    def blink(self, time: float) -> None:
        if not self._side or self.rng.random() > HELD_BLINKS:
            super().blink(time)

    def on_page(self, event: Event) -> None:
        super().on_page(event)
        if event.value == "cvsa_feedback":
            self._skill = 1 + self.settings.learning + self._learnt

    def on_fixation(self, event: Event) -> None:
        self._side, self._bright_side = "centre", event.value

    def on_cue(self, event: Event) -> None:
        self._side, time = event.value, event.time
        if self.rng.random() < EARLY_PRESSES:
            self.press(time + 0.7, BUTTON)
        if self._side not in SIDES:
            return
        self._cued = time
        size = self._attend(time, time + 0.2)
        if self._bright_side:
            change = min(size * PUPIL_SHIFT, 0.3) * (-1 if self._side == self._bright_side else 1)
            self.tracker.ramp("pupil", time + 0.3, change, 0.6)
        self.optodes.activate(SIDES[self._side == "left"], time, 8, size * HBO_UM)
        if self.rng.random() < GLANCES:
            away, start = 5 if self._side == "right" else -5, time + self.rng.uniform(0.3, 1)
            self.tracker.add("gaze", start, 0.3, lambda t: away + 0 * t)
            self.eeg.add("gaze", start, 0.3, lambda t: away * EOG_UV_PER_DEG + 0 * t)

    def _attend(self, cued: float, time: float) -> float:
        """Where attention speeds the response, it also comes and goes within a trial."""
        if cued != self._cued or self._side not in SIDES:
            return 0
        self._effort = self.rng.gamma(4, 0.25)
        size = self.effect * self._effort
        for side in SIDES:
            shift = min(size * self._skill * ALPHA_SHIFT, 1) * (1 if side == self._side else -1)
            self.eeg.ramp(f"alpha_{side}", time, self.alpha_uv * np.exp(shift), 0.4)
        if self.settings.attention_benefit:
            later = time + 0.4 + self.rng.exponential(STEADY_S)
            self.at(later, lambda: self._attend(cued, later))
        return size

    def on_discs(self, event: Event) -> None:
        size = min(self.effect * self._effort * TAGGED_SHIFT, 0.3)
        self.tracker.ramp(
            "pupil", event.time + 0.3, -size if self._side == event.value else size, 0.6
        )

    def on_colour(self, event: Event) -> None:
        self._colours.append(event.value)

    def on_block_end(self, event: Event) -> None:
        if self.settings.learning_rate:
            self.remember(learnt=self._learnt)

    def _learn(self) -> None:
        """They keep more effort if it came with a greener colour. A sham's colour is unrelated."""
        step = self.settings.learning_rate * LEARNING * (self._effort - 1) * np.mean(self._colours)
        learnt = float(np.clip(self._learnt + step * self.trait("learning", 0.5), -1, MOST_SKILL))
        self._skill, self._learnt = self._skill + learnt - self._learnt, learnt

    def on_target(self, event: Event) -> None:
        cost = 0 if event.value == self._side else 0.5 if self._side == "centre" else 1
        usual = REACTION_S * self.trait(
            "reaction", 0.1
        ) + cost * self._skill * INVALID_COST_S * self.trait("cost", 0.25)
        usual *= (1 - min(self.settings.attention_benefit, 0.9)) ** (self._effort - 1)
        self.press(event.time + usual * self.rng.lognormal(0, 0.18), BUTTON)

    def on_rest(self, event: Event) -> None:
        if self._colours:
            self._learn()
        self._side, self._colours = "", []
        self.tracker.ramp("pupil", event.time, 0, 0.6)
        for side in SIDES:
            self.eeg.ramp(f"alpha_{side}", event.time, self.alpha_uv, 0.4)

    def on_pause(self, event: Event) -> None:
        self.on_rest(event)
