"""What is done with finished runs: `report`, `export`, `verify` and `unblind`."""

from argparse import Namespace
from itertools import groupby
from typing import Any

from experiments.commands.options import out_folder
from experiments.errors import UserError
from experiments.folders import RunName


def report(options: Namespace) -> dict[str, Any]:
    from experiments.analysis.group import write_group_report
    from experiments.analysis.report import write_report
    from experiments.analysis.runs import find_runs

    folder, runs = options.folder.resolve(), find_runs(options.folder.resolve())
    if runs[0].folder == folder:
        write_report(runs[0])
        return {"report": str(folder / "report.html")}
    reports = []
    for study, own in groupby(runs, lambda run: run.folder.parents[1]):
        place = study if study.is_relative_to(folder) else folder  # else one participant's
        reports.append(str(write_group_report(list(own), place)))
    found = {"report": reports[0]} if len(reports) == 1 else {"reports": reports}
    return {"runs": len(runs)} | found


def export(options: Namespace) -> dict[str, Any]:
    from experiments.analysis.export import export_csv
    from experiments.analysis.runs import find_runs

    runs, path = find_runs(options.folder), options.csv or options.folder / "export.csv"
    return {"runs": len(runs), "trials": export_csv(runs, path), "csv": str(path.resolve())}


def unblind(options: Namespace) -> dict[str, Any]:
    from experiments import blinding
    from experiments.analysis.runs import find_runs

    folder = options.folder if options.folder.is_dir() else out_folder(options) / options.folder
    runs = [run for run in find_runs(folder.resolve()) if run.session["paradigm"] == "tacs"]
    if not runs:
        raise UserError(f"{folder} holds no tACS run, and no other is blind.")
    secrets = {}
    for run in runs:
        keys = (run.session[key] for key in ("study", "participant", "session"))
        secrets[run.name] = blinding.unblind(
            run.folder, RunName(run.folder.parents[2], *keys), run.protocol.lab
        )
    return {"runs": secrets, "next": f"psyloop report {folder}"}
