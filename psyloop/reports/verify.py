"""`verify`: whether a run's tables are as they were written, and its decoder decides the same."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from decoders.core.errors import EstimatorError
from psyloop.reports.analysis import Analysis, Check
from psyloop.store import csvfiles
from psyloop.store.runs import Run

MAX_LISTED = 20


def verify_run(run: Run, analysis: Analysis) -> dict[str, Any]:
    run = run.as_recorded()
    try:
        decisions = [
            c
            for part in run.decoder_versions()
            if len(part.all_trials)
            for c in analysis.verify(part)
        ]
    except EstimatorError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        decisions = (
            []
            if run.losses or run.decoder_problem
            else [Check(0, "tables", f"unreadable: {error!r}", "readable")]
        )
    # A damaged trial cannot be decided again, and the damage is told once.
    decisions = [check for check in decisions if check.trial not in run.damaged_trials]
    failed = [check for check in [*decisions, *_against_markers(run)] if not check.agrees]
    origin = run.events[0].time if run.events else 0.0
    faults = [loss.described(origin) for loss in run.losses]
    faults += [f"protocol.yaml {run.protocol_edit}"] if run.protocol_edit else []
    faults += filter(None, [run.decoder_problem])
    faults += (
        [f"{run.missing_trials} trials are in none of its files"] if run.missing_trials else []
    )
    return {
        "ok": not (failed or faults),
        "trials_confirmed": len({c.trial for c in decisions} - {c.trial for c in failed}),
        "checks": len(decisions),
        "events_compared": len(run.events),
        "failed_trials": sorted({int(check.trial) for check in failed} | run.damaged_trials),
        "failures": faults
        + [
            f"trial {c.trial}: {c.what} is logged as {c.logged}, but should be {c.recomputed}"
            for c in failed[:MAX_LISTED]
        ],
        "notes": run.notes,
    }


def _against_markers(run: Run) -> Iterator[Check]:
    """The recording holds every event as a marker, and every trial's row in its `trial_end`."""
    markers = defaultdict(list)
    for event in run.recording.events:
        markers[round(event.time, 6), event.name, event.trial].append(event)
    for event in run.events:
        twins = markers[round(event.time, 6), event.name, event.trial]
        logged = _as_text(event.value, event.details)
        recorded = [_as_text(csvfiles.unguarded(csvfiles.cell(t.value)), t.details) for t in twins]
        if logged not in recorded and (twins or not run.losses):
            yield Check(
                event.trial, f"the event {event.name}", logged[:80], (recorded or ["none"])[0][:80]
            )
    for edit in run.reconciled("trials").edits:
        yield Check(edit.trial, edit.column, repr(edit.found), repr(edit.recorded))


def _as_text(value: str, details: dict[str, Any]) -> str:
    return f"{value} {json.dumps(details, ensure_ascii=False)}"
