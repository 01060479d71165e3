"""Steady-state visual evoked potentials, with no labelled calibration."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Samples
from decoders.core.storage import load_model, save_model
from decoders.signals.trial_signal import TrialSignal, centred_windows, lagged, ridge
from decoders.spatial.covariance import whitening

LEAST_TICK_HZ, ORDER, BACKGROUND_S = 150, 8, 0.15
SHORTEST_S, LATENCY_S, STEP_S = 0.8, 0.1, 0.2
HARMONICS, PROBES = 3, 12
BY_CHANCE = 5.0  # how far white noise lifts one of a few targets in one look of ten


class SsvepDecoder:
    """Finds which of several flicker frequencies a person looks at.

    This is canonical correlation with sines and their harmonics. The EEG is whitened first, so that
    slow waves favour no frequency. That does the work of a filter bank. Strong alpha can still pass
    for a flicker of 8 to 13 Hz, unless `fit` has seen some of it.

    Args:
        channels: The channels' labels. Use about nine, over the visual cortex.
        rate: The sampling rate in Hz.
        frequencies_hz: Each target's flicker.
        line_hz: The mains frequency, which is removed.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate: float,
        frequencies_hz: Sequence[float],
        line_hz: float = 50,
    ) -> None:
        self.channels, self.rate, self.frequencies_hz = list(channels), rate, list(frequencies_hz)
        # With a whole number of samples in each tick, mains hum casts no images on the targets.
        self.line_hz, self._tick_hz = line_hz, rate / max(1, rate // LEAST_TICK_HZ)
        self._reach = round(BACKGROUND_S * self._tick_hz)
        low, high = min(frequencies_hz), max(frequencies_hz)
        if not 1 <= low <= high < 0.45 * self._tick_hz:
            raise DecoderError(
                f"At a sampling rate of {rate:g} Hz, frequencies must lie between 1 and "
                f"{0.45 * self._tick_hz:g} Hz. Choose others, or raise the rate."
            )
        # The probes' median shows what the background alone would score.
        probes = np.linspace(max(0.8 * low, 1), 1.1 * high, PROBES)
        self._hz = np.outer([*frequencies_hz, *probes], np.arange(1, HARMONICS + 1))
        self._background, self._factors = np.empty(0), dict[int, Array]()
        self._make_waves(round(5 * self._tick_hz))

    def fit(self, background: Sequence[Samples]) -> "SsvepDecoder":
        """Learn to remove this person's own rhythms, and return this object. No label is needed.

        Args:
            background: Stretches of their EEG without flicker, of 10 s or more in all.
        """
        own = [one for one in background if len(one) > self.rate]
        if own:
            ticks = (self._whole(one) for one in own)
            rows = np.concatenate([centred_windows(one, self._reach) for one in ticks])
            predictor = ridge(rows[..., :-1].reshape(len(rows), -1), rows[..., -1], 1e-4)
            earlier = predictor.reshape(len(self.channels), self._reach, -1)
            self._background = np.hstack([-earlier, np.eye(len(self.channels))[:, None]])
        return self

    def begin(self, onset: float) -> None:
        """Start a trial.

        Args:
            onset: When its flicker began, in seconds.
        """
        filters = np.eye(len(self.channels))
        self._signal = TrialSignal(onset + LATENCY_S, self.rate, self._tick_hz, filters)
        self._onset, self._steps = onset, round(SHORTEST_S / STEP_S)
        self._ticks = np.empty((0, len(self.channels)))

    def show(self, time: float, levels: Array) -> None:
        """Frames need not be told here, since a sine follows the clock."""

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and weigh the targets five times a second.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Evidence since the onset, shaped (steps, targets). It is a log likelihood ratio against
            looking at no target.
        """
        self._signal.add(samples)
        found, times = [], []
        while self._signal.has(count := round(self._steps * STEP_S * self._tick_hz)):
            new = self._cleaned(self._signal.ticks(len(self._ticks), count))
            self._ticks = np.vstack([self._ticks, new])
            found.append(self._evidence(self._ticks))
            times.append(self._onset + LATENCY_S + self._steps * STEP_S)
            self._steps += 1
        return Samples(np.array(found), np.array(times))

    def evidence(self, window: Samples) -> Array:
        """Return the evidence for each target, shaped (targets,), in one stretch of EEG.

        Args:
            window: The stretch, shaped (samples, channels), in µV.
        """
        return self._evidence(self._cleaned(self._whole(window)))

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        header = {k: getattr(self, k) for k in ("channels", "rate", "frequencies_hz", "line_hz")}
        save_model(path, "ssvep", header, {"background": self._background})

    @classmethod
    def load(cls, path: Path) -> "SsvepDecoder":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "ssvep")
        own = cls(*(header[key] for key in ("channels", "rate", "frequencies_hz", "line_hz")))
        own._background = arrays["background"]
        return own

    def _whole(self, samples: Samples) -> Array:
        own = TrialSignal(samples.times[0], self.rate, self._tick_hz, np.eye(len(self.channels)))
        own.add(samples)
        return own.ticks(0, int(len(samples) * self._tick_hz / self.rate))

    def _cleaned(self, ticks: Array) -> Array:
        if not self._background.size:
            return ticks
        return np.tensordot(centred_windows(ticks, self._reach), self._background)

    def _evidence(self, ticks: Array) -> Array:
        if len(ticks) > self._waves.shape[1]:
            self._make_waves(2 * len(ticks))
        nuisance = self._nuisance[: len(ticks)]
        ticks = ticks - nuisance @ ridge(nuisance, ticks, 1e-12)
        # In space first, so that what all channels share does not set the filter for time.
        ticks = ticks @ whitening(ticks.T @ ticks)
        if not ticks.shape[1]:
            return np.full(len(self.frequencies_hz), -BY_CHANCE)
        rows = lagged(ticks, ORDER).reshape(-1, ORDER + 1)
        white = (rows @ np.append(-ridge(rows[:, :-1], rows[:, -1], 1e-9), 1)).reshape(
            -1, ticks.shape[1]
        )
        white, count = white @ whitening(white.T @ white), len(white)
        products = (self._waves[:, :count] @ white).reshape(len(self._hz), 2 * HARMONICS, -1)
        products = self._orthonormal(count) @ products
        squared = np.linalg.eigvalsh(products @ products.swapaxes(1, 2))[:, -1]
        ratios = -count / 2 * np.log1p(-np.minimum(squared, 0.99))
        return ratios[:-PROBES] - np.median(ratios[-PROBES:]) - BY_CHANCE

    def _orthonormal(self, count: int) -> Array:
        """What makes each frequency's sines so, in a window that holds no whole number of them."""
        if count not in self._factors:
            waves = self._waves[:, :count].reshape(len(self._hz), 2 * HARMONICS, count)
            gram = waves @ waves.swapaxes(1, 2) + 1e-6 * np.eye(2 * HARMONICS)
            self._factors[count] = np.linalg.inv(np.linalg.cholesky(gram))
        return self._factors[count]

    def _make_waves(self, count: int) -> None:
        times = np.arange(count) / self._tick_hz
        is_used = (self._hz < 0.47 * self._tick_hz) & (abs(self._hz - self.line_hz) > 1)
        phases = 2 * np.pi * self._hz[..., None] * times
        waves = np.stack([np.sin(phases), np.cos(phases)], axis=2) * is_used[..., None, None]
        self._waves, line = waves.reshape(-1, count), 2 * np.pi * self.line_hz * times
        hum = [wave(n * line) for n in (1, 2, 3) for wave in (np.sin, np.cos)]
        self._nuisance = np.column_stack([np.ones(count), times, *hum])
