"""Files that grow during a run, and the thread that keeps the disk out of the frame loop."""

import contextlib
import errno
import getpass
import hashlib
import itertools
import logging
import os
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

FLUSH_EVERY_S = 0.2
LOCK_WAIT_S = 600.0


class DiskError(OSError):
    def __init__(self, path: Path, cause: OSError) -> None:
        super().__init__(
            f"Cannot write {path}: {cause.strerror or cause}. Check that the disk has room and is "
            "writable, and close any program that has the file open, such as Excel."
        )


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DiskError(path, error) from error


class GrowingFile:
    """An append-only file. What cannot be written yet is kept, in order, for the next try."""

    def __init__(self, path: Path, may_be_locked: bool = False) -> None:
        """With `may_be_locked`, it is no error if another program holds the file, as Excel does."""
        self.path = path
        self.unwritten = bytearray()
        self.is_locked = False
        self._may_be_locked = may_be_locked
        self._file: Any = None
        self._size = 0
        self._unsynced = False
        self._lock, self._syncing = threading.Lock(), threading.Lock()
        self.write()

    def write(self, data: bytes = b"") -> None:
        """Hand bytes to the operating system, where a kill cannot take them back."""
        with self._lock, writing(self.path):
            self.unwritten += data
            try:
                if self._file is None:
                    self._file = self.path.open("ab", buffering=0)
                    self._size = self._file.tell()
                while self.unwritten:
                    count = self._file.write(self.unwritten)
                    del self.unwritten[:count]
                    self._size, self._unsynced = self._size + count, True
                self.is_locked = False
            except PermissionError:
                if not self._may_be_locked:
                    raise
                was_locked, self.is_locked = self.is_locked, True
                if not was_locked:
                    logger.warning(
                        f"Another program holds {self.path}. Its rows wait until that is closed.",
                        extra=as_long_as(lambda: self.is_locked),
                    )

    def replace(self, data: bytes) -> None:
        """Put this in the place of all that it holds, and go on from there."""
        with self._syncing, self._lock:
            self.close()  # Windows replaces no open file
            self._file, self._unsynced = None, False
            write_whole(self.path, data, is_patient=False)
            self.unwritten.clear()
        self.write()

    def sync(self) -> None:
        """Have them put on the disk itself, against a power cut."""
        with self._syncing:
            if self._unsynced:
                self._unsynced = False
                with writing(self.path):
                    _to_disk(self._file.fileno())

    def looks_ours(self) -> bool:
        """False once another program has saved over the file, or removed it."""
        with self._lock, contextlib.suppress(FileNotFoundError):
            if self.is_locked or self._file is None:
                return True
            found = self.path.stat()
            return (
                os.path.samestat(found, os.fstat(self._file.fileno()))
                and found.st_size == self._size
            )
        return False

    def close(self) -> None:
        if self._file:
            self._file.close()


def write_whole(path: Path, data: bytes, is_patient: bool = True) -> None:
    """Replace a file in one step, so that a kill leaves the old one or the new one."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.part")  # another may write it too
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                _to_disk(file.fileno())
            _patiently(lambda: draft.replace(path), is_patient)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def read_whole(path: Path) -> str:
    """A file that `write_whole` may be replacing. Windows refuses to open it in that moment."""
    found: list[str] = []
    _patiently(lambda: found.append(path.read_text("utf-8-sig")), is_patient=True)
    return found[0]


def _patiently(action: Callable[[], object], is_patient: bool) -> None:
    """On Windows, a virus scanner or OneDrive holds a file for a moment after each change."""
    for pause_s in (0.02, 0.05, 0.1, 0.3, 1.0) if is_patient else ():
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(pause_s)
    action()


def _to_disk(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as on some network shares
            raise


def unused_name(path: Path, tag: str) -> Path:
    """Such as `trials.edited-1.csv`, beside `trials.csv`."""
    names = (path.with_name(f"{path.stem}.{tag}-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a run's folder against other runs. The system lets go when the process dies."""
    with (folder / "protocol.yaml").open("rb") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                file.seek(2**30)  # far past the end, so that the file can still be read
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise UserError(f"Another run is using {folder}. End that one first.") from error
        except OSError:
            pass  # some network drives have no locks
        yield


@contextlib.contextmanager
def locked(path: Path, is_shared: bool = False) -> Iterator[None]:
    """Take turns at reading and then writing a file. The system lets go when a process dies.

    The lock of a file that computers share lies beside it, and any other out of the user's sight.
    """
    from filelock import FileLock, Timeout

    name = hashlib.sha256(f"{getpass.getuser()} {path.resolve()}".encode()).hexdigest()[:16]
    place = (
        path.with_name(f".{path.name}")
        if is_shared
        else Path(tempfile.gettempdir(), f"psyloop-{name}")
    )
    place.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(f"{place}.lock", timeout=LOCK_WAIT_S):
            yield
    except Timeout as error:
        raise UserError(
            f"Another psyloop is still writing {path}. Try again once it ends."
        ) from error


class Flusher:
    """Calls `flush` five times a second on its own thread, and keeps its error for the run."""

    def __init__(self, flush: Callable[[], None]) -> None:
        self._flush = flush
        self._done = threading.Event()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="psyloop-flusher", daemon=True)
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
