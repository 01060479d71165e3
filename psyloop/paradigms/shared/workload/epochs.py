"""From a workload recording to covariance matrices and bodily measures, a few seconds at a time."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from decoders.measures.physiology import breaths, heartbeats, per_minute
from decoders.signals.bands import BANDS_HZ, BandCovariances, Pieces
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.recording import Recording, StoredSignal
from psyloop.store.runs import Run

PIECE_S = 15.0
_FINDERS = {"ecg": ("heart_rate", heartbeats), "respiration": ("breathing_rate", breaths)}


def bands_of(run: Run) -> list[tuple[float, float]]:
    """Theta's and alpha's edges."""
    return [run.settings.theta_hz or BANDS_HZ["theta"], run.settings.alpha_hz or BANDS_HZ["alpha"]]


def piece_table(run: Run, conditions: Collection[str], epoch_s: float) -> pd.DataFrame:
    """A row for each piece of the blocks in these conditions. No piece reaches into a pause.

    Its columns are `start`, `stop`, `block`, `epoch`, `run`, `label` and `into_block_s`.
    """
    blocks = run.trials[run.trials.condition.isin(conditions)].groupby("block").first()
    rows = []
    for block, spans in _played(run).items():
        seconds = sum(stop - start for start, stop in spans)
        if block not in blocks.index or seconds < 1:
            continue
        length = min(epoch_s, seconds)
        each = max(2, round(length / PIECE_S)) if length > 4 else 1
        step = length / each
        starts = [t for a, b in spans for t in np.arange(a, b - 0.9 * step, step)]
        # What is left over comes off the start, where the pace is still changing.
        for n, start in enumerate(starts[len(starts) % each :]):
            rows.append(
                {"start": start, "stop": start + step, "block": block, "epoch": (block, n // each)}
                | {"run": blocks.run[block], "label": int(blocks.condition[block].endswith("high"))}
                | {"into_block_s": start + step / 2 - spans[0][0]}
            )
    table = pd.DataFrame(
        rows, columns=["start", "stop", "block", "epoch", "run", "label", "into_block_s"]
    )
    return table.assign(epoch=pd.factorize(table.epoch)[0])


def read_pieces(
    eeg: StoredSignal, table: pd.DataFrame, bands: BandCovariances
) -> tuple[Pieces, pd.DataFrame]:
    """The covariances, and the rows that they belong to: not the flat or incomplete ones."""
    shape = (len(table), bands.count, len(eeg.channels), len(eeg.channels))
    covariances, is_kept = np.empty(shape), np.zeros(len(table), bool)
    spans = list(zip(table.start, table.stop, strict=True))
    for row, ((start, stop), whole) in enumerate(zip(spans, eeg.stretches(spans), strict=True)):
        samples = max(whole.unbroken(eeg.rate), key=len)
        if len(samples) >= 0.8 * (stop - start) * eeg.rate:
            covariances[is_kept.sum()] = found = bands.of(samples.values)
            is_kept[row] = np.trace(found[0]) > 1e-6
    kept = table[is_kept]
    columns = ((kept.start + kept.stop) / 2, kept.epoch, kept.run)
    return Pieces(covariances[: len(kept)], *(one.to_numpy() for one in columns)), kept


def body_measures(recording: Recording, table: pd.DataFrame) -> pd.DataFrame:
    """For each piece, those of heart rate, breathing rate and skin conductance that there are."""
    spans, measures = list(zip(table.start, table.stop, strict=True)), {}
    for kind, (name, find) in _FINDERS.items():
        if recording.has(kind):
            signal = recording.signal(kind)
            # A NaN between two stretches, so that no interval reaches over a gap.
            beats = np.concatenate([[*find(one, signal.rate), np.nan] for one in signal.unbroken()])
            measures[name] = [per_minute(beats, *span) for span in spans]
    if recording.has("eda"):
        levels = (one.values[:, 0] for one in recording.signal("eda").stretches(spans))
        measures["skin_conductance"] = [pd.Series(one).mean() for one in levels]
    found = pd.DataFrame(measures, table.index, dtype=float).dropna(axis=1, how="all")
    return found.fillna(found.mean())


def error_rates(trials: pd.DataFrame, table: pd.DataFrame) -> Array:
    """For each epoch, the share of errors among the trials that ended in it."""
    spans = table.groupby("epoch").agg({"start": "min", "stop": "max"})
    rates = [trials.error[trials.end_time.between(*span)].mean() for span in spans.to_numpy()]
    return np.nan_to_num(rates, nan=trials.error.mean())


def _played(run: Run) -> dict[int, list[tuple[float, float]]]:
    """The spans during which each block's task was running."""
    spans: dict[int, list[tuple[float, float]]] = {}
    start = None
    kept: dict[int, list[tuple[float, float]]] = {}
    ends = ("signal_lost", "paused", "block_end", "block_skipped")
    for event in run.named("block_start", "block_extended", "block_repeated", "begin", *ends):
        if event.kind is EngineEvent.BLOCK_START:
            spans[event.block] = list(kept.get(event.block, ()))
        elif event.kind in (EngineEvent.BLOCK_EXTENDED, EngineEvent.BLOCK_REPEATED):
            block = int(event.value)
            spans[block] = kept[block] = spans.get(block, []) * (
                event.kind is EngineEvent.BLOCK_EXTENDED
            )
        elif event.name in ends and start is not None:
            spans[event.block].append((start, event.time))
        start = event.time if event.name == "begin" else None
    return spans
