"""Run the benchmarks: `python -m benchmarks [NAME ...] [--json]`."""

import argparse
import contextlib
import importlib
import json
import os
import platform
import sys
from dataclasses import asdict

from threadpoolctl import threadpool_limits

from benchmarks.results import Result
from psyloop.devices.lsl import stay_on_this_computer
from scripts.bootstrap import virtual_screen

NAMES = (
    "frame",
    "console",
    "drawing",
    "latency",
    "workload",
    "export",
    "reports",
    "null_rates",
    "stepwise",
    "speller",
    "real_spellers",
    "closed_loops",
    "real_signals",
    "responses",
    "start",
    "commands",
    "rehearsal",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description="psyloop beside its peers")
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; all by default"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options, sys.argv = parser.parse_args(), sys.argv[:1]
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
    stay_on_this_computer()
    is_headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    out, results = sys.stdout, []
    with (
        virtual_screen() if is_headless else contextlib.nullcontext(),
        contextlib.redirect_stdout(sys.stderr),
    ):
        for name in options.names or NAMES:
            module = importlib.import_module(f"benchmarks.{name}")
            with threadpool_limits(1):
                for result in module.measure():
                    results.append(result)
                    print(_line(result), file=sys.stderr if options.json else out, flush=True)
    if options.json:
        machine = (
            f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}"
        )
        print(
            json.dumps(
                {
                    "machine": machine,
                    "results": [asdict(one) | {"met": one.is_met} for one in results],
                }
            )
        )


def _line(result: Result) -> str:
    verdict = {True: "met", False: "MISSED", None: ""}[result.is_met]
    figure = f"{result.value:8.3g} {result.unit:3}"
    return f"{result.work:52} {figure} {result.target:8} {verdict:7}{result.detail}"


if __name__ == "__main__":
    main()
