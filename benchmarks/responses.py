"""How exactly presses are timed, and how soon a trigger follows its flip. For Linux."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

from benchmarks.results import Result
from psyloop.devices.display import WindowDisplay
from psyloop.devices.responses.button_box import ButtonBoxFeed
from psyloop.protocol.equipment import ButtonBox
from psyloop.protocol.lab import Monitor
from psyloop.session.running import THREAD_TURN_S
from psyloop.store.csvfiles import read_rows

ROOT = Path(__file__).parents[1]
PRESSES = 200


def _cable() -> tuple[int, str]:
    """A pseudo-terminal's far end, and the name of its near one."""
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals.")
    ours, theirs = os.openpty()
    return ours, os.ttyname(theirs)


def press(count: int, apart_s: float, descriptor: int) -> None:
    """In a process of its own: keys, or bytes to a descriptor. Prints when each was sent."""
    from Xlib import X, display
    from Xlib.ext import xtest

    screen, times = display.Display(), []
    xtest.fake_input(screen, X.MotionNotify, x=960, y=540)
    screen.sync()
    for _ in range(count):
        time.sleep(apart_s * random.uniform(1, 2))
        times.append(pylsl.local_clock())
        if descriptor:
            os.write(descriptor, b"1")
            continue
        for kind in (X.KeyPress, X.KeyRelease):
            xtest.fake_input(screen, kind, screen.keysym_to_keycode(ord(" ")))
            screen.sync()
            time.sleep(0.005)
    print(json.dumps(times))


def key_errors(
    count: int, frame_s: float = 1 / 60, way: str = "hardware"
) -> tuple[list[float], dict[str, Any]]:
    """Each press's logged time minus its true one, with frames that look for keys once, as a
    monitor's do, and keep the interpreter busy for half their time."""
    window = WindowDisplay(
        Monitor(fullscreen=False, window_px=(320, 240)), pylsl.local_clock, None, way == "hardware"
    )
    ours, port = _cable()
    box = ButtonBoxFeed(ButtonBox(port=port)) if way == "box" else None
    code = (
        f"from benchmarks.responses import press; press({count}, {2 * frame_s}, {ours * bool(box)})"
    )
    logged: list[float] = []
    sys.setswitchinterval(THREAD_TURN_S)
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE, pass_fds=[ours]
    ) as hand:
        while hand.poll() is None:
            busy = pylsl.local_clock() + frame_s / 2
            while pylsl.local_clock() < busy:
                pass
            time.sleep(frame_s / 2)
            logged += [one.time for one in window.take_inputs() if one.kind == "key"]
        logged += [one.time for one in window.take_inputs() if one.kind == "key"]
        true = json.loads(hand.communicate()[0])
    if box:
        logged = [chunk.stamps.item() for chunk in iter(box.read, None)]
        box.close()
    window.screen.close()
    return np.subtract(logged, true).tolist(), window.keys


def trigger_delays() -> dict[str, np.ndarray]:
    """From each flash's flip to its code's write, and to the far end of a pseudo-terminal."""
    ours, port = _cable()
    settings = ["lab.triggers.device=serial", f"lab.triggers.port={port}"]
    settings += [
        "copy_words=[]",
        "free_letters=0",
        "dark_ms=50",
        "pause_s=1.5",
        "lab.monitor.fullscreen=false",
        "lab.monitor.window_px=[320,240]",
    ]
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "run.py",
            "run",
            "speller",
            "--participant",
            "p",
            "--source",
            "sim",
        ]
        command += [
            "--no-console",
            "--out",
            out,
            *(part for one in settings for part in ("--set", one)),
        ]
        heard, code = [], 0
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL):
            while code != 101:  # the block's end
                code = os.read(ours, 1)[0]
                heard += [pylsl.local_clock()] if code in (1, 2) else []
        rows = read_rows(Path(out) / "speller/sub-p/ses-1/events.csv")
    flips = [float(row["time"]) for row in rows if row["event"] == "flash"]
    sent = [float(r["time"]) for r in rows if r["event"] == "trigger" and r["value"] in ("1", "2")]
    return {"written": np.subtract(sent, flips), "received": np.subtract(heard, flips)}


def measure() -> Iterator[Result]:
    for way, work in (
        ("frame", "Keys by the frame"),
        ("hardware", "Keys"),
        ("box", "A serial button box"),
    ):
        # Psychtoolbox keeps its hold on the display until its process ends.
        code = f"from benchmarks.responses import *; print(key_errors({PRESSES}, way={way!r})[0])"
        printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)
        errors = 1000 * np.array(json.loads(printed.splitlines()[-1]))
        detail = f"mean {errors.mean():.2f} ms, largest {errors.max():.2f}, of {PRESSES}"
        yield Result(
            f"{work}: SD of the error",
            errors.std(),
            "ms",
            detail,
            at_most=None if way == "frame" else 1.5,
        )
    for what, delays in trigger_delays().items():
        detail = f"median {1000 * np.median(delays):.2f} ms, of {len(delays)}"
        p99 = 1000 * np.quantile(delays, 0.99)
        yield Result(f"From flip to trigger {what}: p99", p99, "ms", detail, at_most=1)
