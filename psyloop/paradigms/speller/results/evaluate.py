"""`evaluate p300`: the speller's decoder on recordings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from decoders.models.erp_training import N_FOLDS
from decoders.models.metrics import auc
from decoders.p300 import P300Decoder, P300Settings
from psyloop.errors import UserError
from psyloop.paradigms.speller.flashes import read_flashes, responses_to
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.results.recorded_spelling import RecordedSpeller, Scored
from psyloop.protocol.lab import Lab
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording
from psyloop.reports.provenance import provenance
from psyloop.terminal import progress


def evaluate_p300(
    training: Sequence[Recording],
    test: Sequence[Recording],
    study: SpellerStudy,
    lab: Lab,
    repetitions: int | None = None,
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
    held_out = known if study.is_unsupervised else _train(decoder, training, known)
    tested = [
        _score(recording, decoder, study) for recording in progress(test, len(test), "Scoring")
    ]
    scored, spelling, notes = tested or held_out, {}, []
    if study.learns or study.language or all(one.flashes.has_letters for one in scored):
        speller = RecordedSpeller(study, scored[0].flashes.layouts[0], repetitions)
        for one in known if study.is_unsupervised and tested else ():
            speller.spell(one, counts=False)
        scored = [speller.spell(one) for one in progress(scored, len(scored), "Spelling")]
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
    notes.insert(0, f"It decodes {len(eeg.channels)} channels: {', '.join(eeg.channels)}.")
    if {one.path.resolve() for one in training} & {one.path.resolve() for one in test}:
        notes.append("A file is both trained and tested on, so these figures are too good.")
    return result | provenance(recordings, ["eeg"], lost, "flashes", notes)


def _lost(recording: Recording, scored: Scored, epoch_s: float) -> list[str]:
    eeg, times = recording.signal(), np.delete(scored.flashes.times, list(scored.responses))
    return [eeg.lack(time, time + epoch_s + 2 / eeg.rate) or "at a gap" for time in times]


def _score(recording: Recording, decoder: P300Decoder, study: SpellerStudy) -> Scored:
    flashes = read_flashes(recording, study.matrix)
    return Scored(flashes, responses_to(flashes, recording, decoder))


def _train(
    decoder: P300Decoder, training: Sequence[Recording], recordings: list[Scored]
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
    held_out = decoder.fit(
        np.array([one.responses[index].epoch for one, index in rows]),
        np.array([one.flashes.labels[index] for one, index in rows]),
        selections if selections[-1] + 1 >= N_FOLDS else np.arange(len(rows)),
    )
    scores = iter(held_out.tolist())
    return [
        Scored(
            one.flashes, {i: replace(one.responses[i], score=next(scores)) for i in one.labelled()}
        )
        for one in recordings
    ]
