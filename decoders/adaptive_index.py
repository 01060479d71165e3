"""A workload index whose beamformer follows another task (Miklody and Blankertz 2022)."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from decoders.core.linear import Linear
from decoders.core.samples import NO_SCORES, Array, Batch, Continuity, Samples
from decoders.core.storage import load_model, save_model
from decoders.models.lda import fit_lda
from decoders.models.transfer import ORDER, EigenFilters, beamformer
from decoders.signals.bands import BANDS_HZ
from decoders.signals.filters import Cascade, StepRemover, butterworth
from decoders.spatial.csp import log_variance

PARTS = 12  # of a second. Filtering each as it comes keeps every frame short.


class AdaptiveIndex:
    """Gives a value every second: 0 as in the easy training blocks, and 1 as in the hard ones.

    After each `epoch_s`, the filters are solved again with a covariance that keeps the share
    `memory` of the old one. No label and no later sample is used. A gap starts it afresh.
    """

    def __init__(
        self, channels: Sequence[str], rate: float, window_s: float, epoch_s: float, memory: float
    ) -> None:
        self.channels, self.rate, self.window_s = list(channels), rate, window_s
        self.epoch_s, self.memory = epoch_s, memory
        self._continuity, self._batch = Continuity(rate), Batch()
        self._step_remover, count = StepRemover(len(channels)), len(channels)
        self._bands = [Cascade(butterworth(rate, *hz, ORDER), count) for hz in BANDS_HZ.values()]
        self._trained: list[EigenFilters] = []

    @property
    def origin(self) -> float:
        """The time of the first sample since the last gap."""
        return self._continuity.origin

    def fit(self, bands: Sequence[Array], labels: Array, lead_field: Array) -> None:
        """`bands` are theta's and alpha's covariances, each shaped (pieces, channels, channels)."""
        own = [self._referenced(one) for one in bands]
        self._trained = [beamformer(one, lead_field) for one in own]
        pairs = zip(own, self._trained, strict=True)
        features = np.hstack([log_variance(one, state.filters) for one, state in pairs])
        readout = fit_lda(features, labels)
        scores = readout.score(features)
        low, high = scores[labels == 0].mean(), scores[labels == 1].mean()
        span = max(high - low, 1e-9)
        self._readout = readout.rescaled(1 / span, -low / span)
        self._restart()

    def push(self, samples: Samples) -> Samples:
        """Take new samples; return the index, shaped (seconds,), for each that they complete."""
        self._batch.add(samples)
        if self._batch.count < min(self._left, self.rate / PARTS):
            return NO_SCORES
        values, times = [], []
        for piece, is_new_stretch in self._continuity.split(self._batch.take()):
            if is_new_stretch:
                self._restart()
            while len(piece):
                part, piece = piece[: self._left], piece[self._left :]
                if (value := self._add(part.values)) is not None:
                    values.append(value)
                    times.append(part.times[-1])
        return Samples(np.array(values), np.array(times)) if times else NO_SCORES

    def save(self, path: Path) -> None:
        keys = ("channels", "rate", "window_s", "epoch_s", "memory")
        arrays = {"numerator": self._trained[0].numerator} | self._readout.to_arrays()
        arrays["covariances"] = np.array([one.covariance for one in self._trained])
        save_model(path, "adaptive workload", {key: getattr(self, key) for key in keys}, arrays)

    @classmethod
    def load(cls, path: Path) -> "AdaptiveIndex":
        header, arrays = load_model(path, "adaptive workload")
        own = cls(*(header[key] for key in ("channels", "rate", "window_s", "epoch_s", "memory")))
        own._trained = [EigenFilters.solved(arrays["numerator"], c) for c in arrays["covariances"]]
        own._readout = Linear(arrays["weights"], float(arrays["bias"]))
        own._restart()
        return own

    def _referenced(self, covariances: Array) -> Array:
        """To the average, since the lead field knows nothing of the amplifier's reference."""
        average = np.eye(len(self.channels)) - 1 / len(self.channels)
        return average @ covariances @ average

    def _restart(self) -> None:
        self._step_remover.reset()
        for band in self._bands:
            band.reset()
        self._states, self._left = list(self._trained), round(self.rate)
        self._second = np.zeros((len(self._bands), len(self.channels), len(self.channels)))
        self._epoch, self._seconds = 0 * self._second, 0
        self._powers: list[Array] = []

    def _add(self, values: Array) -> float | None:
        centred = self._step_remover.push(values)
        for total, band in zip(self._second, self._bands, strict=True):
            total += (passed := band.push(centred)).T @ passed
        self._left -= len(values)
        if self._left:
            return None
        second, self._left = self._referenced(self._second / round(self.rate)), round(self.rate)
        self._second = 0 * second
        self._epoch, self._seconds = self._epoch + second, self._seconds + 1
        pairs = zip(second, self._states, strict=True)
        power = np.exp(np.hstack([log_variance(one, state.filters) for one, state in pairs]))
        self._powers = [*self._powers, power][-max(1, round(self.window_s)) :]
        if self._seconds >= self.epoch_s:
            pairs = zip(self._epoch / self._seconds, self._states, strict=True)
            self._states = [state.adapted(one, self.memory) for one, state in pairs]
            self._epoch, self._seconds = 0 * second, 0
        if len(self._powers) < round(self.window_s):
            return None
        return float(self._readout.score(np.log(np.mean(self._powers, axis=0))))
