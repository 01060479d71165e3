"""Tests over participants on a page: a table, and a sentence to paste for each row."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from psyloop.analysis.estimates import correlation_of, hodges_lehmann
from psyloop.analysis.factorial import MIN_PARTICIPANTS, factorial_anova
from psyloop.analysis.statistics import Rows, pearson, signed_rank, t_tests
from psyloop.reports.pages import sentences
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.sentences import Row

FDR = "p (FDR) is corrected over the rows, after Benjamini and Hochberg."


def anova(
    page: Page,
    table: pd.DataFrame,
    measures: Sequence[str],
    within: Sequence[str],
    between: Sequence[str] = (),
) -> pd.DataFrame:
    """Compute an ANOVA of each measure, put the results on a page, and return them.

    Args:
        page: The study's report.
        table: A table with the column `Participant`, and a column for each factor and measure.
        measures: The columns to test.
        within: The factors within participants. Those of the study's design are added.
        between: The factors between participants. Those of the study's design are added.
    """
    more = [[name for name in own if name in table] for own in (page.within, page.between)]
    rows, pooled, untested = [], [], set[str]()
    for measure in measures:
        found = factorial_anova(table, measure, [*within, *more[0]], [*between, *more[1]])
        if not found and any(more) and (found := factorial_anova(table, measure, within, between)):
            pooled.append(measure)
        rows += found
        factors = [f for f in (*within, *more[0]) if table.dropna(subset=measure)[f].nunique() > 1]
        if found and measure not in pooled:
            untested |= set(factors) - {row["Effect"] for row in found}
    caption = (
        "ANOVA with type III sums of squares. An effect with an ε is corrected after Greenhouse "
        "and Geisser. The table has the degrees of freedom before that correction, and the "
        "sentences have them after it."
    )
    cells = table.dropna(subset=[one for one in measures if one in table], how="all")
    own = [*dict.fromkeys([*within, *more[0]])]
    if (
        own
        and cells.drop_duplicates(["Participant", *own]).Participant.value_counts().nunique() > 1
    ):
        caption += (
            " Some participants lack a cell. An effect within participants uses only those who "
            "have the cells that it compares. For an effect between groups, the missing cell is "
            "estimated as the person's own level plus their group's effect of that cell."
        )
    if pooled:
        caption += (
            f" Some cells of the design are empty, so it is ignored for: {', '.join(pooled)}."
        )
    if untested:
        caption += (
            " Too few people of some group have several levels to test "
            f"{', '.join(sorted(untested))}."
        )
    if any(math.isnan(row["F"]) for row in rows):
        caption += " An effect that is the same in every participant cannot be tested."
    caption += " p is not corrected for the number of measures."
    return show_tests(page, rows, caption, sentences.of_anova)


def wilcoxon(
    page: Page,
    table: pd.DataFrame,
    by: Sequence[str],
    measure: str,
    null: float,
    only_above: bool = False,
) -> pd.DataFrame:
    """Compute two-sided signed-rank tests, put the results on a page, and return them.

    Args:
        page: The study's report.
        table: A table with the column `Participant`.
        by: The columns whose values each get a test of their own.
        measure: The column to test.
        null: The value to test it against, such as the chance level.
        only_above: Whether values that lie below `null` are left untested. Use it for accuracy
            among many keys, where most guessers get none right, and so fall below their mean.
    """
    rows, values, is_below = [], {}, False
    for names, own in table.groupby(list(by), sort=False):
        values[names] = people = own.groupby("Participant")[measure].mean().dropna()
        if len(people) >= MIN_PARTICIPANTS:
            figures = {"Participants": len(people), f"{measure}, mean": people.mean()}
            test = signed_rank(people - null)
            if only_above and test.get("Rank-biserial r", 0) <= 0:
                test, is_below = {}, True
            rows.append(dict(zip(by, names, strict=True)) | figures | test)

    def sentence(row: Row) -> str:
        names = tuple(row[key] for key in by)
        what = ", ".join([*([measure] if measure != "Value" else []), *map(str, names)])
        return sentences.of_wilcoxon(
            what, row, null, *hodges_lehmann(values[names].to_numpy(float))
        )

    caption = f"Two-sided Wilcoxon tests against {null:.3g}, uncorrected."
    if any(row["Participants"] < 6 for row in rows):
        caption += (
            " With fewer than 6 participants, p cannot fall below .05, and no interval can have "
            "a confidence of 95%."
        )
    if is_below:
        caption += " Where there is no p, the participants did not do better than guessing."
    return show_tests(page, rows, caption, sentence)


def against_zero(
    page: Page, contrasts: Mapping[str, pd.Series], caption: str, about: str = "{}"
) -> pd.DataFrame:
    """Test each contrast against 0 with a t-test, put the results on a page, and return them.

    Args:
        page: The study's report.
        contrasts: For each contrast's name, a number for each participant.
        caption: The start of the table's caption.
        about: The subject of each sentence to paste, with `{}` for the contrast's name.
    """
    rows = t_tests(contrasts)
    tests = sum("p (FDR)" in row for row in rows)
    return show_tests(
        page,
        rows,
        f"{caption} Two-sided t-tests against 0. {FDR}",
        lambda row: sentences.of_t_test(about.format(row["Contrast"]), row, tests),
    )


def correlations(
    page: Page, pairs: Mapping[str, tuple[pd.Series, pd.Series]], caption: str
) -> pd.DataFrame:
    rows = pearson(pairs)
    return show_tests(
        page,
        rows,
        f"{caption} Pearson's r over participants. {FDR}",
        lambda row: sentences.of_correlation(
            row, correlation_of(row["r"], row["Participants"]), len(rows)
        ),
    )


def show_tests(
    page: Page, rows: Rows, caption: str, sentence: Callable[[Row], str]
) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    if rows:
        unused = ["ε"] if "ε" in table and not table["ε"].count() else []
        page.table(table.drop(columns=unused), caption)
        is_tested = [pd.notna(row.get("p")) and np.isfinite(row.get("F", 0)) for row in rows]
        page.to_paste(map(sentence, itertools.compress(rows, is_tested)), are_tests=True)
    else:
        page.text(
            "No test was made here: there are too few participants, or too few of them have data "
            "in all the conditions."
        )
    return table


def confounded(page: Page, what: str, advice: str = "") -> None:
    page.notice(
        f"The design confounds {what} with time: slow drift in alpha, arousal or the electrodes "
        f"would show as an effect. {advice}".strip()
    )
