"""Every workload model's output on runs that it was not trained on."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array
from decoders.measures.physiology import fuse
from decoders.models.estimator import short_name
from decoders.models.workload import MODELS, WorkloadTrainer
from decoders.signals.bands import Pieces

FUSED = ("ChUns", "SFUns")
SWAPS, MIN_PAIRS = 19, 5


@dataclass(frozen=True)
class Session:
    """EEG in pieces, and for each epoch whatever else is known."""

    pieces: Pieces
    channels: Sequence[str]
    drift_s: float | None
    """Changes slower than this are removed within each run. None leaves the runs' means too."""
    labels: Array
    errors: Array | None = None
    body: Array | None = None
    """(epochs, measures) such as heart rate, which rise with workload."""


def leave_one_run_out(
    session: Session, models: Sequence[str] = MODELS
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each model's held-out output for each epoch, and why any other could not be run."""
    epochs = session.pieces.pooled()
    if len(runs := np.unique(epochs.runs)) < 2:
        return {}, dict.fromkeys(map(short_name, models), "Validation needs at least two runs.")
    outputs: dict[str, Array] = {}
    skipped = {} if session.body is not None else {"PPM": "There is no ECG, breathing or EDA."}
    for run in runs:
        is_training = epochs.runs != run
        scores = _fold(
            session, epochs, run, [m for m in models if short_name(m) not in skipped], skipped
        )
        if session.body is not None:
            scores["PPM"] = fuse(epochs.highpass(session.drift_s) @ session.body, is_training)
            for name in (name for name in FUSED if name in scores):
                both = np.column_stack([scores[name], scores["PPM"]])
                scores[f"{name}+PPM"] = fuse(both, is_training)
        for name, values in scores.items():
            outputs.setdefault(name, np.zeros(len(epochs)))[~is_training] = values[~is_training]
    usable = {
        name: one for name, one in outputs.items() if name.removesuffix("+PPM") not in skipped
    }
    return usable, skipped


def swapped_accuracies(
    session: Session, outputs: Mapping[str, Array], pairs: Array
) -> dict[str, Array]:
    """Each model's, after the labels of random pairs of blocks are swapped and it is trained anew.

    `pairs` numbers each epoch's pair. Epochs of one block are too alike to be shuffled singly.
    With fewer than five pairs there are too few ways to swap them, and nothing is returned.
    """
    epochs, numbers = session.pieces.pooled(), np.unique(pairs, return_inverse=True)[1]
    if (count := numbers.max() + 1) < MIN_PAIRS:
        return {}
    swaps = np.random.default_rng(0).integers(0, 2, (20 * SWAPS, count)).astype(bool)
    swaps = swaps[np.sort(np.unique(swaps, axis=0, return_index=True)[1])]
    swaps = swaps[swaps.any(axis=1) & ~swaps.all(axis=1)][:SWAPS, numbers]
    labels, errors = np.where(swaps, 1 - session.labels, session.labels), session.errors
    if errors is not None:  # mirrored about their pair's mean
        means = (np.bincount(numbers, errors) / np.bincount(numbers))[numbers]
        errors = np.where(swaps, 2 * means - errors, errors)
    scores = {name: np.tile(output, (len(swaps), 1)) for name, output in outputs.items()}
    supervised = [name for name in outputs if name.endswith(("Cla", "Reg")) and name in MODELS]
    for run in np.unique(epochs.runs):
        is_test, training = epochs.runs == run, session.pieces[session.pieces.runs != run]
        trainer = WorkloadTrainer(training, session.channels, session.drift_s)
        for name, n in itertools.product(supervised, range(len(swaps))):
            with contextlib.suppress(DecoderError):  # it then keeps its true output
                model = trainer.fit(
                    name, labels[n, ~is_test], errors if errors is None else errors[n, ~is_test]
                )
                scores[name][n, is_test] = model.score(epochs, session.drift_s)[is_test]
    return {
        name: np.array([balanced_accuracy(*pair) for pair in zip(own, labels, strict=True)])
        for name, own in scores.items()
        if name in supervised or "Uns" in name or name == "PPM"
    }


def balanced_accuracy(outputs: Array, labels: Array) -> float:
    """The mean over both classes of the share with the right sign."""
    return float(((outputs[labels == 1] > 0).mean() + (outputs[labels == 0] <= 0).mean()) / 2)


def _fold(
    session: Session, epochs: Pieces, run: int, models: Sequence[str], skipped: dict[str, str]
) -> dict[str, Array]:
    training = session.pieces[session.pieces.runs != run]
    trainer = WorkloadTrainer(training, session.channels, session.drift_s)
    labels = session.labels[epochs.runs != run]
    errors = None if session.errors is None else session.errors[epochs.runs != run]
    scores = {}
    for name in models:
        try:
            model = trainer.fit(name, labels, errors)
            scores[short_name(name)] = model.score(epochs, session.drift_s)
        except DecoderError as error:
            skipped[short_name(name)] = str(error)
    return scores
