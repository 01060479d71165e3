"""The trials of many runs as one table, with a dictionary, the answers and the runs beside it."""

import contextlib
import csv
import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from psyloop.analysis import cache
from psyloop.analysis.quality import RunQuality
from psyloop.analysis.runs import AnalysedRun
from psyloop.analysis.selection import EXCLUDED, SOURCES, Candidate, reasons, rules_of_runs
from psyloop.analysis.verdict import unusable
from psyloop.errors import UserError
from psyloop.protocol.analysis_file import AnalysisFile
from psyloop.protocol.listings import described
from psyloop.recordings.events import EngineEvent
from psyloop.reports.study import StudyResults, on_all_cores, studies_in
from psyloop.store import csvfiles
from psyloop.store.files import locked, write_whole, writing
from psyloop.store.finding import Found, find_runs
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

RUN_COLUMNS = ("study", "participant", "session", "source")
_RUN_FILE = re.compile(
    r"(trials|events|questionnaires)\.csv|.*\.(xdf|npz|json|yaml)", re.IGNORECASE
)
_DECIMAL = re.compile(r"-?\d+\.\d+(e[+-]?\d+)?")
_FLAGS = ("superseded", "signal_damaged", "analysis_excluded", "exclusion_reason")
_FACTOR = "The level of a factor of the design, or the order of a counterbalanced list's items"
_UNKNOWN = [("", "A column of your own script")]

Row = dict[str, str]


class Exported(NamedTuple):
    """One run's share of an export. JSON can hold it."""

    run: Row
    trials: list[Row]
    answers: list[Row]
    columns: dict[str, list[str]]
    """The unit and the meaning of each."""
    notes: list[str]
    practice: list[Row]
    signals_from: str
    text_fields: list[str]
    """The participant fields that hold free text."""

    def left_out(self, reason: str) -> "Exported":
        """With the study's reason for leaving the whole run out, if it has one."""
        flags = _flags(reason)
        trials, answers = (
            [row | flags if reason else row for row in rows] for rows in (self.trials, self.answers)
        )
        return self._replace(run=self.run | flags, trials=trials, answers=answers)


def _flags(reason: str) -> Row:
    text = csvfiles.cell(reason.removeprefix(EXCLUDED))
    return {"analysis_excluded": str(int(bool(reason))), "exclusion_reason": text}


def exported(run: AnalysedRun) -> Exported:
    """It is kept in the study's cache."""
    own = [one.model_dump() for one in run.exclusions]
    key = cache.run_key(run.folder, own, cache.own_code())
    return Exported(
        *cache.remembered(cache.place(run.home, "export", run.name), key, lambda: _exported(run))
    )


def _exported(run: AnalysedRun) -> Exported:
    reason = unusable(run, RunQuality(run))
    whole = _of_run(run) | {"run_status": run.status, "run_usable": str(int(not reason))}
    known = {key: list(column) for key, column in described(run.paradigm).items()}
    whole |= {key: csvfiles.cell(level) for key, level in run.levels.items()}
    known |= {key: ["text", _FACTOR] for key in run.levels}
    person, text_fields, taken = {}, [], {*known, *run.all_trials}
    for key, value in run.person.items():
        if run.levels.get(key) == value and value is not None:
            continue
        person[name := f"participant_{key}" if key in taken else key] = csvfiles.cell(value)
        is_declared = value is None and run.study.participant_fields.get(key, "number") == "number"
        unit = "number" if is_declared or isinstance(value, int | float) else "text"
        known.setdefault(name, [unit, "A participant field of the protocol"])
        text_fields += (
            [name] if run.study.participant_fields.get(key, "text") == "text" and value else []
        )
    scores = {
        re.sub(r"\W+", "_", f"{one['Scale']} {one['When']}"): csvfiles.cell(one["Score"])
        for one in run.scores
    }
    known |= {key: ["score", "The sum of a questionnaire's scale"] for key in scores}
    rest, flags = run.revealed_columns | person | scores, run.all_trials.get("superseded", [])

    def columns(row: Row) -> Row:
        """While the study is blind, any of them could tell a level."""
        own = {k: row[k] for k in ("trial", "block")} if run.is_blind else row
        return {f"script_{k}" if k in whole or k in _FLAGS else k: cell for k, cell in own.items()}

    def marks(row: Row, is_superseded: bool) -> Row:
        trial = int(row["trial"])
        is_damaged = trial in run.damaged_trials
        why = "its block was run again" if is_superseded else run.excluded_trials.get(trial, "")
        why = why or ("the recording has lost part of it" if is_damaged else "")
        if "excluded" in known and run.paradigm.is_bundled and not run.is_blind:
            why = why or row.get("excluded", "")
        return {
            "superseded": str(int(is_superseded)),
            "signal_damaged": str(int(is_damaged)),
        } | _flags(why)

    trials = [
        whole | {"condition": ""} | marks(row, flag) | columns(row) | rest
        for row, flag in zip(run.rows("trials"), flags, strict=True)
    ]
    hidden = {"time": ""} if run.hides_durations else {}
    answers = [
        whole
        | {"superseded": str(int(flag))}
        | _flags("it was asked again" if flag else "")
        | row
        | hidden
        for row, flag in zip(run.rows("questionnaires"), run.superseded_answers, strict=True)
    ]
    practice = [
        whole | columns({key: csvfiles.cell(value) for key, value in row.items()})
        for row in run.practice_trials
    ]
    told = {"trials": str(len(trials)), "unusable_because": reason, "notes": " ".join(run.notes)}
    told["experimenter_notes"] = " | ".join(e.value for e in run.named(EngineEvent.NOTE))
    listed = whole | {key: csvfiles.cell(value) for key, value in told.items()} | scores
    return Exported(
        listed, trials, answers, known, run.notes, practice, run.signals_from, text_fields
    )


def export_tables(found: Found, overrides: Sequence[str] = ()) -> dict[Run, Exported]:
    """Each run's rows, with the flags of its study's exclusions."""
    AnalysisFile.of(found.runs[0].home, overrides)  # a slip in it is no fault of the runs'
    tables = on_all_cores(found, list(found.runs), exported, (), "Reading")
    for study in studies_in(found):
        file = AnalysisFile.of(study.runs[0].home)
        if rules_of_runs(file.standing):  # these judge the results
            why = StudyResults(Found(list(study.runs)), overrides, writes=False).reasons
        else:
            candidates = [_candidate(run, tables[run]) for run in study.runs]
            why = dict(zip(study.runs, reasons(candidates, file.standing), strict=True))
        tables |= {
            run: tables[run].left_out(why.get(run, "its report failed")) for run in study.runs
        }
    return tables


def _candidate(run: Run, table: Exported) -> Candidate:
    why = csvfiles.unguarded(table.run["unusable_because"])
    return Candidate(
        run.session["participant"], run.session["session"], table.signals_from, why, (), {}
    )


def export_csv(
    found: Found, path: Path, semicolons: bool = False, overrides: Sequence[str] = ()
) -> dict[str, object]:
    """Cells keep their exact text, but for decimal commas where there are semicolons."""
    check_free(path)
    runs = export_tables(found, overrides)
    with locked(path):  # so that its files are of one export
        written = _write_all(list(runs.values()), found.unreadable, path, semicolons)
    return written | told_of(runs) | text_warning(runs)


def check_free(path: Path) -> None:
    if _RUN_FILE.fullmatch(path.name) and (path.parent / "session.json").exists():
        raise UserError(f"{path} belongs to a run and is never overwritten. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)


def update_export(home: Path) -> Path:
    """The study's `export.csv`, after a session. If nothing else has changed, its rows are
    added."""
    path, place = home / "export.csv", home / cache.FOLDER / "export.json"
    with locked(home):  # of two sessions that end at once, the later one sees both
        found, file = find_runs(home), AnalysisFile.of(home)
        keys = {run.name: cache.run_key(run.folder) for run in found.runs}

        def state_key() -> str:
            files = [file.path, *home.glob("export*.csv")]
            return cache.fingerprint(files, sorted(found.unreadable.values()), cache.own_code())

        earlier = cache.recalled(place, state_key()) or {"runs": {"": ""}, "source": ""}
        new = [run for run in found.runs if run.name not in earlier["runs"]]
        is_alone = not any(one.per == "participant" for one in rules_of_runs(file.standing))
        is_whole = not (is_alone and new and earlier["runs"].items() <= keys.items())
        if not is_whole:
            tables = list(export_tables(Found(new)).values())
            is_alike = all(one.signals_from == earlier["source"] for one in tables)
            is_whole = not (is_alike and len(tables) == len(new) and _append(tables, path))
        if is_whole:
            tables = list(export_tables(found).values())
            _write_all(tables, found.unreadable, path, False)
        source = min((one.signals_from for one in tables), key=SOURCES.index)
        cache.keep(place, state_key(), {"runs": keys, "source": source})
    return path


def _append(runs: list[Exported], path: Path) -> bool:
    """False if the files lack a column."""
    texts = {}
    for name, rows in _tables(runs, False).items():
        if rows:
            if not (file := _beside(path, name)).exists():
                return False
            with file.open(encoding="utf-8-sig", newline="") as opened:
                columns = next(csv.reader(opened))
            if not {key for row in rows for key in row} <= set(columns):
                return False
            texts[file] = "".join(csvfiles.line(row.get(k, "") for k in columns) for row in rows)
    for file, text in texts.items():
        with writing(file), file.open("ab") as opened:
            opened.write(text.encode())
    return True


def _tables(runs: list[Exported], semicolons: bool) -> dict[str, list[Row]]:
    """By the ending of their files' names."""
    return {
        "": [row for run in runs for row in run.trials],
        "runs": [run.run for run in runs],
        "questionnaires": [
            r | {"answer": _rating(r, semicolons)} for run in runs for r in run.answers
        ],
        "practice": [row for run in runs for row in run.practice],
    }


def text_warning(runs: dict[Run, Exported]) -> dict[str, object]:
    if not (
        fields := list(dict.fromkeys(name for one in runs.values() for name in one.text_fields))
    ):
        return {}
    logger.warning(
        f"The tables hold the participants' {', '.join(fields)}, which is free text and may "
        "identify them. To share the data, use --bids with --anonymise."
    )
    return {"identifying_fields": fields}


def told_of(runs: dict[Run, Exported]) -> dict[str, object]:
    told = {
        "unusable": [
            f"{run.session['study']}/{run.name}: {csvfiles.unguarded(one.run['unusable_because'])}"
            for run, one in runs.items()
            if one.run["unusable_because"]
        ],
        "notes": [note for one in runs.values() for note in one.notes],
    }
    return {key: texts for key, texts in told.items() if texts}


def _write_all(
    runs: list[Exported], unreadable: dict[Path, str], path: Path, semicolons: bool
) -> dict[str, object]:
    tables = _tables(runs, semicolons)
    words = {key for run in runs for key, (unit, _) in run.columns.items() if unit == "text"}
    entries = [
        {"column": key, "unit": csvfiles.cell(unit), "meaning": meaning}
        for key in write_rows(path, tables[""], words, semicolons)
        for unit, meaning in dict.fromkeys(
            tuple(run.columns[key]) for run in runs if key in run.columns
        )
        or _UNKNOWN
    ]
    tables["runs"] += [
        _of_folder(folder)
        | {"run_status": "unreadable", "run_usable": "0", "unusable_because": csvfiles.cell(cause)}
        | _flags("it cannot be read")
        for folder, cause in unreadable.items()
    ]
    written: dict[str, object] = {"trials": len(tables.pop("")), "csv": str(path)}
    for name, rows in ({"dictionary": entries} | tables).items():
        if rows or name == "dictionary":
            write_rows(
                _beside(path, name), rows, {*words, "item", "question", "answer"}, semicolons
            )
            written["run_list" if name == "runs" else name] = str(_beside(path, name))
        elif _is_an_export(old := _beside(path, name)):
            with writing(old):
                old.unlink()  # an earlier export's, which would pass for part of this one
    return written


def _is_an_export(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        heading = file.readline().decode("utf-8-sig", "replace")
        return tuple(re.split("[,;]", heading)[: len(RUN_COLUMNS)]) == RUN_COLUMNS
    return False


def _of_folder(folder: Path) -> Row:
    names = (
        folder.parents[1].name,
        folder.parent.name.removeprefix("sub-"),
        folder.name.removeprefix("ses-"),
    )
    return dict(zip(RUN_COLUMNS, map(csvfiles.cell, names), strict=False))


def _of_run(run: Run) -> Row:
    return {key: csvfiles.cell(run.session.get(key)) for key in RUN_COLUMNS}


def _rating(row: Row, semicolons: bool) -> str:
    """Answers are text, but those on a line are numbers."""
    is_number = semicolons and row["kind"] == "scale"
    return row["answer"].replace(".", ",") if is_number else row["answer"]


def _beside(path: Path, what: str) -> Path:
    return path.with_name(f"{path.stem}_{what}.csv") if what else path


def write_rows(path: Path, rows: list[Row], words: Iterable[str], semicolons: bool) -> list[str]:
    columns = list(dict.fromkeys(key for row in rows for key in row) or RUN_COLUMNS)
    numeric = set(columns).difference(words) if semicolons else set()

    def cell(key: str, text: str) -> str:
        return text.replace(".", ",") if key in numeric and _DECIMAL.fullmatch(text) else text

    lines = [columns, *([cell(key, row.get(key, "")) for key in columns] for row in rows)]
    text = "".join(csvfiles.line(cells, ";" if semicolons else ",") for cells in lines)
    write_whole(path, (csvfiles.BOM + text).encode())
    return columns
