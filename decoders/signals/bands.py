"""Theta and alpha covariance matrices of stretches of EEG: all that the workload models need."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import fft, signal

from decoders.core.samples import Array
from decoders.signals.filters import StepRemover, butterworth

BANDS_HZ = {"theta": (4, 7), "alpha": (8, 13)}
BANK_HZ = BANDS_HZ | {"delta": (1, 4), "beta": (13, 30), "gamma": (30, 40)}
ORDER = 5
FLANK_HZ = 2
BROAD_HZ = (1, 20)  # where eye movements are estimated
_LOWEST_RATE = 200
_TAPER_S = 0.25


def bank_at(rate: float) -> dict[str, tuple[int, int]]:
    """The bands that this rate can carry."""
    return {name: band for name, band in BANK_HZ.items() if band[1] < rate / 2}


class BandCovariances:
    """Covariances after Butterworth filters, computed from one spectrum.

    Filtering forwards and backwards (`passes` 2) weights each frequency's power by |H|⁴, and
    filtering causally (`passes` 1) by |H|². That is far cheaper than running the filters.
    """

    def __init__(
        self,
        rate: float,
        order: int = ORDER,
        passes: int = 2,
        with_bank: bool = False,
        bands_hz: Sequence[Sequence[float]] = tuple(BANDS_HZ.values()),
    ) -> None:
        """`bands_hz` are theta's and alpha's edges, and then those of any further bands."""
        self._bands = bands_hz[:2]
        self._more = list(bank_at(rate).values())[2:] if with_bank else bands_hz[2:]
        self.count = 5 + len(self._more)
        self._rate, self._order, self._passes = rate, order, passes
        self._step = max(1, int(rate // _LOWEST_RATE))
        self._weights: dict[int, Array] = {}

    def of(self, values: Array) -> Array:
        """(samples, channels) to (`count`, channels, channels): theta and alpha, their flanks,
        broadband, and `with_bank` the other bands."""
        count = len(values) // self._step
        coarse = values[: count * self._step].reshape(count, self._step, -1).sum(axis=1)
        coarse = StepRemover(values.shape[1]).push(coarse / self._step)
        coarse -= np.linspace(coarse[0], coarse[-1], count)
        taper = signal.windows.tukey(count, 2 * _TAPER_S * self._rate / len(values))[:, None]
        if count not in self._weights:
            self._weights[count] = self._gains(count)
        weights = self._weights[count]
        spectrum = fft.rfft((coarse - coarse.mean(axis=0)) * taper, axis=0)[: weights.shape[1]]
        parts = np.vstack([spectrum.real, spectrum.imag]) * np.sqrt(2 / count / (taper**2).sum())
        return np.array([(part := parts * gain[:, None]).T @ part for gain in np.tile(weights, 2)])

    def _gains(self, count: int) -> Array:
        hz = fft.rfftfreq(count, self._step / self._rate)
        hz = hz[hz < (3 if self._more else 2) * BROAD_HZ[1]]

        def gain(low: float, high: float) -> Array:
            sections = butterworth(self._rate, low, high, self._order)
            return abs(signal.sosfreqz(sections, hz, fs=self._rate)[1]) ** self._passes

        inside = np.array([gain(*band) for band in self._bands])
        wide = np.array(
            [gain(max(low - FLANK_HZ, 0), high + FLANK_HZ) for low, high in self._bands]
        )
        averaging = np.sinc(hz * self._step / self._rate) / np.sinc(hz / self._rate)
        return (
            np.vstack(
                [inside, wide - inside, gain(*BROAD_HZ), *(gain(*band) for band in self._more)]
            )
            / averaging
        )


@dataclass(frozen=True)
class Pieces:
    """Short stretches in order of time. Several make up an epoch, and several epochs a run."""

    covariances: Array
    """(pieces, 5 or more, channels, channels), from `BandCovariances`."""
    times: Array
    epochs: Array
    runs: Array
    trends: Array | None = None
    """Pieces with one number share a slow trend. By default those of a run do."""

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Array) -> "Pieces":
        own = (getattr(self, field.name) for field in fields(self))
        return Pieces(*(one[rows] for one in own if one is not None))

    @property
    def bands(self) -> Sequence[Array]:
        """Theta's and alpha's (pieces, channels, channels)."""
        return self.covariances[:, 0], self.covariances[:, 1]

    @property
    def bank(self) -> Sequence[Array]:
        """Those of every band that they have, in the order of `BANK_HZ`."""
        return [*self.bands, *self.covariances.swapaxes(0, 1)[5:]]

    def by_epoch(self, values: Array) -> Array:
        """Average anything that has a row for each piece."""
        return np.array([values[self.epochs == one].mean(axis=0) for one in np.unique(self.epochs)])

    def pooled(self) -> "Pieces":
        """One piece for each epoch."""
        epochs, firsts = np.unique(self.epochs, return_index=True)
        covariances, times = self.by_epoch(self.covariances), self.by_epoch(self.times)
        return Pieces(covariances, times, epochs, self.runs[firsts], self._trend_numbers[firsts])

    def highpass(self, drift_s: float | None) -> Array:
        """A matrix that takes from each run its mean and its changes slower than `drift_s`.

        That is a polynomial with as many bends as such a wave has, so a straight drift goes whole.
        """
        matrix = np.eye(len(self))
        for number in np.unique(self._trend_numbers) if drift_s else ():
            rows = np.flatnonzero(self._trend_numbers == number)
            times = self.times[rows] - self.times[rows[0]]
            step = times[-1] / (len(rows) - 1) if len(rows) > 1 else 1.0
            span = times[-1] + step
            degree = min(int(2 * span / (drift_s or np.inf)), (len(rows) - 1) // 2)
            slow = np.polynomial.legendre.legvander(2 * (times + step / 2) / span - 1, degree)
            matrix[np.ix_(rows, rows)] -= slow @ np.linalg.pinv(slow)
        return matrix

    @property
    def _trend_numbers(self) -> Array:
        return self.runs if self.trends is None else self.trends
