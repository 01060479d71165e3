"""Ridge and logistic regression."""

import numpy as np
from scipy import optimize, special

from decoders.core.linear import Linear, two_classes
from decoders.core.samples import Array

PENALTIES = np.geomspace(1e-2, 1e4, 13)


def fit_ridge(features: Array, target: Array) -> Linear:
    """On standardised (examples, features), with the penalty of least leave-one-out error."""
    mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-9)
    u, s, vt = np.linalg.svd((features - mean) / scale, full_matrices=False)
    centred = target - target.mean()
    kept = s**2 / (s**2 + PENALTIES[:, None])
    leverage = kept @ u.T**2 + 1 / len(target)
    errors = (centred - kept * (centred @ u) @ u.T) / (1 - leverage)
    penalty = PENALTIES[(errors**2).sum(axis=1).argmin()]
    weights = (s / (s**2 + penalty) * (centred @ u)) @ vt / scale
    return Linear(weights, float(target.mean() - weights @ mean))


def fit_logistic(features: Array, labels: Array) -> Linear:
    """Minimise Σ log(1 + exp(−y (w·x + b))) + |w|²/2 over (examples, features)."""
    signs = np.where(two_classes(features, labels), 1.0, -1.0)

    def loss(model: Array) -> tuple[float, Array]:
        weights = model[:-1]
        margins = signs * (features @ weights + model[-1])
        pulls = -signs * special.expit(-margins)
        value = np.logaddexp(0, -margins).sum() + weights @ weights / 2
        return value, np.append(pulls @ features + weights, pulls.sum())

    best = optimize.minimize(loss, np.zeros(features.shape[1] + 1), jac=True, method="L-BFGS-B").x
    return Linear(best[:-1], float(best[-1]))
