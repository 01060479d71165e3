"""A run as the study's analysis file has it: with its exclusions and settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from decoders.core.channels import find_channels, is_site, standard_label
from decoders.core.samples import Array, Samples
from decoders.signals.quality import interpolation
from decoders.signals.references import NEIGHBOURS
from psyloop.errors import UserError, suggest
from psyloop.protocol.analysis_file import AnalysisFile, Exclusion, Rule
from psyloop.protocol.loading import Protocol
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.events import Event
from psyloop.recordings.recording import Recording, StoredStream
from psyloop.store.runs import Run

FOR_EVERY_STUDY = ("reference", "outcomes")


class AnalysedRun(Run):
    """`events`, `all_trials` and the files stay as they were recorded."""

    def __init__(self, run: Run, overrides: Sequence[str] = ()) -> None:
        self._run, self.overrides = run.original, tuple(overrides)
        super().__init__(run.folder, run.secret)
        self._tables, self._markers = self._run._tables, self._run._markers
        self.file = AnalysisFile.of(self.home, overrides)
        self.settings = self.file.settings
        who, number = self.session["participant"], self.session["session"]
        self.exclusions = [one for one in self.file.standing if one.covers(who, number)]

    def beside(self, folder: Path) -> "AnalysedRun":
        run = Run(folder)
        return AnalysedRun(run, self.overrides if run.home == self.home else ())

    @property
    def original(self) -> Run:
        return self._run

    def as_recorded(self) -> Run:
        return self._run.as_recorded()

    @cached_property
    def stored_protocol(self) -> Protocol:
        return self._run.stored_protocol

    @cached_property
    def events(self) -> list[Event]:
        return self._run.events

    @cached_property
    def all_trials(self) -> pd.DataFrame:
        return self._run.all_trials

    @property
    def notes(self) -> list[str]:
        return self._run.notes

    @cached_property
    def protocol(self) -> Protocol:
        if not self.lacks_paradigm:
            self._check_settings()
        self.check_names()
        return self._run.protocol.with_changes(
            [] if self.lacks_paradigm else self.file.study_changes
        )

    def _check_settings(self) -> None:
        known = [*FOR_EVERY_STUDY, *self.paradigm.part("analysis").settings]
        for key in self.file.typed:
            if not any(f"{key}.".startswith(f"{one}.") for one in known):
                node = self.file.changes.child(key.partition(".")[0]) or self.file.changes
                raise UserError(
                    f"{node.place}: the analysis of {self.session['study']} has no setting {key}. "
                    "What a session itself used cannot be changed afterwards. These can: "
                    f"{', '.join(known)}."
                )

    def check_names(self) -> None:
        """A slip in a hand-written file must not pass for an exclusion that was made."""
        table = self._run.all_trials if self.exclusions else pd.DataFrame()
        for one in self.exclusions:
            for key, numbers in (
                ("block", [one.block] if one.block else []),
                ("trial", one.trials),
            ):
                if lacking := sorted(set(numbers) - set(table.get(key, ()))):
                    raise UserError(
                        f"{self.name} has no {key} {lacking[0]} in trials.csv to exclude. Its last "
                        f"is {max(table.get(key, ()), default=0)}."
                    )
        stream = self.joined["stream"] if self.joined else self.streams.get("eeg", {})
        labels = list(stream.get("read_as", ()))
        # A channel that is excluded for everybody need not be on every cap.
        excluded = [
            e.channel
            for e in self.exclusions
            if e.channel and (e.participant or not is_site(e.channel))
        ]
        for key, named in (self.settings.channels | {"an exclusion": excluded}).items():
            for channel in named if labels else ():
                if standard_label(channel).casefold() not in map(str.casefold, labels):
                    raise UserError(
                        f"{self.file.path}: {key} names the channel {channel!r}, which {self.name} "
                        f"does not have. {suggest(channel, labels)}"
                    )

    @cached_property
    def excluded_trials(self) -> dict[int, str]:
        """Each with the first reason that was given for it."""
        found: dict[int, str] = {}
        for one in self.exclusions if len(self._run.all_trials) else ():
            found = dict.fromkeys(self._trials_of(one), one.reason) | found
        return found

    def _trials_of(self, exclusion: Exclusion) -> list[int]:
        table = self._run.all_trials
        if not (exclusion.rule and exclusion.per == "trial"):
            is_named = (table.block == exclusion.block) | table.trial.isin(exclusion.trials)
            return table.trial[is_named].tolist()
        rule, numeric = Rule.read(exclusion.rule), list(table.select_dtypes("number"))
        if rule.measure not in numeric and (self.is_blind or self.status != "complete"):
            return []  # the column may be sealed, or yet to come
        if rule.measure not in numeric or rule.unit not in ("", rule.measure.rpartition("_")[2]):
            raise UserError(
                f"The rule {exclusion.rule!r} needs a column of numbers in trials.csv, and a limit "
                f"in that column's own unit. {suggest(rule.measure, numeric)}"
            )
        conditions = table.get("condition", pd.Series("", table.index)).astype(str)
        is_meant = (
            conditions.str.casefold() == rule.condition.casefold() if rule.condition else True
        )
        return table.trial[rule.holds(table[rule.measure]) & is_meant].tolist()

    @property
    def excluded_channels(self) -> list[str]:
        return list(dict.fromkeys(standard_label(e.channel) for e in self.exclusions if e.channel))

    @cached_property
    def trials(self) -> pd.DataFrame:
        if (every := self.all_trials).empty:
            return every
        is_out = every.superseded | every.trial.isin([*self.damaged_trials, *self.excluded_trials])
        return every[~is_out].reset_index(drop=True)

    def named(self, *names: str) -> list[Event]:
        out = self.excluded_trials
        return [event for event in super().named(*names) if event.kind or event.trial not in out]

    @cached_property
    def recording(self) -> Recording:
        """With the events of the trials that count, and the EEG as the settings have it."""
        whole = self._run.recording
        out = set(self.all_trials.trial) - set(self.trials.trial) if len(self.all_trials) else set()
        streams = [self._mixed(one) if "eeg" in one.spec.kinds else one for one in whole.streams]
        events = [event for event in whole.events if event.trial not in out]
        return replace(whole, streams=streams, events=events)

    def _mixed(self, stream: StoredStream) -> StoredStream:
        if not (self.excluded_channels or self.settings.reference):
            return stream
        columns = np.flatnonzero(np.array(stream.spec.kinds) == "eeg")
        labels = [stream.spec.labels[n] for n in columns.tolist()]
        mixing = _without(labels, self.excluded_channels)
        if reference := self.settings.reference:
            is_average = [one.casefold() for one in reference] == ["average"]
            chosen = list(range(len(labels))) if is_average else find_channels(reference, labels)
            mixing = mixing - mixing[:, chosen].mean(axis=1, keepdims=True)
        is_used = mixing.any(axis=1)  # an excluded channel may hold NaN

        def blocks() -> Iterator[Samples]:
            for block in stream.blocks():
                values = np.array(block.values, float)
                values[:, columns] = values[:, columns[is_used]] @ mixing[is_used]
                yield Samples(values, block.times)

        return StoredStream(stream.spec, blocks)


def _without(labels: Sequence[str], excluded: Sequence[str]) -> Array:
    """A matrix that fills each excluded channel from those within 50 mm, or else the nearest."""
    is_bad = np.isin([one.casefold() for one in labels], [one.casefold() for one in excluded])
    places = places_of(labels)
    matrix = interpolation(places, is_bad)
    for channel in np.flatnonzero(~matrix.any(axis=0)).tolist():
        distances = np.where(is_bad, np.nan, np.linalg.norm(places - places[channel], axis=1))
        near = np.argsort(distances)[: min(NEIGHBOURS, np.isfinite(distances).sum())]
        if not len(near):
            raise UserError(
                f"The excluded channel {labels[channel]} has no neighbour with a 10-05 label "
                "to be interpolated from."
                " Undo that exclusion, and list the others in the setting `channels`."
            )
        matrix[near, channel] = 1 / distances[near] / (1 / distances[near]).sum()
    return matrix
