"""The trials of many runs as one table, with a dictionary, the answers and the runs beside it."""

import contextlib
import hashlib
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from psyloop import __version__
from psyloop.errors import UserError
from psyloop.protocol.listings import described
from psyloop.reports.analysis import Analysis
from psyloop.reports.quality import RunQuality
from psyloop.reports.verdict import unusable
from psyloop.store import csvfiles
from psyloop.store.files import locked, write_whole
from psyloop.store.finding import Found
from psyloop.store.runs import Run

RUN_COLUMNS = ("study", "participant", "session", "source")
_RUN_FILE = re.compile(
    r"(trials|events|questionnaires)\.csv|.*\.(xdf|npz|json|yaml)", re.IGNORECASE
)
_DECIMAL = re.compile(r"-?\d+\.\d+(e[+-]?\d+)?")
_FLAGS = ("superseded", "signal_damaged")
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


def exported(run: Run, analysis: Analysis) -> Exported:
    reason = unusable(run, RunQuality(run), analysis)
    whole = _of_run(run) | {"run_status": run.status, "run_usable": str(int(not reason))}
    known = {key: list(column) for key, column in described(run.paradigm).items()}
    whole |= {key: csvfiles.cell(level) for key, level in run.levels.items()}
    known |= {key: ["text", _FACTOR] for key in run.levels}
    person, taken = {}, {*known, *run.all_trials}
    for key, value in run.person.items():
        if run.levels.get(key) == value and value is not None:
            continue
        person[name := f"participant_{key}" if key in taken else key] = csvfiles.cell(value)
        unit = "number" if isinstance(value, int | float) else "text"
        known.setdefault(name, [unit, "A participant field of the protocol"])
    scores = {
        re.sub(r"\W+", "_", f"{one['Scale']} {one['When']}"): csvfiles.cell(one["Score"])
        for one in run.scores
    }
    known |= {key: ["score", "The sum of a questionnaire's scale"] for key in scores}
    rest, flags = analysis.revealed(run) | person | scores, run.all_trials.get("superseded", [])
    trials = [
        whole
        | {"condition": "", "superseded": str(int(flag))}
        | {"signal_damaged": str(int(int(row["trial"]) in run.damaged_trials))}
        | {f"script_{k}" if k in whole or k in _FLAGS else k: cell for k, cell in row.items()}
        | rest
        for row, flag in zip(run.rows("trials"), flags, strict=True)
    ]
    answers = [
        whole | {"superseded": str(int(flag))} | row
        for row, flag in zip(run.rows("questionnaires"), run.superseded_answers, strict=True)
    ]
    told = {"trials": str(len(trials)), "unusable_because": reason, "notes": " ".join(run.notes)}
    return Exported(
        whole | {k: csvfiles.cell(v) for k, v in told.items()} | scores,
        trials,
        answers,
        known,
        run.notes,
    )


def remembered(run: Run, make: Callable[[Run], Exported]) -> Exported:
    """Kept in the study's folder for as long as none of the run's files changes."""
    files = [*run.folder.iterdir(), *run.folder.parent.glob("*.json")]
    facts = sorted(
        (f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.suffix != ".html"
    )
    key = hashlib.sha256(json.dumps([__version__, facts]).encode()).hexdigest()
    path = run.folder.parents[1] / ".cache" / f"export-{run.name.replace('/', '-')}.json"
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return Exported(*json.loads(path.read_bytes())[key])
    made = make(run)
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        write_whole(path, json.dumps({key: made}).encode())
    return made


def export_csv(
    found: Found, read: Callable[[Run], Exported], path: Path, semicolons: bool = False
) -> dict[str, object]:
    """Cells keep their exact text, but for decimal commas where there are semicolons."""
    if _RUN_FILE.fullmatch(path.name) and (path.parent / "session.json").exists():
        raise UserError(f"{path} belongs to a run and is never overwritten. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    runs = found.each(read, "Reading")
    with locked(path):  # so that its files are of one export
        written = _write_all(list(runs.values()), found.unreadable, path, semicolons)
    return written | told_of(runs)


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
    trials = [row for run in runs for row in run.trials]
    words = {key for run in runs for key, (unit, _) in run.columns.items() if unit == "text"}
    entries = [
        {"column": key, "unit": csvfiles.cell(unit), "meaning": meaning}
        for key in _write(path, trials, words, semicolons)
        for unit, meaning in dict.fromkeys(
            tuple(run.columns[key]) for run in runs if key in run.columns
        )
        or _UNKNOWN
    ]
    listed = [run.run for run in runs] + [
        _of_folder(folder)
        | {"run_status": "unreadable", "run_usable": "0", "unusable_because": csvfiles.cell(cause)}
        for folder, cause in unreadable.items()
    ]
    answers = [row | {"answer": _rating(row, semicolons)} for run in runs for row in run.answers]
    written: dict[str, object] = {"trials": len(trials), "csv": str(path)}
    for key, name, rows in (
        ("dictionary", "dictionary", entries),
        ("run_list", "runs", listed),
        ("questionnaires", "questionnaires", answers),
    ):
        if rows or key == "dictionary":
            _write(_beside(path, name), rows, {*words, "item", "question", "answer"}, semicolons)
            written[key] = str(_beside(path, name))
    return written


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
    return path.with_name(f"{path.stem}_{what}.csv")


def _write(path: Path, rows: list[Row], words: Iterable[str], semicolons: bool) -> list[str]:
    columns = list(dict.fromkeys(key for row in rows for key in row) or RUN_COLUMNS)
    numeric = set(columns).difference(words) if semicolons else set()

    def cell(key: str, text: str) -> str:
        return text.replace(".", ",") if key in numeric and _DECIMAL.fullmatch(text) else text

    lines = [columns, *([cell(key, row.get(key, "")) for key in columns] for row in rows)]
    text = "".join(csvfiles.line(cells, ";" if semicolons else ",") for cells in lines)
    write_whole(path, (csvfiles.BOM + text).encode())
    return columns
