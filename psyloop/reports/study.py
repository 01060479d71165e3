"""All runs of one study, as far as its analysis file lets them count. No run's data stay open."""

import contextlib
import logging
import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from decoders.models.permission import Permission, permission_in_force, permitting
from psyloop.analysis.runs import AnalysedRun
from psyloop.analysis.selection import (
    best_source,
    named_reason,
    reasons,
    rule_problem,
    rules_of_runs,
)
from psyloop.errors import UserError
from psyloop.protocol.analysis_file import AnalysisFile
from psyloop.protocol.design import SESSION, Design, Levels, combinations
from psyloop.reports.single_run import kept_report, write_report
from psyloop.reports.written import Written
from psyloop.store.facts import read_session, run_name
from psyloop.store.finding import Found, cause_of
from psyloop.store.register import recorded, register
from psyloop.store.runs import Run
from psyloop.system import cores
from psyloop.terminal import log_to_terminal, progress

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
WORKERS_PAY_S = 8.0  # starting them takes some seconds


class StudyResults:
    """`found` holds the runs of one study, and loses those that cannot be read."""

    def __init__(
        self,
        found: Found,
        overrides: Sequence[str] = (),
        figures: Path | None = None,
        writes: bool = True,
    ) -> None:
        first = found.runs[0]
        self.name, self.home, self.overrides = first.session["study"], first.home, tuple(overrides)
        self.found, self.file = found, AnalysisFile.of(self.home, overrides)
        check_settings(found.runs, overrides)
        register(self.home, (run.session for run in found.runs))
        kept = {} if figures else {run: kept_report(self.opened(run), writes) for run in found.runs}
        work = partial(_written, figures=figures, writes=writes)
        due = [run for run in found.runs if not kept.get(run)]
        made = on_all_cores(found, due, work, self.overrides, f"Reporting {self.name}")
        self.written: dict[Run, Written] = {run: kept.get(run) or made[run] for run in found.runs}
        candidates = [one.candidate for one in self.written.values()]
        self.reasons = dict(zip(self.written, reasons(candidates, self.file.standing), strict=True))
        self.kept = {run: one for run, one in self.written.items() if not self.reasons[run]}
        self.signals_from = best_source(candidates, self.file.standing)

    def opened(self, run: Run) -> AnalysedRun:
        """Afresh, so that its data are let go after use."""
        return AnalysedRun(Run(run.folder), self.overrides)

    @cached_property
    def example(self) -> AnalysedRun:
        """The latest run that counts, whose protocol stands for the study's."""
        return self.opened(max(self.kept or self.written, key=lambda run: run.session["started"]))

    @property
    def design(self) -> Design:
        return self.example.study.design

    def cell(self, run: Run) -> dict[str, Any]:
        """A run from before a factor was added has no level of it."""
        levels = {SESSION: str(run.session["session"])} | self.written[run].levels
        names = (*self.design.between, *self.design.within_factors)
        return {name: levels.get(name) for name in names} | {
            "Participant": run.session["participant"]
        }

    def levels_of(self, run: Run) -> str:
        """Such as `group: sham`. It is empty in a study with no factors."""
        return self._named(self.written[run].levels)

    @cached_property
    def by_level(self) -> dict[str, dict[Run, Written]]:
        """The runs that count, under their `levels_of`."""
        found: dict[str, dict[Run, Written]] = {
            self._named(levels): {} for levels in combinations(self.design.factors)
        }
        for run, written in self.kept.items():
            found.setdefault(self.levels_of(run), {})[run] = written
        return {levels: runs for levels, runs in found.items() if runs}

    def _named(self, levels: Levels) -> str:
        return ", ".join(f"{name}: {levels.get(name, 'none')}" for name in self.design.factors)

    def missing(self, folder: Path) -> dict[str, str]:
        """The runs that were recorded and are gone from this folder, each with its excuse if
        any."""
        here = {run.name for run in self.written} | {
            "/".join(p.parts[-2:]) for p in self.found.unreadable
        }
        for place in self.found.unreadable:  # one that has been renamed is listed once
            with contextlib.suppress(UserError, OSError):
                here.add(run_name(read_session(place)))
        has_lsl = any(run.session["source"] == "lsl" for run in self.written)
        return {
            name: named_reason(one["participant"], one["session"], self.file.standing)
            for name, one in recorded(self.home).items()
            if name not in here
            and (self.home / name).is_relative_to(folder)
            and (one["source"] == "lsl" or not has_lsl)
        }

    def problems(self, folder: Path) -> list[str]:
        """What the analysis file lacks, or says to no effect."""
        told = [
            f"{name} was recorded, but its folder is no longer in {self.home.name}. Put it back, "
            "or give the reason with `psyloop exclude`."
            for name, reason in self.missing(folder).items()
            if not reason
        ]
        if folder != self.home and not self.home.is_relative_to(folder):
            return told
        known = list(recorded(self.home).values()) or [dict(run.session) for run in self.written]
        told += [
            f"The exclusion of {one.described} fits no run. Correct it in {self.file.path.name}."
            for one in self.file.standing
            if not any(one.covers(run["participant"], run["session"]) for run in known)
        ]
        seen = [one.candidate for one in self.written.values() if one.candidate.results]
        rules = rules_of_runs(self.file.standing) if seen else []
        return told + list(filter(None, (rule_problem(one, seen) for one in rules)))


def studies_in(found: Found) -> Iterator[Found]:
    """Each with the unreadable folders that lie in its own."""
    for name in dict.fromkeys(run.session["study"] for run in found.runs):
        runs = [run for run in found.runs if run.session["study"] == name]
        home = min((run.home for run in runs), key=lambda home: home.name != name)
        yield Found(runs, {k: why for k, why in found.unreadable.items() if k.is_relative_to(home)})


def check_settings(runs: Sequence[Run], overrides: Sequence[str]) -> None:
    """Before anything is written. A run that cannot be read at all is listed later."""
    for run in runs:
        plain = Run(run.folder)
        try:
            _ = plain.protocol
        except Exception:
            continue
        _ = AnalysedRun(plain, overrides).protocol
        return


def on_all_cores(
    found: Found,
    due: Sequence[Run],
    work: Callable[[AnalysedRun], Result],
    overrides: Sequence[str],
    what: str,
) -> dict[Run, Result]:
    """A run on which the work fails joins the unreadable ones. It raises if none is left."""
    attempt = partial(_attempt, work, overrides, permission_in_force())
    done = {}
    outcomes = progress(_outcomes(attempt, [run.folder for run in due]), len(due), what)
    for run, (result, cause) in zip(due, outcomes, strict=True):
        if cause:
            found.unreadable[run.folder] = cause
            found.runs = [one for one in found.runs if one is not run]
        else:
            done[run] = result
    found.or_raise()
    return done


def _outcomes(attempt: Callable[[Path], Result], folders: list[Path]) -> Iterator[Result]:
    """In this process, for as long as what is left would not repay starting others."""
    for number, folder in enumerate(folders, 1):
        start = time.monotonic()
        yield attempt(folder)
        left = folders[number:]
        if (
            number > 1
            and min(len(left), cores()) > 1
            and len(left) * (time.monotonic() - start) > WORKERS_PAY_S
        ):
            context = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(min(len(left), cores()), context, log_to_terminal) as pool:
                yield from pool.map(attempt, left)
            return


def _attempt(
    work: Callable[[AnalysedRun], Result],
    overrides: Sequence[str],
    permission: Permission,
    folder: Path,
) -> tuple[Any, str]:
    try:
        with permitting(permission), threadpool_limits(1):
            return work(AnalysedRun(Run(folder), overrides)), ""
    except Exception as error:  # a damaged file can fail in any way
        logger.debug("Cannot read %s", folder, exc_info=True)
        return None, cause_of(folder, error)


def _written(run: AnalysedRun, figures: Path | None, writes: bool) -> Written:
    return write_report(run, figures and figures / run.name, writes)
