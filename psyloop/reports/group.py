"""`report.html` for a study: every run's report, and the statistics over them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from psyloop.protocol.design import changed_keys, is_varied
from psyloop.reports.analysis import Analysis
from psyloop.reports.measures import compare_conditions
from psyloop.reports.methods import changed_script, report_methods
from psyloop.reports.pages.estimates import Estimate, mean_of
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_people
from psyloop.reports.single_run import OWN_COLUMNS, SIMULATED, Written, write_report
from psyloop.reports.verdict import Verdict
from psyloop.store.finding import Found
from psyloop.store.runs import Run

OUTLIER_Z, MIN_FOR_OUTLIERS = 3.5, 5


def write_group_report(
    found: Found, analysis: Analysis, folder: Path, figure_folder: Path | None = None
) -> Path:
    """The runs are of one study. Those that cannot be used are listed with the reason."""
    study, total = found.runs[0].session["study"], len(found.runs) + len(found.unreadable)
    has_people = any(run.session["source"] == "lsl" for run in found.runs)
    written = found.each(
        lambda run: _written(run, analysis, has_people, figure_folder), f"Reporting {study}"
    )
    kept = {run: one for run, one in written.items() if not one.exclusion}
    page = Page(
        f"{study}: {len({run.session['participant'] for run in kept})} participants", figure_folder
    )
    page.subtitle = f"{len(kept)} of {total} runs are used."
    page.opening["overview"] = _overview(written, outliers(kept), folder)
    page.opening["alerts"] = [
        f"{r.name}: {text}" for r, one in written.items() for text in one.alerts
    ]
    _headlines(kept, page)
    with page.at_the_top():
        for cause in dict.fromkeys(found.unreadable.values()):
            page.notice(f"A run is left out, since it cannot be read. {cause}")
        if any(run.is_simulated for run in kept):
            page.notice(SIMULATED)
        if notice := _script_notice(list(kept)):
            page.notice(notice)
        keys = differing_keys([run.study.model_dump(mode="json") for run in kept])
        if keys := [k for k in keys if not all(is_varied(r.study.design, k) for r in kept)]:
            page.notice(
                f"These runs were made with different settings of: {', '.join(keys)}. They "
                "are pooled all the same."
            )
    tables = [
        one.measures.assign(Participant=run.session["participant"])
        for run, one in kept.items()
        if one.measures is not None
    ]
    page.chapter("Results")
    _by_level(kept, page)
    if not tables:
        page.text("No run can be used for the statistics.")
    else:
        analysis.group_report(pd.concat(tables, ignore_index=True), list(kept), page)
    added = [
        one.own_columns.assign(Participant=run.session["participant"])
        for run, one in kept.items()
        if one.own_columns is not None and len(one.own_columns)
    ]
    if added:
        compare_conditions(pd.concat(added, ignore_index=True), list(kept), page, OWN_COLUMNS)
    _questionnaires(list(kept), page)
    analysis.all_runs_report(
        [run for run in written if run.session["source"] == "lsl" or not has_people], page
    )
    page.chapter("Runs and exclusions")
    unreadable = [
        {"Run": "/".join(place.parts[-2:]), "Excluded because": f"it cannot be read: {cause}"}
        for place, cause in found.unreadable.items()
    ]
    page.table(
        [*(_listed(run, one) for run, one in written.items()), *unreadable],
        f"{page.subtitle} Each that can be read has a report in its folder.",
    )
    if kept:
        _methods(kept, total, analysis, page)
    return page.save(folder / "report.html")


def _factors(runs: Iterable[Run]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.study.design.factors))


def _cell(run: Run, factors: list[str]) -> dict[str, Any]:
    """A run from before a factor was added has no level of it."""
    levels = {name: run.levels.get(name, "none") for name in factors}
    return levels | {"Participant": run.session["participant"]}


def _by_level(kept: dict[Run, Written], page: Page) -> None:
    """Each run's headline figures, in the cells of the study's design."""
    if not (factors := _factors(kept)):
        return
    table = pd.DataFrame(
        _cell(run, factors) | {one.label: one.estimate.value for one in written.headlines}
        for run, written in kept.items()
    ).sort_values(factors)
    measures = list(table.select_dtypes("number"))
    people = table.groupby([*factors, "Participant"])[measures].mean().groupby(factors)
    page.heading("By the design's levels")
    page.table(
        people.size().to_frame("Participants").join(people.mean()).reset_index(),
        "The means over the participants of each cell. No difference between them is tested.",
    )
    plot_people(page, table, measures[:3], factors[-1], factors[0] if len(factors) > 1 else "")
    with page.at_the_top():
        page.notice(
            f"The results are pooled over {' and '.join(factors)}, except for those under the "
            'heading "By the design\'s levels".'
        )


def _questionnaires(runs: list[Run], page: Page) -> None:
    factors = _factors(runs)
    table = pd.DataFrame(_cell(run, factors) | score for run in runs for score in run.scores)
    if table.empty:
        return
    cells = ["Scale", *factors, "When"]
    people = table.groupby([*cells, "Participant"], sort=False).Score.mean()
    means = people.groupby(cells, sort=False).agg(Participants="count", Mean="mean", SD="std")
    page.heading("Questionnaires")
    page.table(
        means.reset_index().sort_values(cells[:-1], kind="stable"),
        "Each scale's sum, over the participants. No difference between them is tested.",
    )


def _script_notice(runs: list[Run]) -> str:
    """psyloop's own script counts as one, whatever the release."""
    versions: dict[str, list[str]] = {}
    for run in runs:
        for one in run.scripts[-1:]:
            own = f"{one['file']} (version {one['sha256'][:6]})"
            versions.setdefault("psyloop's own script" if one["is_bundled"] else own, []).append(
                run.name
            )
    if len(versions) < 2:
        return next(filter(None, map(changed_script, runs)), "")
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


def differing_keys(settings: list[dict[str, Any]]) -> list[str]:
    flat = pd.json_normalize(
        [{k: v for k, v in one.items() if k not in ("description", "texts")} for one in settings]
    )
    return [str(key) for key in flat if flat[key].map(repr).nunique() > 1]


def _written(run: Run, analysis: Analysis, has_people: bool, figure_folder: Path | None) -> Written:
    own = write_report(run, analysis, figure_folder and figure_folder / run.name)
    if own.exclusion or not has_people or run.session["source"] == "lsl":
        return own
    reason = f"its source is {run.session['source']}, and other runs have people"
    return Written(Verdict("bad", [f"It is left out, since {reason}."]), reason, [], None, [])


def _overview(
    written: dict[Run, Written], far: set[tuple[Run, str]], folder: Path
) -> dict[str, Any]:
    people: dict[str, dict[int, Any]] = {}
    for run, one in written.items():
        people.setdefault(run.session["participant"], {})[run.session["session"]] = {
            "verdict": one.verdict,
            "headlines": one.headlines,
            "outliers": {label for whose, label in far if whose is run},
            "link": quote(Path(os.path.relpath(run.folder / "report.html", folder)).as_posix()),
        }
    return {
        "people": people,
        "sessions": sorted({run.session["session"] for run in written}),
        "caption": (
            f"Each verdict opens its run's report. An outlier is over {OUTLIER_Z:g} robust "
            f"standard deviations from the median of at least {MIN_FOR_OUTLIERS} runs. It is "
            "marked, and stays in the statistics."
        ),
    }


def _headlines(kept: dict[Run, Written], page: Page) -> None:
    rows = [(run.session["participant"], h) for run, one in kept.items() for h in one.headlines]
    for label in dict.fromkeys(h.label for _, h in rows):
        own = [(who, h) for who, h in rows if h.label == label]
        means = (
            pd.Series([h.estimate.value for _, h in own]).groupby([who for who, _ in own]).mean()
        )
        bounds = [h.chance_bound for _, h in own if h.chance_bound is not None]
        bound = float(np.median(bounds)) if bounds else None
        mean = Estimate(*np.clip(mean_of(means), 0, 100)) if "(%)" in label else mean_of(means)
        page.headline(label, mean, f"Mean of {len(means)} participants", bound, own[0][1].published)


def _listed(run: Run, written: Written) -> dict[str, Any]:
    why = run.session.get("override")
    return {
        "Run": run.name,
        "Trials": len(run.trials),
        "Late frames": run.session["late_frames"],
        "Gaps": len(run.session["gaps"]),
        "Excluded because": written.exclusion,
    } | ({"Out of turn because": why["reason"]} if why else {})


def _design(run: Run) -> list[str]:
    study, design, parts = run.study, run.study.design, []
    for name, levels in design.factors.items():
        how = "was drawn for each participant in permuted blocks"
        if name in design.within:
            how = "varied over the sessions in a balanced Latin square"
        elif name in study.participant_fields:
            how = "was a property of the participant"
        parts.append(f"The factor {name} ({', '.join(levels)}) {how}.")
    parts += [f"The order of {key} was counterbalanced." for key in design.counterbalance]
    if changed := sorted(set().union(*changed_keys(design).values())):
        at = " and ".join(f"{name} {run.levels.get(name)}" for name in design.factors)
        parts.append(f"The levels differed in {', '.join(changed)}; the values above are for {at}.")
    return [" ".join(parts)] if parts else []


def _methods(kept: dict[Run, Written], total: int, analysis: Analysis, page: Page) -> None:
    first = next(iter(kept))
    sample = (
        f"Of {total} sessions, {len(kept)} from "
        f"{len({run.session['participant'] for run in kept})} participants were analysed. Tests "
        "were two-sided, at a level of 5%, and made with SciPy and Pingouin (Vallat 2018)."
    )
    others = [run.name for run, one in kept.items() if one.methods != kept[first].methods]
    report_methods(page, [*kept[first].methods, *_design(first), sample], analysis.references)
    if others:
        page.notice(
            f"The methods text is that of {first.name}. Those of {len(others)} other runs "
            f"differ from it, such as {others[0]}: see their reports."
        )
