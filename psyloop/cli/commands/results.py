"""What is done with finished runs: `status`, `report`, `export`, `verify` and `unblind`."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.cli.commands.excluding import refresh_export
from psyloop.cli.options import out_folder
from psyloop.errors import UserError, counted
from psyloop.protocol.lab import Stream
from psyloop.terminal import as_lines

if TYPE_CHECKING:
    from psyloop.recordings.spec import StreamSpec
    from psyloop.store.runs import Run


def status(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.standing import standing
    from psyloop.reports.study import StudyResults, studies_in
    from psyloop.store.finding import find_runs

    studies = list(studies_in(find_runs(folder := options.folder.resolve())))
    if len(studies) > 1 or studies[0].runs[0].home != folder:
        raise UserError(f"{folder} is not one study's folder. Name one such as data/speller.")
    return standing(StudyResults(studies[0], writes=False))


def show_status(result: dict[str, Any]) -> str:
    lines = [
        f"{name}: {one['title']}. {' '.join(one['reasons']) * (one['level'] != 'good')}".strip()
        for name, one in result["runs"].items()
    ]
    if balance := result["balance"]:
        sizes = ", ".join(f"{one['name']} has {one['entered']}" for one in balance["groups"])
        lines.append(f"Balance: {sizes}{'. ' * bool(sizes)}{balance.get('note', '')}".strip())
    if own := result["outcome"]:
        lines.append(f"{own['label']}: {own['value']:.3g}. {own['basis']}")
    return "\n".join([*lines, *result["notes"]])


def report(options: Namespace) -> dict[str, Any]:
    from psyloop.analysis import cache

    folder = options.folder.resolve()
    is_study = folder.is_dir() and not (folder / "session.json").exists()
    if options.figures or not is_study or folder.name.startswith("sub-"):
        return _report(folder, options)
    place, (key, pages) = (
        folder / cache.FOLDER / "report.json",
        cache.tree_keys(folder, options.set),
    )
    if (result := cache.recalled(place, key + pages)) is None:
        result = _report(folder, options)
        if "unreadable" not in result:  # the cause may lie outside the folder
            cache.keep(place, key + cache.tree_keys(folder)[1], result)
    return dict(result)


def _report(folder: Path, options: Namespace) -> dict[str, Any]:
    from psyloop.reports.group import group_report
    from psyloop.reports.pages.page import Page
    from psyloop.reports.single_run import write_report
    from psyloop.reports.study import StudyResults, check_settings, on_all_cores, studies_in
    from psyloop.store.finding import find_runs

    found, figures = find_runs(folder), options.figures and options.figures.expanduser().resolve()
    told = {"figures": str(figures)} if figures else {}
    if options.set:
        told["tried"] = (
            "The reports now use the settings of your --set. To restore them, run report again "
            "without it."
        )
    if (run := found.runs[0]).folder == folder:
        check_settings([run], options.set)
        work = partial(write_report, figure_folder=figures)
        written = on_all_cores(found, [run], work, options.set, "Reporting")
        return {"report": str(folder / "report.html")} | _notes(written[run].notes) | told
    reports, notes, studies = [], list[str](), list(studies_in(found))
    found.runs = []
    for own in studies:
        name, home = own.runs[0].session["study"], own.runs[0].home
        place = home if home.is_relative_to(folder) else folder  # or one participant's
        own_figures = figures and figures / (name if len(studies) > 1 else "")
        try:
            study = StudyResults(own, options.set, own_figures)
            group_report(study, place, page := Page("", own_figures))
            reports.append(str(page.save(place / "report.html")))
            notes += [
                *study.problems(place),
                *(n for one in study.written.values() for n in one.notes),
            ]
            found.runs += own.runs
        except UserError as error:
            own.unreadable |= {place: str(error)} if own.runs else {}
        found.unreadable |= own.unreadable
    paths: dict[str, Any] = {"report": reports[0]} if len(reports) == 1 else {"reports": reports}
    return {"runs": len(found.or_raise().runs)} | paths | _notes(notes) | found.told | told


def export(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.bids.dataset import export_bids
    from psyloop.reports.export import export_csv
    from psyloop.reports.results_table import export_results
    from psyloop.store.finding import find_runs

    if options.anonymise and (options.csv or options.results or not options.bids):
        raise UserError("--anonymise is for --bids alone, whose tables have the trials too.")
    if (options.key or options.keep) and not options.anonymise:
        raise UserError("--key and --keep belong to --anonymise. Add that flag.")
    folder = options.folder.resolve()
    found, result = find_runs(folder), dict[str, Any]()
    if options.csv or not (options.bids or options.results):
        path = (options.csv or folder / "export.csv").resolve()
        result |= export_csv(found, path, options.semicolons, options.set)
    if options.results:
        path = options.results.resolve()
        result |= export_results(found, folder, path, options.set, options.semicolons)
    if options.bids:
        from psyloop.reports.bids.anonymous import Anonymiser

        root = options.bids.resolve()
        hiding = (
            Anonymiser(found.runs, root, options.key, options.keep) if options.anonymise else None
        )
        result |= export_bids(found, root, options.set, hiding)
    return {"runs": len(found.runs)} | result | found.told


def join(options: Namespace) -> dict[str, Any]:
    from psyloop.analysis.runs import AnalysedRun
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
    write_report(AnalysedRun(run.beside(folder)))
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
    from psyloop.analysis.verify import verify_run
    from psyloop.store.finding import find_runs
    from psyloop.store.unblinding import knowing

    found = find_runs(options.folder)
    verified = found.each(
        lambda run: verify_run(knowing(run) if run.is_blind else run), "Verifying"
    )
    runs = {f"{run.session['study']}/{run.name}": one for run, one in verified.items()}
    if len(runs) == 1 and not found.unreadable:
        return runs.popitem()[1]
    is_ok = all(one["ok"] for one in runs.values()) and not found.unreadable
    return {"ok": is_ok, "runs": runs} | found.told


def show_verified(result: dict[str, Any]) -> str:
    """Of many runs, each gets one line and its faults, so that a failure stands out."""
    if "runs" not in result:
        return as_lines(result)
    lines, runs = [], result["runs"]
    for name, one in runs.items():
        told = f"Of the trials with a decision, {one['trials_confirmed']} came out the same."
        verdict = "ok" if one["ok"] else "FAILED"
        lines.append(f"{name}: {verdict}. {told if one['checks'] else one['summary']}")
        lines += [f"  {text}" for text in (*one["failures"], *one["notes"])]
    lines += [f"FAILED. {why}" for why in result.get("unreadable", ())]
    passed = sum(one["ok"] for one in runs.values())
    return "\n".join([*lines, f"{passed} of {counted(len(runs), 'readable run')} passed."])


def unblind(options: Namespace) -> dict[str, Any]:
    from psyloop.store import unblinding
    from psyloop.store.finding import find_runs

    folder = options.folder if options.folder.is_dir() else out_folder(options) / options.folder
    found = find_runs(folder.resolve())
    runs = [run for run, has in found.each(unblinding.has_secret, "Reading").items() if has]
    if not runs:
        raise UserError(f"{folder} holds no blind run. A study is blind by its key design.blind.")
    for run in runs:
        unblinding.knowing(run)  # nothing is revealed if any run disagrees with its allocation
    secrets = {run.name: unblinding.unblind(run) for run in runs}
    for home in {run.home for run in runs}:
        refresh_export(home)
    return {"runs": secrets, "next": f"psyloop report {folder}"} | found.told


def show_unblinded(result: dict[str, Any]) -> str:
    def line(secret: dict[str, Any]) -> str:
        told = secret.get("levels", {}) | secret
        return ", ".join(f"{k} {v}" for k, v in told.items() if k not in ("levels", "when", "by"))

    return as_lines(result | {"runs": {name: line(one) for name, one in result["runs"].items()}})


def _notes(notes: Sequence[str]) -> dict[str, list[str]]:
    return {"notes": list(notes)} if notes else {}
