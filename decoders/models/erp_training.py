"""Training an ERP model with held-out scores."""

from typing import NamedTuple

import numpy as np

from decoders.core.samples import Array
from decoders.models.erp_models import ErpModel, ErpTrainer, Stepwise
from decoders.models.metrics import contiguous_folds
from decoders.spatial.riemann import without_drift

N_FOLDS = 5


class Trained(NamedTuple):
    """Both the model's scores and the held-out ones are log likelihood ratios."""

    name: str
    model: ErpModel
    held_out: Array


def likelihood_line(scores: Array, labels: Array) -> tuple[float, float]:
    """The slope and offset that turn a score into log p(score | target) / p(score | other).

    The classes are taken as Gaussians of one variance. A useless model gets a slope near 0.
    """
    ones, zeros = scores[labels == 1], scores[labels == 0]
    variance = (len(ones) * ones.var() + len(zeros) * zeros.var()) / len(scores)
    if not variance:
        return 1e-6, 0.0
    slope = max((ones.mean() - zeros.mean()) / variance, 1e-6 / np.sqrt(variance))
    return float(slope), float(-slope * (ones.mean() + zeros.mean()) / 2)


def train_erp(
    name: str,
    epochs: Array,
    labels: Array,
    groups: Array,
    stepwise: Stepwise,
    as_epochs: bool = False,
) -> Trained:
    scores = np.zeros(len(labels))
    for fold in contiguous_folds(groups, N_FOLDS):
        scores[fold] = (
            ErpTrainer(epochs[~fold], labels[~fold], stepwise)
            .fit(name, as_epochs)
            .score(epochs[fold])
        )
    slope, offset = likelihood_line(scores, labels)
    model = ErpTrainer(epochs, labels, stepwise).fit(name, as_epochs)
    return Trained(name, model.rescaled(slope, offset), slope * scores + offset)


def likely_cause(epochs: Array, held_out: Array) -> str:
    """Why a training may have ended at chance, as far as its (flashes, channels, bins) show."""
    spreads = np.median(without_drift(epochs).std(axis=2), axis=0)
    if (flat := int((spreads < 0.1).sum())) > len(spreads) / 2:
        return f"{flat} of the {len(spreads)} channels are flat. Check the amplifier."
    if np.median(spreads) > 50:
        return (
            f"The EEG varies by {np.median(spreads):.0f} µV within an epoch, which hides any "
            "response. Check the reference and ground electrodes."
        )
    same = "No feature separated the targets from the other flashes, so all flashes score alike. "
    return same * (len(np.unique(held_out)) <= N_FOLDS) + (
        "The person may not have attended, the electrodes may be far from Cz and Pz, or the "
        "markers may be out of step with the EEG."
    )
