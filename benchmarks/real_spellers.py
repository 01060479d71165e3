"""The speller's decoders on public recordings, through `evaluate p300`."""

import contextlib
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.results import Result
from psyloop.cli import main

DATA = Path(__file__).resolve().parents[2] / "shared/data"


def evaluated(*arguments: object) -> dict[str, Any]:
    with (
        contextlib.redirect_stdout(told := io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main(["evaluate", "p300", *map(str, arguments), "--json"])
    return dict(json.loads(told.getvalue()))


def measure() -> Iterator[Result]:
    firsts = sorted(DATA.glob("panel/*_run1.vhdr"))
    for model in ("swlda", "auto") if firsts else ():
        for name, order in (("run 1 to run 2", 1), ("run 2 to run 1", -1)):
            found = []
            for first in firsts:
                train, test = (first, first.with_name(first.name.replace("run1", "run2")))[::order]
                idle = DATA.glob(f"panel/{first.stem[:-1]}?_idle.vhdr")
                found.append(
                    evaluated("--decoder", model, "--train", train, "--test", test, "--idle", *idle)
                )
            for key in ("auc", "idle_typed", "attended_withheld"):
                yield Result(
                    f"Panel, {model}, {name}: {key}",
                    float(np.mean([one[key] for one in found])),
                    "",
                )
    people = sorted(DATA.glob("spellers/*.vhdr"))
    for model in ("swlda", "auto") if people else ():
        for rule in (("--repetitions", 5), ("--dynamic-stopping",)):
            found = [evaluated("--decoder", model, "--train", one, *rule) for one in people]
            for key in ("auc", "accuracy", "bits_per_min"):
                mean = float(np.mean([one[key] for one in found]))
                yield Result(f"Nine spellers, {model}, {rule[0]}: {key}", mean, "")
    for name, has_prior in (("alone", False), ("from the others", True)) if people else ():
        right = []
        for person in people:
            prior = ["--prior", *(one for one in people if one != person)] * has_prior
            spelt = evaluated(
                "--decoder", "unsupervised", "--test", person, "--repetitions", 5, *prior
            )
            right.append([a == b for a, b in zip(spelt["text"], spelt["target"], strict=True)])
        for count in (4, 16):
            share = float(np.mean([one[:count] for one in right]))
            yield Result(f"No calibration, {name}: first {count} letters", 100 * share, "%")
