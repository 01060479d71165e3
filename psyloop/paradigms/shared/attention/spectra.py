"""The EEG of cued attention trials: sliding spectra, the lateralisation index, and artefacts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decoders.core.channels import find_channels, is_site, standard_label
from decoders.core.samples import Array, Samples
from decoders.signals.filters import CausalFilter, StepRemover, butterworth
from decoders.signals.quality import interpolation
from decoders.signals.spectrum import SlidingSpectrum
from psyloop.paradigms.shared.attention.keys import Decoding
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.recording import StoredSignal

_POSTERIOR = "P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2"
BINS_HZ = (5, 17)
SETTLED_S = 0.5  # windows that end sooner after the cue hold mostly baseline
SHORT_STARTS_S = np.arange(0.5, 6, 0.5)


@dataclass(frozen=True)
class TrialSpectra:
    lags: Array
    """When each 1 s window ends, from the cue. The first is the baseline."""
    density: Array
    """(windows, 1 Hz bins from 5 Hz, channels) in µV²/Hz."""
    short: Array
    """(half seconds from 0.5 s, 2 Hz bins from 8 to 14 Hz, channels), as far as the trial lasts."""

    def band(self, low: float, high: float) -> Array:
        return self.density[:, round(low) - BINS_HZ[0] : round(high) - BINS_HZ[0] + 1]

    @property
    def is_attending(self) -> Array:
        return self.lags >= min(SETTLED_S, self.lags[-1])


class CuedSpectra:
    """`trials` needs `cue_time`, `attention_s`, `cue` and `excluded`.

    `spectra` has the clean left and right trials by index. `excluded` gains `gap` and
    `eeg_artefact`. Artefacts are sought where it counts: in the `decoded` channels, which are by
    default the posterior ones, and in those of the `index`.
    """

    def __init__(
        self,
        eeg: StoredSignal,
        trials: pd.DataFrame,
        settings: Decoding,
        line_hz: float,
        index: Sequence[str],
        decoded: Sequence[str] | None = None,
    ) -> None:
        self.channels, self.rate = eeg.channels, eeg.rate
        decoded = posterior_of(eeg.channels) if decoded is None else decoded
        self.decoded = find_channels(decoded, eeg.channels)
        self._used = [*self.decoded, *find_channels(index, eeg.channels)]
        faults = eeg.faults(list(trials.cue_time - 1), line_hz)
        self.bad = [label for label, fault in faults.items() if fault != "line noise"]
        self.bad += [standard_label(label) for label in settings.bad_channels]
        self._interpolation = interpolation(
            places_of(eeg.channels), np.isin(eeg.channels, self.bad)
        )
        self._passing = butterworth(eeg.rate, 1, 30, 2)
        self.offered, self.excluded = trials, trials.excluded.copy()
        self.spectra: dict[int, TrialSpectra] = {}
        wanted = trials[(trials.excluded == "") & (trials.cue != "centre")]
        spans = [(t.cue_time - 1, t.cue_time + t.attention_s) for t in wanted.itertuples()]
        for trial, stretch in zip(wanted.itertuples(), eeg.stretches(spans), strict=True):
            is_whole = len(stretch) >= (1 + trial.attention_s) * eeg.rate * 0.995 - 2
            if not is_whole or len(stretch.unbroken(eeg.rate)) > 1:
                self.excluded[trial.Index] = "gap"
            elif found := self._measure(stretch, trial.cue_time, settings.artefact_uv):
                self.spectra[trial.Index] = found
            else:
                self.excluded[trial.Index] = "eeg_artefact"
        self.trials = trials.loc[list(self.spectra)]

    def index(
        self, left: Sequence[str], right: Sequence[str], band_hz: Sequence[float]
    ) -> dict[int, Array]:
        """Each trial's raw LI, window by window."""
        weights = np.zeros(len(self.channels))
        for labels, sign in ((left, -1), (right, 1)):
            weights[find_channels(labels, self.channels)] = sign / max(len(labels), 1)
        return {n: one.band(*band_hz).mean(axis=1) @ weights for n, one in self.spectra.items()}

    def means(self, courses: dict[int, Array]) -> Array:
        """Each trial's mean over the attention period."""
        return np.array(
            [own[self.spectra[n].is_attending].mean(axis=0) for n, own in courses.items()]
        )

    def _measure(self, stretch: Samples, cue_time: float, limit_uv: float) -> TrialSpectra | None:
        n_channels = len(self.channels)
        values = StepRemover(n_channels).push(stretch.values) @ self._interpolation
        passed = CausalFilter(self._passing, len(self._used)).push(values[:, self._used])
        if np.ptp(passed, axis=0).max() > limit_uv:
            return None
        windows = SlidingSpectrum(self.rate, n_channels, BINS_HZ).push(
            Samples(values, stretch.times)
        )
        half, size = SlidingSpectrum(self.rate, n_channels, (8, 14), 0.5), round(self.rate / 2)
        firsts = stretch.times.searchsorted(cue_time + SHORT_STARTS_S - 1 / self.rate)
        short = [half.density(values[n : n + size]) for n in firsts if n + size <= len(values)]
        density = windows.values.astype(np.float32)
        return (
            TrialSpectra(windows.times - cue_time, density, np.array(short))
            if len(windows)
            else None
        )


def log_power(density: Array) -> Array:
    return np.log(np.maximum(density, 1e-12))


def posterior_of(channels: Sequence[str]) -> list[str]:
    """Those of the published 17, or else any others that lie over parietal or occipital cortex."""
    published = [label for label in channels if label in _POSTERIOR.split()]
    return published or [label for label in channels if is_site(label) and label[0] in "POI"]
