"""Whole commands, from the start of Python to its exit."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.results import Result, timed

ROOT = Path(__file__).parents[1]
STUDIES = ("speller", "duel", "screw", "cvsa_tricolor", "tacs")


def measure() -> Iterator[Result]:
    for command in ("list", "check"):
        seconds = statistics.median(timed(partial(_psyloop, command))[0] for _ in range(5))
        yield Result(f"psyloop {command}", seconds, "s", at_most=1)
    for study in STUDIES:
        with tempfile.TemporaryDirectory() as out:
            run = ("run", study, "--participant", "x", "--source", "sim", "--fast", "--seed", "1")
            seconds, printed = timed(partial(_psyloop, *run, "--out", out))
            session = Path(json.loads(printed)["folder"]) / "session.json"
            lasted = json.loads(session.read_text("utf-8"))["clock_s"]
        detail = f"{lasted / 60:.0f} min in {seconds:.0f} s, with its report"
        yield Result(f"{study} with --fast: times real time", lasted / seconds, "x", detail, 30)


def _psyloop(*arguments: str) -> str:
    return subprocess.check_output(
        [sys.executable, "run.py", *arguments, "--json"], cwd=ROOT, text=True
    )
