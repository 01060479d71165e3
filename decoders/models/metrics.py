"""Measures of decoding, and the folds that they are taken over."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from decoders.core.errors import DecoderError
from decoders.core.samples import Array


def auc(scores: Array, labels: Array) -> float:
    """Return the area under the ROC curve, from 0 to 1.

    That is the probability that an example of class 1 scores above one of class 0. A tie counts
    half.

    Args:
        scores: A score for each example, shaped (examples,).
        labels: 0 or 1 for each example.
    """
    is_one = np.asarray(labels).astype(bool)
    ones, zeros = int(is_one.sum()), int((~is_one).sum())
    if not ones or not zeros:
        raise DecoderError(f"AUC needs both classes, but they have {zeros} and {ones} examples.")
    return float((stats.rankdata(scores)[is_one].sum() - ones * (ones + 1) / 2) / (ones * zeros))


def bits_per_selection(accuracy: float, choices: int) -> float:
    """log₂N + P log₂P + (1 − P) log₂((1 − P)/(N − 1)), and 0 at or below chance."""
    if accuracy <= 1 / choices:
        return 0.0
    bits = np.log2(choices) + accuracy * np.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * np.log2((1 - accuracy) / (choices - 1))
    return float(bits)


def bits_per_minute(accuracy: float, choices: int, selection_s: float) -> float:
    """Return the information transfer rate, by Wolpaw's formula.

    Args:
        accuracy: The share of right selections, from 0 to 1.
        choices: How many symbols there are to choose from.
        selection_s: The seconds that one selection takes, with its pause.

    Examples:
        >>> from decoders import bits_per_minute
        >>> round(bits_per_minute(1.0, choices=32, selection_s=10))
        30
    """
    return bits_per_selection(accuracy, choices) * 60 / selection_s


def chance_bound(trials: int, choices: float = 2, confidence: float = 0.95) -> float:
    """Return the accuracy, from 0 to 1, that guessing rarely exceeds, by the binomial distribution.

    Args:
        trials: How many independent trials there are.
        choices: How many classes there are.
        confidence: Guessing exceeds the bound with a probability of at most 1 minus this.

    Examples:
        >>> from decoders import chance_bound
        >>> chance_bound(trials=40, choices=2)
        0.625
    """
    return float(stats.binom.ppf(confidence, trials, 1 / choices) / trials)


def permutation_bound(null: Array) -> float:
    """What one more draw from the same distribution exceeds with a probability of at most 5%."""
    return float(np.sort(null)[-((len(null) + 1) // 20)]) if len(null) >= 19 else np.nan


def contiguous_folds(groups: Array, n_folds: int) -> Iterator[Array]:
    """Yield the test mask of each fold. Groups stay whole and in order of their numbers."""
    names = np.unique(groups)
    if len(names) < 2:
        raise DecoderError(f"Cross-validation needs at least 2 trials, but has {len(names)}.")
    for members in np.array_split(names, min(n_folds, len(names))):
        yield np.isin(groups, members)
