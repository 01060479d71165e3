"""Each study's verdicts, which another process works out whenever its files have changed."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from psyloop.analysis.cache import FOLDER, fingerprint, tree_keys
from psyloop.errors import UserError


def _key(home: Path) -> object:
    """A report counts as written a moment after its page is."""
    return tree_keys(home), fingerprint([home / FOLDER / "report.json"])


class Standings:
    def __init__(self, work_out: Callable[[Path], dict[str, Any]]) -> None:
        self._work_out, self._working = work_out, threading.Lock()
        self._known: dict[Path, tuple[object, dict[str, Any]]] = {}

    def current(self, home: Path) -> dict[str, Any] | None:
        key, found = self._known.get(home, (None, {}))
        return found if key and key == _key(home) else None

    def latest(self, home: Path, may_work: bool) -> dict[str, Any]:
        """At once. While it `is_outdated`, a later call will have more."""
        if (found := self.current(home)) is not None:
            return found
        if may_work and self._working.acquire(blocking=False):
            threading.Thread(target=self._renew, args=(home,), daemon=True).start()
        return self._known.get(home, (None, {}))[1] | {"is_outdated": True, "waits": not may_work}

    def _renew(self, home: Path) -> None:
        try:
            key = _key(home)
            try:
                self._known[home] = key, self._work_out(home)
            except UserError as error:
                self._known[home] = key, {"problem": str(error)}
        finally:
            self._working.release()
