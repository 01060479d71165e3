"""The six EEG models of workload in Schultze-Kraft et al. (2016), and our own `auto`.

All have one form: spatial filters for each band, log-variance, and a linear read-out that
is positive for high workload.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decoders.core.channels import find_channels
from decoders.core.errors import DecoderError
from decoders.core.linear import Linear
from decoders.core.samples import Array
from decoders.models.estimator import Estimator, Readout, is_estimator
from decoders.models.lda import fit_lda
from decoders.models.regression import fit_ridge
from decoders.models.tangent_filters import tangent_filters
from decoders.signals.bands import Pieces
from decoders.signals.eog import eog_regression
from decoders.spatial.csp import csp, log_variance, spoc, ssd
from decoders.spatial.cspoc import cspoc

MODELS = ("ChCla", "ChReg", "ChUns", "SFCla", "SFReg", "SFUns")
SSD_COMPONENTS = 15
FILTERS_PER_BAND = 3


@dataclass(frozen=True)
class PowerModel:
    filters: Sequence[Array]
    """Theta's, alpha's and any further band's, each (channels, components), eye regression
    included."""
    readout: Readout

    def score(self, epochs: Pieces, drift_s: float | None) -> Array:
        return self.readout.score(band_features(epochs, self.filters, drift_s))


def band_features(epochs: Pieces, filters: Sequence[Array], drift_s: float | None) -> Array:
    """(epochs, components) of log-variance, high-passed within each run."""
    pairs = zip(epochs.bank[: len(filters)], filters, strict=True)
    return epochs.highpass(drift_s) @ np.hstack([log_variance(*pair) for pair in pairs])


class WorkloadTrainer:
    """Fits models to one training set. It holds no labels: only the supervised fits get them."""

    def __init__(self, pieces: Pieces, channels: Sequence[str], drift_s: float | None) -> None:
        self._pieces, self._epochs, self._drift_s = pieces, pieces.pooled(), drift_s
        self._mean = self._epochs.covariances.mean(axis=0)
        self._cleaned, self._kept = eog_regression(self._mean[4], channels)
        if not self._mean[0].any() or not self._kept:
            raise DecoderError("The EEG is flat, or has only channels at the eyes.")

    def fit(self, name: str, labels: Array | None, errors: Array | None) -> PowerModel:
        """`labels` (1 for high) and `errors` have a value for each epoch."""
        if is_estimator(name) and labels is not None:  # on the features of ChCla
            features = band_features(self._epochs, [self._cleaned] * 2, self._drift_s)
            return PowerModel([self._cleaned] * 2, Estimator.fit(name, features, labels))
        if name.endswith("Uns"):
            return self._unsupervised(self._cspoc() if name == "SFUns" else self._fz_and_pz())
        if name == "auto" and labels is not None:
            return self._auto(labels)
        target = labels if name.endswith("Cla") else errors
        if target is None:
            raise DecoderError("It learns from error rates, and there are none.")
        if name.endswith("Reg"):
            target = self._epochs.highpass(self._drift_s) @ (target - target.mean())
            if target.std() < 1e-9:
                raise DecoderError("It learns from error rates, and they do not vary.")
        spatial, linear = (csp, fit_lda) if name.endswith("Cla") else (spoc, fit_ridge)
        filters = self._supervised(spatial, target) if name[:2] == "SF" else [self._cleaned] * 2
        features = band_features(self._epochs, filters, self._drift_s)
        return PowerModel(filters, linear(features, target))

    def _auto(self, labels: Array) -> PowerModel:
        """Two views of five bands, as equals: each channel's power, and whole covariances.

        Nothing is chosen by cross-validation, which a few dozen epochs cannot bear.
        """
        epochs, highpass = self._epochs, self._epochs.highpass(self._drift_s)
        plain = [self._cleaned] * len(epochs.bank)
        cleaned = [self._cleaned.T @ band @ self._cleaned for band in epochs.bank]
        found, weights = tangent_filters(cleaned, labels, highpass)
        spatial = [self._cleaned @ own for own in found]
        powers = fit_lda(band_features(epochs, plain, self._drift_s), labels).weights
        views = []
        for filters, own in ((plain, powers), (spatial, np.concatenate(weights))):
            spread = (band_features(epochs, filters, self._drift_s) @ own).std() or 1.0
            views.append(np.split(own / spread, np.cumsum([w.shape[1] for w in filters])[:-1]))
        filters = [np.hstack(pair) for pair in zip(plain, spatial, strict=True)]
        readout = np.concatenate([part for pair in zip(*views, strict=True) for part in pair])
        scores = band_features(epochs, filters, self._drift_s) @ readout
        middle = (scores[labels == 0].mean() + scores[labels == 1].mean()) / 2
        return PowerModel(filters, Linear(readout, float(-middle)))

    @cached_property
    def _ssd(self) -> list[Array]:
        cleaned = self._cleaned.T @ self._mean @ self._cleaned
        return [self._cleaned @ ssd(cleaned[n], cleaned[n + 2], SSD_COMPONENTS) for n in (0, 1)]

    def _supervised(self, method: Callable[..., Array], target: Array) -> list[Array]:
        pairs = zip(self._ssd, self._epochs.bands, strict=True)
        return [w @ method(w.T @ band @ w, target, FILTERS_PER_BAND) for w, band in pairs]

    def _cspoc(self) -> list[Array]:
        # On the short pieces: a session has hardly more epochs than cSPoC has parameters.
        theta, alpha = (w.T @ c @ w for w, c in zip(self._ssd, self._pieces.bands, strict=True))
        found = cspoc(theta, alpha, FILTERS_PER_BAND, self._pieces.highpass(self._drift_s))
        return [w @ own for w, own in zip(self._ssd, found, strict=True)]

    def _fz_and_pz(self) -> list[Array]:
        return [self._cleaned[:, [column]] for column in find_channels(["Fz", "Pz"], self._kept)]

    def _unsupervised(self, filters: list[Array]) -> PowerModel:
        """Mean theta minus mean alpha, each component standardised."""
        features = band_features(self._epochs, filters, self._drift_s)
        count = filters[0].shape[1]
        weights = np.repeat([1, -1], count) / count / np.maximum(features.std(axis=0), 1e-9)
        return PowerModel(filters, Linear(weights, float(-weights @ features.mean(axis=0))))
