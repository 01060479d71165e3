"""From a study's keys to spatial filters, bands and a fitted feedback signal."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from decoders.core.channels import find_channels, is_site
from decoders.core.samples import Array, Samples
from decoders.measures.iaf import alpha_peak
from decoders.neurofeedback import Measure, Neurofeedback, Reading
from decoders.saved import load_decoder
from decoders.signals.filters import StepRemover
from decoders.signals.references import reference_matrix
from decoders.spatial.csp import patterns, ssd
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.spec import SAME_RATE, eeg_of
from psyloop.toolkit import Lab, UserError

from .keys import Band, NeurofeedbackStudy, Reward, SignalKeys

logger = logging.getLogger(__name__)

USUAL_ALPHA_HZ = 10.0
EYES, JAW = (
    ["Fp1", "Fp2", "Fpz", "AF7", "AF8", "AF3", "AF4", "F7", "F8", "Fz"],
    ["T7", "T8", "TP9", "TP10", "FT7", "FT8"],
)
OUTSIDE_FILE = "measure.npz"


class FeedbackSignal:
    """A run's neurofeedback measures. `push(samples)` returns a reading for each update.

    Args:
        own: The filters that were fitted on the rest.
        outside: The file of a saved decoder, if one of the measures is such a decoder.
    """

    def __init__(self, own: Neurofeedback, outside: Path | None) -> None:
        self.own, self.channels, self.rate, self._file = own, own.channels, own.rate, outside
        self._outside = outside and load_decoder(outside)
        self._columns = find_channels(self._outside.channels, own.channels) if self._outside else []

    def push(self, samples: Samples) -> list[Reading]:
        return self.own.push(samples, self.outside_values(samples))

    def outside_values(self, samples: Samples) -> Samples | None:
        if not self._outside:
            return None
        return self._outside.push(Samples(samples.values[:, self._columns], samples.times))

    def save(self, path: Path) -> None:
        if self._file:
            path.with_name(OUTSIDE_FILE).write_bytes(self._file.read_bytes())
        self.own.save(path)

    @classmethod
    def load(cls, path: Path) -> "FeedbackSignal":
        own = Neurofeedback.load(path)
        return cls(own, path.with_name(OUTSIDE_FILE) if own.measures[0].kind == "decoder" else None)


def band_at(band: Band, keys: Reward, alpha_hz: float) -> list[float]:
    return [edge + alpha_hz * keys.from_alpha for edge in band]


def find_alpha(
    keys: SignalKeys, labels: Sequence[str], rate: float, rest: Sequence[Samples]
) -> float | None:
    named = getattr(keys, "alpha_channels", None)
    posterior = named or [one for one in labels if is_site(one) and one[0] in "PO"] or labels
    return alpha_peak([one.values[:, find_channels(posterior, labels)] for one in rest], rate)


def fitted_signal(
    keys: SignalKeys,
    labels: Sequence[str],
    rate: float,
    rest: Sequence[Samples],
    alpha_hz: float,
    line_hz: float,
) -> FeedbackSignal:
    """`rest` has all the `labels`. The result takes only the channels that it needs."""
    sources, measures = list[Array](), []
    for one in (keys.reward, *keys.inhibit):
        bands = [
            band_at(band, one, alpha_hz) for band in (one.band_hz, one.other_band_hz or one.band_hz)
        ]
        places = {"amplitude": [one.channels], "ratio": [one.channels], "decoder": []}
        first = len(sources)
        for named in places.get(one.measure, [one.channels, one.other_channels]):
            is_fitted = one.source == "ssd"
            sources.append(
                _ssd(named, labels, rate, rest, bands[0])
                if is_fitted
                else weights(one, named, labels)
            )
        parts = [(n, bands[0]) for n in range(first, len(sources))]
        parts += [(first, bands[1])] if one.measure == "ratio" else []
        measures.append(Measure(one.measure, parts, one.smoothing_s))
    file = keys.reward.decoder if keys.reward.measure == "decoder" else None
    theirs = find_channels(load_decoder(file).channels, labels) if file else []
    watched = find_channels(_watched(keys, labels), labels) + theirs[:: max(1, len(theirs) // 6)]
    matrix = np.column_stack([*sources, *np.eye(len(labels))[watched]])
    used = sorted({*np.flatnonzero(matrix.any(axis=1)).tolist(), *theirs})
    artefacts = keys.artefacts.model_dump(exclude={"channels"}) | {"line_hz": line_hz}
    own = Neurofeedback(
        [labels[n] for n in used], rate, matrix[used], measures, keys.delay_ms, artefacts
    )
    rest = [Samples(one.values[:, used], one.times) for one in rest]
    own.fit(rest, FeedbackSignal(own, file).outside_values(Samples.join(rest)))
    return FeedbackSignal(own, file)


def weights(keys: Reward, channels: Sequence[str], labels: Sequence[str]) -> Array:
    """Of a source that is not fitted: one for each of `labels`."""
    matrix = np.eye(len(labels))
    columns = find_channels(channels, labels)
    if keys.source == "laplacian" and keys.neighbours:
        return matrix[:, columns].mean(axis=1) - matrix[
            :, find_channels(keys.neighbours, labels)
        ].mean(axis=1)
    if keys.source == "laplacian":
        placed = np.flatnonzero(np.isfinite(places_of(labels)[:, 0]))
        if len(placed) < 3 or not set(columns) <= set(placed):
            raise UserError(
                f"A Laplacian at {', '.join(channels)} needs channels with 10-05 labels around it. "
                "List its `neighbours`, or write `source: channel`."
            )
        matrix[np.ix_(placed, placed)] = reference_matrix("laplacian", places_of(labels)[placed])
    return matrix[:, columns].mean(axis=1)


def _ssd(
    channels: Sequence[str],
    labels: Sequence[str],
    rate: float,
    rest: Sequence[Samples],
    band: Sequence[float],
) -> Array:
    """Of the three best components, the one that shows most at these channels, in their µV."""
    spectra, size = [], round(rate)
    for one in (one for one in rest if len(one) >= size):
        values = StepRemover(len(labels)).push(one.values).T
        hz, _, own = signal.spectrogram(values, rate, "hann", size, size // 2, mode="complex")
        spectra.append(own)
    if not spectra:
        raise UserError("The rest has no unbroken second of EEG. Record it again.")
    every = np.concatenate(spectra, axis=2)
    sizes = (abs(every) ** 2).sum(axis=(0, 1))
    every = every[..., sizes <= 3 * np.median(sizes)]  # without the blinks
    is_inside = (hz >= band[0]) & (hz <= band[1])
    is_beside = (hz >= band[0] - 3) & (hz <= band[1] + 3) & (hz >= 2) & ~is_inside
    inside, beside = (
        np.tensordot(x, x.conj(), ((1, 2), (1, 2))).real
        for x in (every[:, is_inside], every[:, is_beside])
    )
    filters = ssd(inside, beside + 0.01 * np.diag(beside).mean() * np.eye(len(labels)), 3)
    shown = patterns(inside, filters)
    there = shown[find_channels(channels, labels)].mean(axis=0)
    best = (abs(there) / abs(shown).max(axis=0)).argmax()
    return filters[:, best] * there[best]


def _watched(keys: SignalKeys, labels: Sequence[str]) -> list[str]:
    found = [[one for one in own if one in labels][:2] for own in (EYES, JAW)]
    return keys.artefacts.channels or [*found[0], *found[1]]


def check_streams(study: NeurofeedbackStudy, lab: Lab, specs: Sequence[Any]) -> None:
    spec, labels = eeg_of(specs, study.channels)
    for one in (study.reward, *study.inhibit):
        if one.measure == "decoder" and one.decoder:
            find_channels((saved := load_decoder(one.decoder)).channels, labels)
            if abs(saved.rate / spec.rate - 1) > SAME_RATE:
                raise UserError(
                    f"{one.decoder} was trained at {saved.rate:g} Hz, but the EEG has "
                    f"{spec.rate:g} Hz."
                )
        else:
            weights(one, [*one.channels, *one.other_channels], labels)
    if not (study.artefacts.channels or set(EYES) & set(labels)):
        logger.warning(
            "No channel lies near the eyes, so only large blinks will hold the feedback. If one "
            "does, name it in artefacts.channels."
        )
