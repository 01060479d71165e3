"""Code-modulated visual evoked potentials, by reconvolution (Thielen et al. 2015, 2021)."""

import bisect
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Samples
from decoders.core.storage import load_model, save_model
from decoders.signals.trial_signal import TrialSignal, centred_windows, lagged, ridge
from decoders.spatial.covariance import generalised_eigen

TICK_HZ, ORDER, RESPONSE_TICKS, STEP_TICKS = 120, 12, 42, 12
COMPONENTS = 3
SHORTEST_TICKS = 48
RIDGE = 1e-3


class FlickerTrial(NamedTuple):
    """A calibration trial.

    Attributes:
        eeg: Its samples, shaped (samples, channels), in µV.
        flips: When each frame was shown, shaped (frames,), in seconds.
        levels: How bright the attended key was in each frame, from 0 to 1.
    """

    eeg: Samples
    flips: Array
    levels: Array


class CvepDecoder:
    """Finds which flashing code a person looks at.

    It learns the response to a key's going on and to its going off. From those it predicts the
    response to any code, as the frames really showed it. Before comparing, it removes all that the
    last 100 ms of every channel's background can predict.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
    """

    def __init__(self, channels: Sequence[str], rate: float) -> None:
        self.channels, self.rate = list(channels), rate
        self._filters: Array = np.empty(0)  # (channels, ticks, components)
        self._responses: Array = np.empty(0)  # (on, off and the start; ticks; components)

    def fit(self, trials: Sequence[FlickerTrial]) -> "CvepDecoder":
        """Learn the spatial filters and the responses to flashes, and return this object.

        Args:
            trials: The calibration trials.
        """
        pairs = [pair for one in trials if len((pair := self._pair(one))[0]) > 2 * RESPONSE_TICKS]
        if len(pairs) < 2 or not any(np.ptp(eeg) for eeg, _ in pairs):
            raise DecoderError("Calibration needs two trials with a second or more of EEG.")
        # A trial with an artefact must not outweigh the others.
        sizes = np.array([np.diff(eeg, axis=0).std() + 1e-12 for eeg, _ in pairs])
        shares = 1 / np.maximum(sizes / np.median(sizes), 1)
        eeg, design = (
            np.concatenate([share * one for share, one in zip(shares, own, strict=True)])
            for own in zip(*((centred_windows(x, ORDER), m[ORDER:]) for x, m in pairs), strict=True)
        )
        past, now = eeg[..., :-1].reshape(len(eeg), -1), eeg[..., -1]
        unexplained = [one - design @ ridge(design, one, RIDGE) for one in (past, now)]
        predictor = ridge(unexplained[0], unexplained[1], 1e-6)
        white = now - past @ predictor
        responses = ridge(design, white, RIDGE)
        explained = white.T @ design @ responses
        best = generalised_eigen((explained + explained.T) / 2, white.T @ white)[1][:, :COMPONENTS]
        earlier = (predictor @ best).reshape(len(self.channels), ORDER, -1)
        self._filters = np.concatenate([-earlier, best[:, None]], axis=1)
        self._responses = (responses @ best).reshape(3, RESPONSE_TICKS, -1)
        return self

    def begin(self, onset: float) -> None:
        """Start a trial.

        Args:
            onset: When its first frame was shown, in seconds.
        """
        self._signal = TrialSignal(onset, self.rate, TICK_HZ, np.eye(len(self.channels)))
        self._onset, self._done, self._sums = onset, ORDER, np.zeros((3, 1))
        self._flips: list[float] = []
        self._levels: list[Array] = []

    def show(self, time: float, levels: Array) -> None:
        """Say that a frame has been shown.

        Args:
            time: When, in seconds.
            levels: Each key's brightness from 0 to 1, shaped (keys,).
        """
        self._flips.append(time - self._onset)
        self._levels.append(levels)

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and weigh the keys ten times a second.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Evidence since the onset, shaped (steps, keys). It is a log likelihood ratio against
            looking at no key.
        """
        self._signal.add(samples)
        found, times = [], []
        while self._signal.has(last := max(self._done + STEP_TICKS, SHORTEST_TICKS)) and (
            self._flips and self._flips[-1] >= last / TICK_HZ - 1e-9
        ):
            ticks = centred_windows(self._signal.ticks(self._done - ORDER, last), ORDER)
            eeg, expected = np.tensordot(ticks, self._filters).ravel(), self._expected(last)
            new = expected @ eeg, (expected**2).sum(axis=1), np.full(len(expected), eeg @ eeg)
            self._sums, self._done = self._sums + new, last
            r = self._sums[0] / np.sqrt(self._sums[1] * self._sums[2] + 1e-30)
            count = (last - ORDER) * self._filters.shape[-1]
            found.append(-np.sign(r) * count / 2 * np.log1p(-np.minimum(r**2, 0.99)))
            times.append(self._onset + last / TICK_HZ)
        return Samples(np.array(found), np.array(times))

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        arrays = {"filters": self._filters, "responses": self._responses}
        save_model(path, "cvep", {"channels": self.channels, "rate": self.rate}, arrays)

    @classmethod
    def load(cls, path: Path) -> "CvepDecoder":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "cvep")
        own = cls(header["channels"], header["rate"])
        own._filters, own._responses = arrays["filters"], arrays["responses"]
        return own

    def _expected(self, last: int) -> Array:
        """The response to each key in the new ticks, shaped (keys, ticks × components)."""
        first, reach = self._done, RESPONSE_TICKS - 1
        since = max(0, bisect.bisect(self._flips, (first - reach - 2) / TICK_HZ) - 1)
        flips, levels = np.array(self._flips[since:]), np.array(self._levels[since:])
        rises, falls = _edges(flips, levels, first - reach, last)
        on, off, start = self._responses
        own = lagged(rises, reach) @ on + lagged(falls, reach) @ off
        own[: max(0, RESPONSE_TICKS - first)] += start[::-1][first:last, None]
        return own.swapaxes(0, 1).reshape(levels.shape[1], -1)

    def _pair(self, trial: FlickerTrial) -> tuple[Array, Array]:
        """The EEG's ticks, and for each of them the events that came before."""
        onset, reach = trial.flips[0], RESPONSE_TICKS - 1
        own = TrialSignal(onset, self.rate, TICK_HZ, np.eye(len(self.channels)))
        own.add(eeg := trial.eeg.between(onset, trial.flips[-1]))
        if (count := int(len(eeg) * TICK_HZ / self.rate)) < 1:
            return np.empty(0), np.empty(0)
        edges = _edges(trial.flips - onset, np.asarray(trial.levels, float)[:, None], -reach, count)
        start = np.arange(-reach, count)[:, None] == 0
        return own.ticks(0, count), np.hstack([lagged(e[:, 0], reach) for e in (*edges, start)])


def _edges(flips: Array, levels: Array, first: int, last: int) -> tuple[Array, Array]:
    """The rises and the falls of brightness in each tick, each shaped (ticks, keys).

    A change between two ticks is shared by both. Before the first frame, the keys are dark.
    """
    changes = np.diff(levels, axis=0, prepend=0 * levels[:1])
    shares = np.maximum(0, 1 - abs(np.arange(first, last)[:, None] - flips * TICK_HZ))
    return shares @ np.maximum(changes, 0), shares @ np.maximum(-changes, 0)
