"""What an anonymous BIDS export changes: new IDs, and no text that a person may have typed."""

import contextlib
import getpass
import json
import platform
import re
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.protocol.listings import described
from psyloop.recordings.events import EngineEvent, Event
from psyloop.reports.export import Exported, Row
from psyloop.store import csvfiles
from psyloop.store.files import locked, write_whole
from psyloop.store.runs import Run

_WORD = re.compile(r"[\w.+%←-]{0,32}")
_NUMBER = re.compile(r"'?-?(\d+\.?\d*(e[+-]?\d+)?)?")
_TYPED = {
    *(
        EngineEvent.NOTE,
        EngineEvent.OVERRIDE,
        EngineEvent.DEVICE_OFFERED,
        EngineEvent.DEVICE_CHANGED,
    ),
    *(
        EngineEvent.DECODER_LOADED,
        EngineEvent.SCRIPT_STATE,
        EngineEvent.PRACTICE,
        EngineEvent.TRIAL_END,
    ),
}
"""Their values and details are left out whole. The trials' own table has a trial's columns."""
_SAFE_COLUMNS = ("study", "source", "run_status", "condition")


class Anonymiser:
    def __init__(
        self, runs: Sequence[Run], root: Path, key: Path | None, keep: Sequence[str]
    ) -> None:
        self.key = (key or runs[0].home.parent / "_allocation" / "anonymous_ids.csv").resolve()
        if self.key.is_relative_to(root):
            raise UserError(
                f"The key {self.key} would be shared with the data. Put it elsewhere with --key."
            )
        self._ids, self._keep = self._drawn({run.session["participant"] for run in runs}), keep
        if others := [
            one.name for one in root.glob("sub-*") if one.name[4:] not in self._ids.values()
        ]:
            raise UserError(
                f"{root} holds {others[0]}, who is not in {self.key}. Export into an empty folder."
            )
        self.left_out: set[str] = set()
        """The columns that have been dropped."""
        self._names = {*self._ids, platform.node()}
        with contextlib.suppress(OSError, KeyError):
            self._names.add(getpass.getuser())

    def _drawn(self, people: set[str]) -> dict[str, str]:
        """A person keeps their ID in later exports. It tells nothing of the order of recording."""
        with locked(self.key, is_shared=True):
            try:
                rows = csvfiles.read_rows(self.key, may_be_torn=False)
                ids = {csvfiles.unguarded(row["participant"]): row["anonymous_id"] for row in rows}
            except KeyError as error:
                raise UserError(
                    f"{self.key} has no column {error}. Name another file with --key."
                ) from error
            for who in sorted(people - set(ids)):
                while (
                    new := "".join(secrets.choice("BCDFGHJKLMNPQRSTVWXZ") for _ in range(6))
                ) in ids.values():
                    pass
                ids[who] = new
            lines = [
                ("participant", "anonymous_id"),
                *((csvfiles.cell(k), v) for k, v in ids.items()),
            ]
            write_whole(self.key, (csvfiles.BOM + "".join(map(csvfiles.line, lines))).encode())
        return ids

    def id_of(self, run: Run) -> str:
        return self._ids[run.session["participant"]]

    def person(self, run: Run, fields: dict[str, Any]) -> dict[str, Any]:
        kinds = run.study.participant_fields
        is_known = {
            k: kinds.get(k, "text") != "text" or k in (*run.levels, *self._keep) for k in fields
        }
        return {key: value for key, value in fields.items() if is_known[key]}

    def tables(self, run: Run, tables: Exported) -> Exported:
        """A column of words stays only if the paradigm or the design says what it holds."""
        choices = [k for k, kind in run.study.participant_fields.items() if kind != "text"]
        known = {*described(run.paradigm), *run.levels, *choices} - {"exclusion_reason"}
        known = known - set(tables.text_fields) | {*_SAFE_COLUMNS, *self._keep}
        wordy = {
            k for row in tables.trials for k, cell in row.items() if not _NUMBER.fullmatch(cell)
        }
        dropped = ((wordy | set(tables.text_fields)) - known) | (
            {"exclusion_reason"} - set(self._keep)
        )
        self.left_out |= dropped
        private = set(run.paradigm.part("analysis").own_words(run))

        def cleaned(row: Row) -> Row:
            own = {key: cell for key, cell in row.items() if key not in dropped}
            if int(row["trial"]) in private:
                own |= {k: "" for k in ("selected", "expected") if k in own}
            return own | {"participant": self.id_of(run)}

        answers = [row for row in tables.answers if row["kind"] != "text"]
        return tables._replace(trials=list(map(cleaned, tables.trials)), answers=answers)

    def events(self, run: Run, events: Sequence[Event]) -> list[Event]:
        """Only numbers and single words stay, and none that is somebody's name."""
        private = set(run.paradigm.part("analysis").own_words(run))
        fields = (
            str(v) for k, v in run.person.items() if k not in self.person(run, run.person) and v
        )
        names = {
            word.casefold() for text in (*self._names, *fields) for word in (text, *text.split())
        }

        def kept(value: Any) -> Any:
            if isinstance(value, dict | list):
                items = value.items() if isinstance(value, dict) else enumerate(value)
                own = {key: kept(one) for key, one in items}
                return own if isinstance(value, dict) else list(own.values())
            if not isinstance(value, str) or _NUMBER.fullmatch(value):
                return value
            is_name = len(value) > 1 and value.casefold() in names
            return value if _WORD.fullmatch(value) and not is_name else ""

        def cleaned(event: Event) -> Event:
            is_private = event.trial in private and event.name != "flash" and not event.kind
            if event.kind in _TYPED or is_private:
                return Event(event.time, event.name, "", {}, event.block, event.trial, event.kind)
            value = event.value
            with contextlib.suppress(ValueError):
                value = json.loads(value) if value[:1] in "[{" else value
            # A run's seed stands in its named report too.
            own = kept(value), kept({k: v for k, v in event.details.items() if k != "seed"})
            return Event(event.time, event.name, *own, event.block, event.trial, event.kind)

        return list(map(cleaned, events))
