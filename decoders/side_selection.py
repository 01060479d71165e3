"""Choosing a side by attention, from the pupil (Mathôt et al. 2016) and from alpha."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import signal

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Samples
from decoders.core.storage import load_model, save_model

SIGNALS = ("alpha", "pupil")
PUPIL_S, BLINK_MARGIN_S = 0.25, 0.1
MAX_EVIDENCE = 2.5  # a log likelihood ratio; no single step may settle a choice


def step_features(
    eeg: Samples,
    pupil: Samples,
    span: tuple[float, float],
    is_right_bright: bool,
    band_hz: Sequence[float],
    artefact_uv: float,
) -> list[float]:
    """Alpha's and the pupil's value for one step. NaN stands for a blink, a gap or an artefact.

    `eeg` has the left channel and the right one. Alpha's value is the log ratio of their powers.
    The pupil's is the log change of its size over the step, signed so that it is positive where it
    follows the right disc.
    """
    start, stop = span
    is_seen = pupil.between(start, stop).values > 0
    own = eeg.between(start, stop)
    alpha = math.nan
    if len(own) > 8 and np.ptp(own.times) > 0.9 * (stop - start) and is_seen.all():
        values = signal.detrend(np.nan_to_num(own.values), axis=0)
        if 0 < np.ptp(values, axis=0).min() <= np.ptp(values, axis=0).max() < artefact_uv:
            rate = (len(own) - 1) / np.ptp(own.times)
            hz, density = signal.periodogram(values, rate, ("tukey", 0.3), axis=0)
            left, right = density[(hz >= band_hz[0]) & (hz <= band_hz[1])].mean(axis=0)
            alpha = math.log(right / left)
    change = _log_size(pupil, stop) - _log_size(pupil, start)
    return [alpha, -change if is_right_bright else change]


def _log_size(pupil: Samples, end: float) -> float:
    around = pupil.between(end - PUPIL_S - BLINK_MARGIN_S, end)
    sizes = around.between(end - PUPIL_S, end).values
    return math.log(np.median(sizes)) if len(sizes) and (around.values > 0).all() else math.nan


class SideSelector:
    """Turns each step's features into evidence: a log likelihood ratio of right against left."""

    def __init__(self, channels: Sequence[str], rate: float) -> None:
        self.channels, self.rate = list(channels), rate
        self.middles, self.weights = np.zeros(len(SIGNALS)), np.zeros(len(SIGNALS))

    def fit(self, trials: Sequence[Array], is_right: Sequence[bool]) -> list[float]:
        """`trials` are each (steps, signals). Returns each signal's t between the sides.

        A trial's steps are not independent, so their noise is taken from the spread of whole
        trials. A signal whose t is below 1 gets no weight.
        """
        sides, found = np.array(is_right), []
        if min(sides.sum(), (~sides).sum()) < 3:
            raise DecoderError("Calibration needs 3 clean trials for each side. Record more.")
        for n in range(len(SIGNALS)):
            known = [one[np.isfinite(one[:, n]), n] for one in trials]
            left, right = (
                np.array(
                    [x.mean() for x, s in zip(known, sides, strict=True) if s == side and len(x)]
                )
                for side in (False, True)
            )
            if min(len(left), len(right)) < 3:
                found.append(0.0)
                continue
            variance = (left.var(ddof=1) + right.var(ddof=1)) / 2 + 1e-12
            apart = right.mean() - left.mean()
            found.append(t := float(apart / math.sqrt(variance * (1 / len(left) + 1 / len(right)))))
            steps = np.mean([len(x) for x in known if len(x)])
            self.middles[n] = (left.mean() + right.mean()) / 2
            self.weights[n] = apart * (1 - 1 / t**2) / (variance * steps) if t > 1 else 0
        return found

    def evidence(self, features: Sequence[float], signals: Sequence[str] = SIGNALS) -> float:
        own = np.nan_to_num(self.weights * (np.array(features, float) - self.middles))
        return float(own.clip(-MAX_EVIDENCE, MAX_EVIDENCE)[np.isin(SIGNALS, signals)].sum())

    def save(self, path: Path) -> None:
        arrays = {"middles": self.middles, "weights": self.weights}
        save_model(path, "side", {"channels": self.channels, "rate": self.rate}, arrays)

    @classmethod
    def load(cls, path: Path) -> "SideSelector":
        header, arrays = load_model(path, "side")
        own = cls(header["channels"], header["rate"])
        own.middles, own.weights = arrays["middles"], arrays["weights"]
        return own
