"""The lag and jitter of picture, sound and trigger, and the loop from a sample to light."""

from collections.abc import Callable
from contextlib import closing
from random import Random
from typing import Any

import numpy as np

from decoders.core.channels import find_channels
from decoders.core.samples import Array, Samples
from psyloop.protocol.lab import Lab
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.timing.edges import onset_lags, spans_around
from psyloop.session.engine import Engine
from psyloop.session.signals import Signal
from stimuli.clips import RATE
from stimuli.monitoring.patch import Patch
from stimuli.text import Page

TRIES, LIT_S, CLICK_S = 30, 0.1, 0.02
APART_S = (0.34, 0.4)  # at random, so that the tries fall anywhere between two samples
LEAST_SEEN = 0.9
CORRECTIONS = {"picture": "monitor", "sound": "sound", "trigger": "triggers"}
WIRING = {
    "picture": ("lab.monitor.photodiode", "Fix the photodiode to the screen's top left corner."),
    "sound": ("lab.timing.microphone", "Bring the microphone nearer, or raise the volume."),
    "trigger": ("lab.timing.trigger", "Wire the trigger's lowest bit to that channel."),
}


class TimingCheck:
    """It runs with no corrections. `lab` has the protocol's, against which lags are judged."""

    def __init__(self, engine: Engine, lab: Lab, tries: int = TRIES) -> None:
        self._engine, self._lab, self._tries, self._rng = engine, lab, tries, Random(0)
        self._patch = Patch(engine.screen, 0.2)
        self.measures: dict[str, dict[str, Any]] = {}
        self.problems: list[str] = []

    def measure_all(self) -> None:
        lab = self._lab
        self.picture()
        self._measure("sound", lab.timing.microphone, self._click)
        if lab.timing.trigger and not self._engine.triggering:
            self.problems.append("lab.timing.trigger names a channel, but no trigger is sent.")
        else:
            self._measure("trigger", lab.timing.trigger, self._trigger)
        if "picture" in self.measures:
            self._measure("loop", lab.monitor.photodiode, self._answer_a_sample)
        if not (self.measures or self.problems):
            keys = ", ".join(key for key, _ in WIRING.values())
            self.problems.append(
                f"There is nothing to measure with. Name a channel in one of {keys}."
            )

    def picture(self) -> None:
        self._measure("picture", self._lab.monitor.photodiode, lambda _: self._flash())

    @property
    def corrections(self) -> dict[str, float]:
        return {
            f"lab.{section}.lag_ms": self.measures[name]["lag_ms"]
            for name, section in CORRECTIONS.items()
            if name in self.measures
        }

    def _measure(self, name: str, label: str | None, stimulate: Callable[[Signal], float]) -> None:
        if not label:
            return
        engine, (key, fix) = self._engine, WIRING.get(name, WIRING["picture"])
        carriers = [
            s for s in engine.streams if label.casefold() in map(str.casefold, s.spec.labels)
        ]
        if not carriers:
            self.problems.append(f"No stream has the channel {label} of {key}.")
            return
        self._page, self._heard = Page(engine.screen, f"Measuring the {name}."), list[Samples]()
        with closing(
            Signal(carriers[0], find_channels([label], carriers[0].spec.labels), 600)
        ) as signal:
            carriers[0].vital.clear()  # a channel at rest is flat, and no fault
            moments = []
            for _ in range(self._tries):
                self._rest(self._rng.uniform(*APART_S) - LIT_S)
                moments.append(stimulate(signal))
            self._rest(0.6 + carriers[0].spec.burst_s)
            heard = Samples.join([*self._heard, signal.pull()])
        times = np.array(moments)
        lags = 1000 * onset_lags((heard.between(*span) for span in spans_around(times)), times)
        if np.isfinite(lags).mean() < LEAST_SEEN:
            self.problems.append(
                f"{label} showed {np.isfinite(lags).sum()} of {len(lags)} tries of the {name}. "
                f"{fix}"
            )
        else:
            self.measures[name] = self._judged(name, lags[np.isfinite(lags)], 1000 / signal.rate)

    def _judged(self, name: str, lags: Array, sample_ms: float) -> dict[str, Any]:
        limits, lag = self._lab.timing, round(float(lags.mean()), 1)
        # An edge is found only to a sample, which is the amplifier's jitter and not the lab's.
        jitter = round(float(np.sqrt(max(lags.var(ddof=1) - sample_ms**2 / 12, 0))), 2)
        found = {"lag_ms": lag, "jitter_ms": jitter, "longest_ms": round(float(lags.max()), 1)}
        found |= {
            "spread_ms": round(float(np.ptp(lags)), 1),
            "tries": len(lags),
            "sample_ms": sample_ms,
        }
        if name == "loop":
            faults = [f"takes up to {lags.max():.1f} ms, and the limit is {limits.max_loop_ms:g}"]
            faults *= bool(lags.max() > limits.max_loop_ms)
        else:
            section, faults = CORRECTIONS[name], []
            if abs(left := lag - getattr(self._lab, section).lag_ms) > limits.max_lag_ms:
                faults.append(
                    f"is {left:+.1f} ms off, and the limit is {limits.max_lag_ms:g}: set "
                    f"lab.{section}.lag_ms to {lag:g}"
                )
            if jitter > limits.max_jitter_ms:
                faults.append(
                    f"jitters by {jitter:g} ms, and the limit is {limits.max_jitter_ms:g}"
                )
        return found | {"faults": [f"The {name} {fault}." for fault in faults]}

    def _frame(self, is_lit: bool = False) -> float:
        self._page.draw()
        self._patch.draw(is_lit)
        return self._engine.flip()

    def _rest(self, seconds: float) -> None:
        for _ in self._engine.frames(seconds):
            self._frame()

    def _flash(self) -> float:
        self._engine.show(EngineEvent.PATCH, seconds=LIT_S)
        return min(self._frame(True) for _ in self._engine.frames(LIT_S))

    def _click(self, _: Signal) -> float:
        start = self._engine.announce("click", seconds=CLICK_S)
        self._engine.speaker.play(np.full(round(CLICK_S * RATE), 0.8, np.float32), start)
        self._rest(LIT_S + self._engine.speaker.lead_s)
        return start

    def _trigger(self, _: Signal) -> float:
        self._engine.show("loopback")
        shown = self._frame()
        self._rest(LIT_S)
        return shown

    def _answer_a_sample(self, signal: Signal) -> float:
        """Light the patch as soon as some chosen sample has come. Both ends are the amplifier's."""
        chosen = self._engine.now() + self._rng.uniform(0.02, 0.06)
        while self._engine.now() < chosen + 2:
            self._engine.idle_until_flip(0.004)
            self._heard.append(new := signal.pull())
            if len(new) and new.times[-1] >= chosen:
                self._flash()
                return float(new.times[new.times.searchsorted(chosen)])
            self._frame()
        return chosen
