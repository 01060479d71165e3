"""A run's tables from the markers of its recording, for when a spreadsheet has been over them."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from psyloop.recordings.events import EngineEvent, Event
from psyloop.store import csvfiles
from psyloop.store.writing.log import ANSWER_COLUMNS, EVENT_COLUMNS, TRIAL_COLUMNS

Rows = list[dict[str, str]]
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]?\d+)?")


class Difference(NamedTuple):
    """A change that no spreadsheet makes by itself."""

    trial: int
    column: str
    found: str
    recorded: str


class Reconciled(NamedTuple):
    rows: Rows
    is_rebuilt: bool = False
    edits: Sequence[Difference] = ()


def recorded_trials(
    markers: Sequence[Event], inputs: Sequence[Event], columns: Sequence[str]
) -> Rows:
    """A recording of format 1 does not hold `late_frames`."""
    rows, started = [], (0, 0.0)
    late = {event.details["trial"]: event.value for event in inputs if event.name == "late_frames"}
    for event in markers:
        if event.kind is EngineEvent.TRIAL_START:
            started = event.trial, event.time
        elif event.kind is EngineEvent.TRIAL_END:
            start = started[1] if started[0] == event.trial else None
            common = (event.trial, event.block, start, event.time, late.get(event.trial))
            row = dict(zip(TRIAL_COLUMNS, common, strict=True)) | dict.fromkeys(columns)
            rows.append(_as_cells(row | event.details))
    every = {key: "" for row in rows for key in row}  # PsychoPy's rows differ in their columns
    return [every | row for row in rows]


def recorded_events(markers: Sequence[Event]) -> Rows:
    cells = (
        (e.time, e.block, e.trial, e.name, e.value, e.details or None, e.origin) for e in markers
    )
    return [_as_cells(dict(zip(EVENT_COLUMNS, own, strict=True))) for own in cells]


def recorded_answers(inputs: Sequence[Event]) -> Rows:
    answers = [event for event in inputs if event.name == "answer"]
    blank = dict.fromkeys([*ANSWER_COLUMNS, *(key for one in answers for key in one.details)])
    return [_as_cells(blank | {"time": e.time, "block": e.block} | e.details) for e in answers]


def reconcile_trials(found: Rows, recorded: Rows) -> Reconciled:
    """A table whose only changes are somebody's edits is left as it is."""
    by_number = {row.get("trial", "").strip(): row for row in found}
    rows, edits, is_rebuilt = [], [], False
    is_resaved = _is_resaved(by_number, recorded)
    for truth in recorded:
        number, row = int(truth["trial"]), by_number.pop(truth["trial"], None)
        if row is None:
            edits.append(Difference(number, "its row", "missing", "a finished trial"))
        for key in ("late_frames", "start_time"):  # their own markers may be missing
            truth = truth | {key: truth[key] or (row or {}).get(key, "")}
        changed = [key for key in truth if row and not _is_same(key, row.get(key), truth[key])]
        edited = [
            key
            for key in changed
            if row and not (is_resaved and is_respelt(row.get(key, "missing"), truth[key]))
        ]
        edits += [
            Difference(number, key, (row or {}).get(key, "missing"), truth[key]) for key in edited
        ]
        is_rebuilt |= row is None or changed != edited or not set(truth) <= set(row)
        rows.append(truth | {key: cell for key, cell in (row or {}).items() if key not in truth})
    # A kill can come between a trial's row and its marker.
    unrecorded = [with_points(row) for number, row in by_number.items() if number.isdecimal()]
    if not is_rebuilt and [row["trial"] for row in found] == sorted(
        (r["trial"] for r in rows + unrecorded), key=int
    ):
        return Reconciled(
            [with_points(row) if row in by_number.values() else row for row in found], False, edits
        )
    return Reconciled(sorted(rows + unrecorded, key=lambda row: int(row["trial"])), True, edits)


def reconcile_events(found: Rows, recorded: Rows, is_whole: bool) -> Reconciled:
    """After a kill, the table may lack the last events that the recording has."""
    known = {_key(row): row for row in recorded}
    is_kept = bool(found) and all(_key(row) in known and _is_an_event(row) for row in found)
    is_kept = is_kept and (len(found) == len(recorded) or not is_whole)
    if is_kept and all(_is_unspoilt(row, known[_key(row)]) for row in found):
        return Reconciled(found)
    return (
        Reconciled(recorded, True) if recorded else Reconciled([with_points(row) for row in found])
    )


def complete_events(found: Rows, recorded: Rows) -> Reconciled:
    """Beside a damaged recording, each of the two copies gives what the other lacks."""
    tidied = [
        with_points(row, ("time",))
        for row in found
        if _is_an_event(row) and _NUMBER.fullmatch(row["time"].replace(",", "."))
    ]
    # A spreadsheet may have rounded the times, so the two are aligned without them.
    theirs, ours = ([_key(row)[1:] for row in rows] for rows in (tidied, recorded))
    if _is_within([_key(row) for row in recorded], [_key(row) for row in tidied]):
        return Reconciled(tidied, tidied != found)
    rows: Rows = []
    for change, a, b, c, d in SequenceMatcher(None, ours, theirs).get_opcodes():
        rows += tidied[c:d] if change == "insert" or d - c > b - a else recorded[a:b]
    return Reconciled(rows, True)


def reconcile_answers(found: Rows, recorded: Rows, is_damaged: bool = False) -> Reconciled:
    if is_damaged and _is_within(recorded, found):
        return Reconciled(found)
    if is_damaged:
        times = [float(row["time"]) for row in recorded]
        rows = [with_points(row) for row in found if "time" in row]
        rows = [row for row in rows if all(abs(float(row["time"]) - t) > 0.1 for t in times)]
        return Reconciled(sorted(recorded + rows, key=lambda row: float(row["time"])), True)
    if recorded and found[: len(recorded)] != recorded:
        return Reconciled(recorded + [with_points(row) for row in found[len(recorded) :]], True)
    return Reconciled(
        [
            with_points(row, ("time", *(["answer"] if row.get("kind") == "scale" else [])))
            for row in found
        ]
    )


def _is_an_event(row: dict[str, str]) -> bool:
    return {*row, "origin"} == set(EVENT_COLUMNS)


def _key(row: dict[str, str]) -> tuple[str | None, ...]:
    return tuple(row.get(column) for column in EVENT_COLUMNS[:4])


def _is_within(some: Sequence[object], every: Sequence[object]) -> bool:
    """Whether they all come there, in their order."""
    rest = iter(every)
    return all(one in rest for one in some)


def with_points(row: dict[str, str], columns: Sequence[str] = ()) -> dict[str, str]:
    """Decimal commas as points."""
    return {
        key: cell.replace(",", ".").lower()
        if (key in columns or not columns) and re.fullmatch(r"-?\d+,\d+([eE][+-]?\d+)?", cell)
        else cell
        for key, cell in row.items()
    }


def is_respelt(found: str, recorded: str) -> bool:
    """Whether a spreadsheet could have made this cell of that one, in any locale."""
    found, recorded = (csvfiles.unguarded(one.strip()).casefold() for one in (found, recorded))
    if not recorded.isascii():
        return (
            re.sub(r"[^a-z0-9]", "", found)[:1] == re.sub(r"[^a-z0-9]", "", recorded)[:1]
            or "?" in found
        )
    if not _NUMBER.fullmatch(recorded):
        return re.sub(r"[\W_]", "", found) == re.sub(r"[\W_]", "", recorded) or found.startswith(
            "#"
        )
    if not _NUMBER.fullmatch(pointed := found.replace(",", ".")):
        return bool(found) and "." in recorded  # a date, or thousands
    digits = re.sub(r"\D", "", pointed.partition("e")[0]).strip("0")
    shown = len(pointed.partition("e")[0].partition(".")[2]) - int(pointed.partition("e")[2] or 0)
    is_rounded = abs(float(pointed) - float(recorded)) <= 0.51 * 10.0**-shown
    return is_rounded or ("." in recorded and digits == re.sub(r"\D", "", recorded).strip("0"))


def _is_same(column: str, found: str | None, recorded: str) -> bool:
    if column in ("start_time", "end_time") and recorded and _NUMBER.fullmatch(found or ""):
        return abs(float(found or 0) - float(recorded)) < 2e-6  # markers have whole microseconds
    return found == recorded


def _is_resaved(found: dict[str, dict[str, str]], recorded: Rows) -> bool:
    """One number that differs, and is written as psyloop writes them, is no spreadsheet's
    rounding."""
    pairs = (
        (key, found.get(row["trial"], row).get(key, ""), cell)
        for row in recorded
        for key, cell in row.items()
    )
    changed = [own for key, own, cell in pairs if cell and not _is_same(key, own, cell)]
    return len(changed) > 1 or not all(
        _NUMBER.fullmatch(one) and one == csvfiles.cell(float(one)) for one in changed
    )


def _is_unspoilt(row: dict[str, str], truth: dict[str, str]) -> bool:
    return all(
        row[key] == truth[key] or not is_respelt(row[key], truth[key])
        for key in ("value", "details")
    )


def _as_cells(row: dict[str, Any]) -> dict[str, str]:
    return {key: csvfiles.cell(value) for key, value in row.items()}
