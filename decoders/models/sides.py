"""Telling from single trials which side was attended, and fusing modalities.

A *decoder* here holds the features of all trials. It is called with the training trials, their
labels (1 for right) and the test trials, and returns each test trial's probability of right. So
whatever it selects or learns, it does so inside the fold.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import special

from decoders.core.linear import two_classes
from decoders.core.samples import Array
from decoders.models.lda import discriminant, fit_lda, stacked_lda_scores

Decoder = Callable[[Array, Array, Array], Array]

N_FOLDS = 10


def best_features(features: Array, labels: Array, count: int) -> Array:
    """The columns that canonical variate analysis ranks highest.

    With two classes, a feature's within-class correlation with the one variate is proportional to
    its mean difference over its spread. So this is also the order of R².
    """
    ones, zeros = features[labels == 1], features[labels == 0]
    within = len(ones) * ones.var(axis=0) + len(zeros) * zeros.var(axis=0)
    power = (ones.mean(axis=0) - zeros.mean(axis=0)) ** 2 / np.maximum(within, 1e-300)
    return np.argsort(-power)[:count]


class _Lda:
    def __init__(self, features: Array, count: int) -> None:
        """`features` is (trials, features), or (windows, trials, features) for one LDA each."""
        features = np.array(features, float, ndmin=3)
        self._features = features - features.mean(axis=1, keepdims=True)  # only against rounding
        self._squares, self._count = self._features**2, count

    def __call__(self, train: Array, labels: Array, test: Array) -> Array:
        return self.of_fold(train, labels)[0, test]

    def of_fold(self, train: Array, labels: Array) -> Array:
        members = np.zeros((2, len(self._features), self._features.shape[1]), bool)
        members[two_classes(self._features[0, train], labels).astype(int), :, train] = True
        return self._posteriors(members)

    def of_folds(self, folds: Array, labels: Array) -> Array:
        """All at once, from the masks (folds, trials) of their test trials."""
        members = np.array([~folds & (labels == side) for side in (0, 1)])
        poorest = ~folds[members.sum(axis=2).min(axis=0).argmin()]
        two_classes(self._features[0, poorest], labels[poorest])
        return self._posteriors(members)

    def _posteriors(self, members: Array) -> Array:
        """(problems, trials), with `members` as for `stacked_lda_scores`. Each problem chooses its
        features as `best_features` does."""
        weights = members.astype(float).swapaxes(0, 1)
        counts, rows = weights.sum(axis=2, keepdims=True), weights.shape[2]
        by_window = weights.reshape(len(self._features), -1, rows)
        means = (by_window @ self._features).reshape(len(weights), 2, -1) / counts
        squares = (by_window @ self._squares).reshape(means.shape).sum(axis=1)
        within = np.maximum(squares - (counts * means**2).sum(axis=1), 1e-12 * squares + 1e-300)
        best = np.argsort(-((means[:, 1] - means[:, 0]) ** 2) / within)[:, : self._count]
        window = np.arange(len(best))[:, None] % len(self._features)
        return special.expit(
            stacked_lda_scores(self._features[window, :, best].swapaxes(1, 2), members)
        )


def lda(features: Array, count: int = 10) -> Decoder:
    """Shrinkage LDA on at most `count` of (trials, features)."""
    return _Lda(features, count)


def through_background(brightness: Decoder, is_bright_right: Array) -> Decoder:
    """Learn bright against dark, and let each trial's background turn that into a side."""

    def decode(train: Array, labels: Array, test: Array) -> Array:
        bright = brightness(train, (labels == is_bright_right[train]).astype(int), test)
        return np.where(is_bright_right[test], bright, 1 - bright)

    return decode


def windowed(features: Array, count: int = 5, smoothing: float = 0.96) -> Decoder:
    """An LDA for each of (trials, windows, features); posteriors are smoothed from 0.5 in turn."""
    windows = _Lda(features.swapaxes(0, 1), count)
    weights = smoothing ** np.arange(features.shape[1])[::-1]

    def decode(train: Array, labels: Array, test: Array) -> Array:
        # Stretched back to 0..1, or it would have no say in a mean of posteriors.
        return weights @ windows.of_fold(train, labels)[:, test] / weights.sum()

    return decode


def samplewise(trials: Sequence[Array], count: int = 10, shrinkage: float = 0.5) -> Decoder:
    """An LDA on every sample of each trial's (samples, features); a trial's posteriors averaged."""

    def decode(train: Array, labels: Array, test: Array) -> Array:
        samples = np.vstack([trials[n] for n in train])
        sides = np.repeat(labels, [len(trials[n]) for n in train])
        chosen = best_features(samples, sides, count)
        means = np.array([samples[sides == side][:, chosen].mean(axis=0) for side in (0, 1)])
        within = np.atleast_2d(np.cov((samples[:, chosen] - means[sides]).T))
        level = np.trace(within) / len(within) * np.eye(len(within))
        model = discriminant((1 - shrinkage) * within + shrinkage * level, *means)
        return np.array([special.expit(model.score(trials[n][:, chosen])).mean() for n in test])

    return decode


def mean_fusion(decoders: Sequence[Decoder]) -> Decoder:
    return lambda *split: np.mean([decode(*split) for decode in decoders], axis=0)


def lda_fusion(decoders: Sequence[Decoder]) -> Decoder:
    """An LDA on posteriors that are held out within the training trials."""

    def decode(train: Array, labels: Array, test: Array) -> Array:
        held_out = np.zeros((len(train), len(decoders)))
        for fold in stratified_folds(labels, 5, np.random.default_rng(0)):
            for n, one in enumerate(decoders):
                held_out[fold, n] = one(train[~fold], labels[~fold], train[fold])
        posteriors = np.column_stack([one(train, labels, test) for one in decoders])
        return special.expit(fit_lda(held_out, labels).score(posteriors))

    return decode


def stratified_folds(labels: Array, n_folds: int, rng: np.random.Generator) -> Iterator[Array]:
    """Test masks that deal each class out evenly, in random order."""
    places = np.lexsort((rng.random(len(labels)), labels)).argsort()
    return (places % n_folds == fold for fold in range(min(n_folds, len(labels))))


def cross_validate(decode: Decoder, labels: Array, repeats: int) -> float:
    """The share of trials decoded rightly, over repeats of 10 folds."""
    rng, trials, right = np.random.default_rng(0), np.arange(len(labels)), 0
    for _ in range(repeats):
        folds = np.array(list(stratified_folds(labels, N_FOLDS, rng)))
        if isinstance(decode, _Lda):
            right += (((decode.of_folds(folds, labels) > 0.5) == labels) & folds).sum()
            continue
        for fold in folds:
            posteriors = decode(trials[~fold], labels[~fold], trials[fold])
            right += ((posteriors > 0.5) == labels[fold]).sum()
    return float(right / repeats / len(labels))


def shuffled_accuracies(decode: Decoder, labels: Array, rng: np.random.Generator) -> Array:
    """Those of one cross-validation each, with the labels shuffled.

    They spread more widely than the binomial, since the folds share their training trials.
    """
    count = 99 if isinstance(decode, _Lda) else 19
    return np.array([cross_validate(decode, rng.permutation(labels), 1) for _ in range(count)])
