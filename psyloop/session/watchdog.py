"""A process that raises the stimulator's alarm if the run dies, which the run itself cannot."""

import contextlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from psyloop.store.alarms import Alarm
from psyloop.system import parent_pipes, start_module

WARNING = "STOP THE STIMULATOR NOW. psyloop cannot tell that it has stopped."


@contextlib.contextmanager
def watched(alarm: Alarm, text: str, prompt: str, key: str) -> Iterator[None]:
    """The watchdog wakes when its pipe closes: here, or on any death of this process."""
    child = start_module(
        __name__,
        alarm.path.parent.resolve(),
        text,
        prompt,
        key,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
    )
    try:
        yield
    finally:
        threading.Thread(target=child.communicate, daemon=True).start()


def main(folder: str, text: str, prompt: str, key: str) -> None:
    parent_pipes()[0].read()
    if (alarm := Alarm(Path(folder))).stands:
        with contextlib.suppress(OSError):
            print(f"\a{WARNING}", file=sys.stderr, flush=True)
        for stream in (1, 2):  # whoever reads the run's output may go on
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        _show(alarm, text, prompt, key)


def _show(alarm: Alarm, text: str, prompt: str, key: str) -> None:
    from psyloop.devices.responses.window_inputs import WindowInputs
    from stimuli.screen import Screen
    from stimuli.text import AlarmPage

    screen = Screen.open((900, 500), False, 0, title="STOP THE STIMULATOR")
    page, inputs = AlarmPage(screen, text, prompt), WindowInputs(screen.window, time.monotonic)
    while alarm.stands:
        page.draw()
        screen.window.flip()
        time.sleep(0.1)
        inputs.poll()
        if any(one.is_key(key) for one in inputs.take()):
            alarm.lift()
    screen.close()


if __name__ == "__main__":
    arguments, sys.argv = sys.argv[1:], sys.argv[:1]  # PsychoPy parses them on import
    main(*arguments)
