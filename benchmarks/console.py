"""What the console and the flip add to a frame of a real run, at 64 channels and 1 kHz."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.amplifier import amplifier
from benchmarks.decoding import FLASH_EVERY, OURS
from benchmarks.results import Result
from psyloop.cli.assembly import record
from psyloop.cli.console import link_to_console
from psyloop.cli.request import SourceChoice, Start
from psyloop.protocol.lab import Stream
from psyloop.protocol.loading import TRYING_OUT, ProtocolFile, bundled_protocols
from psyloop.store.folders import RunName

TURNS, TURN_S = 10, 3.0
_PAGE = """
import sys, time, urllib.request
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
root, token = sys.argv[1].split("/?")
while True:
    for path in ("state?page=1", "traces?seconds=10&low=1&high=40&notch=1"):
        fetch(f"{root}/api/{path}&{token}").read()
    time.sleep(0.2)
"""


def measure() -> Iterator[Result]:
    """One run, in which the console and a process that asks as the page does come and go by
    turns."""
    settings = [*TRYING_OUT, "lab.signal_check=false", "lab.console.open_browser=false"]
    if sys.platform != "win32":  # triggers go to a pseudo-terminal
        port = os.ttyname(os.openpty()[1])
        settings += ["lab.triggers.device=serial", f"lab.triggers.port={port}"]
    protocol = ProtocolFile(bundled_protocols()).load("duel", settings)
    flips: list[float] = []
    spent: dict[bool, list[float]] = {True: [], False: []}
    with amplifier(64, 1000) as stream, tempfile.TemporaryDirectory() as out:
        protocol = replace(
            protocol, lab=protocol.lab.model_copy(update={"streams": {"eeg": Stream(name=stream)}})
        )
        name = RunName(Path(out), "duel", "x", 1)
        link = link_to_console(protocol, name)
        link.wait_until_ready()
        page = psutil.Popen([sys.executable, "-c", _PAGE, link.url])

        def loop(rig: Any, _: Any) -> None:
            decode = OURS["duel"](rig.signal("eeg"), 1)
            tap, gather = rig.eeg_stream.tap, link.gather
            for turn in range(2 * TURNS):
                is_attached = turn % 2 == 0
                rig.eeg_stream.tap, link.gather = (tap, gather) if is_attached else (None, dict)
                (page.resume if is_attached else page.suspend)()
                for _ in rig.frames(TURN_S):
                    start = time.perf_counter()
                    decode()
                    if is_attached:
                        rig.watch("score", 0.0, lines={"threshold": 1})
                    spent[is_attached].append(1000 * (time.perf_counter() - start))
                    if len(flips) % FLASH_EVERY == 0:
                        rig.show("green")
                    shown = rig.flip()
                    flips.append(1000 * (rig.now() - shown))

        try:
            record(loop, protocol, name, SourceChoice(), Start(), lambda: link)
        finally:
            page.kill()
            page.wait()
            link.close()
    for what, percent, most in (("median", 50, 0.1), ("p99", 99, None)):
        attached, alone = (float(np.percentile(spent[key], percent)) for key in (True, False))
        yield Result(
            f"console: added to the {what} frame",
            attached - alone,
            "ms",
            f"{attached:.3f} ms minus {alone:.3f} ms",
            at_most=most,
        )
        work = f"from the flip to the script: {what}"
        yield Result(work, np.percentile(flips, percent), "ms", "with keys, triggers and checks")
