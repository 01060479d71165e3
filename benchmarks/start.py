"""How long somebody waits: from the command to the first frame, and for the speller's training."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from psyloop import Run
from benchmarks.results import Result, timed
from decoders import P300Decoder, P300Settings
from decoders.core.channels import standard_label
from psyloop.cli import main
from psyloop.paradigms.speller.training import calibration_set
from psyloop.recordings.electrodes import positions

ROOT = Path(__file__).parents[1]
BARE = """
from psychopy import visual
window = visual.Window((1280, 720), checkTiming=False)
visual.TextStim(window, "Welcome").draw()
window.flip()
print("Saving to", flush=True)
"""


def measure() -> Iterator[Result]:
    rounds = [(_until_saving("-c", BARE), _speller()) for _ in range(5)]
    bare, ours = map(statistics.median, zip(*rounds, strict=True))
    detail = f"{ours:.2f} s over {bare:.2f} s"
    yield Result(
        "simulated speller's start: times a bare script", ours / bare, "x", detail, at_most=2
    )
    yield Result("training the speller at 256 channels and 2 kHz", _training_s(), "s", at_most=5)


def _training_s() -> float:
    """From the recording of the bundled study's calibration to the decoder."""
    labels = list(dict.fromkeys(map(standard_label, positions())))[:256]
    keys = [f"simulation.channels=[{','.join(labels)}]", "simulation.rate_hz=2000"]
    keys += ["copy_words=[A]", "free_letters=0"]
    with tempfile.TemporaryDirectory() as out:
        run = ("run", "speller", "--participant", "x", "--source", "sim", "--fast", "--out", out)
        main([*run, *(part for one in keys for part in ("--set", one))])
        saved, decoder = (
            Run(Path(out, "speller/sub-x/ses-1")),
            P300Decoder(labels, 2000, P300Settings()),
        )
        return timed(lambda: decoder.fit(*calibration_set(saved, decoder).arrays()))[0]


def _speller() -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as out:
        run = ("run", "speller", "--participant", "x", "--source", "sim", "--out", out)
        keys = ("lab.monitor.fullscreen=false", "lab.console.open_browser=false")
        return _until_saving("run.py", *run, *(part for one in keys for part in ("--set", one)))


def _until_saving(*arguments: str) -> float:
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        if not any(b"Saving to" in line for line in process.stdout or ()):
            raise RuntimeError(f"{arguments[0]} has ended before its first frame.")
        seconds, children = time.perf_counter() - start, psutil.Process(process.pid).children()
        process.kill()
    psutil.wait_procs(children, 3)
    return seconds
