"""A participant with a cap on: the EEG that everyone has, to which a paradigm adds its effect."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.events import Event
from psyloop.recordings.spec import StreamSpec
from psyloop.simulation.head import Head
from psyloop.simulation.mixer import Component, Mixer, Noise
from psyloop.simulation.noise import bump, pink, rhythm, sine
from psyloop.simulation.participant import Participant, ParticipantSpec
from psyloop.simulation.responses import Planted

BACKGROUND_UV = 4.0  # set so that the default speller is near the published 80%
SENSOR_UV = 1.0
ALPHA_UV = 5.0
LINE_UV = 4.0
OFFSET_UV = 10_000.0
BLINK_UV = 120.0
CAP_64 = (
    "Fp1 Fp2 AF3 AF4 F9 F7 F5 F3 F1 Fz F2 F4 F6 F8 F10 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 T7 C5 "
    "C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P9 P7 P5 P3 P1 Pz P2 P4 P6 P8 P10 "
    "PO9 PO7 PO3 POz PO4 PO8 PO10 O1 Oz O2 Iz"
)


class EegParticipant(Participant):
    """A simulated person whose EEG has a 1/f background, alpha, blinks, line noise and an offset.

    A method `on_NAME(event)` is called for each `rig.show("NAME", ...)`.

    Attributes:
        cap: Set it in your subclass, to the EEG channels' labels with spaces between them.
        rate_hz: Set it in your subclass, to the sampling rate.
        effect: Multiply all that can be decoded by this factor. It is 0 at `simulation.effect: 0`.
        rng: A NumPy random generator, from the run's seed.
        head: `head.pattern("Cz")` is the scalp pattern of a source below Cz, shaped (channels,).
        eeg: `eeg.add(name, start, seconds, wave)` adds `wave(seconds since start)` to a component's
            size. `eeg.ramp(name, start, level, seconds)` moves it to a new level.
        memory: What `remember` has kept in this person's earlier sessions.
    """

    cap: ClassVar[str]
    extra_channels: ClassVar[tuple[str, ...]] = ()
    rate_hz: ClassVar[float]
    block_s: ClassVar[float] = 0.04
    blink_every_s: ClassVar[float] = 8.0
    tracker: Any = None

    def __init__(self, who: ParticipantSpec, start: float) -> None:
        super().__init__(who, start)
        self.effect = self.settings.effect * self.trait("effect", 0.2)
        self.rate = self.settings.rate_hz or self.rate_hz
        self.alpha_hz = self.settings.alpha_hz * self.trait("alpha_hz", 0.07)
        self.head = Head(self.settings.channels or self.cap.split(), len(self.extra_channels))
        self.labels = [*self.head.labels, *self.extra_channels]
        # Its own generator, so that the noise does not depend on when things are seen.
        self.noise_rng = np.random.default_rng([who.seed, 2])
        components = self._everyones(who.line_hz) | dict(self.components())
        for name in {"alpha", "alpha_left", "alpha_right", "line", "skin"} & set(components):
            components[name] = replace(components[name], growth_per_s=self.settings.drift / 3600)
        self.planted = Planted(self, who, start)
        components |= self.planted.components
        spec = StreamSpec.plain("eeg", self.rate, self.labels)
        self.eeg = Mixer(spec, start, self._background(), components, self.block_s)
        self.senders.append(self.eeg)
        self._plan_blink(start)

    def sit_down(self) -> None:
        self.planted.add_senders()

    def see(self, event: Event) -> None:
        super().see(event)
        self.planted.respond(event)

    def components(self) -> Mapping[str, Component]:
        """Return the paradigm's own sources of EEG, each a `Component`, by name."""
        return {}

    def rhythm_below(self, label: str, hz: float, level: float, width_hz: float = 2) -> Component:
        """Return a `Component` that oscillates below an electrode.

        Args:
            label: The electrode, such as `"C3"`.
            hz: The rhythm's frequency.
            level: Its size at rest, in µV.
            width_hz: The width of its peak in the spectrum.
        """
        return Component(
            self.head.pattern(label), rhythm(self.noise_rng, self.rate, hz, width_hz), level
        )

    def only_on(self, label: str) -> Array:
        return np.array([float(label == other) for other in self.labels])

    def blink(self, time: float) -> None:
        """Blink once.

        Args:
            time: When the blink begins, in seconds.
        """
        self.eeg.add("blink", time, 0.4, lambda t: BLINK_UV * bump(t, 0.2, 0.05))
        if self.tracker:
            self.tracker.add("lid", time + 0.12, 0.16, np.ones_like)

    def _plan_blink(self, after: float) -> None:
        time = after + 0.5 + self.rng.exponential(self.blink_every_s)
        self.at(time, lambda: self._blink_and_plan(time))

    def _blink_and_plan(self, time: float) -> None:
        self.blink(time)
        self._plan_blink(time)

    def _everyones(self, line_hz: float) -> dict[str, Component]:
        line_noise = self.noise_rng.uniform(0.5, 1.5, len(self.labels))
        # An amplifier filters out line noise that its rate cannot carry.
        line_uv = LINE_UV if line_hz < self.rate / 2 else 0
        return {
            "alpha_left": self.rhythm_below("PO7", self.alpha_hz, ALPHA_UV),
            "alpha_right": self.rhythm_below("PO8", self.alpha_hz, ALPHA_UV),
            "alpha": self.rhythm_below("Pz", self.alpha_hz, ALPHA_UV),
            "blink": Component(self.head.eye_pattern("up")),
            "line": Component(line_noise, sine(self.rate, line_hz), line_uv),
        }

    def _background(self) -> Noise:
        rng, n_channels = self.noise_rng, len(self.labels)
        mixing = BACKGROUND_UV * self.head.background_mixing(rng)
        sources = pink(rng, self.rate, len(mixing))
        offsets = rng.uniform(-OFFSET_UV, OFFSET_UV, n_channels)
        white = SENSOR_UV * np.sqrt(12)  # uniform noise is several times cheaper than normal
        # Each electrode dries at its own pace.
        drying = self.settings.drift / 3600 / self.rate * np.linspace(0, 2, n_channels)[::-1]
        made = 0

        def more(n: int) -> Array:
            nonlocal made
            made += n
            values, contact = sources(n) @ mixing, rng.random((n, n_channels))
            contact *= white * (1 + drying * made)
            values += contact
            values += offsets - white / 2 * drying * made
            return values

        return more
