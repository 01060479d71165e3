"""The simulated participant in motor imagery."""

from collections.abc import Mapping

import numpy as np

from psyloop import Event
from psyloop.toolkit import Component, EegParticipant

AREAS = {"left": "C4", "right": "C3", "feet": "Cz", "tongue": "C5"}  # a hand's is on the other side
RHYTHMS = {"mu": (11.0, 5.0, 2.0), "beta": (21.0, 2.0, 6.0)}  # Hz, µV, and width in Hz
FALL = 0.2  # of the log amplitude, which is a third of the power


class Imaginer(EegParticipant):
    """Their mu and beta rhythms fall over the area of the limb that they imagine."""

    cap = "Fp1 Fp2 F7 F8 Fz FC3 FCz FC4 T7 C5 C3 C1 Cz C2 C4 C6 T8 CP3 CPz CP4 P3 Pz P4 Oz"
    rate_hz = 250

    def components(self) -> Mapping[str, Component]:
        return {
            f"{rhythm} {name}": self.rhythm_below(site, *shape)
            for name, site in AREAS.items()
            for rhythm, shape in RHYTHMS.items()
        }

    def on_cue(self, event: Event) -> None:
        self._imagine(event.value, event.time + 0.3, self.effect * self.rng.gamma(4, 0.25))

    def on_interval(self, event: Event) -> None:
        self._imagine("", event.time, 0)

    on_pause = on_interval

    def _imagine(self, limb: str, time: float, effort: float) -> None:
        for name in AREAS:
            for rhythm, (_, level_uv, _) in RHYTHMS.items():
                share = np.exp(-FALL * effort * (name == limb))
                self.eeg.ramp(f"{rhythm} {name}", time, share * level_uv, 0.5)
