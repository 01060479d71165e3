"""What a session takes from its rests, how readings become levels, and checking that afterwards."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from psyloop import Check, Run, Training
from decoders import Samples
from decoders.neurofeedback import TICK_HZ, Reading
from decoders.rewards import Points, Threshold
from psyloop.toolkit import UserError

from .keys import SignalKeys
from .sources import USUAL_ALPHA_HZ, FeedbackSignal, find_alpha, fitted_signal

__all__ = ["TICK_HZ", "Points", "Rewarding", "train", "verify"]

SETTLING_S, LEAST_CLEAN = 1.0, 0.5


class Rewarding:
    """The thresholds of the rewarded measure and of its inhibits. `level(reading)` applies them.

    Args:
        keys: The study's keys `reward` and `inhibit`.
        rest: Each measure's values at rest, shaped (updates, measures).
    """

    def __init__(self, keys: SignalKeys, rest: Any) -> None:
        self.thresholds = [
            Threshold(values, one.direction, **one.threshold.model_dump())
            for one, values in zip((keys.reward, *keys.inhibit), rest.T, strict=True)
        ]
        self.begin(None)

    @property
    def state(self) -> list[list[float]]:
        return [one.state for one in self.thresholds]

    def begin(self, state: Sequence[Sequence[float]] | None) -> None:
        """A trial, from the state in which an earlier one left the thresholds."""
        for one, own in zip(self.thresholds, state or self.state, strict=True):
            one.state = own
        self.count = self._clean = self._passed = 0
        self._total = 0.0

    def level(self, reading: Reading) -> float | None:
        """From 0 to 1, and above 0.5 where it is rewarded. None while it is held."""
        self.count += 1
        if reading.is_held:
            return None
        own, *others = map(Threshold.level, self.thresholds, reading.values)
        level = round(min([own, *(1 - one for one in others if one > 0.5)]), 3)
        self._clean, self._passed = self._clean + 1, self._passed + (level > 0.5)
        self._total += reading.values[0]
        return level

    @property
    def columns(self) -> dict[str, float | None]:
        """Of the trial so far."""
        return {
            "value": self._total / self._clean if self._clean else None,
            "threshold": self.thresholds[0].value,
            "held": 1 - self._clean / self.count,
            "passed": self._passed / self._clean if self._clean else None,
        }


def rests(run: Run, phase: str) -> list[Samples]:
    eeg, own = (
        run.recording.signal("eeg", run.study.channels),
        run.trials[run.trials.phase == phase],
    )
    return list(eeg.stretches(list(zip(own.start_time + SETTLING_S, own.end_time, strict=True))))


def train(run: Run) -> Training:
    """Fit the neurofeedback's filters on the rest, for `rig.calibrate`.

    Args:
        run: The run so far.
    """
    study, eeg = run.study, run.recording.signal("eeg", run.study.channels)
    if not (rest := rests(run, "rest_open")):
        raise UserError("The feedback needs the rest with open eyes, and this run has none.")
    found = find_alpha(study, eeg.channels, eeg.rate, rests(run, "rest_closed") or rest)
    alpha_hz = found or USUAL_ALPHA_HZ
    signal = fitted_signal(
        study.fed, eeg.channels, eeg.rate, rest, alpha_hz, run.protocol.lab.line_hz
    )
    clean = len(signal.own.rest) / TICK_HZ / (sum(map(len, rest)) / eeg.rate - SETTLING_S)
    problems = (
        [f"Only {clean:.0%} of the rest is free of artefacts."] if clean < LEAST_CLEAN else []
    )
    if not found and any(one.from_alpha for one in (study.reward, *study.inhibit)):
        problems.append(f"There is no alpha peak, so the bands count from {alpha_hz:g} Hz.")
    return Training(
        signal,
        {"alpha_hz": alpha_hz, "has_peak": bool(found), "delay_ms": signal.own.measured_delay_ms},
        {
            "Alpha frequency": f"{found:g} Hz" if found else "no peak",
            "Clean rest": f"{min(clean, 1):.0%}",
        },
        " ".join(problems),
    )


def verify(run: Run) -> Iterator[Check]:
    begun = {n: e for n, own in run.by_trial.items() for e in own if e.name == "feedback"}
    if not begun:
        return
    signal = FeedbackSignal.load(run.decoder_file("decoder.npz"))
    eeg, study = run.recording.signal("eeg", signal.channels), run.study
    blocks = eeg.as_decoded(event.details["signal_from"] for event in begun.values())
    readings = [reading for block in blocks for reading in signal.push(block)]
    times, rewarding = (
        np.array([one.time for one in readings]),
        Rewarding(study.fed, signal.own.rest),
    )
    for trial in run.all_trials[run.all_trials.trial.isin(begun)].itertuples():
        event, points = begun[trial.trial], Points(study.dwell_ms)
        rewarding.begin(event.details["state"])
        first = times.searchsorted(event.time, "right")
        levels = list(
            map(rewarding.level, readings[first : first + round(study.trial_s * TICK_HZ)])
        )
        for key, own in rewarding.columns.items():
            yield Check(trial.trial, f"its {key}", float(getattr(trial, key)), own)
        yoked = [e.details for e in run.by_trial[trial.trial] if e.name == "feedback_values"]
        shown = iter(yoked[0]["shown"] if yoked else [one for one in levels if one is not None])
        for level in levels if trial.phase == "feedback" else ():
            points.add(None if level is None else next(shown, 0))
        yield Check(trial.trial, "its points", trial.points, points.count)
