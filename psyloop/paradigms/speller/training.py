"""What a speller run takes from its calibration block and its protocol."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from decoders.core.channels import find_channels
from decoders.core.samples import Array
from decoders.measures.fatigue import Drift, StateMonitor, letter_state
from decoders.models.erp_models import OVERSAMPLING
from decoders.models.selection import Selection, Stopping, TrainingSet
from decoders.p300 import P300Decoder
from psyloop.paradigms.shared.estimators import try_estimator
from psyloop.paradigms.shared.spelling.layout import Cell
from psyloop.paradigms.speller.flashes import read_flashes, responses_to
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.protocol.lab import Lab
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.spec import StreamSpec, eeg_of
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

DRIFT_NOTE = (
    "The calibration's signal drifted, so a straight line was taken out of each epoch, and "
    "artefacts were clipped."
)
SURE_Z = 2.33  # guessing passes this one time in a hundred


def check_streams(study: SpellerStudy, lab: Lab, specs: Sequence[StreamSpec]) -> None:
    own, channels = study.decoder, len(eeg_of(specs, study.channels)[1])
    bins = round(own.epoch_ms / 1000 * own.feature_rate_hz)
    try_estimator(own.model, (400, channels, bins) if own.as_epochs else (400, channels * bins))


def calibration_set(run: Run, like: P300Decoder) -> TrainingSet:
    """The letters of the first block, with the epochs that this decoder cuts from the recording."""
    kept = set(run.trials.trial[run.trials.block == 1]) if len(run.trials) else set()
    if not kept and run.named(EngineEvent.DECODER_LOADED):
        return TrainingSet([], [])
    recording = replace(
        run.recording,
        events=[e for e in run.recording.of_blocks(1).events if not e.trial or e.trial in kept],
    )
    flashes = read_flashes(recording, run.study.matrix)
    responses = responses_to(flashes, recording, like)
    selections, targets = [], []
    for letter in flashes.letters():
        selections.append(Selection(letter.layout.shape, flashed=letter.flashed))
        selections[-1].add(responses[row] for row in letter.rows if row in responses)
        targets.append(letter.layout.cell(letter.target))
    return TrainingSet(selections, targets)


def calibration_verdict(
    area: float, accuracies: Sequence[float], labels: Array
) -> tuple[dict[str, str], str]:
    """What the experimenter is shown of a held-out AUC, and what is wrong with it, if anything."""
    targets, others = int(labels.sum()), int(len(labels) - labels.sum())
    bound = 0.5 + SURE_Z * np.sqrt((len(labels) + 1) / (12 * targets * others))
    facts = {
        "Held-out AUC": f"{area:.2f}",
        "A lucky guesser reaches": f"{bound:.2f}",
        "Letters right": f"{accuracies[-1]:.0%}",
    }
    problem = (
        f"The decoder is near chance: its AUC is {area:.2f}, where a lucky guesser reaches "
        f"{bound:.2f}."
    )
    return facts, (problem if area <= bound else "")


def stopping_rule(study: SpellerStudy) -> Stopping | None:
    rule = study.dynamic_stopping
    return Stopping(rule.threshold, rule.min_repetitions) if rule.enabled else None


def repetitions_after(drift: Mapping[str, Any], usual: int, limits: Sequence[int]) -> int:
    """After a break, the participant is taken to be as they were in calibration."""
    wanted = round(usual * (1 if drift["needs_break"] else drift["effort"]))
    return min(max(wanted, limits[0]), limits[1])


class FatigueMonitor:
    """The state monitor as the protocol sets it. Switched off, it never calls for a break."""

    def __init__(self, study: SpellerStudy, channels: Sequence[str]) -> None:
        self.needs_break = False
        self._settings = settings = study.state_monitor
        self._usual = self.repetitions = study.repetitions
        """For the next letter, if the monitor `adapts`."""
        self._rate = OVERSAMPLING * study.decoder.feature_rate_hz
        self._channel = find_channels([settings.channel], channels)[0] if settings.enabled else 0
        self._monitor: StateMonitor | None = None

    def calibrate(self, letters: TrainingSet) -> None:
        settings = self._settings
        if settings.enabled and not letters.selections:
            logger.warning(
                "The state monitor is off, since this session has no calibration to compare with."
            )
        elif settings.enabled:
            baseline = np.array(list(map(self._state, letters.selections, letters.targets)))
            self._monitor = StateMonitor(
                baseline, settings.window_letters, settings.p300_drop, settings.alpha_rise_db
            )

    def follow(self, selection: Selection, target: Cell) -> Drift | None:
        if self._monitor is None:
            return None
        settings = self._settings
        most = settings.repetitions[1] / self._usual if settings.adapts else np.inf
        drift = self._monitor.add(self._state(selection, target), most)
        self.repetitions = repetitions_after(vars(drift), self._usual, settings.repetitions)
        self.needs_break |= drift.needs_break
        return drift

    def _state(self, selection: Selection, target: Cell) -> tuple[float, float]:
        epochs = np.array([response.epoch[self._channel] for response in selection.responses])
        return letter_state(epochs, selection.labels(target), self._rate)
