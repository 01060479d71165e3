"""`export --results`: every figure of the runs' reports as one tidy table, and the tests beside
it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from psyloop.analysis.results import Result
from psyloop.analysis.selection import EXCLUDED
from psyloop.errors import UserError
from psyloop.reports.export import Row, check_free, write_rows
from psyloop.reports.group import group_report
from psyloop.reports.pages.page import Page, UndrawnPage
from psyloop.reports.study import StudyResults, studies_in
from psyloop.store import csvfiles
from psyloop.store.finding import Found
from psyloop.store.runs import Run

_NUMBERS = ("value", "ci_low", "ci_high")


def export_results(
    found: Found, folder: Path, path: Path, overrides: Sequence[str], semicolons: bool
) -> dict[str, Any]:
    check_free(path)
    studies = [StudyResults(own, overrides, writes=False) for own in studies_in(found)]
    rows, tests, notes = list[Row](), list[Row](), []
    factors = list(
        dict.fromkeys(k for one in studies for w in one.written.values() for k in w.levels)
    )
    for study in studies:
        found.unreadable |= study.found.unreadable
        for run, written in study.written.items():
            rows += result_rows(study, run, written.candidate.results, factors)
        group_report(study, folder, page := UndrawnPage(""))
        tests += [{"study": csvfiles.cell(study.name)} | row for row in test_rows(page)]
        notes += study.problems(folder)
        if blind := sum(one.is_blind for one in study.written.values()):
            notes.append(f"{blind} runs of {study.name} are blind, so they have no results yet.")
    if not rows:
        raise UserError(" ".join(["There is no result to export.", *notes]))
    told = {"results": str(path)} | write_results(path, rows, tests, semicolons)
    return told | ({"notes": notes} if notes else {})


def result_rows(
    study: StudyResults, run: Run, results: Sequence[Result], factors: Sequence[str]
) -> Iterator[Row]:
    about = {key: run.session.get(key) for key in ("study", "participant", "session")}
    about |= {name: study.written[run].levels.get(name) for name in factors}
    reason = study.reasons[run].removeprefix(EXCLUDED)
    flags = {"analysis_excluded": bool(reason), "exclusion_reason": reason}
    for one in results:
        yield {key: csvfiles.cell(value) for key, value in (about | one._asdict() | flags).items()}


def test_rows(page: Page) -> list[Row]:
    return [
        {"section": heading} | dict(zip(part["columns"], map(csvfiles.cell, row), strict=True))
        for _, heading, part in page.sections()
        if part["kind"] == "table" and "p" in part["columns"]
        for row in part["rows"]
    ]


def write_results(
    path: Path, rows: list[Row], tests: list[Row], semicolons: bool
) -> dict[str, str]:
    write_rows(path, rows, {key for key in rows[0] if key not in _NUMBERS}, semicolons)
    beside = path.with_name(f"{path.stem}_tests.csv")
    if tests or beside.exists():  # an earlier export's must not pass for this one's
        write_rows(beside, tests, (), semicolons)
    return {"tests": str(beside)} if tests else {}
