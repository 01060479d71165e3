"""What is done with finished runs: `report`, `export`, `verify` and `unblind`."""

from argparse import Namespace
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, Any

from psyloop.cli.options import out_folder
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream

if TYPE_CHECKING:
    from psyloop.recordings.spec import StreamSpec
    from psyloop.reports.analysis import Analysis
    from psyloop.store.runs import Run


def report(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.group import write_group_report
    from psyloop.reports.single_run import write_report
    from psyloop.store.finding import Found, find_runs

    folder = options.folder.resolve()
    found, figures = (
        find_runs(folder),
        options.figures and options.figures.expanduser().resolve(),
    )
    told = {"figures": str(figures)} if figures else {}
    if found.runs[0].folder == folder:
        found.each(lambda run: write_report(run, _analysis(run), figures), "Reporting")
        return {"report": str(folder / "report.html")} | _notes(found.runs) | told
    reports, readable = [], []
    studies = {
        name: list(own) for name, own in groupby(found.runs, lambda run: run.session["study"])
    }
    for study, members in studies.items():
        homes = [home for run in members if (home := run.folder.parents[1]).is_relative_to(folder)]
        # Without a study's folder, this is one participant's.
        place = min(homes, key=lambda home: home.name != study, default=folder)
        own = Found(
            members, {k: why for k, why in found.unreadable.items() if k.is_relative_to(place)}
        )
        own_figures = figures and figures / (study if len(studies) > 1 else "")
        try:
            reports.append(str(write_group_report(own, _analysis(members[0]), place, own_figures)))
            readable += own.runs
        except UserError as error:
            own.unreadable = own.unreadable or {place: str(error)}
        found.unreadable |= own.unreadable
    found.runs = readable
    written = {"report": reports[0]} if len(reports) == 1 else {"reports": reports}
    return {"runs": len(found.or_raise().runs)} | written | _notes(found.runs) | found.told | told


def export(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.bids.dataset import export_bids
    from psyloop.reports.export import export_csv, exported
    from psyloop.store.finding import find_runs

    found, result = find_runs(options.folder), dict[str, Any]()
    if options.csv or not options.bids:
        path = (options.csv or options.folder / "export.csv").resolve()
        result |= export_csv(
            found, lambda run: exported(run, _analysis(run)), path, options.semicolons
        )
    if options.bids:
        result |= export_bids(found, _analysis, options.bids.resolve())
    return {"runs": len(found.runs)} | result | found.told


def join(options: Namespace) -> dict[str, Any]:
    from psyloop.recordings.formats import Reading
    from psyloop.reports.single_run import write_report
    from psyloop.reports.timing import joining_concerns
    from psyloop.session.starting.preflight import check_streams
    from psyloop.store import joining
    from psyloop.store.files import claimed
    from psyloop.store.opening import open_recordings
    from psyloop.store.runs import Run

    if not ((folder := options.folder.resolve()) / "session.json").exists():
        raise UserError(f"{folder} is no run's folder. Name one such as data/STUDY/sub-ID/ses-1.")
    run = Run(folder).as_recorded()
    protocol, others = run.protocol, [s.spec for s in run.recording.streams if s.spec.role != "eeg"]

    def check(spec: "StreamSpec") -> None:
        check_streams(protocol, [spec, *others])

    files = open_recordings(options.files, Reading({"eeg": _file_settings(run, options.set)}))
    with claimed(folder):
        facts = joining.join(run, files, check)
    write_report(run := run.beside(folder), _analysis(run))
    notes = [*joining_concerns(facts), *(note for file in files for note in file.remarks("eeg"))]
    told = {key: value for key, value in facts.items() if key not in ("stream", "resumes")}
    return told | {"report": str(folder / "report.html"), "notes": notes}


def _file_settings(run: "Run", settings: list[str]) -> Stream:
    """The keys that mend a live stream's labels or unit do not hold for the vendor's own file."""
    stored = run.protocol.lab.streams.get("eeg", Stream())
    given = run.protocol_file.load(run.session["study"], settings).lab.streams.get("eeg", stored)
    named = {setting.partition("=")[0].strip().casefold().split(".")[-1] for setting in settings}
    kept = {
        key: value
        for key, value in given
        if key in (*named, "montage") or value != getattr(stored, key)
    }
    return given if stored.recorded_elsewhere else Stream().model_copy(update=kept)


def verify(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.verify import verify_run
    from psyloop.store.finding import find_runs

    found = find_runs(options.folder)
    verified = found.each(lambda run: verify_run(run, _analysis(run)), "Verifying")
    runs = {f"{run.session['study']}/{run.name}": one for run, one in verified.items()}
    if len(runs) == 1 and not found.unreadable:
        return runs.popitem()[1]
    is_ok = all(one["ok"] for one in runs.values()) and not found.unreadable
    return {"ok": is_ok, "runs": runs} | found.told


def unblind(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.tacs import blinding
    from psyloop.store.finding import find_runs

    folder = options.folder if options.folder.is_dir() else out_folder(options) / options.folder
    found = find_runs(folder.resolve())
    found.runs = [run for run in found.runs if run.session["paradigm"] == "tacs"]
    if not found.runs:
        raise UserError(f"{folder} holds no tACS run, and no other is blind.")
    for run in found.each(lambda run: run.protocol, "Reading"):
        blinding.allocation_of(run)  # nothing is revealed if any run disagrees with it
    secrets = {run.name: blinding.unblind(run) for run in found.runs}
    return {"runs": secrets, "next": f"psyloop report {folder}"} | found.told


def _analysis(run: "Run") -> "Analysis":
    return run.paradigm.part("analysis")


def _notes(runs: "Iterable[Run]") -> dict[str, list[str]]:
    notes = [note for run in runs for note in run.notes]
    return {"notes": notes} if notes else {}
