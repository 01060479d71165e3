"""Finding the movements in a recording, and training the duel's decoder on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from decoders.core.samples import Array, Samples
from decoders.measures.emg import HIGHPASS_HZ, EmgPower, burst_onsets, quiet_half
from decoders.models.metrics import auc, chance_bound
from decoders.models.readiness_training import Fitted, Movement
from decoders.readiness import ReadinessDecoder, ReadinessSettings
from psyloop.errors import UserError
from psyloop.paradigms.duel.keys import DuelStudy
from psyloop.protocol.lab import Lab
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.recording import Recording
from psyloop.recordings.spec import StreamSpec, eeg_of
from psyloop.session.calibration import Training
from psyloop.store.runs import Run

SURE = 0.99  # a decoder that only just beats guessing is of no use online


def new_decoder(channels: Sequence[str], rate: float, study: DuelStudy) -> ReadinessDecoder:
    """Return an untrained `ReadinessDecoder` with the study's settings.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        study: The study's keys.
    """
    settings = ReadinessSettings(**study.decoder.model_dump())
    return ReadinessDecoder(channels, rate, settings, places_of(channels))


def check_streams(study: Any, lab: Lab, specs: Sequence[StreamSpec]) -> None:
    spec, labels = eeg_of(specs, study.channels)
    new_decoder(labels, spec.rate, study)  # a Laplacian needs the electrodes' places
    if 1000 * spec.burst_s > study.max_delay_ms:
        raise UserError(
            f"Stream {spec.role} comes in bursts {1000 * spec.burst_s:.0f} ms apart, which is too "
            f"late for a red light: max_delay_ms is {study.max_delay_ms:g}. Have its program send "
            "smaller chunks; with a USB serial adapter, set the latency timer to 1 ms."
        )


def train_predictor(decoder: ReadinessDecoder, run: Run) -> Training:
    """Train the duel's decoder on stage I, for `rig.calibrate`.

    Args:
        decoder: What `new_decoder` has returned.
        run: The run so far.
    """
    figures = train_on_stage_one(run, decoder)
    right, bound = (f"{figures[key]:.0%}" for key in ("accuracy", "chance_bound"))
    facts = {"Movements": figures["movements"], "Right": right, "A lucky guesser reaches": bound}
    problem = f"The decoder is near chance: {right} right, where a lucky guesser reaches {bound}."
    return Training(decoder, figures, facts, problem if figures["is_near_chance"] else "")


def train_on_stage_one(run: Run, decoder: ReadinessDecoder) -> dict[str, Any]:
    """Fit on the uninterrupted presses, and return the cross-validated figures."""
    trials = run.trials.query("stage == 1 and outcome == 'missed'")
    movements = {
        Movement(t.green_time, t.green_time + run.study.min_wait_s, t.green_time + t.emg_onset_s): t
        for t in trials.itertuples()
    }
    trace = decoder.trace(run.recording.signal("eeg", decoder.channels).blocks())
    fitted = decoder.fit(trace, list(movements))
    return quality(fitted) | {
        "channels": [decoder.channels[index] for index in fitted.kept],
        "trials": [movements[one].trial for one in fitted.movements],
        "held_out_scores": fitted.move_scores.round(3),
    }


def quality(fitted: Fitted) -> dict[str, Any]:
    count = len(fitted.movements)
    scores = np.concatenate([fitted.idle_scores, fitted.move_scores])
    bound = chance_bound(2 * count, confidence=SURE)
    return {
        "movements": count,
        "accuracy": fitted.accuracy,
        "auc": auc(scores, np.repeat([0, 1], count)),
        "chance_bound": bound,
        "is_near_chance": fitted.accuracy <= bound,
        "threshold": fitted.threshold,
        "hit_rate": fitted.hit_rate,
    }


def has_usable_emg(recording: Recording) -> bool:
    return recording.has("emg") and recording.signal("emg").rate > 2 * HIGHPASS_HZ


def detected_onsets(recording: Recording, line_hz: float) -> Array:
    emg = recording.signal("emg")
    squaring = EmgPower(emg.rate, len(emg.channels), line_hz)
    power = Samples.join(squaring.push(block) for block in emg.blocks())
    return burst_onsets(power, quiet_half(power, emg.rate), emg.rate)
