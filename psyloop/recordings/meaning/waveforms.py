"""What a channel's values show it to be, where nothing else says."""

import numpy as np
from scipy import signal

from decoders.core.samples import Array

LARGEST_PACKET = 32
QUIETEST_UV = 1.0  # no electrode on a head varies less


def spreads(values: Array, rate: float) -> Array:
    """Each column's RMS without its drift and line noise, as a median over seconds."""
    centred = np.ma.masked_invalid(values.astype(float))
    centred = (centred - np.ma.median(centred, axis=0)).filled(0)
    if rate < 20 or len(centred) < rate / 2:
        return centred.std(axis=0) if len(centred) else np.zeros(values.shape[1])
    size = min(len(centred), round(rate))
    hz, _, density = signal.spectrogram(centred, rate, "hann", size, 0, detrend="linear", axis=0)
    is_kept = (hz >= 2) & (abs(hz - 50) > 2.5) & (abs(hz - 60) > 2.5)
    power = np.median(density[is_kept].sum(axis=0), axis=-1) * hz[1]
    return np.where(np.ptp(centred, axis=0) > 0, np.sqrt(power), 0)


def counter_step(column: Array) -> float:
    """By how much it counts each sample, starting over now and then; 0 if it does not.

    A counter of packets with 12 samples each has a step of 1/12.
    """
    steps = np.diff(column.astype(float))
    if len(steps) < 8 or not np.isfinite(steps).all():
        return 0.0
    usual, changes = float(np.median(steps)), np.flatnonzero(steps)
    if usual < 1 and len(changes) > 8 and (steps[changes] == 1).mean() > 0.9:
        size = np.median(sizes := np.diff(changes))
        return (
            float(1 / size) if 1 < size <= LARGEST_PACKET and (sizes == size).mean() > 0.9 else 0.0
        )
    return usual if usual > 0 and usual == round(usual) and (steps == usual).mean() > 0.9 else 0.0


def shape_of(column: Array) -> str:
    """`constant`, `counter`, `clock` or `trigger`; empty for what may be a body's signal."""
    finite = column[np.isfinite(column)].astype(float)
    if len(column) < 20:
        return ""
    if not len(finite) or not np.ptp(finite):
        return "constant"
    steps = np.diff(finite)
    if counter_step(finite):
        return "counter"
    # An electrode that is still settling also rises, but not in steps of one size.
    rises = steps[steps > 0]
    is_rising = (steps >= 0).mean() > 0.98 and len(rises) > max(8, 2 * (steps < 0).sum())
    if is_rising and rises.std() < 2 * rises.mean():
        return "clock"
    is_mostly_still = (steps == 0).mean() > 0.7
    return "trigger" if is_mostly_still and _has_levels(finite, steps) else ""


def _has_levels(values: Array, steps: Array) -> bool:
    """A coarsely digitised wave is often still too, but wanders from level to neighbouring
    level."""
    levels, counts = np.unique(values, return_counts=True)
    is_neighbourly = (abs(steps[steps != 0]) < 1.5 * np.diff(levels).min()).mean() > 0.9
    return (
        len(levels) <= 3
        or counts.max() > len(values) / 2
        or (len(levels) <= 256 and not is_neighbourly)
    )
