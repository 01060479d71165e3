"""What precedes a movement: the readiness potential, and desynchronisation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decoders.core.channels import find_channels
from decoders.core.samples import Array
from decoders.models.lda import fit_lda
from decoders.models.metrics import auc, contiguous_folds
from decoders.signals.filters import Cascade, StepRemover, butterworth
from decoders.spatial.csp import csp, log_variance
from psyloop.analysis.erp import Epoching, averages, in_ms
from psyloop.recordings.recording import StoredSignal
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_band,
)
from psyloop.reports.pages.scalp import scalp_maps

EPOCHING = Epoching(0, 30, (-2.0, 0.5), (-2.0, -1.8), (-0.1, 0), "")
INTERVALS_S = ((-0.55, -0.4), (-0.15, 0), (0.25, 0.4))
BANDS_HZ = ((8, 10), (11, 14), (15, 19), (20, 27))
WINDOW_S = 0.5
FILTERS = 2
MIN_MOVEMENTS = 10


class ReadinessPotential:
    """Averages for each named group of EMG onsets, against the amplifier's own reference."""

    def __init__(
        self,
        eeg: StoredSignal,
        onsets: Mapping[str, Sequence[float]],
        epoching: Epoching = EPOCHING,
    ) -> None:
        marks = [(time, name) for name, times in onsets.items() for time in times]
        sections = butterworth(eeg.rate, epoching.highpass_hz, epoching.lowpass_hz, 2)
        self._waves = {str(k): wave for k, wave in averages(eeg, sections, marks, epoching).items()}
        self._channels, self._epoching = eeg.channels, epoching
        maps = {name: wave.mean(*epoching.window) for name, wave in self._waves.items()}
        self._column = int(np.sum(list(maps.values()), axis=0).argmin())
        if epoching.channel or "Cz" in eeg.channels:
            self._column = find_channels([epoching.channel or "Cz"], eeg.channels)[0]
        self.channel = eeg.channels[self._column]
        self.at_onset = {name: float(values[self._column]) for name, values in maps.items()}
        """Microvolts at Cz, or else at the most negative channel, over the last 100 ms."""

    def amplitudes(self, name: str) -> dict[str, float]:
        """At the onset, and in the three published intervals."""
        if not (wave := self._waves.get(name)):
            return {}
        return {"Potential (µV)": self.at_onset[name]} | {
            f"Potential at {in_ms(span)} (µV)": wave.mean(*span)[self._column]
            for span in INTERVALS_S
        }

    def report(self, page: Page) -> None:
        if not self._waves:
            return
        page.heading("Readiness potential")
        page.table(
            (
                {"Of": name, "Movements": one.count} | self.amplitudes(name)
                for name, one in self._waves.items()
            ),
            (
                f"At {self.channel}. The first potential is the mean from "
                f"{in_ms(self._epoching.window)}."
            ),
        )
        with page.figure(
            f"Mean EEG at {self.channel}, minus its mean from {in_ms(self._epoching.baseline)}, "
            "with 95% intervals and the numbers of movements."
        ) as axes:
            for name, wave in self._waves.items():
                label = f"{name} ({wave.count})"
                plot_band(axes, 1000 * wave.times, wave.curve(self._column), label)
            axes.axvline(0, color="#999", linewidth=0.8)
            axes.set(xlabel="Time from EMG onset (ms)", ylabel="Amplitude (µV)")
            legend(axes)
        counts = [wave.count for wave in self._waves.values()]
        maps = {
            in_ms(span): np.average([wave.mean(*span) for wave in self._waves.values()], 0, counts)
            for span in INTERVALS_S
        }
        scalp_maps(page, self._channels, maps, "Amplitude (µV)", "All movements, from their onset.")

    def share(self, page: Page) -> None:
        courses = {name: wave.course(self._column) for name, wave in self._waves.items()}
        title = f"The readiness potential at {self.channel}"
        page.share_curves(title, "Time from EMG onset (ms)", "Amplitude (µV)", courses)
        maps = {
            in_ms(span): pd.Series(
                np.mean([w.mean(*span) for w in self._waves.values()], 0), self._channels
            )
            for span in (INTERVALS_S if self._waves else ())
        }
        page.share_maps("The potential around EMG onset", "Amplitude (µV)", maps)


@dataclass(frozen=True)
class ErdCheck:
    auc: float
    scores: dict[str, Array]
    """Positive where a window looks like a coming movement; held out for `idle` and `move`."""
    rises: dict[str, Array]
    """For each red light, its score minus that of the window 1 s earlier, which no slow drift
    moves."""


def erd_check(
    eeg: StoredSignal, onsets: Sequence[float], reds: Mapping[str, Sequence[float]]
) -> ErdCheck | None:
    """Train on the 500 ms before `onsets` against 1 s earlier; score the 500 ms before `reds`."""
    ends = {"move": onsets, "idle": [onset - 1 for onset in onsets], **reds}
    ends |= {f"before {name}": [time - 1 for time in times] for name, times in reds.items()}
    found = _covariances(eeg, ends)
    paired = sorted(found["move"].keys() & found["idle"].keys())
    if len(paired) < MIN_MOVEMENTS:
        return None
    train = np.stack([found[name][n] for name in ("idle", "move") for n in paired], axis=1)
    labels, held_out = np.repeat([0, 1], len(paired)), np.zeros(2 * len(paired))
    for fold in contiguous_folds(np.tile(paired, 2), 5):
        held_out[fold] = _scorer(train, labels, ~fold)(train[:, fold])
    scores = {"idle": held_out[labels == 0], "move": held_out[labels == 1]}
    rises, score = {}, _scorer(train, labels, np.ones(len(labels), bool))
    for name in reds:
        if whole := sorted(found[name].keys() & found[f"before {name}"].keys()):
            scores[name], earlier = (
                score(np.stack([found[key][n] for n in whole], axis=1))
                for key in (name, f"before {name}")
            )
            rises[name] = scores[name] - earlier
    return ErdCheck(auc(held_out, labels), scores, rises)


def _scorer(windows: Array, labels: Array, is_used: Array) -> Callable[[Array], Array]:
    """CSP and LDA, trained on some of the covariances (bands, windows, channels, channels)."""
    filters = np.array([csp(band[is_used], labels[is_used], FILTERS) for band in windows])

    def features(own: Array) -> Array:
        return np.hstack(list(log_variance(own, filters[:, None])))

    model = fit_lda(features(windows)[is_used], labels[is_used])
    return lambda new: model.score(features(new))


def _covariances(
    eeg: StoredSignal, ends: Mapping[str, Sequence[float]]
) -> dict[str, dict[int, Array]]:
    """Filters only the 2 s up to each window's end, which is a small part of a recording."""
    marks = sorted((time, name, n) for name in ends for n, time in enumerate(ends[name]))
    stretches = eeg.stretches([(time - 2, time) for time, _, _ in marks])
    bands = [Cascade(butterworth(eeg.rate, *hz, order=3), len(eeg.channels)) for hz in BANDS_HZ]
    found: dict[str, dict[int, Array]] = {name: {} for name in ends}
    for (_, name, index), stretch in zip(marks, stretches, strict=True):
        if len(stretch) > 1.9 * eeg.rate:
            cleaned = StepRemover(len(eeg.channels)).push(stretch.values)
            before, window = np.split(cleaned, [-round(WINDOW_S * eeg.rate)])
            for band in bands:
                band.reset()
                band.settle(before)
            last = np.array([band.push(window) for band in bands])
            found[name][index] = last.swapaxes(1, 2) @ last / last.shape[1]
    return found
