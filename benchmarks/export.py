"""The memory that a long run's BIDS export takes."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.results import Result
from benchmarks.workload import write_session


def measure() -> Iterator[Result]:
    """A short run gets a recording of 96 minutes, with 64 channels at 1 kHz."""
    psyloop = [sys.executable, "-m", "psyloop.cli"]
    with tempfile.TemporaryDirectory() as out:
        short = "run nback --participant x --source sim --fast --set blocks_each=1 --set block_s=20"
        subprocess.run([*psyloop, *short.split(), "--out", out], check=True, capture_output=True)
        folder = Path(out, "nback/sub-x/ses-1")
        facts = json.loads((folder / "session.json").read_bytes())
        facts["streams"]["eeg"] |= write_session(folder / "recording.xdf", 64).summary()
        (folder / "session.json").write_text(json.dumps(facts), "utf-8")
        start, peak = time.perf_counter(), 0
        export = psutil.Popen([*psyloop, "export", out, "--bids", f"{out}/bids"], stdout=sys.stderr)
        while export.poll() is None:
            peak = max(peak, export.memory_info().rss)
            time.sleep(0.02)
        if export.returncode:
            raise RuntimeError("The export has failed.")
        size = next(Path(out).glob("bids/*/*/eeg/*.eeg")).stat().st_size
        detail = f"{size / 1e9:.2f} GB written in {time.perf_counter() - start:.0f} s"
        yield Result("BIDS export, 96 min: peak memory", peak / 1e9, "GB", detail, at_most=1)
