"""Classifiers for single event-related epochs, shaped (epochs, channels, bins)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.linear import Linear, two_classes
from decoders.core.samples import Array
from decoders.models.estimator import Estimator, Readout, is_estimator
from decoders.models.lda import fit_lda
from decoders.models.regression import fit_logistic
from decoders.models.swlda import fit_swlda
from decoders.models.toeplitz import fit_toeplitz_lda
from decoders.spatial.covariance import whitening
from decoders.spatial.riemann import XdawnTangent, without_drift

MODELS = ("swlda", "lda", "toeplitz", "riemann", "blend", "auto")
OVERSAMPLING = 2  # epochs are kept finer than the waveform features, for models of covariance
CLIP_SD = 5.0
DRIFT_TIMES = 3.0  # levels that vary so much more than the waves have ten times their power
SETTLING_UV, SETTLING_TIMES = 100.0, 10.0  # no brain holds such a level through an epoch
NOISY_TIMES = 2.5  # the median epoch's power


@dataclass(frozen=True)
class Stepwise:
    """When `swlda` adds and drops a feature."""

    p_enter: float = 0.10
    p_remove: float = 0.15
    max_features: int = 60


def waveform(epochs: Array) -> Array:
    """Average down to the feature rate: (epochs, channels × bins)."""
    return epochs.reshape(len(epochs), -1, OVERSAMPLING) @ np.full(OVERSAMPLING, 1 / OVERSAMPLING)


def artefact_limits(epochs: Array) -> Array:
    """(2, channels, 1): five robust standard deviations below and above each channel's median."""
    median = np.median(epochs, axis=(0, 2))[:, None]
    spread = 1.4826 * np.median(abs(epochs - median), axis=(0, 2))[:, None]
    return np.array([median - CLIP_SD * spread, median + CLIP_SD * spread])


def level_limits(epochs: Array) -> Array:
    """For each channel, the mean level beyond which an epoch is taken to drift.

    Twice the largest level of these epochs always counts as drift. The limits are 0 where the whole
    recording drifts, as while an amplifier or its electrodes settle.
    """
    waves = 1.4826 * np.median(abs(without_drift(epochs)), axis=(0, 2))
    levels = epochs.mean(axis=2)
    if np.median(levels.std(axis=0) - DRIFT_TIMES * waves) > 0:
        return 0 * waves
    return np.minimum(np.maximum(SETTLING_UV, SETTLING_TIMES * waves), 2 * abs(levels).max())


def steadied(epochs: Array, limits: Array | None) -> Array:
    """With the straight line taken out of each epoch that drifts."""
    if limits is None or not (drifts := (abs(epochs.mean(axis=2)) >= limits).any(axis=1)).any():
        return epochs
    return np.where(drifts[:, None, None], without_drift(epochs), epochs)


def middle(epochs: Array) -> Array:
    """100 to 600 ms of an 800 ms epoch, where the response is."""
    return epochs[..., epochs.shape[2] // 8 : max(2, 3 * epochs.shape[2] // 4)]


def are_quiet(epochs: Array) -> Array:
    """Whether each epoch is free of artefacts, by its power in whitened channels."""
    level = without_drift(epochs)
    white = whitening(np.atleast_2d(np.cov(np.hstack(list(level)))))
    power = ((white.T @ level) ** 2).sum(axis=(1, 2))
    return power <= NOISY_TIMES * np.median(power)


@dataclass(frozen=True)
class ErpModel:
    """A read-out of the waveform, tangent vectors, or both side by side."""

    readout: Readout
    limits: Array | None = None
    tangent: XdawnTangent | None = None
    has_waveform: bool = True
    middle_tangent: XdawnTangent | None = None
    level_limits: Array | None = None

    @property
    def removes_drift(self) -> bool:
        return self.level_limits is not None and not self.level_limits.any()

    def score(self, epochs: Array) -> Array:
        epochs = steadied(epochs, self.level_limits)
        if self.limits is not None:
            epochs = np.clip(epochs, *self.limits)
        parts = [waveform(epochs)] if self.has_waveform else []
        parts += [self.tangent.features(epochs)] if self.tangent else []
        parts += [self.middle_tangent.features(middle(epochs))] if self.middle_tangent else []
        return self.readout.score(np.hstack(parts))

    def rescaled(self, slope: float, offset: float) -> "ErpModel":
        return replace(self, readout=self.readout.rescaled(slope, offset))

    def to_arrays(self) -> dict[str, Array]:
        arrays = self.readout.to_arrays() | {"has_waveform": np.array(self.has_waveform)}
        arrays |= {} if self.limits is None else {"limits": self.limits}
        arrays |= {} if self.level_limits is None else {"level_limits": self.level_limits}
        if self.middle_tangent:
            arrays |= {f"middle_{key}": one for key, one in vars(self.middle_tangent).items()}
        return arrays | (vars(self.tangent) if self.tangent else {})

    @staticmethod
    def from_arrays(arrays: Mapping[str, Array], readout: Readout) -> "ErpModel":
        def tangent(prefix: str) -> XdawnTangent | None:
            keys = [prefix + key for key in ("filters", "prototypes", "whitener")]
            return XdawnTangent(*(arrays[key] for key in keys)) if keys[0] in arrays else None

        has_waveform = bool(arrays["has_waveform"])
        return ErpModel(
            readout,
            arrays.get("limits"),
            tangent(""),
            has_waveform,
            tangent("middle_"),
            arrays.get("level_limits"),
        )


class ErpTrainer:
    """Fits any of `MODELS` to one training set, sharing the work that they have in common.

    `swlda` and `lda` see the epochs as published, unless they drift. The others see them clipped.
    """

    def __init__(
        self, epochs: Array, labels: Array, stepwise: Stepwise, levels: Array | None = None
    ) -> None:
        """`levels` are the limits by which the epochs have been steadied already, if they have."""
        self._labels = two_classes(epochs, labels)
        self._level_limits = level_limits(epochs) if levels is None else levels
        self._epochs = steadied(epochs, self._level_limits) if levels is None else epochs
        self._stepwise = stepwise

    def fit(self, name: str, as_epochs: bool = False) -> ErpModel:
        """`as_epochs` gives a lab's estimator (epochs, channels, bins), and not one row each."""
        is_choosy = name in ("swlda", "lda") and not self._level_limits.any()
        trainer = self._without_artefacts() if is_choosy else self
        return replace(trainer._fit(name, as_epochs), level_limits=self._level_limits)

    def _fit(self, name: str, as_epochs: bool) -> ErpModel:
        limits = None if self._level_limits.any() else self._limits
        plain = waveform(self._epochs if limits is None else np.clip(self._epochs, *limits))
        if is_estimator(name):
            shape = (*self._epochs.shape[: 1 + as_epochs], -1)
            return ErpModel(Estimator.fit(name, plain.reshape(shape), self._labels), limits)
        if name == "swlda":
            return ErpModel(fit_swlda(plain, self._labels, **vars(self._stepwise)), limits)
        if name == "lda":
            return ErpModel(fit_lda(plain, self._labels), limits)
        if name == "toeplitz":
            return ErpModel(self._toeplitz, self._limits)
        if name == "riemann":
            return ErpModel(self._riemann[1], self._limits, self._riemann[0], has_waveform=False)
        if name == "blend":
            one, (tangent, other) = self._toeplitz, self._riemann
            both = Linear(np.append(one.weights, other.weights), one.bias + other.bias)
            return ErpModel(both, self._limits, tangent)
        if name == "auto":
            return self._without_artefacts()._ensemble()
        raise DecoderError(f"There is no decoder called {name!r}.")

    def _without_artefacts(self) -> "ErpTrainer":
        kept = are_quiet(np.clip(self._epochs, *self._limits))
        if min(self._labels[kept].sum(), (~self._labels[kept]).sum()) < 2:
            return self
        return ErpTrainer(
            self._epochs[kept], self._labels[kept], self._stepwise, self._level_limits
        )

    def _ensemble(self) -> ErpModel:
        """Half the say goes to the waveform, and half to the covariances of two windows."""
        short, (whole, readout) = self._fit_tangent(middle), self._riemann
        parts = ((2, self._toeplitz), (1, readout), (1, short[1]))
        weights = np.concatenate([share * one.weights for share, one in parts])
        both = Linear(weights, sum(share * one.bias for share, one in parts))
        return ErpModel(both, self._limits, whole, middle_tangent=short[0])

    @cached_property
    def _limits(self) -> Array:
        return artefact_limits(self._epochs)

    @cached_property
    def _toeplitz(self) -> Linear:
        features = waveform(np.clip(self._epochs, *self._limits))
        return _unit_spread(
            fit_toeplitz_lda(features, self._labels, self._epochs.shape[1]), features
        )

    @cached_property
    def _riemann(self) -> tuple[XdawnTangent, Linear]:
        return self._fit_tangent(lambda epochs: epochs)

    def _fit_tangent(self, window: Callable[[Array], Array]) -> tuple[XdawnTangent, Linear]:
        clipped = window(np.clip(self._epochs, *self._limits))
        tangent = XdawnTangent.fit(clipped, self._labels)
        features = tangent.features(clipped)
        return tangent, _unit_spread(fit_logistic(features, self._labels), features)


def _unit_spread(model: Linear, features: Array) -> Linear:
    """Standardise a model's training scores, so that two models can be added as equals."""
    scores = model.score(features)
    spread = scores.std() or 1.0
    return Linear(model.weights / spread, float((model.bias - scores.mean()) / spread))
