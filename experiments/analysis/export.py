"""Trials of many runs as one table."""

from collections.abc import Sequence
from pathlib import Path

from experiments import csvfiles
from experiments.analysis.runs import Run
from experiments.errors import UserError
from experiments.files import write_whole

RUN_COLUMNS = ("study", "participant", "session", "source")
_RUN_FILES = ("trials.csv", "events.csv", "questionnaires.csv", "session.json", "protocol.yaml")


def export_csv(runs: Sequence[Run], path: Path) -> int:
    """Write a row per trial, and return how many. Cells keep their exact text."""
    is_run_file = path.name.casefold() in _RUN_FILES or path.suffix in (".xdf", ".npz")
    if is_run_file and (path.parent / "session.json").exists():
        raise UserError(f"{path} belongs to a run and is never overwritten. Choose another name.")
    rows = [
        {key: csvfiles.cell(run.session[key]) for key in RUN_COLUMNS} | row
        for run in runs
        for row in run.rows("trials")
    ]
    columns = list(dict.fromkeys([*RUN_COLUMNS, *(key for row in rows for key in row)]))
    lines = [columns, *([row.get(key, "") for key in columns] for row in rows)]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, (csvfiles.BOM + "".join(map(csvfiles.line, lines))).encode())
    return len(rows)
