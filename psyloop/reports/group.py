"""`report.html` for a study: who is analysed, and the statistics over them."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from psyloop.analysis.estimates import mean_of
from psyloop.analysis.selection import EXCLUDED
from psyloop.analysis.verdict import Verdict
from psyloop.errors import counted
from psyloop.reports.exclusions import report_exclusions, report_flow, sample_sentence
from psyloop.reports.grand_averages import report_grand_averages
from psyloop.reports.measures import compare_conditions
from psyloop.reports.methods import changed_script, design_paragraph, report_methods
from psyloop.reports.outcomes import report_design, report_questionnaires
from psyloop.reports.pages.page import Page
from psyloop.reports.single_run import NOT_PEOPLE, OWN_COLUMNS, WITHHELD, changed_settings
from psyloop.reports.study import StudyResults
from psyloop.reports.written import Written
from psyloop.store.runs import Run

OUTLIER_Z, MIN_FOR_OUTLIERS = 3.5, 5


class Opened(Sequence[Run]):
    """Opens each run when it is asked for, so that a loop over them holds one at a time."""

    def __init__(self, study: StudyResults, runs: Sequence[Run]) -> None:
        self._study, self._runs = study, runs

    def __len__(self) -> int:
        return len(self._runs)

    def __getitem__(self, index: Any) -> Any:
        return self._study.opened(self._runs[index])


def group_report(study: StudyResults, folder: Path, page: Page) -> None:
    """`folder` is the study's, or one participant's."""
    kept, analysis = study.kept, study.example.paradigm.part("analysis")
    total = len(study.written) + len(study.found.unreadable) + len(study.missing(folder))
    people = {run.session["participant"] for run in kept}
    page.title = f"{study.name}: {counted(len(people), 'participant')}"
    page.subtitle = f"{len(kept)} of {total} runs are used."
    if total == 1:
        page.subtitle = f"The only run is {'used' if kept else 'not used'}."
    page.opening["overview"] = _overview(study, folder)
    page.opening["alerts"] = [
        f"{r.name}: {text}" for r, one in study.written.items() for text in one.alerts
    ]
    blind = [run.name for run, one in kept.items() if one.is_blind]
    for levels, own in {} if blind else study.by_level.items():
        _headlines(own, levels, page)
    with page.at_the_top():
        for notice in filter(None, _notices(study, folder)):
            page.notice(notice)
    page.chapter("Participants")
    report_flow(study, folder, page)
    page.chapter("Results")
    if blind:
        still = f" Still blind: {', '.join(blind)}." if len(blind) < len(kept) else ""
        page.text(WITHHELD + still)
    else:
        _results(study, page)
    alike = [
        r for r, one in study.written.items() if one.candidate.signals_from == study.signals_from
    ]
    analysis.all_runs_report(Opened(study, alike), page)
    page.chapter("Runs and exclusions")
    report_exclusions(study, folder, page)
    if kept and not blind:
        _methods(study, folder, analysis.references, page)


def _notices(study: StudyResults, folder: Path) -> Iterator[str]:
    yield from study.problems(folder)
    for cause in dict.fromkeys(study.found.unreadable.values()):
        yield f"A run is left out, since it cannot be read. {cause}"
    yield NOT_PEOPLE.get(study.signals_from, "")
    yield changed_settings(study.file)
    yield _script_notice(study)
    keys = pd.DataFrame([one.keys for one in study.kept.values()]).fillna("")
    if differing := [str(key) for key in keys if keys[key].nunique() > 1]:
        yield (
            f"These runs were made with different settings of: {', '.join(differing)}. They are "
            "pooled all the same."
        )


def _results(study: StudyResults, page: Page) -> None:
    def gathered(name: str) -> pd.DataFrame:
        own = [(run, getattr(one, name)) for run, one in study.kept.items()]
        tables = [t.assign(**study.cell(run)) for run, t in own if t is not None and len(t)]
        return pd.concat(tables or [pd.DataFrame()], ignore_index=True)

    runs, analysis = Opened(study, list(study.kept)), study.example.paradigm.part("analysis")
    page.within, page.between = study.design.within_factors, list(study.design.between)
    page.levels = {name: list(levels) for name, levels in study.design.factors.items()}
    report_design(study, page)
    if len(table := gathered("measures")):
        analysis.group_report(table, runs, page)
    elif not study.kept:
        page.text("No run can be used for the statistics.")
    if len(table := gathered("own_columns")):
        compare_conditions(table, runs, page, OWN_COLUMNS)
    report_grand_averages(study, page)
    report_questionnaires(study, page)


def _script_notice(study: StudyResults) -> str:
    """psyloop's own script counts as one, whatever the release."""
    runs = list(study.kept)
    versions: dict[str, list[str]] = {}
    for run in runs:
        for one in run.scripts[-1:]:
            own = f"{one['file']} (version {one['sha256'][:6]})"
            versions.setdefault("psyloop's own script" if one["is_bundled"] else own, []).append(
                run.name
            )
    if len(versions) < 2:
        return changed_script(study.example) if runs else ""
    listed = "; ".join(f"{name} in {', '.join(own)}" for name, own in versions.items())
    return f"These runs were made with different scripts, and are pooled all the same: {listed}."


def outliers(kept: dict[Run, Written]) -> set[tuple[Run, str]]:
    """The headlines that lie far from the others' median (Iglewicz and Hoaglin's modified z)."""
    runs, found = list(kept), set()
    table = pd.DataFrame(
        [{h.label: h.estimate.value for h in one.headlines} for one in kept.values()]
    )
    for label in table:
        off = (table[label] - table[label].median()).abs().dropna()
        spread = 1.4826 * off.median() or 1.2533 * off.mean()  # the second where most are equal
        if len(off) >= MIN_FOR_OUTLIERS:
            found |= {(runs[n], label) for n in off.index[off > OUTLIER_Z * spread + 1e-9]}
    return found


def _verdict(written: Written, reason: str) -> Verdict:
    """Some reasons are known only to the study, and not to the run's own report."""
    if not reason or written.verdict.level in ("bad", "out"):
        return written.verdict
    return Verdict(
        "out" if reason.startswith(EXCLUDED) else "bad", [f"It is left out, since {reason}."]
    )


def _overview(study: StudyResults, folder: Path) -> dict[str, Any]:
    written = study.written
    far = {one for own in study.by_level.values() for one in outliers(own)}
    is_blind = any(one.is_blind for one in written.values())
    people: dict[str, dict[int, Any]] = {}
    for run, one in written.items():
        people.setdefault(run.session["participant"], {})[run.session["session"]] = {
            "verdict": _verdict(one, study.reasons[run]),
            "levels": "" if is_blind else study.levels_of(run),
            "headlines": one.headlines,
            "outliers": {label for whose, label in far if whose is run},
            "link": quote(Path(os.path.relpath(run.folder / "report.html", folder)).as_posix()),
        }
    alike = " at the same levels" if study.design.factors else ""
    return {
        "people": people,
        "labels": list(dict.fromkeys(h.label for one in written.values() for h in one.headlines)),
        "sessions": sorted({run.session["session"] for run in written}),
        "caption": (
            f"Each verdict opens its run's report. An outlier is over {OUTLIER_Z:g} robust "
            f"standard deviations from the median of at least {MIN_FOR_OUTLIERS} runs{alike}. It "
            "is marked, and stays in the statistics."
        ),
    }


def _headlines(kept: dict[Run, Written], levels: str, page: Page) -> None:
    rows = [(run.session["participant"], h) for run, one in kept.items() for h in one.headlines]
    for label in dict.fromkeys(h.label for _, h in rows):
        people, own = zip(*((who, h) for who, h in rows if h.label == label), strict=True)
        means = pd.Series([h.estimate.value for h in own]).groupby(list(people)).mean()
        bounds = [h.chance_bound for h in own if h.chance_bound is not None]
        bound = float(np.median(bounds)) if bounds else None
        limits = own[0].limits if all(h.limits == own[0].limits for h in own) else None
        basis = f"Mean of {counted(len(means), 'participant')}"
        page.headline(label, mean_of(means), basis, bound, own[0].published, limits, levels)


def _methods(study: StudyResults, folder: Path, references: Sequence[str], page: Page) -> None:
    """They are those of the run whose levels change the fewest keys, such as a control's."""
    factors = study.example.study.design.factors

    def changed_keys(run: Run) -> tuple[int, bool]:
        levels = study.kept[run].levels
        count = sum(len(own.get(levels.get(name, ""), {})) for name, own in factors.items())
        return count, run.folder != study.example.folder

    example = min(study.kept, key=changed_keys)
    own = study.kept[example].methods
    tests = (
        "Tests were two-sided unless they say otherwise, at a level of 5%, and made with SciPy "
        "(Virtanen et al. 2020)."
    )
    report_methods(
        page,
        [*design_paragraph(example), *own, f"{sample_sentence(study, folder)} {tests}"],
        references,
    )
    if others := [run.name for run, one in study.kept.items() if one.methods != own]:
        page.notice(
            f"The methods text is that of {example.name}. Those of "
            f"{counted(len(others), 'other run')} differ from it, such as {others[0]}: see their "
            "reports."
        )
