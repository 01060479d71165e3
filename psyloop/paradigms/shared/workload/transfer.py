"""Training on one workload task and testing on the other."""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from decoders.core.channels import standard_label
from decoders.core.samples import Array
from decoders.models.sides import best_features
from decoders.models.transfer import METHODS, ORDER, fixed_filters, transfer_scores
from decoders.models.workload_validation import balanced_accuracy
from decoders.signals.bands import BANDS_HZ, BandCovariances, Pieces
from decoders.spatial.csp import log_variance, patterns
from psyloop.analysis.verdict import is_too_damaged
from psyloop.errors import UserError
from psyloop.paradigms.shared.workload.epochs import bands_of, piece_table, read_pieces
from psyloop.recordings.electrodes import places_of, positions
from psyloop.store.runs import Run

HEAD_M, GRID_MM, REGION_M = 0.09, 15.0, 0.05
TASKS = {"screw": "game", "nback": "n-back"}


def lead_field(channels: Sequence[str], region: Sequence[str] = ()) -> Array:
    """(channels, 3 × sources), for the whole brain or for that near the `region`'s electrodes."""
    import mne

    if np.isnan(centres := _on_scalp(region)).any():
        raise UserError(f"transfer.region has {', '.join(region)}. Use 10-05 labels such as Fz.")
    with mne.use_log_level("error"):
        info = mne.create_info(list(channels), 100, "eeg")
        places = dict(zip(channels, _on_scalp(channels), strict=True))
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        sphere = mne.make_sphere_model((0, 0, 0), HEAD_M)
        grid = mne.setup_volume_source_space(pos=GRID_MM, sphere=sphere, exclude=GRID_MM / 2)
        forward = mne.make_forward_solution(info, None, grid, sphere, meg=False)
    distances = np.linalg.norm(forward["source_rr"][:, None] - centres, axis=2)
    is_kept = (
        (distances < REGION_M).any(axis=1) if len(region) else forward["source_rr"][:, 2] > -0.04
    )
    return forward["sol"]["data"][:, np.repeat(is_kept, 3)]


def _on_scalp(labels: Sequence[str]) -> Array:
    places = places_of([standard_label(label) for label in labels]).reshape(-1, 3)
    return HEAD_M * places / np.linalg.norm(places, axis=1, keepdims=True)


class Task(NamedTuple):
    epochs: Pieces
    labels: Array


def other_task(run: Run) -> Run | None:
    """This participant's latest finished run of the other task, in the same data folder."""
    found = run.folder.parents[2].glob(f"*/{run.folder.parent.name}/ses-*/session.json")
    others = []
    for path in found:
        with contextlib.suppress(UserError):  # its own study's report lists it
            other = run.beside(path.parent)
            if (
                {other.session["paradigm"], run.session["paradigm"]} == set(TASKS)
                and (other.status, other.session["source"]) == ("complete", run.session["source"])
                and not is_too_damaged(other)
                and (other.trials.condition == "high").any()
                and not any(one.is_of_runs for one in getattr(other, "exclusions", ()))
            ):
                others.append(other)
    return max(others, key=lambda other: other.session["started"], default=None)


class BothTasks:
    """One participant's runs of the two tasks, on the channels that they share."""

    def __init__(self, run: Run, other: Run) -> None:
        own, theirs = (
            one.recording.signal("eeg", one.study.channels).channels for one in (run, other)
        )
        self.channels = [label for label in own if label in theirs and label in positions()]
        if len(self.channels) < 4:
            raise UserError("The two tasks share fewer than four channels with 10-05 labels.")
        self._settings = run.study.transfer
        tasks = {
            TASKS[r.session["paradigm"]]: _read(
                r, self.channels, self._settings.epoch_s, bands_of(run)
            )
            for r in (run, other)
        }
        self._tasks = sorted(tasks.items())
        self._field = lead_field(self.channels, self._settings.region)

    def table(self) -> pd.DataFrame:
        """The loss in % for each method: within each task by leaving out a run, and across them."""
        return pd.DataFrame(
            {"Method": method}
            | {
                f"{first} → {second}": self._loss(method, train, test)
                for first, train in self._tasks
                for second, test in self._tasks
            }
            for method in METHODS
        )

    def patterns(self, method: str) -> dict[str, Array]:
        """For each task and band, that of the component whose power differs most between the
        loads."""
        found = {}
        for name, task in self._tasks:
            for band, covariances in zip(BANDS_HZ, task.epochs.bands, strict=True):
                filters = fixed_filters(method, covariances, task.labels, self._field).filters
                best = best_features(log_variance(covariances, filters), task.labels, 1)[0]
                pattern = patterns(covariances.mean(axis=0), filters)[:, best]
                found[f"{name}, {band}"] = pattern / pattern[abs(pattern).argmax()]
        return found

    def adapted_patterns(self) -> dict[str, Array]:
        """The same for the beamformer of the other task, once it has adapted to all of this one."""
        found = {}
        for (_, train), (name, test) in itertools.permutations(self._tasks):
            for band, seen, new in zip(
                BANDS_HZ, train.epochs.bands, test.epochs.bands, strict=True
            ):
                state = fixed_filters("BF", seen, train.labels, self._field)
                for epoch in new:
                    state = state.adapted(epoch, self._settings.memory)
                best = best_features(log_variance(new, state.filters), test.labels, 1)[0]
                pattern = patterns(state.covariance, state.filters)[:, best]
                found[f"to {name}, {band}"] = pattern / pattern[abs(pattern).argmax()]
        return found

    def _loss(self, method: str, train: Task, test: Task) -> float:
        parts = [(train, test.epochs)]
        if train is test:
            folds = [test.epochs.runs == one for one in np.unique(test.epochs.runs)]
            parts = [(Task(test.epochs[~f], test.labels[~f]), test.epochs[f]) for f in folds]
        scores = [
            transfer_scores(
                method,
                known.epochs.bands,
                known.labels,
                new.bands,
                self._field,
                self._settings.memory,
            )
            for known, new in parts
        ]
        return 100 * (1 - balanced_accuracy(np.concatenate(scores), test.labels))


def transfer_table(run: Run, other: Run) -> pd.DataFrame:
    return BothTasks(run, other).table()


def _read(
    run: Run, channels: Sequence[str], epoch_s: float, bands_hz: Sequence[Sequence[float]]
) -> Task:
    """On the average reference, since the lead field knows nothing of the amplifier's."""
    eeg = run.recording.signal("eeg", channels)
    table = piece_table(run, ("low", "high"), epoch_s)
    pieces, kept = read_pieces(eeg, table, BandCovariances(eeg.rate, ORDER, bands_hz=bands_hz))
    if kept.run.nunique() < 2:
        raise UserError(f"{run.session['study']} has fewer than two runs.")
    epochs, average = pieces.pooled(), np.eye(len(channels)) - 1 / len(channels)
    referenced = replace(epochs, covariances=average @ epochs.covariances @ average)
    return Task(referenced, kept.groupby("epoch").label.first().to_numpy())
