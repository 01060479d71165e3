"""Reading a run folder back."""

import copy
import json
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from decoders.core.errors import DecoderError, EstimatorError
from decoders.models.permission import permitted
from psyloop.errors import UserError
from psyloop.protocol.analysis_file import Settings, study_home
from psyloop.protocol.design import changed_keys
from psyloop.protocol.listings import described, trial_columns
from psyloop.protocol.loading import Protocol, ProtocolFile
from psyloop.protocol.paradigm import Paradigm, Plan, bundled_named, paradigm_named
from psyloop.recordings.events import EngineEvent, Event, by_trial, kind_of, named
from psyloop.recordings.own.file import OwnFile, own_file
from psyloop.recordings.own.reading import logged, read_own
from psyloop.recordings.recording import Recording, joined
from psyloop.store import csvfiles
from psyloop.store.actions import superseded, superseded_answers
from psyloop.store.blinding import SEALED, Secret, revealed, unsealed
from psyloop.store.decoder_settings import disagreements
from psyloop.store.facts import ScriptFacts, read_session, run_name
from psyloop.store.files import unused_name, write_whole, writing
from psyloop.store.folders import part_name
from psyloop.store.losses import Loss, losses_of
from psyloop.store.people import read_person
from psyloop.store.rebuilding import (
    Reconciled,
    Rows,
    complete_events,
    reconcile_answers,
    reconcile_events,
    reconcile_trials,
    recorded_answers,
    recorded_events,
    recorded_trials,
)

TABLES = ("trials", "events", "questionnaires")
JOINED_FILE, JOINED_FACTS = "joined.xdf", "joined.json"


class Run:
    """A run as it stands on disk, finished or not. Its files are read when they are first needed.

    psyloop gives one to your `train` and `measures` functions. For an analysis in MNE, use
    `open_run`.

    Attributes:
        folder: The run's folder.
        session: The contents of `session.json`.
    """

    settings = Settings()
    """Of the analysis. During a session they are the paradigm's own."""

    def __init__(self, folder: Path, secret: Secret | None = None) -> None:
        self.folder, self._secret = folder, secret
        self.session = read_session(folder)
        self.joined = joined_facts(folder, self.session)
        """How the vendor's recording was aligned, if one takes the place of the EEG."""
        self._tables: dict[str, Reconciled] = {}
        self._retired_as = ""
        self._markers: dict[str, list[Event]] = {}

    def beside(self, folder: Path) -> "Run":
        """Another run, or this one read afresh."""
        return Run(folder)

    @property
    def original(self) -> "Run":
        """Without the exclusions and settings of the study's analysis file."""
        return self

    @cached_property
    def home(self) -> Path:
        return study_home(self.folder, self.session["study"])

    def as_recorded(self) -> "Run":
        """With the signals that its decoders saw, whatever has been joined since."""
        if not self.joined:
            return self
        own = copy.copy(self)
        own.joined = {}
        vars(own).pop("recording", None)
        return own

    @property
    def awaits_eeg(self) -> bool:
        return bool(self.session.get("awaits_eeg")) and not self.joined

    @property
    def streams(self) -> dict[str, Any]:
        """How each was read."""
        return self.session["streams"] | ({"eeg": self.joined["stream"]} if self.joined else {})

    @cached_property
    def paradigm(self) -> Paradigm:
        """A lab's folder is loaded only if it is permitted. Else the run counts as any script's."""
        typed = self.session["paradigm"]
        if not (bundled_named(typed) or typed.casefold().endswith(".py")):
            try:
                typed = permitted(typed, self.folder)
            except EstimatorError:
                return Paradigm()
        return paradigm_named(typed, Path(os.devnull)) or Paradigm()

    @property
    def lacks_paradigm(self) -> str:
        if self.paradigm.package or (typed := self.session["paradigm"]).casefold().endswith(".py"):
            return ""
        return (
            f"{self.name} is a run of the paradigm {typed}, whose folder is not at hand, so its "
            "own measures and checks are left out. Name the protocol file beside that folder with "
            "--protocols FILE."
        )

    @property
    def scripts(self) -> list[ScriptFacts]:
        """That of each part."""
        parts: list[Any] = [self.session, *self.session["resumed"]]
        return [part["script"] for part in parts if "script" in part]

    @cached_property
    def plan(self) -> Plan:
        return self.protocol.plan

    @property
    def status(self) -> str:
        """A killed run never got to replace `running`."""
        return "interrupted" if self.session["status"] == "running" else self.session["status"]

    @cached_property
    def secret(self) -> Secret:
        """Empty until the run is unblinded."""
        return self._secret or revealed(self.folder)

    @property
    def is_blind(self) -> bool:
        """Whether a level of its design is still secret. Its results could then tell that level."""
        return bool(self.session.get("blind")) and not self.secret

    @property
    def hides_durations(self) -> bool:
        """Whether a secret level may have changed how long its blocks took."""
        return self.is_blind and any(changed_keys(self.study.design).values())

    @property
    def levels(self) -> dict[str, str]:
        """This session's level of each factor of the design. A blind one is there after
        unblinding."""
        return self.session.get("levels", {}) | self.secret.get("levels", {})

    @property
    def revealed_columns(self) -> dict[str, str]:
        """An always blind paradigm logs a code as each trial's condition."""
        return {"condition": self.secret["condition"]} if self.secret and self.plan.is_blind else {}

    @property
    def signals_from(self) -> str:
        """`person`, `replay`, `simulation`, or `test board`: BrainFlow's, which has no head."""
        boards = {(one.board or "").casefold() for one in self.stored_protocol.lab.streams.values()}
        if self.session["source"] != "lsl":
            return "simulation" if self.is_simulated else "replay"
        if any(one.startswith("playback") or one == "-3" for one in boards):
            return "replay"
        return (
            "test board"
            if any(one.startswith("synthetic") or one == "-1" for one in boards)
            else "person"
        )

    @property
    def is_simulated(self) -> bool:
        return self.session["source"] == "sim"

    @property
    def protocol_file(self) -> ProtocolFile:
        """As the run wrote it, if the recording has a copy."""
        return ProtocolFile(
            self.folder / "protocol.yaml", self.kept_text("protocol.yaml"), self.paradigm
        )

    def kept_text(self, name: str) -> str | None:
        """The recording's copy of one of the run's files. Formats 1 and 2 have none."""
        kept = (e for e in self._logged("inputs") if e.name == "file" and e.value == name)
        return next((event.details["text"] for event in kept), None)

    @cached_property
    def protocol_edit(self) -> str:
        """How `protocol.yaml` differs from what the run wrote, if it does."""
        path, kept = self.folder / "protocol.yaml", self.kept_text("protocol.yaml")
        if kept is None or (path.exists() and path.read_bytes() == kept.encode()):
            return ""
        try:
            found = ProtocolFile(path, of_run=self.paradigm).load(self.session["study"])
        except UserError:
            return "is missing or unreadable"
        changes = [
            f"{key} from {a} to {b}" for key, a, b in self.stored_protocol.differences(found)
        ]
        return f"has been edited since the run: {'; '.join(changes[:8])}" if changes else ""

    @cached_property
    def decoder_problem(self) -> str:
        """That its decoder is lost, or contradicts its protocol. One that was asked for may."""
        path = self.folder / self.paradigm.decoder.file
        saved = self.named(EngineEvent.DECODER_SAVED, "trained", EngineEvent.DECODER_RETIRED)
        if self.is_blind:
            return ""
        is_due = self.status == "complete" and saved and self.paradigm.is_bundled
        if not (self.paradigm.decoder.keys and (path.exists() or is_due)) or self.named(
            EngineEvent.DECODER_LOADED
        ):
            return ""
        try:
            found = "; ".join(disagreements(self.study, self.paradigm.decoder, path))
        except DecoderError:
            return f"{path.name} is missing or damaged, so no decision can be verified. Restore it."
        return (
            found and f"{found}. If protocol.yaml has been edited, put the decoder's values back."
        )

    @cached_property
    def parts(self) -> list[OwnFile]:
        return recording_parts(self.folder, self.session)

    @cached_property
    def losses(self) -> list[Loss]:
        """What the recording has lost since it was written."""
        times = pd.to_numeric(
            pd.Series([row.get("time", "").replace(",", ".") for row in self._found("events")]),
            errors="coerce",
        )
        # A spreadsheet can turn a time into any number.
        is_credible = times <= self.session["clock_s"] + 1 if self._is_closed else times.notna()
        ends = [e.trial for e in self._logged("markers") if e.kind is EngineEvent.TRIAL_END]
        lacks_trials = max([len(self._found("trials")), *ends]) < self.session["trials"]
        return losses_of(self.parts, self.session, times[is_credible].tolist(), lacks_trials)

    @property
    def missing_trials(self) -> int:
        """How many neither the table nor the recording has any more."""
        return max(0, self.session["trials"] - len(self.all_trials))

    @property
    def lost_share(self) -> float:
        """Of the session's time, without the pauses between its parts."""
        lost = sum(loss.end - loss.start for loss in self.losses)
        ends = sum(loss.end - loss.start for loss in self.losses if "damaged" not in loss.fate)
        kept = sum(max(0.0, part.last - part.first) for part in self.parts)
        return lost / (kept + ends) if lost else 0.0

    @cached_property
    def damaged_trials(self) -> set[int]:
        """Those of which the recording has lost some signal, or an event."""
        if not (self.losses and len(table := self.all_trials)):
            return set()
        recorded = {(round(e.time, 6), e.name) for e in self._logged("markers")}
        hit = {e.trial for e in self.events if (round(e.time, 6), e.name) not in recorded}
        for loss in (one for one in self.losses if one.end > one.start):
            hit |= set(
                table.trial[~((table.end_time < loss.start) | (table.start_time > loss.end))]
            )
        return hit & set(table.trial)

    @cached_property
    def stored_protocol(self) -> Protocol:
        return self.protocol_file.load(self.session["study"])

    @cached_property
    def protocol(self) -> Protocol:
        """The run's `study`, `lab` and `simulation`. Blind levels are applied once they are
        revealed.
        """
        return self.stored_protocol.at_blind_levels(self.secret.get("levels", {}))

    @property
    def study(self) -> Any:
        """The study's keys, as this run had them."""
        return self.protocol.study

    @cached_property
    def recording(self) -> Recording:
        """The run's signals and events, as a `Recording`."""
        found = recording_in(self.folder, self.session, with_joined=bool(self.joined))
        if found.path == self.folder and len(self.all_trials):
            raise UserError(
                f"{self.folder / 'recording.xdf'} is missing or empty. Restore it from a backup."
            )
        hit = self.damaged_trials
        if not (hit or self.session.get("blind")):
            return found
        return replace(
            found, events=[self._unsealed(e) for e in found.events if e.trial not in hit]
        )

    def _unsealed(self, event: Event) -> Event:
        value, details = unsealed([event.value, event.details], self.secret.get("key", ""))
        text = value if value == event.value else csvfiles.unguarded(csvfiles.cell(value))
        return replace(event, value=text, details=details)

    @cached_property
    def events(self) -> list[Event]:
        """Every `Event` of the run."""
        try:
            events = self._read_events()
            return list(map(self._unsealed, events)) if self.session.get("blind") else events
        except (KeyError, ValueError) as error:
            path = self.folder / "events.csv"
            raise UserError(f"{path} has been changed ({error}). Restore the original.") from error

    def _read_events(self) -> list[Event]:
        return [
            Event(
                float(row["time"]),
                csvfiles.unguarded(row["event"]),
                csvfiles.unguarded(row["value"]),
                json.loads(row["details"] or "{}"),
                int(row["block"]),
                int(row["trial"]),
                kind_of(row["event"], row.get("origin")),
            )
            for row in self.rows("events")
        ]

    @cached_property
    def all_trials(self) -> pd.DataFrame:
        """Every row of `trials.csv`. A trial is `superseded` if its block was run again."""
        columns = described(self.paradigm)
        table = self.table("trials", tuple(key for key in columns if columns[key].unit == "text"))
        if table.empty:
            return table
        if not {"trial", "block"} <= set(table.select_dtypes("number")):
            raise UserError(f"{self.folder / 'trials.csv'} has been changed. Restore the original.")
        # A kill can take the last trials' events, but not their rows.
        logged = {event.trial for event in self.named(EngineEvent.TRIAL_END)}
        is_gone = (
            table.trial.isin(superseded(self.events)).astype(float).where(table.trial.isin(logged))
        )
        part = sum(
            (table.trial > one["trials"] for one in self.session["resumed"]), 0 * table.trial
        )
        is_outdone = (part < part.groupby(table.block).transform("max")) & (table.block > 0)
        table = table.rename(columns={"superseded": "script_superseded"})
        return table.assign(superseded=is_gone.fillna(is_outdone.astype(float)).astype(bool))

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The rows of `trials.csv` that count, without the superseded and the damaged ones."""
        if (every := self.all_trials).empty:
            return every
        is_out = every.superseded | every.trial.isin(self.damaged_trials)
        return every[~is_out].reset_index(drop=True)

    @property
    def name(self) -> str:
        return run_name(self.session)

    @cached_property
    def person(self) -> dict[str, Any]:
        """The participant's fields by name, as far as they have been entered."""
        fields = dict.fromkeys(self.study.participant_fields)
        return fields if self._person_problem() else fields | read_person(self.folder.parent)

    def _person_problem(self) -> str:
        try:
            read_person(self.folder.parent)
        except UserError as error:
            return f"{error} Until then, the participant's fields are left empty."
        return ""

    @cached_property
    def by_trial(self) -> dict[int, list[Event]]:
        """The events of each trial, by the trial's number."""
        return by_trial(self.events)

    def named(self, *names: str) -> list[Event]:
        """Return the events that have one of these names.

        Args:
            *names: Such as `"cue"`.
        """
        return named(self.events, names)

    def decoder_file(self, name: str) -> Path:
        """Return the path of the decoder that made this run's decisions.

        Args:
            name: The file's name, such as `"decoder.npz"`.
        """
        return self.folder / (self._retired_as or name)

    def decoder_versions(self) -> list["Run"]:
        """The run in parts, each with the trials and events that one decoder decided."""
        _ = self.damaged_trials  # of the whole run
        retirements, parts, start = self.named(EngineEvent.DECODER_RETIRED), [], -math.inf
        for end, name in [*((event.time, event.value) for event in retirements), (math.inf, "")]:
            part = copy.copy(self)
            for cached in ("trials", "by_trial"):
                vars(part).pop(cached, None)
            part._retired_as = name
            if retirements:
                events, trials = self.events, self.all_trials
                part.events = [event for event in events if start < event.time <= end]
                part.all_trials = trials[(trials.end_time > start) & (trials.end_time <= end)]
            parts.append(part)
            start = end
        return parts

    def answers(self, questionnaire: str) -> pd.DataFrame:
        """Return one questionnaire's rows, with `answer` as text and `value` as a number.

        Args:
            questionnaire: Its name, such as `"tlx"`.
        """
        rows = self.every_answer(questionnaire)
        return rows[~rows.superseded]

    @property
    def scores(self) -> list[dict[str, Any]]:
        """Of the scales of the protocol's `questionnaires`."""
        rows = zip(self.rows("questionnaires"), self.superseded_answers, strict=True)
        return [
            {
                "Scale": " ".join(
                    csvfiles.unguarded(row[key]) for key in ("questionnaire", "item")
                ),
                "When": row["when"],
                "Score": json.loads(row["number"]),
            }
            for row, is_superseded in rows
            if row.get("kind") == "score" and not is_superseded
        ]

    def every_answer(self, questionnaire: str) -> pd.DataFrame:
        table = self.table("questionnaires", text=("questionnaire", "item", "question", "answer"))
        if table.empty:
            table = pd.DataFrame(columns=["block", "questionnaire", "item", "question", "answer"])
        table["superseded"] = pd.Series(self.superseded_answers, dtype=bool)
        is_a_labs = [bool(row.get("when")) for row in self.rows("questionnaires")]
        rows = table[(table.questionnaire == questionnaire) & ~pd.Series(is_a_labs, dtype=bool)]
        return rows.assign(value=pd.to_numeric(rows.answer, errors="coerce"))

    @cached_property
    def superseded_answers(self) -> list[bool]:
        return superseded_answers(self.rows("questionnaires"), self.events)

    def rows(self, table: str) -> Rows:
        rows, key = self.reconciled(table).rows, self.secret.get("key", "")
        if table != "trials" or not self.session.get("blind"):
            return rows
        return [
            {
                k: csvfiles.cell(unsealed(v, key)) if v.startswith(SEALED) else v
                for k, v in row.items()
            }
            for row in rows
        ]

    @property
    def practice_trials(self) -> list[dict[str, Any]]:
        """They are in none of its other tables, and no analysis finds their events."""
        ends = [e for e in self.named(EngineEvent.PRACTICE) if e.value == EngineEvent.TRIAL_END]
        return [
            {"trial": n, "block": e.details["block"], "end_time": e.time} | e.details["details"]
            for n, e in enumerate(ends, 1)
        ]

    def reconciled(self, table: str) -> Reconciled:
        """A table as the run wrote it, whatever a spreadsheet has made of it since."""
        if table not in self._tables:
            self._tables[table] = self._reconcile(table)
        return self._tables[table]

    @property
    def notes(self) -> list[str]:
        """What has happened to its files since they were written."""
        origin = self.events[0].time if self.events else 0.0
        notes = [f"In {self.name}, {loss.described(origin)}" for loss in self.losses]
        if self.missing_trials:
            notes.append(
                f"{self.name} had {self.session['trials']} trials, and {self.missing_trials} of "
                "them are in none of its files any more. Restore its folder from a backup."
            )
        if self.damaged_trials:
            notes.append(
                f"The damage touches {len(self.damaged_trials)} of the {len(self.all_trials)} "
                f"trials of {self.name}, which reports leave out. Restore the recording from a "
                "backup."
            )
        if self.protocol_edit:
            notes.append(
                f"protocol.yaml of {self.name} {self.protocol_edit}. The settings that the run "
                "was made with are taken from its recording."
            )
        if self.decoder_problem:
            notes.append(f"In {self.name}, {self.decoder_problem}")
        notes += filter(None, [self._person_problem(), self.lacks_paradigm])
        for name in TABLES:
            table, path = self.reconciled(name), self.folder / f"{name}.csv"
            if table.is_rebuilt:
                fate = (
                    "is cut short, or has been saved or held by another program"
                    if path.exists()
                    else "is missing"
                )
                notes.append(
                    f"{path.name} of {self.name} {fate}, so it is rebuilt from the recording."
                    + (" To leave trials out, use `psyloop exclude`." if name == "trials" else "")
                )
            if changed := sorted({edit.trial for edit in table.edits if edit.found != "missing"}):
                used = "The recording's values" if table.is_rebuilt else "The edited values"
                notes.append(
                    f"{path.name} of {self.name} has been edited, in trial "
                    f"{', '.join(map(str, changed[:10]))}. {used} are used. `psyloop verify` "
                    "lists both."
                )
        return notes

    def restore_tables(self) -> None:
        """Before a resume, put back each table that is not as it was written. The other is kept."""
        for name in TABLES:
            table, path = self.reconciled(name), self.folder / f"{name}.csv"
            if table.rows and (table.is_rebuilt or table.rows != csvfiles.read_rows(path)):
                if path.exists():
                    with writing(path):
                        path.rename(unused_name(path, "edited"))
                lines = [table.rows[0], *(row.values() for row in table.rows)]
                write_whole(path, (csvfiles.BOM + "".join(map(csvfiles.line, lines))).encode())

    @property
    def _is_closed(self) -> bool:
        return self.session["status"] in ("complete", "aborted")

    def _found(self, table: str) -> Rows:
        return csvfiles.read_rows(self.folder / f"{table}.csv", may_be_torn=not self._is_closed)

    def _reconcile(self, table: str) -> Reconciled:
        is_closed, path, found = self._is_closed, self.folder / f"{table}.csv", self._found(table)
        if table == "questionnaires":
            recorded = recorded_answers(self._logged("inputs"))
            return reconcile_answers(found, recorded, bool(self.losses))
        if not (markers := self._logged("markers")) and not found and self.session["trials"]:
            raise UserError(
                f"{path} is missing or empty, and no recording can rebuild it. Restore it."
            )
        if table == "events" and self.losses:
            return complete_events(found, recorded_events(markers))
        if table == "events":
            return reconcile_events(
                found, recorded_events(markers), is_closed and not self.session["resumed"]
            )
        unused = self.stored_protocol.plan.unused_columns
        columns = [key for key in trial_columns(self.paradigm) if key not in unused]
        recorded = recorded_trials(markers, self._logged("inputs"), columns)
        return reconcile_trials(found, recorded)

    def _logged(self, role: str) -> list[Event]:
        if role not in self._markers:
            self._markers[role] = [event for part in self.parts for event in logged(part, role)]
        return self._markers[role]

    def table(self, name: str, text: tuple[str, ...] = ()) -> pd.DataFrame:
        """A CSV file, with numbers in every column that has only numbers and is not in `text`."""
        table = pd.DataFrame(self.rows(name), dtype=object)
        for column in table:
            cells = table[column]
            numbers = pd.to_numeric(cells, errors="coerce")
            is_numeric = column not in text and (numbers.notna() | (cells == "")).all()
            table[column] = numbers if is_numeric else cells.map(csvfiles.unguarded)
        return table


def recording_parts(folder: Path, session: Mapping[str, Any]) -> list[OwnFile]:
    """A resumed run has several. One that was killed at its start may be empty."""
    names = (part_name("recording.xdf", n) for n in range(len(session["resumed"]) + 1))
    paths = [path for name in names if (path := folder / name).exists() and path.stat().st_size]
    parts = [own_file(path) for path in paths]
    for spec in parts[0].specs.values() if parts and paths[0].name == "recording.xdf" else ():
        # Formats 1 and 2 have no checksums, but session.json has a second copy of this.
        stated, found = session["streams"].get(spec.role, {}), spec.summary()
        if any(stated.get(key, found[key]) != found[key] for key in ("rate_hz", "read_as")):
            raise UserError(
                f"{paths[0]} and session.json disagree on the channels of stream {spec.role}, so "
                "one of them is damaged. Restore both from a backup."
            )
    return parts


def recording_in(
    folder: Path, session: Mapping[str, Any], repaired: bool = True, with_joined: bool = True
) -> Recording:
    parts = [read_own(part, repaired) for part in recording_parts(folder, session)]
    whole = joined(parts, [0.0] * len(parts)) if parts else Recording(folder, [], [])
    if not (with_joined and joined_facts(folder, session)):
        return whole
    if (file := own_file(folder / JOINED_FILE)).holes or not file.is_closed:
        raise UserError(f"{file.path} is damaged. Add the vendor's file again with `psyloop join`.")
    others = [stream for stream in whole.streams if stream.spec.role != "eeg"]
    return replace(whole, streams=[*read_own(file).streams, *others])


def joined_facts(folder: Path, session: Mapping[str, Any]) -> dict[str, Any]:
    """Empty if nothing has been joined, or the run has been resumed since."""
    if not ((path := folder / JOINED_FACTS).exists() and (folder / JOINED_FILE).exists()):
        return {}
    try:
        facts = json.loads(path.read_text("utf-8-sig"))
        return dict(facts) if facts["resumes"] == len(session["resumed"]) else {}
    except (ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{path} is damaged ({error}). Delete it, and join the file again."
        ) from error
