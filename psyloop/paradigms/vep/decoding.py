"""Choosing a key from a decoder's evidence, training that decoder, and checking its choices."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import softmax

from psyloop import Check, Run, Training
from decoders import CvepDecoder, FlickerTrial, Samples, SsvepDecoder, chance_bound

from .codes import key_levels
from .keys import TRAINING, VepStudy

VISUAL = [
    "Oz",
    "O1",
    "O2",
    "POz",
    "PO3",
    "PO4",
    "PO7",
    "PO8",
    "Iz",
    "Pz",
    "PO5",
    "PO6",
    "P3",
    "P4",
    "P7",
    "P8",
]
MOST_CHANNELS, FOLDS = 9, 5
DECODERS: dict[str, Any] = {"ssvep": SsvepDecoder, "cvep": CvepDecoder}
"""The decoder's class for each value of the key `code`."""


def visual_channels(study: VepStudy, labels: Sequence[str]) -> list[str]:
    """The study's own, or else up to nine over the visual cortex, or else all."""
    return (
        study.channels or [one for one in VISUAL if one in labels][:MOST_CHANNELS] or list(labels)
    )


class Choice:
    """Follows one trial's evidence until one key is sure, against the others and against none.

    Args:
        prior: Each key's probability beforehand, shaped (keys,).
        threshold: The probability that counts as sure.
    """

    def __init__(self, prior: Any, threshold: float) -> None:
        self.shares, self.steps, self.time = np.asarray(prior), 0, np.nan
        self._prior, self._threshold = np.log(prior), threshold

    @property
    def is_sure(self) -> bool:
        return bool(self.steps and self.shares.max() >= self._threshold)

    @property
    def key(self) -> int:
        return int(self.shares.argmax())

    def add(self, evidence: Samples) -> None:
        for row, time in zip(evidence.values, evidence.times, strict=True):
            if not self.is_sure:
                self.shares = softmax(np.append(self._prior + row, 0))[:-1]
                self.steps, self.time = self.steps + 1, time

    def selected(self, study: VepStudy, symbols: Sequence[str]) -> str:
        return symbols[self.key] if self.is_sure or (study.code == "cvep" and self.steps) else ""


def evidence_in(decoder: Any, eeg: Samples, flips: Any, levels: Any) -> Samples:
    """Of a recorded trial, as it was gathered live."""
    decoder.begin(flips[0])
    for time, own in zip(flips, levels, strict=True):
        decoder.show(time, own)
    return decoder.push(eeg)


def _shown(run: Run, trials: Any, channels: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """Each trial with its event `frames`, its EEG, its flips and all keys' levels."""
    events = [next(e for e in run.by_trial[n] if e.name == "frames") for n in trials.trial]
    spans = [(e.time, e.time + e.details["flips"][-1] + 1) for e in events]
    stretches = run.recording.signal("eeg", channels).stretches(spans)
    for trial, event, eeg in zip(trials.itertuples(), events, stretches, strict=True):
        levels = key_levels(run.study, event.details["refresh_hz"])[event.details["numbers"]]
        yield trial, event, eeg, event.time + np.array(event.details["flips"]), levels


def train(run: Run) -> Training:
    """Train the flicker speller's decoder, for `rig.calibrate`.

    Args:
        run: The run so far.
    """
    study, symbols = run.study, run.study.layout("copy").symbols
    eeg = run.recording.signal("eeg", visual_channels(study, run.recording.signal().channels))
    if study.code == "ssvep":
        own = SsvepDecoder(
            eeg.channels, eeg.rate, study.key_frequencies_hz, run.protocol.lab.line_hz
        )
        still = [
            (t.start_time + 1, t.end_time)
            for t in run.trials.itertuples()
            if t.phase == "background"
        ]
        return Training(own.fit(list(eeg.stretches(still))))
    shown = list(_shown(run, run.trials[run.trials.phase == "calibration"], eeg.channels))
    keys = [symbols.index(trial.target) for trial, *_ in shown]
    trials = [
        FlickerTrial(own[2], own[3], own[4][:, key]) for own, key in zip(shown, keys, strict=True)
    ]
    right = []
    for fold in np.array_split(np.arange(len(trials)), min(FOLDS, len(trials))):
        others = [one for n, one in enumerate(trials) if n not in fold]
        decoder = CvepDecoder(eeg.channels, eeg.rate).fit(others)
        right += [evidence_in(decoder, *shown[n][2:]).values[-1].argmax() == keys[n] for n in fold]
    accuracy, bound = float(np.mean(right)), chance_bound(len(right), len(symbols), 0.99)
    problem = f"The decoder is near chance: it finds {accuracy:.0%} of the calibration's keys."
    return Training(
        CvepDecoder(eeg.channels, eeg.rate).fit(trials),
        {"accuracy": accuracy, "trials": len(right)},
        {"Held-out accuracy": f"{accuracy:.0%}", "A lucky guesser reaches": f"{bound:.0%}"},
        problem if accuracy <= bound else "",
    )


def verify(run: Run) -> Iterator[Check]:
    study, trials = run.study, run.all_trials[~run.all_trials.phase.isin(TRAINING)]
    if trials.empty:
        return
    decoder = DECODERS[study.code].load(run.decoder_file("decoder.npz"))
    for trial, event, *shown in _shown(run, trials, decoder.channels):
        choice = Choice(event.details["prior"], study.threshold)
        choice.add(evidence_in(decoder, *shown)[: event.details["steps"]])
        symbol = choice.selected(study, study.layout(trial.phase).symbols)
        yield Check(trial.trial, "the key", trial.selected, symbol)
        yield Check(trial.trial, "its probability", float(trial.confidence), choice.shares.max())
