"""A calibrated decoder that goes on learning from its own confident selections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoders.core.linear import Linear
from decoders.core.samples import Array
from decoders.models.erp_models import ErpModel, artefact_limits, level_limits, steadied, waveform
from decoders.models.toeplitz import stationary_covariance

MIN_LETTERS = 3
CALIBRATION_TARGETS = 100  # the calibration counts for as much as this many target flashes


@dataclass(frozen=True)
class Adapted:
    """A log likelihood ratio: `kept` times the calibrated score, plus that of `recent`."""

    kept: float = 1.0
    recent: ErpModel | None = None

    def score(self, epochs: Array, calibrated: Array) -> Array:
        return self.kept * calibrated + (self.recent.score(epochs) if self.recent else 0)


def adapt(
    epochs: Sequence[Array],
    calibrated: Sequence[Array],
    labels: Sequence[Array],
    steadies: bool = True,
) -> Adapted:
    """Each sequence has an entry for each recent letter, labelled by what was selected.

    A block-Toeplitz LDA is fitted to them. It is weighed against the calibrated decoder by how well
    each separates the flashes of a letter that the LDA has not seen.
    """
    if len(epochs) < MIN_LETTERS:
        return Adapted()
    levels = level_limits(np.concatenate(epochs)) if steadies else None
    epochs = [steadied(one, levels) for one in epochs]
    limits, is_target = artefact_limits(np.concatenate(epochs)), np.concatenate(labels)
    features = [waveform(np.clip(one, *limits)) for one in epochs]
    centre = np.concatenate(features).mean(axis=0)
    designs = [own - own.mean() for own in labels]
    sums = np.array([design @ own for design, own in zip(designs, features, strict=True)])
    counts = np.array([design @ design for design in designs])
    background = stationary_covariance(np.concatenate(features), epochs[0].shape[1])
    directions = np.linalg.solve(background, sums.T).T
    others = (directions.sum(axis=0) - directions) / (counts.sum() - counts)[:, None]
    held_out = [(own - centre) @ weights for own, weights in zip(features, others, strict=True)]

    both = _stacked(
        np.column_stack([np.concatenate(calibrated), np.concatenate(held_out)]), is_target
    )
    trust = is_target.sum() / (is_target.sum() + CALIBRATION_TARGETS)
    weights = trust * both.weights[1] * directions.sum(axis=0) / counts.sum()
    recent = ErpModel(
        Linear(weights, float(trust * both.bias - centre @ weights)), limits, level_limits=levels
    )
    return Adapted(float(1 - trust + trust * both.weights[0]), recent)


def _stacked(scores: Array, is_target: Array) -> Linear:
    """LDA on two scores, of which neither may count against its own meaning."""
    means = np.array([scores[~is_target].mean(axis=0), scores[is_target].mean(axis=0)])
    spread = np.cov((scores - means[is_target.astype(int)]).T) + 1e-12 * np.eye(2)
    weights = np.linalg.solve(spread, means[1] - means[0])
    if (weights < 0).any():
        weights = (weights > 0) * np.maximum(means[1] - means[0], 0) / np.diag(spread)
    return Linear(weights, float(-weights @ means.mean(axis=0)))
