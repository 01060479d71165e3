"""Predicting a movement from the readiness potential (Schultze-Kraft et al. 2016)."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.linear import Linear
from decoders.core.samples import NO_SCORES, Array, Recent, Samples
from decoders.core.storage import load_model, save_model
from decoders.models.readiness_training import (
    Fitted,
    Movement,
    Trace,
    bin_features,
    train_readiness,
)
from decoders.settings import ReadinessSettings
from decoders.signals.filters import CausalFilter, butterworth
from decoders.signals.references import reference_matrix
from decoders.signals.ticks import TickMeans

TICK_S = 0.01
_SUMMING = [np.tri(count) for count in range(5)]  # for a frame's ticks, quicker than cumsum


class ReadinessDecoder:
    """Scores the latest EEG for a readiness potential, every 10 ms. `load` a duel's decoder.

    It keeps running sums of the signal, so a bin's mean costs one subtraction however long it is.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        settings: The window, the reference and the high-pass filter.
        places: The electrodes' positions, shaped (channels, 3).
    """

    def __init__(
        self, channels: Sequence[str], rate: float, settings: ReadinessSettings, places: Array
    ) -> None:
        self.channels, self.rate, self.settings = list(channels), rate, settings
        self.model: Linear | None = None
        self.kept = np.arange(len(channels))
        self.threshold = np.inf
        self._places = places
        self._lags = settings.lags
        self._edge_rows = functools.lru_cache(maxsize=8)(self._rows_from_end)
        self._window = int(self._lags[0])
        self._restart()

    @property
    def origin(self) -> float:
        """The time of the first sample since the last gap."""
        return self._ticks.continuity.origin

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and return a score for each 10 ms that they complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Scores shaped (steps,). One above the attribute `threshold` predicts a movement.
        """
        if self.model is None:
            raise DecoderError("Fit or load the decoder before pushing samples.")
        scored = []
        for ticks, is_new_stretch in self._ticks.push(samples):
            sums, first = self._sum(ticks, is_new_stretch)
            if (count := len(sums) - first) > 0:
                edges = sums.take(self._edge_rows(count), axis=0)
                scores = edges.reshape(count, -1).dot(self._on_edges) + self.model.bias
                scored.append(Samples(scores, ticks.times[-count:]))
        return scored[0] if len(scored) == 1 else Samples.join([NO_SCORES, *scored])

    def trace(self, blocks: Iterable[Samples]) -> Trace:
        """All channels of a recording, through the same steps as online, to cut features from."""
        fresh = ReadinessDecoder(self.channels, self.rate, self.settings, self._places)
        pieces, has_window = [], []
        for block in blocks:
            for ticks, is_new_stretch in fresh._ticks.push(block):
                sums, first = fresh._sum(ticks, is_new_stretch)
                new = np.arange(len(sums) - len(ticks), len(sums))
                pieces.append(Samples(sums[new], ticks.times))
                has_window.append(new >= first)
        return Trace(Samples.join(pieces), np.concatenate(has_window), self._lags)

    def fit(self, trace: Trace, movements: Sequence[Movement]) -> Fitted:
        fitted = train_readiness(trace, movements)
        self.use(fitted.model, fitted.kept, fitted.threshold)
        return fitted

    def use(self, model: Linear, kept: Array, threshold: float) -> None:
        self.model, self.kept, self.threshold = model, kept, threshold
        self._restart()
        # The features are linear in the sums at the bins' edges, so the score can skip them.
        unit = np.eye(len(self._lags))
        per_edge = bin_features(unit, np.array([len(unit) - 1]), np.arange(len(unit))[::-1])[0]
        ticks_per_bin = self._lags[-2]
        self._on_edges = (per_edge.T @ model.weights.reshape(-1, len(kept))).ravel() / ticks_per_bin

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        if self.model is None:
            raise RuntimeError("Fit the decoder before saving it.")
        header = {"channels": self.channels, "rate": self.rate, "settings": asdict(self.settings)}
        learnt = {"kept": self.kept, "threshold": self.threshold, **vars(self.model)}
        save_model(path, "readiness", header, {"places": self._places, **learnt})

    @classmethod
    def load(cls, path: Path) -> "ReadinessDecoder":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "readiness")
        settings = ReadinessSettings(**header["settings"])
        decoder = cls(header["channels"], header["rate"], settings, arrays["places"])
        model = Linear(arrays["weights"], float(arrays["bias"]))
        decoder.use(model, arrays["kept"], float(arrays["threshold"]))
        return decoder

    def _restart(self) -> None:
        self._ticks = TickMeans(self.rate, len(self.channels), TICK_S)
        self._spatial = reference_matrix(self.settings.reference, self._places)[:, self.kept]
        sections = butterworth(1 / TICK_S, self.settings.highpass_hz, None, order=1)
        self._highpass = CausalFilter(sections, len(self.kept)) if len(sections) else None
        self._sums = Recent((len(self.kept),), self._window)
        self._total = np.zeros(len(self.kept))

    def _rows_from_end(self, count: int) -> Array:
        """Where the bins' edges are, for each of the last `count` ticks."""
        return np.arange(-count, 0)[:, None] - self._lags

    def _sum(self, ticks: Samples, is_new_stretch: bool) -> tuple[Array, int]:
        """The recent running sums, and the first new one that has a whole window behind it."""
        if is_new_stretch:
            self._sums.clear()
            self._total = np.zeros(len(self.kept))
            if self._highpass:
                self._highpass.reset()
        values = ticks.values.dot(self._spatial)
        values = self._highpass.push(values) if self._highpass else values
        count = len(values)
        totals = self._total + (
            _SUMMING[count].dot(values) if count < len(_SUMMING) else values.cumsum(axis=0)
        )
        self._total = totals[-1] if count else self._total
        sums = self._sums.append(totals)
        return sums, max(len(sums) - count, self._window)
