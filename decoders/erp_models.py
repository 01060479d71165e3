"""Classifiers for single event-related epochs, shaped (epochs, channels, bins)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from decoders.errors import DecoderError
from decoders.lda import fit_lda
from decoders.linear import Linear
from decoders.samples import Array
from decoders.swlda import fit_swlda

OVERSAMPLING = 2  # epochs are kept finer than the waveform features, for models of covariance


@dataclass(frozen=True)
class Stepwise:
    """When `swlda` adds and drops a feature."""

    p_enter: float = 0.10
    p_remove: float = 0.15
    max_features: int = 60


def waveform(epochs: Array) -> Array:
    """Average down to the feature rate: (epochs, channels × bins)."""
    return epochs.reshape(len(epochs), -1, OVERSAMPLING).mean(axis=2)


@dataclass(frozen=True)
class ErpModel:
    """A linear read-out of the waveform."""

    on_waveform: Linear

    def score(self, epochs: Array) -> Array:
        return self.on_waveform.score(waveform(epochs))

    def to_arrays(self) -> dict[str, Array]:
        return {"weights": self.on_waveform.weights, "bias": np.array(self.on_waveform.bias)}

    @staticmethod
    def from_arrays(arrays: Mapping[str, Array]) -> "ErpModel":
        return ErpModel(Linear(arrays["weights"], float(arrays["bias"])))


def fit_erp_model(name: str, epochs: Array, labels: Array, stepwise: Stepwise) -> ErpModel:
    if name == "swlda":
        return ErpModel(fit_swlda(waveform(epochs), labels, **vars(stepwise)))
    if name == "lda":
        return ErpModel(fit_lda(waveform(epochs), labels))
    raise DecoderError(f"There is no decoder called {name!r}.")
