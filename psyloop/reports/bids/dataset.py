"""The data set as a whole, through mne-bids."""

import contextlib
import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from psyloop import __version__
from psyloop.analysis.quality import telltale_events
from psyloop.analysis.sample_grid import streams_as_sent
from psyloop.errors import UserError, missing_extra
from psyloop.recordings.events import Event
from psyloop.reports.bids.anonymous import Anonymiser
from psyloop.reports.bids.eeg import write_eeg
from psyloop.reports.bids.nirs import keep_snirf, write_nirs
from psyloop.reports.bids.phenotype import write_answers
from psyloop.reports.bids.physio import write_physio
from psyloop.reports.bids.tables import (
    bids_label,
    check_distinct,
    read_json,
    read_table,
    sibling,
    write_events,
    write_json,
    write_table,
)
from psyloop.reports.export import Exported, export_tables, text_warning, told_of
from psyloop.store import csvfiles
from psyloop.store.files import locked
from psyloop.store.finding import Found
from psyloop.store.runs import Run


def export_bids(
    found: Found, root: Path, overrides: Sequence[str] = (), anonymiser: Anonymiser | None = None
) -> dict[str, object]:
    if not all(map(importlib.util.find_spec, ("mne_bids", "pybv", "h5py"))):
        raise missing_extra("--bids", "analysis")
    import mne
    import mne_bids

    for key in ("study",) if anonymiser else ("participant", "study"):
        check_distinct({str(run.session.get(key)) for run in found.runs}, key)
    exported = {run.folder: tables for run, tables in export_tables(found, overrides).items()}
    people = {}

    def write(run: Run) -> Exported:
        if not run.recording.has("eeg"):
            raise UserError(f"A BIDS export needs EEG, which {run.name} lacks. Use --csv.")
        subject, task = (bids_label(run.session[key]) for key in ("participant", "study"))
        tables, hidden = exported[run.folder], set(map(id, telltale_events(run)))
        events, person = [event for event in run.events if id(event) not in hidden], _person(run)
        if anonymiser:
            subject, tables = anonymiser.id_of(run), anonymiser.tables(run, tables)
            events, person = anonymiser.events(run, events), anonymiser.person(run, person)
        path = mne_bids.BIDSPath(
            subject, str(run.session["session"]), task, datatype="eeg", root=root
        )
        _write_run(run, events, tables, path, bool(anonymiser))
        people[f"sub-{subject}"] = person
        return tables

    with mne.use_log_level("error"), locked(root):
        runs = found.each(write, "Writing BIDS")
        _write_people(people, root)
        _describe(list(runs), root)
    if not anonymiser:
        return {"bids": str(root)} | told_of(runs) | text_warning(runs)
    told = {"key": str(anonymiser.key), "left_out_columns": sorted(anonymiser.left_out)}
    return {"bids": str(root)} | told | told_of(runs)


def _describe(runs: list[Run], root: Path) -> None:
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


def _write_run(
    run: Run, events: list[Event], tables: Exported, path: Any, is_anonymous: bool
) -> None:
    main, others = streams_as_sent(run)
    grid = write_eeg(run, main, path)
    write_events(run, events, grid, path)
    for stream in others:
        if "fnirs" in stream.spec.kinds:
            with contextlib.suppress(UserError):  # its labels name no pairs of optodes
                write_nirs(run, events, stream, path, is_anonymous)
                if set(stream.spec.kinds) == {"fnirs"}:
                    continue
        write_physio(run, stream, grid, path)
    for file in [] if is_anonymous else sorted(run.folder.glob("*.snirf"))[:1]:
        keep_snirf(file, path)
    write_answers(path.root, path.subject, path.task, tables.answers)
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


def _write_people(people: dict[str, dict[str, Any]], root: Path) -> None:
    table, meanings = read_table(root / "participants.tsv"), read_json(root / "participants.json")
    for name, fields in people.items():
        for key, value in fields.items():
            if value is not None and key != "participant_id":
                table.loc[table.participant_id == name, key] = csvfiles.cell(value)
                meanings[key] = {"Description": f"The participant field `{key}` of the protocol"}
    write_table(root / "participants.tsv", table.sort_values("participant_id"))
    write_json(root / "participants.json", meanings)
