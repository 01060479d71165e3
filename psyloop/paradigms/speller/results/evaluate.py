"""`evaluate p300`: the speller's decoder on recordings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from decoders.core.errors import DecoderError
from decoders.models.erp_training import N_FOLDS, likely_cause
from decoders.models.metrics import auc
from decoders.models.others import Others
from decoders.p300 import P300Decoder, P300Settings
from psyloop.analysis.provenance import provenance
from psyloop.errors import UserError
from psyloop.paradigms.speller.earlier_people import learn_from, prior_paths
from psyloop.paradigms.speller.flashes import read_flashes, responses_to
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.results.recorded_spelling import RecordedSpeller, Scored
from psyloop.paradigms.speller.training import DRIFT_NOTE, calibration_verdict
from psyloop.protocol.lab import Lab
from psyloop.recordings.formats import Reading
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording, copies
from psyloop.store.runs import Run
from psyloop.terminal import progress


def evaluate_p300(
    training: Sequence[Recording],
    test: Sequence[Recording],
    study: SpellerStudy,
    lab: Lab,
    repetitions: int | None = None,
    idle: Sequence[Recording] = (),
) -> dict[str, Any]:
    """Train, then score `test`; with no test files, score `training` in contiguous folds.

    `unsupervised` goes through both in order, and reads no label.
    """
    if not (training or (test and study.is_unsupervised)):
        raise UserError("Give --train FILE, or --test FILE with --decoder unsupervised.")
    eeg = [*training, *test][0].signal("eeg", study.channels)
    decoder = P300Decoder(eeg.channels, eeg.rate, P300Settings(**study.decoder.settings(lab)))
    known = [
        _score(recording, decoder, study)
        for recording in progress(training, len(training), "Reading")
    ]
    told: list[str] = []
    held_out = known if study.is_unsupervised else _train(decoder, training, known, told)
    tested = [
        _score(recording, decoder, study) for recording in progress(test, len(test), "Scoring")
    ]
    scored, spelling, notes = tested or held_out, {}, []
    if idle or study.learns or study.language or all(one.flashes.has_letters for one in scored):
        others = _others(study, lab, decoder, [*training, *test])
        speller = RecordedSpeller(study, scored[0].flashes.layouts[0], repetitions, others)
        for one in known if study.is_unsupervised and tested else ():
            speller.spell(one, counts=False)
        scored = [speller.spell(one) for one in progress(scored, len(scored), "Spelling")]
        for recording in idle:
            speller.spell(_score(recording, decoder, study), is_idle=True)
        spelling, notes = speller.result(scored[0].flashes), speller.notes()
    result: dict[str, Any] = {
        "decoder": study.decoder.model,
        "trained": decoder.settings.model,
        "flashes": sum(len(one.responses) for one in tested or held_out),
    }
    labels = [one.flashes.labels[index] for one in scored for index in one.labelled()]
    if len(set(labels)) == 2:
        scores = [one.responses[index].score for one in scored for index in one.labelled()]
        result["auc"] = auc(np.array(scores), np.array(labels))
    result |= spelling
    recordings = [*training, *test]
    pairs = zip(recordings, known + tested, strict=True)
    lost = [reason for pair in pairs for reason in _lost(*pair, study.decoder.epoch_ms / 1000)]
    notes[:0] = [f"It decodes {len(eeg.channels)} channels: {', '.join(eeg.channels)}.", *told]

    if training and test and training[0].streams is not test[0].streams and copies(recordings):
        notes.append("A file is both trained and tested on, so these figures are too good.")
    return result | provenance(recordings, ["eeg"], lost, "flashes", notes)


def evaluate_run(run: Run, repetitions: int | None) -> dict[str, Any]:
    """Train on a session's calibration, and spell its copied letters again."""
    trials, whole = run.trials, run.recording
    copied = trials[(trials.phase == "copy") & (trials.condition != "transition")]
    if copied.empty or not (run.study.is_unsupervised or (trials.phase == "calibration").any()):
        raise UserError(
            f"{run.name} lacks calibration letters or copied ones, so it is not decoded again."
        )
    rule = run.study.dynamic_stopping
    if (repetitions or 0) > (
        most := rule.max_repetitions if rule.enabled else run.study.repetitions
    ):
        raise UserError(f"{run.name} has only {most} repetitions. Ask for no more than that.")
    parts = [
        [replace(whole, events=[e for e in whole.events if e.trial in own or e.name == "matrix"])]
        if own
        else []
        for own in (set(trials.trial[trials.phase == "calibration"]), set(copied.trial))
    ]
    found = evaluate_p300(parts[0], parts[1], run.study, run.protocol.lab, repetitions)
    return found | {"online_accuracy": copied.correct.mean()}


def _others(
    study: SpellerStudy, lab: Lab, decoder: P300Decoder, spelt: Sequence[Recording]
) -> Others | None:
    if not (paths := prior_paths(study)):
        return None
    own = {path for one in spelt for path in (one.path.resolve(), one.path.resolve().parent)}
    if both := [path for path in paths if path.resolve() in own]:
        raise UserError(
            f"{both[0]} is both a prior and to be spelt, so its own labels would be used. Leave it "
            "out of the prior."
        )
    return learn_from(paths, study, decoder, Reading(lab.streams, study.events))


def _lost(recording: Recording, scored: Scored, epoch_s: float) -> list[str]:
    eeg, times = recording.signal(), np.delete(scored.flashes.times, list(scored.responses))
    return [eeg.lack(time, time + epoch_s + 2 / eeg.rate) or "at a gap" for time in times]


def _score(recording: Recording, decoder: P300Decoder, study: SpellerStudy) -> Scored:
    flashes = read_flashes(recording, study.matrix)
    return Scored(flashes, responses_to(flashes, recording, decoder))


def _train(
    decoder: P300Decoder, training: Sequence[Recording], recordings: list[Scored], notes: list[str]
) -> list[Scored]:
    """Fit on the labelled flashes, and return them with their held-out scores."""
    for recording, one in zip(training, recordings, strict=True):
        if not {0, 1} <= set(one.flashes.labels.tolist()):
            raise UserError(
                f"{recording.path} has no flashes labelled target and nontarget, so it cannot be "
                "trained on. Give it as --test, or label them. "
                f"{not_understood(recording, ('target', 'nontarget'))}"
            )
    rows = [(one, index) for one in recordings for index in one.labelled()]
    letters = [(id(one), one.flashes.selections[index]) for one, index in rows]
    selections = np.cumsum([0] + [a != b for a, b in pairwise(letters)])
    epochs = np.array([one.responses[index].epoch for one, index in rows])
    labels = np.array([one.flashes.labels[index] for one, index in rows])
    groups = selections if selections[-1] + 1 >= N_FOLDS else np.arange(len(rows))
    try:
        held_out = decoder.fit(epochs, labels, groups)
    except DecoderError as error:  # what was found in the files often has the cause
        found = (note for one in training for note in one.remarks("eeg"))
        raise UserError("\n".join([str(error), *found])) from error
    if decoder.model and decoder.model.removes_drift:
        notes.append(DRIFT_NOTE)
    if problem := calibration_verdict(auc(held_out, labels), [0], labels)[1]:
        notes.append(f"The training has failed. {problem} {likely_cause(epochs, held_out)}")
    scores = iter(held_out.tolist())
    return [
        Scored(
            one.flashes, {i: replace(one.responses[i], score=next(scores)) for i in one.labelled()}
        )
        for one in recordings
    ]
