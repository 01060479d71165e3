"""What earlier participants' responses say of a new person's."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import linalg

from decoders.core.samples import Array
from decoders.core.storage import load_model, save_model
from decoders.models.erp_models import artefact_limits, level_limits, steadied, waveform
from decoders.models.toeplitz import stationary_covariance


@dataclass(frozen=True)
class Others:
    """One block-Toeplitz LDA of them all, in which each recording counts alike."""

    weights: Array
    separation: float
    """Its d′ for single flashes."""
    count: int

    @staticmethod
    def of(recordings: Iterable[tuple[Array, Array]]) -> "Others | None":
        """Each has (flashes, channels, bins), and whether each flash was a target."""
        response, pooled, count = np.zeros(1), np.zeros(1), 0
        for raw, is_target in recordings:
            epochs = steadied(raw, level_limits(raw))
            features = waveform(np.clip(epochs, *artefact_limits(epochs)))
            background = stationary_covariance(features, epochs.shape[1])
            size = np.diag(background).mean()
            difference = features[is_target].mean(axis=0) - features[~is_target].mean(axis=0)
            response, pooled = response + difference / np.sqrt(size), pooled + background / size
            count += 1
        if not count:
            return None
        weights = linalg.solve(pooled, response, assume_a="pos")
        return Others(weights, float(np.sqrt(weights @ response / count)), count)

    def expected(self, background: Array) -> Array:
        """The response for which these weights would be the best against a new background."""
        pattern = background @ self.weights
        return self.separation * pattern / (np.sqrt(pattern @ self.weights) or 1.0)

    def save(self, path: Path) -> None:
        header = {"separation": self.separation, "count": self.count}
        save_model(path, "others", header, {"weights": self.weights})

    @staticmethod
    def load(path: Path) -> "Others":
        header, arrays = load_model(path, "others")
        return Others(arrays["weights"], header["separation"], header["count"])
