"""Linear discriminant analysis with shrinkage."""

import numpy as np

from decoders.core.linear import Linear, two_classes
from decoders.core.samples import Array
from decoders.spatial.covariance import ledoit_wolf, shrunk_covariance


def discriminant(covariance: Array, mean_0: Array, mean_1: Array) -> Linear:
    """w = Σ⁻¹(μ₁ − μ₀), with zero midway between the means: the score is a log likelihood ratio."""
    # With two examples a class, Ledoit-Wolf does not shrink and the estimate is singular.
    floor = 1e-10 * np.diag(covariance) + 1e-300
    weights = np.linalg.solve(covariance + np.diag(floor), mean_1 - mean_0)
    return Linear(weights, float(-weights @ (mean_0 + mean_1) / 2))


def fit_lda(features: Array, labels: Array) -> Linear:
    """Fit a linear discriminant with Ledoit-Wolf shrinkage.

    The weights are Σ⁻¹(μ₁ − μ₀), where Σ is the mean of the two classes' shrunk covariances,
    weighted by their sizes.

    Args:
        features: An array shaped (examples, features).
        labels: 0 or 1 for each example, shaped (examples,).

    Returns:
        A model with `weights` and `bias`. Its `score(features)` is shaped (examples,), and is
        positive for class 1.

    Examples:
        >>> import numpy as np
        >>> from decoders import auc, fit_lda
        >>> labels = np.arange(200) % 2
        >>> features = np.random.default_rng(1).normal(size=(200, 5)) + labels[:, None]
        >>> model = fit_lda(features[:100], labels[:100])
        >>> auc(model.score(features[100:]), labels[100:]) > 0.9
        True
    """
    is_one = two_classes(features, labels)
    classes = features[~is_one], features[is_one]
    covariance = np.average(
        [shrunk_covariance(members) for members in classes], 0, [len(c) for c in classes]
    )
    return discriminant(covariance, classes[0].mean(axis=0), classes[1].mean(axis=0))


def stacked_lda_scores(features: Array, members: Array) -> Array:
    """`fit_lda` for many small problems at once, and each one's scores of all its examples.

    `features` is (problems, examples, p). `members` (2, problems, examples) is true for the
    training examples of class 0 and of class 1.
    """
    weights = members.astype(float)
    counts = weights.sum(axis=2)
    means = weights[:, :, None] @ features / counts[..., None, None]
    centred = (features - means) * weights[..., None]
    scales = np.sqrt(np.einsum("...ni,...ni->...i", centred, centred) / counts[..., None])
    largest = scales.max(axis=-1, keepdims=True)
    scales = np.where(scales > 1e-10 * largest, scales, np.where(largest, largest, 1))[:, :, None]
    shrunk = ledoit_wolf(centred / scales, counts) * scales * scales.swapaxes(-1, -2)
    covariance = (shrunk * (counts / counts.sum(axis=0))[..., None, None]).sum(axis=0)
    covariance += np.eye(features.shape[-1]) * (1e-10 * covariance + 1e-300)
    directions = np.linalg.solve(covariance, (means[1] - means[0]).swapaxes(-1, -2))
    return ((features - means.mean(axis=0)) @ directions)[..., 0]


def wide_lda_direction(features: Array, labels: Array) -> Array:
    """Σ⁻¹(μ₁ − μ₀) with Ledoit-Wolf shrinkage, up to a factor, at a cost that is linear in the
    number of features. They are taken to share one unit."""
    is_one = two_classes(features, labels)
    means = np.array([features[~is_one].mean(axis=0), features[is_one].mean(axis=0)])
    centred, difference = features - means[is_one.astype(int)], means[1] - means[0]
    (n, p), gram = centred.shape, centred @ centred.T
    level, squared_norm = np.trace(gram) / n / p, (gram**2).sum() / n**2
    noise = ((np.diag(gram) ** 2).mean() - squared_norm) / n
    gamma = np.clip(noise / max(squared_norm - p * level**2, 1e-300), 1e-3, 1 - 1e-9)
    ridge = n * gamma * level / (1 - gamma) + 1e-300
    return difference - centred.T @ np.linalg.solve(gram + ridge * np.eye(n), centred @ difference)
