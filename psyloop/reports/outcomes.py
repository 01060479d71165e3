"""A study's outcomes and questionnaires, over the factors of its design."""

from collections.abc import Sequence

import pandas as pd

from psyloop.analysis.results import WHOLE, name_and_unit
from psyloop.errors import suggest
from psyloop.reports.inference import anova
from psyloop.reports.measures import report_measures
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_people
from psyloop.reports.study import StudyResults


def report_design(study: StudyResults, page: Page) -> None:
    """The headline figures, and the `outcomes` of the analysis file."""
    factors = [*page.between, *page.within]
    is_generic = study.example.paradigm.part("analysis").report is report_measures
    if factors and not is_generic:  # whose measures are tested by condition
        table = pd.DataFrame(
            study.cell(run) | {one.label: one.estimate.value for one in written.headlines}
            for run, written in study.kept.items()
        )
        if measures := list(table.select_dtypes("number")):
            page.heading("By the design's levels")
            compare_cells(page, table, measures)
    for name in study.file.settings.outcomes:
        _outcome(study, name, page)
    if factors:
        with page.at_the_top():
            page.notice(
                f"Every ANOVA includes the design's factors ({', '.join(factors)}). Any other test "
                "or figure pools all groups and sessions, unless it names them."
            )


def compare_cells(
    page: Page, table: pd.DataFrame, measures: Sequence[str], within: Sequence[str] = ()
) -> None:
    """The means, a plot and the ANOVA, over the design and any further factors `within`."""
    design, table = [*page.between, *page.within], page.in_order(table)
    cells = [*design, *within] or ["Group"]
    table = table if design or within else table.assign(Group=WHOLE)
    people = table.groupby([*cells, "Participant"], sort=False)[list(measures)].mean()
    grouped = people.groupby(cells, sort=False)
    page.table(
        grouped.size().to_frame("Participants").join(grouped.mean()).reset_index(),
        "The means over the participants of each cell.",
    )
    for first in range(0, len(measures), 3):
        lines = cells[0] if len(cells) > 1 else ""
        plot_people(page, table.dropna(subset=cells), measures[first : first + 3], cells[-1], lines)
    if any(table[name].nunique() > 1 for name in cells):
        anova(page, table, measures, within)


def _outcome(study: StudyResults, name: str, page: Page) -> None:
    """`name` is a measure, or one with its conditions, as in `Latency in medium; high`."""
    measure, _, conditions = name.partition(" in ")
    wanted = [one.strip().casefold() for one in conditions.split(";") if one.strip()]
    results = [(run, one) for run, own in study.kept.items() for one in own.candidate.results]
    found = [
        (run, one)
        for run, one in results
        if one.measure.casefold() == name_and_unit(measure)[0].casefold()
        and (not wanted or one.condition.casefold() in wanted)
    ]
    if not wanted and any(one.condition == WHOLE for _, one in found):
        found = [(run, one) for run, one in found if one.condition == WHOLE]
    if not found:
        known = dict.fromkeys(one.measure for _, one in results)
        with page.at_the_top():
            page.notice(f"No run has the outcome {name!r}. {suggest(measure, known)}")
        return
    label = f"{found[0][1].measure} ({found[0][1].unit})".removesuffix(" ()")
    table = pd.DataFrame(
        study.cell(run) | {"Condition": one.condition, label: one.value} for run, one in found
    )
    page.heading(f"Outcome: {name}")
    compare_cells(page, table, [label], ["Condition"] if table.Condition.nunique() > 1 else [])


def report_questionnaires(study: StudyResults, page: Page) -> None:
    table = pd.DataFrame(
        study.cell(run) | {"When": one["When"], one["Scale"]: one["Score"]}
        for run, written in study.kept.items()
        for one in written.scores
    )
    if scales := list(table.select_dtypes("number")):
        page.heading("Questionnaires")
        compare_cells(page, table, scales, ["When"])
