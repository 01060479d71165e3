"""Starting a run from the page, as a process that outlives this console."""

import contextlib
import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.system import start_module

PATIENCE_S = 180.0
_OWN_CONSOLE = "lab.console={enabled: true, open_browser: false, port: 0}"


class Launcher:
    def __init__(self) -> None:
        self._process: Any = None
        self._url, self._starting = "", threading.Lock()

    @property
    def url(self) -> str:
        """That of the session's page, for as long as the run lasts."""
        return self._url if self.is_running else ""

    @property
    def is_running(self) -> bool:
        return bool(self._process) and self._process.poll() is None

    def start(self, arguments: Sequence[object]) -> str:
        """Returns the address of the run's console, or raises what the run has refused."""
        with self._starting:
            if self.is_running:
                raise UserError("A session is running already. End it first.")
            # A file, since a pipe would fail the run if this console were stopped.
            handle, name = tempfile.mkstemp(prefix="psyloop-run-")
            with os.fdopen(handle, "ab") as output:
                pipes = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
                command = ("run", "--set", _OWN_CONSOLE, *arguments)
                self._url, self._process = "", start_module("psyloop.cli", *command, **pipes)
        try:
            self._url = self._awaited(Path(name))
        finally:
            with contextlib.suppress(OSError):  # Windows keeps a file that is open
                Path(name).unlink()
        return self._url

    def _awaited(self, output: Path) -> str:
        end = time.monotonic() + PATIENCE_S
        while time.monotonic() < end:
            is_over, said = not self.is_running, output.read_text("utf-8", "replace")
            if refusal := re.search(r"^psyloop: (.*)", said, re.M | re.S):
                self._process.wait()
                raise UserError(refusal[1].strip())
            if is_over:
                raise UserError(f"The run has ended at once. Its last message was: {said[-600:]}")
            if (found := re.search(r"^Console: (\S+)", said, re.M)) and "Saving to" in said:
                return found[1]
            time.sleep(0.1)
        raise UserError("The run has not opened its console. Look at the participant's screen.")
