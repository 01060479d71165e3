"""From the push of a deciding sample to the flip that shows the red light, on a real rig."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from psyloop import Rig
from benchmarks.amplifier import PUSH_TIME_WRAP_S, amplifier
from benchmarks.decoding import predictor
from benchmarks.results import Result
from psyloop.cli.assembly import record
from psyloop.cli.request import SourceChoice, Start
from psyloop.protocol.lab import Stream
from psyloop.protocol.loading import TRYING_OUT, ProtocolFile, bundled_protocols
from psyloop.session.engine import engine_of
from psyloop.store.folders import RunName
from stimuli.light import Light

SECONDS = 30


def measure() -> Iterator[Result]:
    waits: list[float] = []
    renderings: list[float] = []

    def loop(rig: Rig, study: Any) -> None:
        """The duel's frame loop, taking every score for a deciding one."""
        eeg, pushed, light = rig.signal("eeg"), rig.signal("other"), Light(rig.screen)
        decoder = predictor(eeg.channels, eeg.rate)
        for seconds in rig.frames(SECONDS):
            rig.idle_until_flip(study.late_pull_ms / 1000)
            woken, scores = rig.now(), decoder.push(eeg.pull())
            light.colour = "red" if light.colour == "green" else "green"
            light.draw()
            ready, stamps = rig.now(), pushed.pull()
            shown = due = rig.flip()
            if (
                engine_of(rig).log.session["timing"] == "paced"
            ):  # the tick at which a monitor would flip
                due = min(shown, max(ready, math.ceil(woken / rig.frame_s) * rig.frame_s))
            rows = stamps.times.searchsorted(
                scores.times[scores.times >= stamps.times[:1].min(initial=np.inf)]
            )
            if seconds > 2:
                waits.extend(1000 * ((due - stamps.values[rows, 0]) % PUSH_TIME_WRAP_S))
                renderings.append(1000 * (shown - due))

    protocol = ProtocolFile(bundled_protocols()).load(
        "duel", [*TRYING_OUT, "lab.signal_check=false"]
    )
    with amplifier(64, 1000, 0.001) as name, tempfile.TemporaryDirectory() as out:
        lab = protocol.lab.model_copy(update={"streams": {"eeg": Stream(name=name)}})
        record(
            loop,
            replace(protocol, lab=lab),
            RunName(Path(out), "duel", "x", 1),
            SourceChoice(),
            Start(),
        )
    detail = f"median {np.median(waits):.1f} ms of {len(waits)} samples"
    yield Result(
        "deciding sample to flip, less rendering: p99",
        np.percentile(waits, 99),
        "ms",
        detail,
        at_most=1000 / 60 + 3,
    )
    yield Result(
        "software rendering: p99",
        np.percentile(renderings, 99),
        "ms",
        f"median {np.median(renderings):.1f} ms",
    )
