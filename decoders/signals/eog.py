"""Regressing eye activity out of the EEG."""

from collections.abc import Sequence

import numpy as np

from decoders.core.samples import Array

_VERTICAL, _HORIZONTAL = ("Fp1", "Fp2"), ("F9", "F10")


def eye_signals(channels: Sequence[str]) -> dict[str, Array]:
    """Weights for the mean of Fp1 and Fp2, and for F9 − F10, as far as the cap has them."""
    signals = {}
    if (vertical := np.isin(channels, _VERTICAL)).any():
        signals["vertical"] = vertical / vertical.sum()
    if set(_HORIZONTAL) <= set(channels):
        left, right = (np.isin(channels, label) for label in _HORIZONTAL)
        signals["horizontal"] = left * 1.0 - right
    return signals


def eog_regression(covariance: Array, channels: Sequence[str]) -> tuple[Array, list[str]]:
    """A (channels, kept) matrix that leaves what the eye signals do not explain, and the kept."""
    eyes = np.reshape(list(eye_signals(channels).values()), (-1, len(channels))).T
    is_kept = abs(eyes).sum(axis=1) == 0
    slopes = np.linalg.pinv(eyes.T @ covariance @ eyes) @ eyes.T @ covariance
    kept = [label for label, keep in zip(channels, is_kept, strict=True) if keep]
    return (np.eye(len(channels)) - eyes @ slopes)[:, is_kept], kept


def largest_step(horizontal: Array, rate: float) -> float:
    """The largest change, with its sign, between the means of two adjacent 100 ms, as a
    saccade's."""
    size, sums = max(1, round(0.1 * rate)), np.append(0, np.cumsum(horizontal))
    means = (sums[size:] - sums[:-size]) / size
    steps = np.append(0, means[size:] - means[:-size])
    return float(steps[abs(steps).argmax()])
