"""`report.html` for one run."""

import contextlib
import logging
import math
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from psyloop.analysis import cache
from psyloop.analysis.quality import RunQuality
from psyloop.analysis.results import Result
from psyloop.analysis.runs import AnalysedRun
from psyloop.analysis.selection import Candidate, reasons
from psyloop.analysis.verdict import Verdict, is_too_damaged, judge, unusable
from psyloop.errors import counted, suggest, with_place
from psyloop.protocol.analysis_file import AnalysisFile
from psyloop.protocol.design import flattened, is_varied
from psyloop.protocol.listings import described
from psyloop.recordings.events import EngineEvent
from psyloop.reports import methods
from psyloop.reports.analysis import Analysis
from psyloop.reports.measures import measures_table, trial_means
from psyloop.reports.pages.page import Page, UndrawnPage
from psyloop.reports.quality import report_quality
from psyloop.reports.replays import replay_concerns, replay_notes
from psyloop.reports.timeline import plot_timeline
from psyloop.reports.timing import report_timing
from psyloop.reports.written import Written
from psyloop.store.actions import PHRASES, phrase
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

WITHHELD = (
    "The study is blind. Its results and methods could reveal the levels, so they appear after "
    "`psyloop unblind`."
)
OWN_COLUMNS = "Your own columns"
NOT_PEOPLE = {
    "simulation": (
        "Simulated participant. These figures show that the software works, not that the method "
        "works on people."
    ),
    "replay": "These signals were replayed from files. Nobody saw the cues or the feedback.",
    "test board": "These signals are those of BrainFlow's synthetic board, and not a person's.",
}


def write_report(
    run: AnalysedRun, figure_folder: Path | None = None, writes: bool = True
) -> Written:
    """Unless it is kept already. If it `writes` no page, it only gives the results."""
    if not figure_folder and (kept := kept_report(run, writes)):
        return kept
    key, path = _cache_key(run), run.folder / "report.html"
    try:
        made = _write(run, (Page if writes else UndrawnPage)("", figure_folder), writes).as_json()
    except Exception as error:
        if writes and path.exists() and not run.overrides:  # its verdict may no longer hold
            page = Page(f"{run.session['study']}: {run.name}")
            page.opening["verdict"] = Verdict("bad", [f"The run cannot be read: {error}"])
            page.save(path)
        raise
    page_key = cache.fingerprint([path]) if writes else ""
    if writes or not kept_report(run, writes=True):  # another process may have written it since
        cache.keep(cache.place(run.home, "results", run.name), key, [page_key, made])
    return Written.of_json(made)


def kept_report(run: AnalysedRun, writes: bool) -> Written | None:
    found = cache.recalled(cache.place(run.home, "results", run.name), _cache_key(run))
    with contextlib.suppress(TypeError, KeyError, ValueError, IndexError):  # none, or a damaged one
        if not writes or found[0] == cache.fingerprint([run.folder / "report.html"]):
            return Written.of_json(found[1])
    return None


def _cache_key(run: AnalysedRun) -> str:
    """Another participant's exclusion changes nothing in it."""
    others = cache.fingerprint(cache.other_studies(run.home, run.folder.parent.name))
    own = [one.model_dump() for one in run.exclusions]
    return cache.run_key(run.folder, run.file.typed, own, others, cache.own_code())


def _write(run: AnalysedRun, page: Page, writes: bool) -> Written:
    session, quality, analysis = run.session, RunQuality(run), run.paradigm.part("analysis")
    who, number = session["participant"], session["session"]
    page.title = f"{session['study']}: participant {who}, session {number}"
    page.subtitle = f"Started {session['started'].replace('T', ' ')}. Seed {session['seed']}."
    page.subtitle += "".join(f" Its {name} is {level}." for name, level in run.levels.items())
    with page.at_the_top():
        for note in _circumstances(run):
            page.notice(note)
        for note in (*replay_concerns(run), *_unused_responses(run)):
            page.concern(note)
        if not run.hides_durations:
            plot_timeline(run.original, quality, page)
    measures, added = _results(run, analysis, page)
    page.chapter("Quality")
    report_quality(run, quality, page)
    report_timing(run.original, page)
    _actions(run, page)
    if texts := [] if run.is_blind else methods.paragraphs(run, analysis):
        whole = [*methods.design_paragraph(run), *texts, methods.conduct(run, quality)]
        methods.report_methods(page, whole, analysis.references)
    results = [] if run.is_blind else _with_units(page.results(), run)
    candidate = Candidate(
        who, number, run.signals_from, unusable(run, quality), results, run.person
    )
    (reason,) = reasons([candidate], [one for one in run.exclusions if one.per != "participant"])
    alerts = analysis.alerts(run.original)
    verdict = judge(run, quality, reason, [*alerts, *page.concerns])
    page.opening |= {"verdict": verdict, "alerts": alerts}
    if writes:
        page.save(run.folder / "report.html")
    return Written(
        *(candidate, verdict, page.headlines, measures, added, page.shared, texts, alerts),
        *(run.notes, run.scores, run.levels, _pooled_keys(run), run.is_blind),
        trials=len(run.trials),
        excluded_trials=len(run.original.trials) - len(run.trials),
    )


def _results(run: Run, analysis: Analysis, page: Page) -> tuple[pd.DataFrame | None, ...]:
    """The paradigm's table for the group, and that of an edited script's own columns."""
    page.chapter("Results")
    measures = added = None
    if run.is_blind:
        page.text(WITHHELD)
    elif is_too_damaged(run):
        page.text("Too much of the recording is lost for any result.")
    elif not _has_results(run):
        page.text("They wait for the EEG." if len(run.trials) else "No trial can be analysed.")
    else:
        measures = analysis.report(run, page)
        added = measures_table(run, trial_means) if run.paradigm.is_bundled else None
    if added is not None and len(added):
        page.heading(OWN_COLUMNS)
        page.table(added, "The means of the columns that the script has added.")
    if run.scores:
        page.heading("Questionnaires")
        scores = pd.DataFrame(run.scores).astype({"Score": float})
        page.table(
            scores.groupby(["When", "Scale"], sort=False)
            .Score.first()
            .unstack(sort=False)
            .reset_index(),
            "Each scale's sum, after reversing. questionnaires.csv has the answers.",
        )
    return measures, added


def _with_units(results: list[Result], run: Run) -> list[Result]:
    """A column's mean has that column's unit."""
    units = {key: column.unit for key, column in described(run.paradigm).items()}
    return [one._replace(unit=one.unit or units.get(one.measure, "")) for one in results]


def _pooled_keys(run: Run) -> dict[str, str]:
    study, lab = run.original.study, run.protocol.lab
    keys = flattened(study.model_dump(mode="json", exclude={"description", "texts"}))
    keys = {key: value for key, value in keys.items() if not is_varied(study.design, key)}
    keys |= {
        f"lab.monitor.{k}": getattr(lab.monitor, k) for k in ("distance_cm", "width_cm", "lag_ms")
    }
    keys["the refresh rate"] = round(run.session["refresh_hz"] / 5)
    if eeg := run.streams.get("eeg"):
        keys["the sampling rate"] = round(math.log(eeg["rate_hz"] or 1), 1)
        keys["the EEG's channels"] = sorted(eeg.get("read_as", ()))
    return {key: f"{zlib.crc32(repr(value).encode()):x}" for key, value in keys.items()}


def _has_results(run: Run) -> bool:
    awaits_eeg = run.awaits_eeg and run.plan.needs_eeg
    return bool(len(run.trials)) and not (awaits_eeg or is_too_damaged(run) or run.is_blind)


def _unused_responses(run: Run) -> list[str]:
    """A rehearsal whose planted response follows a misspelt stimulus would look like no effect."""
    if run.session["source"] != "sim" or run.status != "complete":
        return []
    shown = [event for event in run.events if not event.kind]
    unused = {
        f"The simulated response after {one.after}": one.after
        for one in run.protocol.simulation.responses
        if not any(one.follows(event.name, event.value) for event in run.events)
    }
    if not run.paradigm.is_bundled:
        person, seen = run.paradigm.part("participant"), {event.name for event in run.events}
        is_ours = person.__module__.startswith("psyloop.")
        own = [name[3:] for name in vars(person) if name.startswith("on_") and not is_ours]
        unused |= {f"{person.__name__}.on_{name}": name for name in own if name not in seen}
    common = Counter(f"{e.name}/{e.value}".rstrip("/") for e in shown).most_common(10)
    known = dict.fromkeys([*(event.name for event in shown), *dict(common)])
    return [
        f"{what} never came, since no stimulus had that name. {suggest(name, known)}"
        for what, name in unused.items()
    ]


def _circumstances(run: AnalysedRun) -> list[str]:
    notes = replay_notes(run) or list(filter(None, [NOT_PEOPLE.get(run.signals_from)]))
    notes += [
        f"Excluded from this report: {one.described}. The reason: {one.reason}"
        for one in run.exclusions
        if not (one.is_of_runs or (one.rule and one.per != "trial"))
    ]
    notes += filter(None, [changed_settings(run.file)])
    if changed := methods.changed_script(run):
        notes.append(f"{changed} The run's folder has a copy, as script.py.")
    if unanswered := run.session.get("unanswered_stimuli"):
        notes.append(f"The simulated participant had no response to: {', '.join(unanswered)}.")
    if run.session.get("blind") and "by" in (secret := run.secret):
        notes.append(f"Unblinded by {secret['by']} on {secret['when'].replace('T', ' ')}.")
    if practised := len(run.practice_trials):
        notes.append(f"Practice trials: {practised}. They are in no result.")
    if run.status != "complete":
        notes.append("The report covers what was saved.")
    if resumes := len(run.session["resumed"]):
        notes.append(f"The run was resumed {counted(resumes, 'time')}.")
    if again := run.all_trials.superseded.sum() if len(run.all_trials) else 0:
        notes.append(
            f"{again} trials are of blocks that were run again; they are in the export, but not in "
            "this report."
        )
    return notes + [
        f"This run did not calibrate. Its decoder, with that decoder's settings, is {event.value}."
        for event in run.named(EngineEvent.DECODER_LOADED)
    ]


def changed_settings(file: AnalysisFile) -> str:
    listed = "; ".join(f"{key} is {value}" for key, value in file.typed.items())
    return listed and (
        f"The analysis has settings of its own: {listed}. They change what was worked out after "
        "the sessions, and nothing that was decided during them."
    )


def wrap_up(run: Run) -> dict[str, Any]:
    """Write a finished run's report, and return where it is with the headline figures."""
    folder = run.folder
    summary = {"folder": str(folder), "status": run.status, "trials": len(run.rows("trials"))}
    summary["source"] = run.session["source"]
    try:
        run = AnalysedRun(run)
        if run.awaits_eeg:
            summary["next"] = f'Add the EEG: psyloop join "{folder}" FILE'
        if summary["trials"] and _has_results(run):
            summary |= run.paradigm.part("analysis").results(run)
        write_report(run)
        summary["report"] = str(folder / "report.html")
        if notes := [*replay_notes(run), *replay_concerns(run), *_unused_responses(run)]:
            summary["notes"] = notes
    except Exception as error:  # the data are safe by now, and must not look lost
        logger.warning(
            f"The data are saved, but the report failed with {with_place(error)}. "
            "`psyloop report` tries again."
        )
    return summary


def _actions(run: Run, page: Page) -> None:
    if actions := run.named(*PHRASES):
        page.heading("The experimenter's log")
        start = run.events[0].time
        page.table(
            {"At (min)": max(0.0, e.time - start) / 60, "Block": e.block, "What": phrase(e)}
            for e in actions
        )
