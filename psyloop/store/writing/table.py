"""A CSV file that a run adds to."""

import contextlib
import csv
import io
import logging
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.store import csvfiles
from psyloop.store.files import GrowingFile, unused_name, write_whole

logger = logging.getLogger(__name__)


class Table:
    """A row may add to the `columns`. An existing file is continued."""

    def __init__(self, path: Path, columns: tuple[str, ...] = ()) -> None:
        self._content = _whole_rows(path)  # kept, to restore what a spreadsheet saves over
        self.file = GrowingFile(path, may_be_locked=True)
        self.columns = columns
        self._queue: deque[str] = deque()
        self._flushing = threading.Lock()
        self._is_outdated = False
        if self._content:
            header = self._content.partition(b"\n")[0].decode("utf-8-sig", "replace")
            self.columns = tuple(next(csv.reader([header])))
            if not set(columns) <= set(self.columns):
                self.file.close()
                raise UserError(f"{path} has been saved by another program. Restore the original.")
        elif columns:
            self.head(columns)

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def head(self, columns: tuple[str, ...]) -> None:
        self.columns = columns
        self._queue.append(csvfiles.BOM + csvfiles.line(columns))

    def add(self, row: Mapping[str, Any]) -> None:
        self.widen(row)
        self._queue.append(csvfiles.line(csvfiles.cell(row.get(key)) for key in self.columns))

    def widen(self, columns: Iterable[str]) -> None:
        """Add those that it lacks, which earlier rows then have empty."""
        if not (new := tuple(key for key in columns if key not in self.columns)):
            return
        if not self.columns:
            self.head(new)
            return
        with self._flushing:
            self.columns += new
            self._is_outdated = True
        self._renew()

    def flush(self, count: int | None = None) -> None:
        """Write the rows that are waiting, or the first so many of them."""
        with self._flushing:
            count = self.waiting if count is None else min(count, self.waiting)
            data = "".join(self._queue.popleft() for _ in range(count)).encode()
            self._content += data
            self.file.write(data)

    def defend(self) -> None:
        """If another program has saved over the file, put its version aside and restore ours."""
        if self._is_outdated:
            self._renew()
        if self.file.looks_ours():
            return
        path, aside = self.file.path, unused_name(self.file.path, "edited")
        with self._flushing, contextlib.suppress(PermissionError):  # it is still open there
            # Some network drives misreport a file's identity or size, so only its bytes decide.
            if path.exists() and path.read_bytes() + self.file.unwritten == self._content:
                return
            if path.exists():
                path.rename(aside)
            write_whole(path, bytes(self._content))
            self.file, old = GrowingFile(path, may_be_locked=True), self.file
            old.close()
            logger.warning(
                f"Another program changed {path}. It has been restored, and that program's "
                f"version is {aside.name}."
            )

    def _renew(self) -> None:
        """Write it afresh with all its columns. While a spreadsheet prevents that, rows are added
        beneath the old header."""
        with self._flushing, contextlib.suppress(OSError):
            waiting = list(self._queue)
            text = self._content.decode("utf-8-sig") + "".join(waiting).lstrip(csvfiles.BOM)
            _, *rows = csv.reader(io.StringIO(text, newline=""))
            padded = (row + [""] * (len(self.columns) - len(row)) for row in rows)
            data = (csvfiles.BOM + "".join(map(csvfiles.line, [self.columns, *padded]))).encode()
            self.file.replace(data)
            self._content, self._is_outdated = bytearray(data), False
            for _ in waiting:
                self._queue.popleft()


def _whole_rows(path: Path) -> bytearray:
    """The file up to its last whole row. What a kill or a full disk tore off is put aside."""
    data = bytearray(path.read_bytes() if path.exists() else b"")
    end = data.rfind(b"\n") + 1
    while data.count(b'"', 0, end) % 2:  # that line break is within a cell
        end = data.rfind(b"\n", 0, end - 1) + 1
    if end < len(data):
        write_whole(unused_name(path, "torn"), bytes(data[end:]))
        write_whole(path, bytes(data[:end]))
    return data[:end]
