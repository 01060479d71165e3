"""Noticing EEG channels that fail during a run, and choosing what stands in for them."""

import numpy as np

from decoders.core.samples import Array
from decoders.signals.quality import dead_channels, interpolation
from psyloop.recordings.chunks import Chunk, Repairs
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.spec import StreamSpec

WINDOW_S = 0.25
GOOD_WINDOWS = 8  # before a channel is trusted again


class ChannelGuard:
    def __init__(self, spec: StreamSpec) -> None:
        self.faults: dict[int, str] = {}
        """The columns that are `flat`, `railed` or `NaN`."""
        self.without_neighbours: set[int] = set()
        self.is_dead = False
        """Whether most of them are, so that nothing can stand in."""
        self.changes: list[tuple[float, str, str, list[str]]] = []
        """The time, the label, its fault or nothing, and the labels that stand in for it."""
        self.blind_until: float | None = None
        """No channel is judged up to this time, since a railed one would tell of a current."""
        self._spec, self._columns = spec, np.flatnonzero(np.equal(spec.kinds, "eeg"))
        self._scales = np.array(spec.scales)[self._columns]
        self._places = places_of([spec.labels[column] for column in self._columns.tolist()])
        self._good_for = np.full(len(self._columns), GOOD_WINDOWS)
        self._is_marked = np.zeros(len(self._columns), bool)
        self._window: list[Array] = []
        self._missing = self._size = max(8, round(WINDOW_S * spec.rate))

    def mark(self, label: str, is_bad: bool) -> str:
        """Treat a channel as failed, whatever it shows. Returns why not, if it cannot be."""
        is_it = np.array([self._spec.labels[column] == label for column in self._columns.tolist()])
        if not is_it.any():
            return f"There is no EEG channel {label}."
        if is_bad and (self._is_marked | is_it).mean() > 0.5:
            return f"With {label}, most channels would be marked, and too few left to stand in."
        self._is_marked[is_it] = is_bad
        return ""

    def watch(self, chunk: Chunk) -> Chunk:
        """The chunk, with new `repairs` if it shows that they are needed."""
        if self.blind_until is not None and chunk.taken.item(0) <= self.blind_until:
            return chunk
        self._window.append(chunk.values)
        self._missing -= len(chunk.values)
        if self._missing > 0:
            return chunk
        recent = np.concatenate(self._window)[-self._size :]
        self._window, self._missing = [], self._size
        states = dead_channels(recent[:, self._columns], self._scales)
        if states is None and not (self.faults or self._is_marked.any()):
            self.is_dead = False
            return chunk
        states = np.full(len(self._columns), "", object) if states is None else states
        self.is_dead = bool((states != "").mean() > 0.75)
        states[self._is_marked] = "marked as bad"
        if self.is_dead or not (self.faults or states.any()):
            return chunk
        self._good_for = np.where(states == "", self._good_for + 1, 0)
        is_bad, earlier = self._good_for < GOOD_WINDOWS, self.faults
        pairs = zip(self._columns[is_bad].tolist(), states[is_bad].tolist(), strict=True)
        self.faults = {column: earlier.get(column, state) for column, state in pairs}
        if self.faults == earlier:
            return chunk
        repairs, labels = self._repairs(is_bad), self._spec.labels
        self.changes += [
            (
                chunk.taken.item(0),
                labels[c],
                self.faults.get(c, ""),
                [labels[n] for n in repairs.get(c, ())],
            )
            for c in sorted(self.faults.keys() ^ earlier.keys())
        ]
        return chunk._replace(repairs=repairs)

    def _repairs(self, is_bad: Array) -> Repairs:
        """By the neighbours within 50 mm, or else by the mean of all good channels."""
        weights, repairs = interpolation(self._places, is_bad), {}
        self.without_neighbours = set(self._columns[is_bad & ~weights.any(axis=0)].tolist())
        for n in np.flatnonzero(is_bad):
            own = weights[:, n] if weights[:, n].any() else ~is_bad / max(1, (~is_bad).sum())
            in_raw_units = own * self._scales / self._scales[n]
            repairs[int(self._columns[n])] = {
                int(self._columns[k]): float(in_raw_units[k]) for k in np.flatnonzero(own)
            }
        return repairs
