"""What a study's report and the end of a session cost, with 20 runs and with 200."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.results import Result
from psyloop.reports.export import update_export

PSYLOOP = [sys.executable, "-m", "psyloop.cli"]


def measure() -> Iterator[Result]:
    """The runs are copies of one simulated speller session, each under another ID."""
    with tempfile.TemporaryDirectory() as out:
        run = ["run", "speller", "--participant", "x", "--source", "sim", "--fast", "--seed", "1"]
        subprocess.run([*PSYLOOP, *run, "--out", out], check=True, capture_output=True)
        model = Path(out, "speller/sub-x/ses-1")
        for count in (20, 200):
            home = Path(out, str(count), "speller")
            for number in range(count):
                _copy(model, home, f"p{number}")
            (wall, cpu, peak), (again, again_cpu, _) = _report(home), _report(home)
            detail = f"{wall:.0f} s on the clock; unchanged {again:.1f} s"
            yield Result(f"Report of {count} runs: CPU time", cpu, "s", detail)
            yield Result(
                f"Report of {count} runs: unchanged, share", again_cpu / cpu, "×", "", at_most=0.1
            )
            yield Result(f"Report of {count} runs: largest process", peak / 1e6, "MB", "")
            update_export(home)
            _copy(model, home, "last")
            start = time.perf_counter()
            update_export(home)
            yield Result(f"Export after session {count + 1}", time.perf_counter() - start, "s", "")


def _copy(model: Path, home: Path, who: str) -> None:
    folder = shutil.copytree(
        model, home / f"sub-{who}/ses-1", ignore=shutil.ignore_patterns("*.html")
    )
    facts = json.loads((folder / "session.json").read_bytes()) | {"participant": who}
    (folder / "session.json").write_text(json.dumps(facts), "utf-8")


def _report(home: Path) -> tuple[float, float, int]:
    """Seconds on the clock, seconds of all its processes, and the bytes of the largest."""
    start, used, peak = time.perf_counter(), dict[int, float](), 0
    main = psutil.Popen(
        [*PSYLOOP, "report", home], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while main.poll() is None:
        try:
            for one in (main, *main.children()):
                used[one.pid], peak = sum(one.cpu_times()[:2]), max(peak, one.memory_info().rss)
        except psutil.Error:  # it has just ended
            continue
        time.sleep(0.02)
    if main.returncode:
        raise RuntimeError(f"The report of {home} failed.")
    return time.perf_counter() - start, sum(used.values()), peak
