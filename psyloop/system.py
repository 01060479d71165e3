"""What differs between Windows, macOS and Linux in processes and timers."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

_DISPLAY_AND_SYSTEM_AWAKE, _CONTINUOUS = 0x3, 0x80000000
_early: dict[str, Any] = {}


def start_module(name: str, *arguments: object, **pipes: Any) -> Any:
    """One of psyloop's modules as a process that has no window, and gets no Ctrl-C of its
    parent's."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    home = Path(__file__).parents[1]  # where no file of the user's can shadow a library
    pipes.setdefault("stderr", sys.__stderr__ or subprocess.DEVNULL)  # pythonw has none
    return subprocess.Popen(
        [sys.executable, "-m", name, *map(str, arguments)], cwd=home, **apart, **pipes
    )


def piped_module(name: str) -> Any:
    """`start_module` with pipes to and from it, unless one has been `started_early`."""
    return _early.pop(name, None) or start_module(
        name, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )


@contextlib.contextmanager
def started_early(*names: str) -> Iterator[None]:
    """These load their libraries on another core while this process loads its own."""
    _early.update({name: piped_module(name) for name in names})
    try:
        yield
    finally:
        while _early:  # the run has been refused
            with _early.popitem()[1] as process:
                process.kill()


def yield_processor(pid: int | None = None) -> None:
    """Let a process, by default this one, give way to a run: its screen comes first."""
    import psutil

    with contextlib.suppress(psutil.Error):
        low = psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else 10
        psutil.Process(pid).nice(low)


def parent_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In such a process: what its parent writes and reads, taken away from the standard streams.

    On Windows, a library that is being loaded looks at standard input, and hangs while a thread is
    reading it (numpy/numpy#24290). And what libraries print must not pass for an answer.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform == "win32":  # where `dup2` leaves the handles of a program with no console
        import ctypes
        import msvcrt

        for handle, number in ((-10, 0), (-11, 1)):
            ctypes.windll.kernel32.SetStdHandle(
                handle, ctypes.c_void_p(msvcrt.get_osfhandle(number))
            )
    return pipes


@contextlib.contextmanager
def fine_timers() -> Iterator[None]:
    """Have the screen stay on, and sleeps be exact. Python 3.10 on Windows sleeps in steps of 16
    ms."""
    with contextlib.ExitStack() as cleanup:
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.winmm.timeBeginPeriod(1)
            cleanup.callback(ctypes.windll.winmm.timeEndPeriod, 1)
            keep = ctypes.windll.kernel32.SetThreadExecutionState
            keep(ctypes.c_uint(_CONTINUOUS | _DISPLAY_AND_SYSTEM_AWAKE))
            cleanup.callback(keep, ctypes.c_uint(_CONTINUOUS))
        elif sys.platform == "darwin":
            with contextlib.suppress(OSError):  # it ends with this process, even on a kill
                awake = subprocess.Popen(["caffeinate", "-di", "-w", str(os.getpid())])
                cleanup.callback(awake.wait)
                cleanup.callback(awake.terminate)
        yield


def cores(wanted: int | None = None) -> int:
    """How many workers to start. Windows allows no more than 61."""
    return min(wanted or os.cpu_count() or 1, 61)
