"""Driving psyloop as a user does."""

import ast
import contextlib
import io
import json
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np

from psyloop.cli import main
from psyloop.session.engine import Engine
from psyloop.simulation.participant import Participant
from psyloop.store import csvfiles
from psyloop.store.runs import Run

ROOT = Path(__file__).parents[1]

# Two letters to calibrate and one to copy, in about 8 s.
TINY_SPELLER = (
    "matrix=[ABC,DEF,GHI]",
    "calibration_words=[AE]",
    "copy_words=[H]",
    "free_letters=0",
    "repetitions=2",
    "flash_ms=50",
    "dark_ms=50",
    "pause_s=0.9",
    "simulation.reading_s=0",
    "simulation.effect=8",
    "lab.monitor.fullscreen=false",
    "lab.monitor.window_px=[640,480]",
)


def sets(*settings):
    return [part for setting in settings for part in ("--set", setting)]


def call(*arguments):
    """Run a command in this process: its exit code, output and messages."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return code, out.getvalue(), err.getvalue()


def psyloop(*arguments):
    code, out, err = call(*arguments, "--json")
    assert code == 0, err
    assert "the report failed" not in err, err
    return json.loads(out)


def refusal(*arguments):
    code, _, err = call(*arguments)
    assert code == 2, err
    return err


def fast_run(study, out, *settings, participant="p1", session=1, seed=1, source="sim"):
    return psyloop(
        *("run", study, "--participant", participant, "--session", session, "--out", out),
        *("--source", source, "--fast", "--seed", seed, *sets(*settings)),
    )


def rows(folder, table="trials"):
    return csvfiles.read_rows(Path(folder) / f"{table}.csv")


def events(folder, name):
    return [row for row in rows(folder, "events") if row["event"] == name]


def session_of(folder):
    return json.loads((Path(folder) / "session.json").read_text("utf-8"))


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return result


def xdotool(*arguments):
    command = ["xdotool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=20).stdout


def press_in_window(*keys, title="psyloop"):
    press_in(window_id(title), *keys)


def press_in(window, *keys):
    """With no window manager, keys go to the window under the pointer."""
    xdotool("mousemove", "--window", window, 20, 20, "sleep", 0.1, "key", *keys)


def imports(paths):
    """Each module that these files import from outside their folder, with each name."""
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, "") for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((node.module, alias.name) for alias in node.names)


def in_chunks(samples, size):
    return [samples[first : first + size] for first in range(0, len(samples), size)]


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


class Process:
    """Python in the background, with its output in files."""

    def __init__(self, arguments, cwd, log):
        self._out, self._err = log.with_suffix(".out"), log.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            command = [sys.executable, *map(str, arguments)]
            self.popen = subprocess.Popen(command, cwd=cwd, stdout=out, stderr=err)

    @property
    def output(self):
        return self._out.read_text()

    @property
    def messages(self):
        return self._err.read_text()

    def until(self, condition, seconds=90):
        def check():
            is_running = self.popen.poll() is None
            result = condition()
            assert result or is_running, self.messages
            return result

        return wait_for(check, seconds)

    def press_until(self, key, condition):
        """Press a key again and again. The last press may close the window, so none is awaited."""

        def press():
            if not (result := condition()) and (shown := visible_windows("psyloop")):
                press_in(shown[-1], *([key] if isinstance(key, str) else key), "sleep", 0.3)
            return result

        return self.until(press)

    def finish(self, code=0, seconds=180):
        assert self.popen.wait(seconds) == code, self.messages
        assert "Traceback" not in self.messages, self.messages
        return self.output

    def result(self):
        return json.loads(self.finish())

    def kill(self):
        self.popen.kill()
        self.popen.wait()


def click(x, y, size, *more):
    """Click in the psyloop window of this size, at a place in screen heights from its centre."""
    xdotool("mousemove", "--window", window_id(), *pixel(x, y, size), *(more or ("click", 1)))


def pixel(x, y, size):
    return round(size[0] / 2 + x * size[1]), round((0.5 - y) * size[1])


def window_id(title="psyloop"):
    return wait_for(lambda: visible_windows(title))[-1]


def visible_windows(title):
    return xdotool("search", "--onlyvisible", "--name", title).split()


def details(folder, name):
    return [json.loads(row["details"] or "{}") for row in events(folder, name)]


def trials_of(folder):
    return run_in(Path(folder)).trials


def report_of(folder):
    return (Path(folder) / "report.html").read_text("utf-8")


def escape_at(seconds):
    """Within this context, a run is ended at a moment on its clock, as by Escape."""
    flip = Engine.flip

    def flip_until(rig):
        if rig.time > seconds:
            rig.ask_to_stop()
        return flip(rig)

    return mock.patch.object(Engine, "flip", flip_until)


def run_in(folder):
    return Run(Path(folder))


@contextlib.contextmanager
def meant_presses():
    """Within this context, a list gets the true time of each press of the simulated person."""
    times, press = [], Participant.press

    def noting(participant, time, key):
        times.append(time)
        press(participant, time, key)

    with mock.patch.object(Participant, "press", noting):
        yield times


def after_each(times, onsets):
    """How long after each onset the next of these times came."""
    times = np.sort(times)
    return times[times.searchsorted(onsets)] - onsets
