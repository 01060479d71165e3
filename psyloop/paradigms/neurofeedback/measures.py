"""The trained measure and its neighbours, from the recording.

The live filters are fitted to each session, and a threshold may move. So the report measures every
trial again in one fixed way: from the spectra of its clean seconds.
"""

import numpy as np
import pandas as pd
from scipy import signal

from psyloop import Run
from decoders.neurofeedback import Neurofeedback
from decoders.signals.filters import StepRemover

from .keys import UNITS
from .sources import band_at

FLANK_HZ, MUSCLE_HZ = 4, (35, 45)
BELOW, ABOVE, MUSCLE = "Band below", "Band above", "Muscle"
LEAST_WINDOWS = 2


def trial_measures(run: Run) -> pd.DataFrame:
    """The trials, with `measure` and the amplitudes in µV of `BELOW`, `ABOVE` and `MUSCLE`."""
    own, keys = Neurofeedback.load(run.decoder_file("decoder.npz")), run.study.reward
    alpha_hz = run.named("trained")[-1].details["alpha_hz"]
    band, other = (
        band_at(one, keys, alpha_hz) for one in (keys.band_hz, keys.other_band_hz or keys.band_hz)
    )
    eeg, size, rows = (
        run.recording.signal("eeg", own.channels),
        round(own.rate),
        list[dict[str, float]](),
    )
    spans = list(zip(run.trials.start_time, run.trials.end_time, strict=True))
    for trial, samples in zip(run.trials.itertuples(), eeg.stretches(spans), strict=True):
        if len(samples) < 2 * size:
            rows.append({})
            continue
        values = StepRemover(own.sources.shape[1]).push(samples.values @ own.sources)
        hz, _, spectra = signal.spectrogram(
            values.T, own.rate, "hann", size, size // 2, 4 * size, "linear", mode="complex"
        )
        is_clean = own.watch.are_clean(
            values, np.arange(spectra.shape[2]) * (size - size // 2), size
        )
        clean = spectra[..., is_clean]
        row = {
            MUSCLE: _amplitude(spectra[0], hz, MUSCLE_HZ)
        }  # of all windows, since it is the point
        if keys.measure == "decoder":
            row["measure"] = trial.value
        elif is_clean.sum() >= LEAST_WINDOWS:
            row[BELOW] = _amplitude(clean[0], hz, (max(1, band[0] - 1 - FLANK_HZ), band[0] - 1))
            row[ABOVE] = _amplitude(clean[0], hz, (band[1] + 1, band[1] + 1 + FLANK_HZ))
            row["measure"] = _measure(keys.measure, clean, hz, band, other)
        rows.append(row)
    table = pd.DataFrame(rows, run.trials.index, ["measure", BELOW, ABOVE, MUSCLE], float)
    if keys.measure == "decoder":  # which ran over the rest only when it was fitted
        table.loc[run.trials.phase == "rest_open", "measure"] = own.rest[:, 0].mean()
    return run.trials.join(table)


def _amplitude(
    spectra: np.ndarray, hz: np.ndarray, band: tuple[float, float] | list[float]
) -> float:
    """Of a sine with the band's power."""
    inside = abs(spectra[(hz >= band[0]) & (hz < band[1])]) ** 2
    return float(np.sqrt(4 * hz[1] * inside.sum(axis=0).mean())) if len(inside) else np.nan


def _measure(
    kind: str, spectra: np.ndarray, hz: np.ndarray, band: list[float], other: list[float]
) -> float:
    first = _amplitude(spectra[0], hz, band)
    if kind == "amplitude":
        return first
    if kind == "coherence":
        x, y = spectra[:2, (hz >= band[0]) & (hz < band[1])]
        return float(abs(np.vdot(x, y)) ** 2 / (np.vdot(x, x) * np.vdot(y, y)).real)
    second = (
        _amplitude(spectra[0], hz, other) if kind == "ratio" else _amplitude(spectra[1], hz, band)
    )
    return float(20 * np.log10(first / second))


def change(values: pd.Series, rest: pd.Series, kind: str) -> pd.Series:
    """From the rest's mean. That of an amplitude is in dB."""
    if kind != "amplitude":
        return values - rest.mean()
    return 20 * np.log10(values.where(values > 0) / rest.mean())


def change_unit(kind: str) -> str:
    return {"amplitude": "dB", "coherence": "coherence"}.get(kind, UNITS[kind])
