"""The simulated participant in front of flickering keys."""

from collections.abc import Mapping

from psyloop import Event
from psyloop.toolkit import Component, CuedPlayback, EegParticipant, bump

RESPONSE_UV = 1.6  # to one frame at 60 Hz, which makes a steady response of about 2 µV at 10 Hz


class Looker(EegParticipant):
    """Looks at the cued key. Their visual cortex answers each frame's light from it."""

    cap = "Fp1 Fp2 Fz Cz Pz PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
    rate_hz = 250

    def components(self) -> Mapping[str, Component]:
        return {"visual": Component(self.head.pattern("Oz"))}

    def on_matrix(self, event: Event) -> None:
        self._symbols = [symbol for row in event.value for symbol in row]

    def on_cue(self, event: Event) -> None:
        goal, written = self.settings.free_text.upper().replace(" ", "_"), event.details["written"]
        wanted = event.value or (goal[len(written) :][:1] if goal.startswith(written) else "←")
        self._key: int | None = self._symbols.index(wanted) if wanted in self._symbols else None
        self._size = self.effect * RESPONSE_UV * self.rng.gamma(10, 0.1)
        self._last: tuple[float, float] | None = None
        if not wanted:
            self.press(event.time + 0.2, "return")

    def on_lights(self, event: Event) -> None:
        """A frame's light counts for as long as it stayed, which the next frame tells."""
        if self._key is not None and self._last:
            shown, light = self._last
            size = self._size * (light - 0.5) * 60 * (event.time - shown)
            middle = (shown + event.time) / 2
            self.eeg.add(
                "visual",
                middle + 0.04,
                0.16,
                lambda t: (
                    size
                    * (bump(t, 0.06, 0.012) - bump(t, 0.03, 0.008) / 2 - bump(t, 0.1, 0.016) / 2)
                ),
            )
        self._last = None if self._key is None else (event.time, event.value[self._key])


class RecordedLooker(CuedPlayback):
    stimulus = "flicker"
