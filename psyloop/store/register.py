"""The runs that a study has had, so that a report can tell when a folder has gone."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.store.facts import SessionFacts, run_name
from psyloop.store.files import locked, read_whole, write_whole

FILE_NAME = "recorded.json"


def recorded(home: Path) -> dict[str, dict[str, Any]]:
    path = home / FILE_NAME
    try:
        found = json.loads(read_whole(path)) if path.exists() else {}
        return {name: _entry(one) for name, one in found.items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise UserError(
            f"{path} is damaged. Restore it, or delete it to have it made from the runs at hand."
        ) from error


def register(home: Path, sessions: Iterable[SessionFacts]) -> None:
    """A folder that cannot be written to stops neither a run nor a report."""
    new = {run_name(one): _entry(one) for one in sessions}
    with contextlib.suppress(OSError, UserError), locked(home / FILE_NAME):
        if (known := recorded(home)) | new != known:
            text = json.dumps(known | new, indent=1, ensure_ascii=False)
            write_whole(home / FILE_NAME, text.encode())


def _entry(session: Any) -> dict[str, Any]:
    return {key: session[key] for key in ("participant", "session", "source", "started")}
