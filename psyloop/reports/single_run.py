"""`report.html` for one run."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from psyloop.errors import suggest, with_place
from psyloop.recordings.events import EngineEvent
from psyloop.reports import methods
from psyloop.reports.analysis import Analysis
from psyloop.reports.measures import measures_table, trial_means
from psyloop.reports.pages.page import Headline, Page
from psyloop.reports.quality import RunQuality
from psyloop.reports.timeline import plot_timeline
from psyloop.reports.timing import report_timing
from psyloop.reports.verdict import Verdict, is_too_damaged, judge, unusable
from psyloop.store.actions import PHRASES, phrase
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

OWN_COLUMNS = "Your own columns"
SIMULATED = (
    "Simulated participant. These figures show that the software works, "
    "not that the method works on people."
)


class Written(NamedTuple):
    """What a study's report takes from a run's."""

    verdict: Verdict
    exclusion: str
    headlines: list[Headline]
    measures: pd.DataFrame | None
    methods: list[str]
    alerts: Sequence[str] = ()
    own_columns: pd.DataFrame | None = None
    """The means of those that an edited script has added to a bundled paradigm's."""


def write_report(run: Run, analysis: Analysis, figure_folder: Path | None = None) -> Written:
    try:
        return _write(run, analysis, figure_folder)
    except Exception as error:
        if (path := run.folder / "report.html").exists():  # its verdict may no longer hold
            page = Page(f"{run.session['study']}: {run.name}")
            page.opening["verdict"] = Verdict("bad", [f"The run cannot be read: {error}"])
            page.save(path)
        raise


def _write(run: Run, analysis: Analysis, figure_folder: Path | None) -> Written:
    session, quality = run.session, RunQuality(run)
    title = (
        f"{session['study']}: participant {session['participant']}, session {session['session']}"
    )
    page = Page(title, figure_folder)
    page.subtitle = f"Started {session['started'].replace('T', ' ')}. Seed {session['seed']}."
    page.subtitle += "".join(f" Its {name} is {level}." for name, level in run.levels.items())
    with page.at_the_top():
        for note in _circumstances(run):
            page.notice(note)
        for note in _unused_responses(run):
            page.concern(note)
        plot_timeline(run, quality, page)
    page.chapter("Results")
    measures = analysis.report(run, page) if _has_results(run) else None
    if not _has_results(run):
        waiting = "They wait for the EEG." if len(run.trials) else "No trial was finished."
        page.text(
            "Too much of the recording is lost for any result." if is_too_damaged(run) else waiting
        )
    added = (
        measures_table(run, trial_means) if run.paradigm.is_bundled and _has_results(run) else None
    )
    if added is not None and len(added):
        page.heading(OWN_COLUMNS)
        page.table(added, "The means of the columns that the script has added.")
    if scores := run.scores:
        page.heading("Questionnaires")
        page.table(scores, "Each scale's sum, after reversing. questionnaires.csv has the answers.")
    page.chapter("Quality")
    quality.report(page)
    report_timing(run, page)
    _actions(run, page)
    texts = methods.paragraphs(run, analysis)
    methods.report_methods(page, [*texts, methods.conduct(run, quality)], analysis.references)
    exclusion, alerts = unusable(run, quality, analysis), analysis.alerts(run)
    verdict = judge(run, quality, exclusion, [*alerts, *page.concerns])
    page.opening |= {"verdict": verdict, "alerts": alerts}
    page.save(run.folder / "report.html")
    return Written(verdict, exclusion, page.headlines, measures, texts, alerts, added)


def _has_results(run: Run) -> bool:
    awaits_eeg = run.awaits_eeg and run.plan.needs_eeg
    return bool(len(run.trials)) and not (awaits_eeg or is_too_damaged(run))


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


def _circumstances(run: Run) -> list[str]:
    notes = [*([SIMULATED] if run.is_simulated else []), *replay_notes(run)]
    if changed := methods.changed_script(run):
        notes.append(f"{changed} The run's folder has a copy, as script.py.")
    if unanswered := run.session.get("unanswered_stimuli"):
        notes.append(f"The simulated participant had no response to: {', '.join(unanswered)}.")
    if run.status != "complete":
        notes.append("The report covers what was saved.")
    if resumes := len(run.session["resumed"]):
        notes.append(f"Resumed {resumes} times.")
    if again := run.all_trials.superseded.sum() if len(run.all_trials) else 0:
        notes.append(
            f"{again} trials are of blocks that were run again; they are in the export, but not in "
            "this report."
        )
    return notes + [
        f"This run did not calibrate. Its decoder, with that decoder's settings, is {event.value}."
        for event in run.named(EngineEvent.DECODER_LOADED)
    ]


def wrap_up(run: Run, analysis: Analysis) -> dict[str, Any]:
    """Write a finished run's report, and return where it is with the headline figures."""
    folder = run.folder
    summary = {"folder": str(folder), "status": run.status, "trials": len(run.rows("trials"))}
    summary["source"] = run.session["source"]
    try:
        if run.awaits_eeg:
            summary["next"] = f'Add the EEG: psyloop join "{folder}" FILE'
        if summary["trials"] and _has_results(run):
            summary |= analysis.results(run)
        write_report(run, analysis)
        summary["report"] = str(folder / "report.html")
        if notes := [*replay_notes(run), *_unused_responses(run)]:
            summary["notes"] = notes
    except Exception as error:  # the data are safe by now, and must not look lost
        logger.warning(
            f"The data are saved, but the report failed with {with_place(error)}. "
            "`psyloop report` tries again."
        )
    return summary


def replay_notes(run: Run) -> list[str]:
    if not run.session["replayed"]:
        return []
    replay = run.session.get("replay", {})
    notes = [
        f"Replay of {', '.join(run.session['replayed'])}. A recording cannot react: nobody saw "
        "this run's cues or feedback, so it shows how the decoder takes these signals, not what "
        "a person would do."
    ]
    if loop_s := replay.get("loop_s"):
        notes[0] += " Responses that it does not hold are simulated."
        if (passes := (run.events[-1].time - run.events[0].time) / loop_s) > 1:
            notes.append(
                f"The recording lasts {loop_s:.0f} s, and was played {passes:.1f} times over. "
                "Decoders were tested on signals that they had been trained on, so their figures "
                "are too good."
            )
    return notes + replay.get("notes", [])


def _actions(run: Run, page: Page) -> None:
    if actions := run.named(*PHRASES):
        page.heading("The experimenter's log")
        start = run.events[0].time
        page.table(
            {"At (min)": (e.time - start) / 60, "Block": e.block, "What": phrase(e)}
            for e in actions
        )
