"""The simulated viewer of the pinwheel."""

from experiments.events import Event
from experiments.rules.cvsa import SIDES
from experiments.simulation import cvsa

HBO_UM = 0.5


class Player(cvsa.Player):
    cap = "Fz Cz Pz PO7 PO8 O1 Oz O2"

    def on_wheel(self, event: Event) -> None:
        for side in SIDES:
            size = self.effect * HBO_UM * event.value
            self.optodes.activate(side, event.time, event.details["seconds"], size)
