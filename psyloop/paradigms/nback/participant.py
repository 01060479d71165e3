"""The simulated listener in the n-back task."""

from psyloop.devices.responses.buttons import BUTTON
from psyloop.paradigms.shared.workload.participant import Worker
from psyloop.recordings.events import Event

# For 0-back and for n-back: hit rate, false-alarm rate, and median reaction time in seconds.
SKILL = {False: (0.98, 0.005, 0.65), True: (0.82, 0.06, 0.9)}


class Player(Worker):
    """Remembers the digits."""

    artefact_levels = {"eyes": 0.6, "neck": 0.7, "brow": 1.2}
    reverses_artefacts = True

    def on_rule(self, event: Event) -> None:
        self._back, self._fixed = event.value, event.details["digit"]
        self._heard: list[int] = []
        self.load = self._back / 2

    def on_follow(self, event: Event) -> None:
        """Their other task is easy for the first half, and then hard."""
        self.load = 0
        self.at(event.time + event.value / 2, lambda: setattr(self, "load", 1))

    def on_digit(self, event: Event) -> None:
        match = self._heard[-self._back :][:1] if self._back else [self._fixed]
        is_match = len(self._heard) >= self._back and match == [event.value]
        self._heard.append(event.value)
        hits, false_alarms, reaction_s = SKILL[self._back > 0]
        if self.rng.random() < (hits if is_match else false_alarms):
            delay = reaction_s * self.trait("reaction", 0.1) * self.rng.lognormal(0, 0.2)
            self.press(event.time + delay, BUTTON)
