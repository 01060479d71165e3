"""Files that grow during a run, and the thread that keeps the disk out of the frame loop."""

import os
import threading
from collections.abc import Callable
from pathlib import Path

FLUSH_EVERY_S = 0.2


class GrowingFile:
    """An append-only file. What cannot be written yet is kept, in order, for the next try."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("ab", buffering=0)
        self._unwritten = bytearray()
        self._unsynced = False
        self._lock = threading.Lock()

    def write(self, data: bytes = b"") -> None:
        """Hand bytes to the operating system, where a kill cannot take them back."""
        with self._lock:
            self._unwritten += data
            while self._unwritten:
                del self._unwritten[: self._file.write(self._unwritten)]
                self._unsynced = True

    def sync(self) -> None:
        """Have them put on the disk itself, against a power cut."""
        if self._unsynced:
            self._unsynced = False
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a kill leaves the old one or the new one."""
    draft = path.with_name(path.name + ".part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Scribe:
    """Calls `flush` five times a second on its own thread, and keeps its error for the run."""

    def __init__(self, flush: Callable[[], None]) -> None:
        self._flush = flush
        self._done = threading.Event()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="psyloop-scribe", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._done.set()
        self._thread.join()

    def _work(self) -> None:
        while not self._done.wait(FLUSH_EVERY_S):
            try:
                self._flush()
                self.error = None
            except Exception as error:
                self.error = error
