"""`session.json`: what a run says of itself."""

import functools
import json
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError
from typing_extensions import NotRequired, TypedDict

from psyloop.errors import UserError
from psyloop.store.files import read_whole
from psyloop.store.folders import FORMAT_VERSION

SLACK_H = 12  # an evening and the next morning are a day apart, but not the two sides of midnight


class ScriptFacts(TypedDict):
    file: str
    sha256: str
    """Of its text, and that of the lab's own modules that it imports."""
    is_bundled: bool
    """Whether it is psyloop's own script for the paradigm, unchanged."""


class SessionFacts(TypedDict):
    format_version: int
    status: Literal["running", "complete", "aborted", "failed"]
    study: str
    paradigm: str
    participant: str
    session: int
    source: str
    replayed: list[str]
    seed: int
    started: str
    versions: dict[str, str]
    system: str
    refresh_hz: float
    timing: str
    screen_px: list[int]
    streams: dict[str, dict[str, Any]]
    frames: int
    late_frames: int
    gaps: list[dict[str, Any]]
    loop_latency_ms: dict[str, float] | None
    trials: int
    clock_s: float
    resumed: list[dict[str, Any]]
    """For each later part, the facts that may differ in it."""
    script: NotRequired[ScriptFacts]
    failure: NotRequired[str | None]
    replay: NotRequired[dict[str, Any]]
    keys: NotRequired[dict[str, Any]]
    trigger_codes: NotRequired[dict[str, int]]
    override: NotRequired[dict[str, str]]
    allocation: NotRequired[dict[str, Any]]
    assignment: NotRequired[dict[str, Any]]
    """As `allocation` proves a paradigm's own draw, this proves that of the study's design."""
    levels: NotRequired[dict[str, str]]
    """That of each factor of the design, and the order of each counterbalanced list."""
    blind: NotRequired[list[str]]
    """The factors whose levels only the allocation knows, until `unblind`."""
    changed_keys: NotRequired[list[str]]
    timing_certificate: NotRequired[dict[str, Any]]
    awaits_eeg: NotRequired[bool]
    own_window: NotRequired[bool]
    unanswered_stimuli: NotRequired[list[str]]
    """Those to which the simulated participant has no response."""


def read_session(folder: Path) -> SessionFacts:
    path = folder / "session.json"
    try:
        session = json.loads(read_whole(path))
        if session["format_version"] > FORMAT_VERSION:
            raise UserError(
                f"{folder} has format {session['format_version']}; update psyloop to read it."
            )
        _checker().validate_python(session, strict=True)
    except FileNotFoundError as error:
        raise UserError(f"{path} is missing. Restore it from a backup.") from error
    except (ValueError, KeyError, TypeError) as error:
        cause = str(error) if path.stat().st_size else "it is empty"
        if isinstance(error, ValidationError):
            cause = f"it lacks a valid `{error.errors()[0]['loc'][0]}`"
        raise UserError(f"{path} is damaged ({cause}). Restore it from a backup.") from error
    return session


@functools.cache
def _checker() -> TypeAdapter[SessionFacts]:
    return TypeAdapter(SessionFacts)


def run_name(session: SessionFacts) -> str:
    """Where its facts say that a run belongs in its study, wherever its folder is."""
    return f"sub-{session['participant']}/ses-{session['session']}"


def last_started(session: SessionFacts) -> datetime:
    return max(datetime.fromisoformat(part["started"]) for part in (session, *session["resumed"]))


def next_due(session: SessionFacts, days_apart: int) -> datetime:
    """From when the person's next session may be run."""
    last = last_started(session).astimezone()
    day = datetime.combine(last.date() + timedelta(days_apart), time()).astimezone()
    return max(day, last + timedelta(hours=24 * days_apart - SLACK_H)) if days_apart else last
