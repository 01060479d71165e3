"""Stepwise linear discriminant analysis: stepwise least squares on the class label."""

import numpy as np
from scipy import special

from decoders.core.linear import Linear, two_classes
from decoders.core.samples import Array

COLLINEAR = 1e-9  # share of a feature's variance below which it adds nothing new


class StepwiseFit:
    """A least-squares fit with an intercept, to which features can be added and dropped.

    It holds the cross products of features and label under the sweep operator. One sweep updates
    the fit and every candidate's F test at once, so nothing is refitted. Of that square table it
    keeps only the diagonal, the label's row and the rows of the features that are in.
    """

    def __init__(self, features: Array, target: Array) -> None:
        self._data = np.column_stack([features, target]).astype(float)
        self._means = self._data.mean(axis=0)
        self._data -= self._means
        self._diagonal = np.einsum("ij,ij->j", self._data, self._data)
        self._floor = COLLINEAR * self._diagonal[:-1] + 1e-300
        self._rows, self._chosen = (self._data[:, -1] @ self._data)[None], list[int]()
        self.included = np.zeros(features.shape[1], bool)

    def toggle(self, feature: int) -> None:
        """Add the feature, or drop it if it is in."""
        if not self.included[feature]:
            row = self._data[:, feature] @ self._data
            row -= row[self._chosen] @ self._rows[1:]
            row[self._chosen] = self._rows[1:, feature]
            self._rows, self._chosen = np.vstack([self._rows, row]), [*self._chosen, feature]
        place = 1 + self._chosen.index(feature)
        row, column = self._rows[place].copy(), self._rows[:, feature].copy()
        pivot = row[feature]
        self._rows -= np.outer(column, row / pivot)
        self._diagonal -= row**2 / pivot
        self._rows[place], self._rows[:, feature] = row / abs(pivot), column / abs(pivot)
        self._rows[place, feature] = self._diagonal[feature] = -1 / pivot
        if self.included[feature]:
            self._rows = np.delete(self._rows, place, axis=0)
            self._chosen.remove(feature)
        self.included[feature] ^= True

    def f_values(self) -> Array:
        """Each feature's partial F: as it stands in the fit, or as it would if added."""
        pivots = abs(self._diagonal[:-1])
        usable = self.included | (pivots > self._floor)
        explained = np.where(usable, self._rows[0, :-1] ** 2 / np.maximum(pivots, 1e-300), 0)
        residual = self._rows[0, -1] - np.where(self.included, 0, explained)
        return explained * self._freedom() / np.maximum(residual, 1e-12)

    def p_values(self, which: Array | int | slice = slice(None)) -> Array:
        return special.fdtrc(1, self._freedom()[which], self.f_values()[which])

    def model(self) -> Linear:
        weights = np.where(self.included, self._rows[0, :-1], 0.0)
        return Linear(weights, float(self._means[-1] - weights @ self._means[:-1]))

    def _freedom(self) -> Array:
        return len(self._data) - self.included.sum() - np.where(self.included, 1, 2)


def fit_swlda(
    features: Array,
    labels: Array,
    p_enter: float = 0.10,
    p_remove: float = 0.15,
    max_features: int = 60,
) -> Linear:
    """Add the best feature while p < `p_enter`, then drop any with p > `p_remove`.

    `features` is (examples, features). Features that were not chosen have weight 0.
    """
    fit = StepwiseFit(features, np.where(two_classes(features, labels), 1.0, -1.0))
    seen = set()
    while fit.included.sum() < min(max_features, len(features) - 3):
        # Rank by F: the p-values of strong features all round to zero.
        best = int(np.where(fit.included, -1, fit.f_values()).argmax())
        if fit.included[best] or fit.p_values(best) >= p_enter:
            break
        fit.toggle(best)
        while (kept := fit.p_values(fit.included)).max(initial=0) > p_remove:
            fit.toggle(int(np.flatnonzero(fit.included)[kept.argmax()]))
        if fit.included.tobytes() in seen:
            break
        seen.add(fit.included.tobytes())
    return fit.model()
