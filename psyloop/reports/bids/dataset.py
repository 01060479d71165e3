"""The data set as a whole, through mne-bids."""

import contextlib
import importlib.util
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from psyloop import __version__
from psyloop.errors import UserError
from psyloop.reports.analysis import Analysis
from psyloop.reports.bids.eeg import write_eeg
from psyloop.reports.bids.nirs import keep_snirf, write_nirs
from psyloop.reports.bids.physio import write_physio
from psyloop.reports.bids.tables import (
    bids_label,
    check_distinct,
    read_json,
    read_table,
    sibling,
    write_json,
    write_table,
)
from psyloop.reports.export import Exported, exported, told_of
from psyloop.reports.sample_grid import streams_as_sent
from psyloop.store import csvfiles
from psyloop.store.files import locked
from psyloop.store.finding import Found
from psyloop.store.runs import Run


def export_bids(
    found: Found, analysis_of: Callable[[Run], Analysis], root: Path
) -> dict[str, object]:
    if not all(map(importlib.util.find_spec, ("mne_bids", "h5py"))):
        raise UserError(
            "--bids needs mne-bids and h5py: install psyloop with its extra `analysis`."
        )
    import mne
    import mne_bids

    for key in ("participant", "study"):
        check_distinct({run.session[key] for run in found.runs}, key)

    def write(run: Run) -> Exported:
        tables = exported(run, analysis_of(run))
        if not run.recording.has("eeg"):
            raise UserError(f"A BIDS export needs EEG, which {run.name} lacks. Use --csv.")
        subject, task = (bids_label(run.session[key]) for key in ("participant", "study"))
        path = mne_bids.BIDSPath(
            subject, str(run.session["session"]), task, datatype="eeg", root=root
        )
        _write_run(run, tables, path)
        return tables

    with mne.use_log_level("error"), locked(root):
        runs = found.each(write, "Writing BIDS")
        _describe(list(runs), root)
    return {"bids": str(root)} | told_of(runs)


def _describe(runs: list[Run], root: Path) -> None:
    _write_people(runs, root)
    description = read_json(root / "dataset_description.json")
    if description["Name"].strip() in ("", "[Unspecified]"):
        studies = ", ".join(sorted({run.session["study"] for run in runs}))
        description["Name"] = studies + (
            " (simulated)" if any(run.is_simulated for run in runs) else ""
        )
    description["GeneratedBy"] = [{"Name": "psyloop", "Version": __version__}]
    write_json(root / "dataset_description.json", description)


def _person(run: Run) -> dict[str, Any]:
    between = run.study.design.between
    return run.person | {name: level for name, level in run.levels.items() if name in between}


def _write_run(run: Run, tables: Exported, path: Any) -> None:
    main, others = streams_as_sent(run)
    grid = write_eeg(run, main, path)
    for stream in others:
        if "fnirs" in stream.spec.kinds:
            with contextlib.suppress(UserError):  # its labels name no pairs of optodes
                write_nirs(run, stream, path)
                if set(stream.spec.kinds) == {"fnirs"}:
                    continue
        write_physio(run, stream, grid, path)
    for file in sorted(run.folder.glob("*.snirf"))[:1]:
        keep_snirf(file, path)
    if trials := tables.trials:
        behaviour = path.copy().update(datatype="beh", suffix=None, extension=None).mkdir()
        write_table(sibling(behaviour, "beh.tsv"), pd.DataFrame(trials))
        known = tables.columns
        meanings = {
            key: {
                "Description": f"{known[key][1]} ({known[key][0]})"
                if key in known
                else "A column of the script's own"
            }
            for key in trials[0]
        }
        write_json(sibling(behaviour, "beh.json"), {"TaskName": path.task} | meanings)


def _write_people(runs: Iterable[Run], root: Path) -> None:
    people = {f"sub-{bids_label(run.session['participant'])}": _person(run) for run in runs}
    table, meanings = read_table(root / "participants.tsv"), read_json(root / "participants.json")
    for name, fields in people.items():
        for key, value in fields.items():
            if value is not None and key != "participant_id":
                table.loc[table.participant_id == name, key] = csvfiles.cell(value)
                meanings[key] = {"Description": f"The participant field `{key}` of the protocol"}
    write_table(root / "participants.tsv", table)
    write_json(root / "participants.json", meanings)
