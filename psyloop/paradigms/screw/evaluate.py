"""`evaluate workload`: the models on recordings of low and of high workload."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from decoders.models.workload import MODELS
from decoders.models.workload_validation import Session, balanced_accuracy, leave_one_run_out
from decoders.signals.bands import BandCovariances, Pieces
from decoders.signals.eog import eye_signals
from psyloop.analysis.provenance import provenance
from psyloop.errors import UserError
from psyloop.paradigms.shared.workload.epochs import body_measures, read_pieces
from psyloop.recordings.events import name_key
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording, copies, in_series, joined
from psyloop.terminal import progress

N_FOLDS = 5
LOADS = ("low", "high")
_KINDS = ("eeg", "ecg", "respiration", "eda")


def evaluate_workload(
    low: Sequence[Recording],
    high: Sequence[Recording],
    window_s: float,
    channels: Sequence[str] | None,
    own_models: Sequence[str] = (),
) -> dict[str, Any]:
    """A fold holds whole files of a class that has several, and else a contiguous part of its
    one."""
    recordings = [*low, *high]
    joined(recordings, [0] * len(recordings))  # refuses recordings from different set-ups
    if both := copies(recordings):
        raise UserError(f"The EEG of {both[0]} is given as both --low and --high. Name it once.")
    labels = low[0].signal("eeg", channels).channels
    classes = [
        [_read(one, labels, window_s) for one in progress(own, len(own), "Reading")]
        for own in (low, high)
    ]
    folds = min(N_FOLDS, *(len(own) if len(own) > 1 else len(own[0].kept) for own in classes))
    table = pd.concat(_in_folds(own, folds).assign(label=n) for n, own in enumerate(classes))
    held_out = "whole files" if min(len(low), len(high)) > 1 else "parts of files"
    lost = [reason for own in classes for one in own for reason in one.lost]
    notes = [*_eye_notes(labels), _confound(len(low), len(high))]
    told = provenance(recordings, _KINDS, lost, "windows", notes)
    return _validated(table, labels, own_models, held_out) | told


def evaluate_blocks(
    recordings: Sequence[Recording],
    window_s: float,
    channels: Sequence[str] | None,
    own_models: Sequence[str],
) -> dict[str, Any]:
    """Blocks begin at the events `low` and `high`. A fold holds whole blocks that are near in
    time."""
    recording = in_series(recordings)
    labels = recording.signal("eeg", channels).channels
    blocks = _blocks(recording)
    if len(kinds := Counter(label for *_, label in blocks)) < 2:
        raise UserError(not_understood(recording, LOADS))
    if (folds := min(N_FOLDS, *kinds.values())) < 2:
        raise UserError(
            f"{recording.path} has only one block of one load, so none can be held out. Record at "
            "least two of each, or give the loads as --low FILE and --high FILE."
        )
    windows, starts = _read(recording, labels, window_s, blocks), [one[0] for one in blocks]
    listed = pd.Series([label for *_, label in blocks])
    runs = listed.groupby(listed).cumcount() * folds // listed.map(kinds)
    own = np.searchsorted(starts, windows.starts, "right") - 1
    table = windows.kept.assign(label=listed[own].to_numpy(), run=runs[own].to_numpy())
    notes = [*_eye_notes(labels), f"It has {kinds[0]} blocks of low load and {kinds[1]} of high."]
    if (listed.diff().abs().sum()) < 2:
        notes.append("All blocks of one load come first, so a slow drift is decoded as load too.")
    told = provenance(recordings, _KINDS, windows.lost, "windows", notes)
    return _validated(table, labels, own_models, "whole blocks") | told


def _blocks(recording: Recording) -> list[tuple[float, float, int]]:
    """Each lasts for its event's duration, or else until the next `low`, `high` or `end`."""
    events = recording.named(*LOADS, "end")
    ends = [*(one.time for one in events[1:]), np.inf][: len(events)]
    return [
        (one.time, min(end, one.time + one.details.get("duration_s", np.inf)), LOADS.index(name))
        for one, end in zip(events, ends, strict=True)
        if (name := name_key(one.name)) in LOADS
    ]


def _validated(
    table: pd.DataFrame, labels: Sequence[str], own_models: Sequence[str], held_out: str
) -> dict[str, Any]:
    parts = [table[table.label == n] for n in (0, 1)]
    body = table.drop(columns=["covariances", "label", "run"]).dropna(axis=1)
    numbers, truth = np.arange(len(table)), table.label.to_numpy()
    pieces = Pieces(np.array(list(table.covariances)), numbers, numbers, table.run.to_numpy())
    session = Session(pieces, labels, None, truth, body=body.to_numpy() if body.shape[1] else None)
    outputs, skipped = leave_one_run_out(session, (*MODELS, "auto", *own_models))
    result = {
        "windows": {"low": len(parts[0]), "high": len(parts[1])},
        "folds": table.run.nunique(),
        "held_out": held_out,
        "accuracy": {name: balanced_accuracy(output, truth) for name, output in outputs.items()},
        "skipped": skipped,
    }
    return result | {
        key: {"low": parts[0][key].mean(), "high": parts[1][key].mean()} for key in body
    }


class Windows(NamedTuple):
    kept: pd.DataFrame
    lost: list[str]
    starts: Array


def _read(
    recording: Recording,
    channels: Sequence[str],
    window_s: float,
    blocks: Sequence[tuple[float, float, int]] = ((-np.inf, np.inf, 0),),
) -> Windows:
    eeg = recording.signal("eeg", channels)
    spans = sorted(
        (max(a, start), min(b, stop)) for a, b in eeg.extent for start, stop, _ in blocks
    )
    starts = np.concatenate(
        [np.arange(a, b + 1 / eeg.rate - 0.99 * window_s, window_s) for a, b in spans]
    )
    table = pd.DataFrame({"start": starts, "stop": starts + window_s, "epoch": 0, "run": 0})
    pieces, kept = read_pieces(eeg, table, BandCovariances(eeg.rate, with_bank=True))
    if len(kept) < 3:
        raise UserError(
            f"{recording.path} has {len(kept)} windows of {window_s:g} s that are unbroken and not "
            "flat, and validation needs 3. Give a shorter --window."
        )
    measures = body_measures(recording, kept).assign(covariances=list(pieces.covariances))
    return Windows(measures, ["flat"] * (len(table) - len(kept)), kept.start.to_numpy())


def _in_folds(files: Sequence[Windows], folds: int) -> pd.DataFrame:
    if len(files) == 1:
        count = len(files[0].kept)
        return files[0].kept.assign(run=np.arange(count) * folds // count)
    return pd.concat(one.kept.assign(run=n * folds // len(files)) for n, one in enumerate(files))


def _eye_notes(channels: Sequence[str]) -> list[str]:
    needs = {"vertical": "Fp1 or Fp2", "horizontal": "F9 and F10"}
    return [
        f"{name.title()} eye activity is not regressed out: that needs {labels}."
        for name, labels in needs.items()
        if name not in eye_signals(channels)
    ]


def _confound(n_low: int, n_high: int) -> str:
    if min(n_low, n_high) > 1:
        return (
            "Each file has only one load, which is a confound. Whole files are held out, but any "
            "other difference between the low and the high files is decoded too. The accuracy "
            f"rests on {n_low + n_high} files, and not on the number of windows."
        )
    which = (
        "Each class is" if n_low == n_high else f"The {'low' if n_low == 1 else 'high'} class is"
    )
    return (
        f"Each file has only one load, which is a confound. {which} one file, so a model may tell "
        "the files apart by anything at all. Give several files of each class."
    )
