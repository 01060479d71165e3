"""Each study of the first release with `--fast`, report included, beside that release from this
checkout's history."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

from benchmarks.results import Result, timed

ROOT = Path(__file__).parents[1]
RELEASE = "f10a17f"


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        archive, released = Path(scratch, "release.zip"), Path(scratch, "release")
        subprocess.check_call(["git", "archive", "--output", archive, RELEASE], cwd=ROOT)
        shutil.unpack_archive(archive, released)
        compileall.compile_dir(released, quiet=2)
        for study in yaml.safe_load((released / "protocols.yaml").read_text("utf-8"))["studies"]:
            (before, _), (now, lasted) = (_rehearse(one, study) for one in (released, ROOT))
            detail = f"{now:.1f} s over {before:.1f} s; {lasted / now:.0f} times real time"
            work = f"{study} with --fast: share of the first release's time"
            yield Result(work, now / before, "x", detail, at_most=0.5)


def _rehearse(checkout: Path, study: str) -> tuple[float, float]:
    """The seconds that it took, and that the session lasted."""
    with tempfile.TemporaryDirectory() as out:
        run = ("run", study, "--participant", "x", "--source", "sim", "--fast", "--seed", "1")
        command = [sys.executable, "run.py", *run, "--out", out, "--json"]
        settings = os.environ | {"PYTHONPATH": str(checkout)}
        seconds, printed = timed(
            partial(
                subprocess.check_output,
                command,
                cwd=checkout,
                env=settings,
                stderr=subprocess.DEVNULL,
            )
        )
        session = Path(json.loads(printed)["folder"]) / "session.json"
        return seconds, json.loads(session.read_text("utf-8"))["clock_s"]
