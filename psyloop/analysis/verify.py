"""`verify`: whether a run's tables are as they were written, and its decoder decides the same."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from decoders.core.errors import EstimatorError
from psyloop.recordings.events import EngineEvent
from psyloop.store import csvfiles
from psyloop.store.runs import Run

MAX_LISTED = 20
TOLERANCE = 2e-5  # tables hold six significant digits


class Check(NamedTuple):
    """One decision of a run, which `psyloop verify` has made again from the recording.

    Attributes:
        trial: The trial's number.
        what: What was decided, such as `"letter"`.
        logged: The value that the run logged.
        recomputed: The value from the recording. Numbers may differ by rounding.
    """

    trial: int
    what: str
    logged: Any
    recomputed: Any

    @property
    def agrees(self) -> bool:
        logged, recomputed = (None if _is_blank(v) else v for v in (self.logged, self.recomputed))
        if isinstance(logged, float) and isinstance(recomputed, float | int):
            return abs(logged - recomputed) <= TOLERANCE * min(max(abs(logged), 1), 50)
        return bool(logged == recomputed)


def _is_blank(value: Any) -> bool:
    return value == "" or (isinstance(value, float) and math.isnan(value))


def verify_run(run: Run) -> dict[str, Any]:
    run, analysis = run.as_recorded(), run.paradigm.part("analysis")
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
    faults += filter(None, [run.lacks_paradigm])
    faults += [] if len(run.all_trials) or faults else ["It has no trial, so nothing was checked"]
    return {
        "ok": not (failed or faults),
        "summary": _summary(run, len(decisions)),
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


def _summary(run: Run, checks: int) -> str:
    if checks:
        return "The decisions were made again, and the tables compared with the recording."
    has_decoder = run.named(EngineEvent.DECODER_SAVED, EngineEvent.DECODER_LOADED)
    why = (
        "since its script has no `verify` of its own"
        if has_decoder and not run.paradigm.is_bundled
        else "since no decoder of psyloop's made one"
    )
    return f"No decision was checked, {why}. Only the tables were compared with the recording."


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
