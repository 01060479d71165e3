"""Plant faults at random, and count how many the tests catch. It is too slow for CI.

    python -m pip install cosmic-ray pytest-cov
    python scripts/mutate.py map                 # which test runs which line
    python scripts/mutate.py try --seed 1 -n 100

Each fault is one of Cosmic Ray's, at a place drawn evenly from all that it can change. It is tried
in a copy of the checkout, on the tests that run its line, for as long as the budget allows.
"""

import argparse
import ast
import difflib
import json
import os
import queue
import random
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
MAP = ROOT / ".mutation"
TARGETS = (
    *("psyloop/analysis/*.py", "psyloop/recordings/timing/*.py", "decoders/**/*.py"),
    *("psyloop/devices/triggers.py", "psyloop/session/triggering.py"),
    *("psyloop/store/allocation.py", "psyloop/store/assignments.py"),
)
PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "not slow"]


class Fault(NamedTuple):
    file: str
    lines: range
    """Of its statement."""
    text: str
    change: str


def make_map(more: list[str]) -> None:
    MAP.mkdir(exist_ok=True)
    covered = [
        "--numprocesses=auto",  # without workers, pytest-cov does not say which test ran a line
        "--cov=psyloop",
        "--cov=decoders",
        "--cov-context=test",
        "--cov-report=",
        "--cov-append",
    ]
    times = f"--junitxml={MAP}/times-{len(list(MAP.glob('times-*')))}.xml"
    environment = os.environ | {"COVERAGE_FILE": str(MAP / "coverage")}
    subprocess.run([*PYTEST, *covered, times, *more], cwd=ROOT, env=environment, check=False)


def draw(seed: int, count: int) -> list[Fault]:
    from cosmic_ray import plugins
    from cosmic_ray.ast import ast_nodes, get_ast
    from cosmic_ray.mutating import mutate_code

    kinds = [plugins.get_operator(name) for name in sorted(plugins.operator_names())]
    operators = [kind() for kind in kinds if not kind.arguments()]
    places: dict[tuple[Path, Any], list[tuple[Any, int]]] = defaultdict(list)
    for path in sorted({path for pattern in TARGETS for path in ROOT.glob(pattern)}):
        nodes = list(ast_nodes(get_ast(path.read_text("utf-8"))))
        for operator in operators:
            spans = (span for node in nodes for span in operator.mutation_positions(node))
            for occurrence, span in enumerate(spans):
                places[path, span].append((operator, occurrence))
    rng, faults = random.Random(seed), list[Fault]()
    for path, span in rng.sample(sorted(places), len(places)):
        before = path.read_text("utf-8")
        after = mutate_code(before, *rng.choice(places[path, span]))
        if _code(before) != _code(after):
            lines = difflib.unified_diff(before.splitlines(), after.splitlines(), n=0, lineterm="")
            change = "\n".join(f"    {one[0]} {one[1:].strip()}" for one in list(lines)[3:])
            faults.append(
                Fault(
                    path.relative_to(ROOT).as_posix(), _statement(before, span[0][0]), after, change
                )
            )
        if len(faults) == count:
            break
    return faults


def _code(text: str) -> str:
    """Without its annotations, whose `|` is no fault."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        for name in ("annotation", "returns"):
            if hasattr(node, name):
                setattr(node, name, None)
    return ast.dump(tree)


def _statement(text: str, line: int) -> range:
    """The lines whose tests may notice it. For a constant or a signature, the whole file's."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.FunctionDef) and node.body[0].lineno <= line <= (
            node.end_lineno or 0
        ):
            inner = (one for one in ast.walk(node) if isinstance(one, ast.stmt))
            return range(max(one.lineno for one in inner if one.lineno <= line), line + 1)
    return range(1, text.count("\n") + 1)


def tests_for(fault: Fault, budget_s: float) -> list[str]:
    """Those that run most of its file for their time come first, since they are most about it."""
    from coverage import CoverageData

    (data := CoverageData(str(MAP / "coverage"))).read()
    by_line = data.contexts_by_lineno(str(ROOT / fault.file))
    seconds = {
        f"{case.attrib['classname']}.{case.attrib['name']}".partition("@")[0]: float(
            case.attrib["time"]
        )
        for path in MAP.glob("times-*.xml")
        for case in ElementTree.parse(path).iter("testcase")
        if case.find("failure") is None and case.find("error") is None
    }
    names = {
        one.rpartition("|")[0].partition("@")[0] for n in fault.lines for one in by_line.get(n, ())
    }
    costs = {
        name: seconds.get(name.replace(".py::", ".").replace("/", ".").replace("::", "."))
        for name in names
    }
    known = {name: cost for name, cost in costs.items() if cost is not None}
    chosen, cases = [], defaultdict[str, int](int)
    ranks = {}
    for name in sorted(known, key=lambda name: (known[name], name)):
        cases[function := name.partition("[")[0]] += 1
        ranks[name] = (known[name] + 0.2) * cases[function]  # one test's many cases come later
    for name in sorted(known, key=lambda name: ranks[name]):
        if known[name] <= budget_s:
            chosen.append(name)
            budget_s -= known[name]
    return chosen


def try_faults(faults: list[Fault], budget_s: float, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(jobs) as pool:
        copies: queue.Queue[Path] = queue.Queue()
        if (ROOT.parent / "shared").exists():  # tests on real recordings look there
            Path(scratch, "shared").symlink_to(ROOT.parent / "shared")
        for number in range(jobs):
            copies.put(
                shutil.copytree(
                    ROOT, Path(scratch, str(number)), ignore=shutil.ignore_patterns(".*")
                )
            )

        def fate(fault: Fault) -> str:
            if not (tests := tests_for(fault, budget_s)):
                return "survived: no test runs it"
            copy = copies.get()
            (copy / fault.file).write_text(fault.text, "utf-8")
            try:
                command, own = (
                    [*PYTEST, "-x", "-n0", *tests],
                    os.environ | {"PYTHONPATH": str(copy)},
                )
                done = subprocess.run(
                    command,
                    cwd=copy,
                    env=own,
                    capture_output=True,
                    timeout=4 * budget_s + 60,
                    check=False,
                )
                told = done.stdout.decode(errors="replace").strip().splitlines()[-3:]
                cause = next((one[:110] for one in told if one.startswith(("FAILED", "ERROR"))), "")
                is_unrun = done.returncode > 1 and b"not found" in done.stderr
                return (
                    "not tried"
                    if is_unrun
                    else f"caught: {cause}"
                    if done.returncode
                    else "survived"
                )
            except subprocess.TimeoutExpired:
                return "caught: it never ended"
            finally:
                shutil.copyfile(ROOT / fault.file, copy / fault.file)
                copies.put(copy)

        fates = defaultdict[str, int](int)
        for fault, result in zip(faults, pool.map(fate, faults), strict=True):
            fates[result.partition(":")[0]] += 1
            print(f"{fault.file}:{fault.lines[-1]} {result}\n{fault.change}", flush=True)
    print(json.dumps(fates))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("step", choices=("map", "try"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-n", type=int, default=100, help="how many faults")
    parser.add_argument("--budget", type=float, default=60, help="seconds of tests for each")
    options, more = parser.parse_known_args()
    if options.step == "map":
        make_map(more)
    else:
        try_faults(draw(options.seed, options.n), options.budget, os.cpu_count() or 1)


if __name__ == "__main__":
    main()
