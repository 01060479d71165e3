"""The responses and signals that a protocol plants in any simulated participant."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from decoders.core.channels import standard_label
from decoders.core.samples import Array
from psyloop.devices.responses.buttons import BUTTON
from psyloop.errors import UserError
from psyloop.protocol.listings import listed_codes
from psyloop.protocol.loading import Protocol
from psyloop.protocol.simulation import Response
from psyloop.recordings.events import ENGINE_EVENTS, Event
from psyloop.recordings.spec import StreamSpec
from psyloop.simulation.mixer import Component, Mixer
from psyloop.simulation.noise import bump, drift, rhythm
from psyloop.simulation.participant import ParticipantSpec
from psyloop.simulation.tracker import Tracker

SAMPLED_S = 120.0
BODY_HZ = 250
_LABELS = {"emg": "EMG", "ecg": "ECG", "respiration": "Resp", "eda": "EDA"}


def known_stimuli(protocol: Protocol) -> Callable[[Event], bool]:
    """Whether the study's participant responds to a stimulus, or its paradigm lists it."""
    person, listed = protocol.paradigm.part("participant"), protocol.paradigm.files("triggers.yaml")
    names = {key.partition("/")[0] for key in listed_codes(listed) if protocol.paradigm.is_bundled}
    names |= {name[3:] for name in dir(person) if name.startswith("on_")} - set(ENGINE_EVENTS) | {
        "begin",
        "page",
    }
    names |= {one.after.partition("/")[0].casefold() for one in protocol.simulation.responses}
    is_ours = protocol.paradigm.is_bundled and not protocol.study.script
    return lambda event: is_ours or event.name.casefold() in names


class Planted:
    """It has random numbers of its own, so that the rest of the participant stays as it is."""

    def __init__(self, person: Any, who: ParticipantSpec, start: float) -> None:
        self._person, self._who, self._start = person, who, start
        self._responses, self._rng = who.settings.responses, np.random.default_rng([who.seed, 5])
        self._bands: dict[str, tuple[float, float]] = {}
        """For each source of band power: the site's power without it, and its own for a unit."""
        self.components: dict[str, Component] = {}
        for one in self._responses:
            if (
                one.kind in ("evoked", "steady_state", "band_power")
                and _source(one) not in self.components
            ):
                self.components[_source(one)] = self._component(one)
            elif one.kind == "emg" and "EMG" in person.labels:
                self.components["planted emg"] = Component(
                    person.only_on("EMG"), self._rng.standard_normal
                )

    def add_senders(self) -> None:
        """For the signals that are asked for, or that a response needs, and that nobody sends."""
        person, rng = self._person, self._rng
        wanted = {
            *self._who.settings.signals,
            *(one.kind.replace("pupil", "gaze") for one in self._responses),
        }
        wanted -= {kind for sender in person.senders for kind in sender.spec.kinds}
        if "gaze" in wanted and not person.tracker:
            person.tracker = Tracker(rng, self._start, None, self._who.settings.pupil_noise)
            person.senders.append(person.tracker)
        self._muscle = person.eeg
        if labels := [label for kind, label in _LABELS.items() if kind in wanted]:
            body = _body(rng, labels, self._start)
            person.senders.append(body)
            self._muscle = body if "EMG" in labels else person.eeg

    def respond(self, event: Event) -> None:
        for one in self._responses:
            if one.follows(event.name, event.value) and self._rng.random() < one.share:
                self._plant(one, event.time)

    def _plant(self, one: Response, shown: float) -> None:
        person, latency_s = self._person, one.latency_ms / 1000
        size, start, source = person.effect * (one.size or 0), shown + latency_s, _source(one)
        seconds = (one.duration_ms or (150 if one.kind == "evoked" else 1000)) / 1000
        if one.kind == "press":
            person.press(
                shown + latency_s * self._rng.lognormal(0, 0.15), one.key.casefold() or BUTTON
            )
        elif one.kind == "evoked":
            wave = functools.partial(bump, centre=latency_s, width=seconds / 2.355)
            person.eeg.add(source, shown, latency_s + 2 * seconds, lambda t: size * wave(t))
        elif one.kind == "steady_state":
            angular = 2 * np.pi * (one.rate_hz or 0)
            person.eeg.add(source, start, seconds, lambda t: size * np.sin(angular * t))
        elif one.kind == "band_power":
            (others, unit), rest = self._bands[source], self.components[source].level
            wanted = (others + unit * rest**2) * 10 ** (size / 10)
            change = np.sqrt(max(0, wanted - others) / unit) - rest
            person.eeg.add(source, start, seconds, _plateau(change, seconds, 0.1))
        elif one.kind == "emg":
            self._muscle.add("planted emg", start, seconds, _plateau(size, seconds, 0.01))
        else:
            level, rise_s = (size / 100, 0.5) if one.kind == "pupil" else (size, 0.03)
            person.tracker.add(one.kind, start, seconds, _plateau(level, seconds, rise_s))

    def _component(self, one: Response) -> Component:
        person = self._person
        pattern, (low, high) = person.head.pattern(standard_label(one.site)), one.band_hz
        if (top := high if one.kind == "band_power" else one.rate_hz or 0) > 0.45 * person.rate:
            raise UserError(
                f"The response after {one.after} reaches {top:g} Hz. Set simulation.rate_hz to "
                f"{3 * top:g} or more."
            )
        if one.kind != "band_power":
            return Component(pattern)
        # Power can fall only as far as the rest of the EEG, so the source rests well above that.
        carrier, nearest = (
            rhythm(self._rng, person.rate, (low + high) / 2, high - low),
            pattern.argmax(),
        )
        others, unit = (
            _band_power(values, person.rate, one.band_hz)
            for values in (
                self._unplanted[:, nearest],
                pattern[nearest] * carrier(len(self._unplanted)),
            )
        )
        self._bands[_source(one)] = others, unit
        falls = [
            -person.effect * (r.size or 0) for r in self._responses if _source(r) == _source(one)
        ]
        return Component(
            pattern, carrier, np.sqrt(others / unit * 10 ** (min(max(*falls, 0), 30) / 10))
        )

    @functools.cached_property
    def _unplanted(self) -> Array:
        settings = self._who.settings.model_copy(update={"responses": [], "signals": []})
        twin = type(self._person)(replace(self._who, settings=settings), 0.0)
        return np.vstack([chunk.values for chunk in iter(lambda: twin.eeg.read(SAMPLED_S), None)])


def _source(one: Response) -> str:
    return f"planted {one.site.casefold()} {one.band_hz if one.kind == 'band_power' else ''}"


def _band_power(values: Array, rate: float, band_hz: tuple[float, float]) -> float:
    hz, density = signal.welch(values, rate, nperseg=round(4 * rate), detrend="linear")
    return float(density[(hz >= band_hz[0]) & (hz <= band_hz[1])].sum())


def _plateau(level: float, seconds: float, rise_s: float) -> Callable[[Array], Array]:
    return lambda t: level * np.minimum(1, np.minimum(t, seconds - t) / min(rise_s, seconds / 2))


def _body(rng: np.random.Generator, labels: list[str], start: float) -> Mixer:
    """At rest: 70 heartbeats and 15 breaths a minute, a quiet muscle, and skin that wanders."""

    def periodic(per_minute: float, shape: Callable[[Array], Array]) -> Callable[[int], Array]:
        counts = itertools.count()
        return lambda n: shape(np.fromiter(counts, float, n) / BODY_HZ * per_minute / 60 % 1)

    wander = drift(rng, BODY_HZ, 0.2)
    sources = {
        "EMG": (rng.standard_normal, 0),
        "ECG": (periodic(70, lambda p: bump(p, 0.12, 0.014) + 0.2 * bump(p, 0.4, 0.05)), 900),
        "Resp": (periodic(15, lambda p: np.sin(np.pi * p) ** 2), 500),
        "EDA": (lambda n: 1 + 0.02 * wander(n), 500),
    }
    components = {
        "planted emg" if label == "EMG" else label: Component(pattern, *sources[label])
        for label, pattern in zip(labels, np.eye(len(labels)), strict=True)
    }
    spec = StreamSpec.plain("body", BODY_HZ, labels)
    return Mixer(spec, start, lambda n: 3 * rng.standard_normal((n, len(labels))), components, 0.04)
