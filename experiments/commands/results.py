"""`report` and `export`."""

from argparse import Namespace
from typing import Any


def report(options: Namespace) -> dict[str, Any]:
    from experiments.analysis.report import write_report
    from experiments.analysis.runs import find_runs

    reports = [str(write_report(run).resolve()) for run in find_runs(options.folder)]
    return {"report": reports[0]} if len(reports) == 1 else {"reports": reports}


def export(options: Namespace) -> dict[str, Any]:
    from experiments.analysis.export import export_csv
    from experiments.analysis.runs import find_runs

    runs, path = find_runs(options.folder), options.csv or options.folder / "export.csv"
    return {"runs": len(runs), "trials": export_csv(runs, path), "csv": str(path.resolve())}
