"""CSP, SPoC (Dähne et al. 2014) and SSD (Nikulin et al. 2011).

Covariances are (epochs, n, n).
"""

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.linear import two_classes
from decoders.core.samples import Array
from decoders.spatial.covariance import generalised_eigen


def class_contrast(covariances: Array, labels: Array) -> tuple[Array, Array]:
    """C₁ − C₀ and C₁ + C₀ of the two classes' mean covariances."""
    is_one = two_classes(covariances, labels)
    shares = np.array([is_one / is_one.sum(), ~is_one / (~is_one).sum()])
    one, zero = np.tensordot(shares, covariances, 1)
    return one - zero, one + zero


def csp(covariances: Array, labels: Array, count: int) -> Array:
    """Filters (n, count) of (C₁ − C₀) w = λ (C₁ + C₀) w with the largest |λ|."""
    return strongest(*generalised_eigen(*class_contrast(covariances, labels)), count)


def strongest(values: Array, vectors: Array, count: int) -> Array:
    return vectors[:, np.argsort(-abs(values))[:count]]


def powers(covariances: Array, filters: Array) -> Array:
    """wᵀ C w for each epoch and filter: (epochs, filters)."""
    return ((covariances @ filters) * filters).sum(axis=-2)


def log_variance(covariances: Array, filters: Array) -> Array:
    return np.log(np.maximum(powers(covariances, filters), 1e-12))


def patterns(covariance: Array, filters: Array) -> Array:
    """How each filter's source shows on the channels: A = C W (Wᵀ C W)⁻¹."""
    return covariance @ filters @ np.linalg.pinv(filters.T @ covariance @ filters)


def ssd(inside: Array, flanks: Array, count: int) -> Array:
    """Filters (channels, count) with the most power in a band over that in its flanks."""
    return generalised_eigen(inside, flanks)[1][:, :count]


def spoc(covariances: Array, target: Array, count: int) -> Array:
    """Filters (n, count) whose power wᵀC(e)w covaries most, either way, with the target.

    They solve mean(z(e) C(e)) w = λ mean(C(e)) w, where z is the standardised target.
    """
    if target.std() < 1e-9:
        raise DecoderError("The target is the same in every epoch.")
    weighted = np.tensordot((target - target.mean()) / target.std(), covariances, 1) / len(target)
    return strongest(*generalised_eigen(weighted, covariances.mean(axis=0)), count)
