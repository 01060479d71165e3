"""Tests on one number for each participant: differences, slopes and correlations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from psyloop.reports.inference.statistics import MIN_PARTICIPANTS, show_tests
from psyloop.reports.pages import sentences
from psyloop.reports.pages.estimates import Estimate
from psyloop.reports.pages.page import Page

FDR = "p (FDR) is corrected over the rows, after Benjamini and Hochberg."


def against_zero(
    page: Page, contrasts: Mapping[str, pd.Series], caption: str, about: str = "{}"
) -> pd.DataFrame:
    """Two-sided t-tests. Of differences, these are paired tests.

    `about` makes a contrast's name into the subject of its sentence.
    """
    rows = []
    for name, values in contrasts.items():
        if len(known := values.dropna()) >= MIN_PARTICIPANTS:
            row = {
                "Contrast": name,
                "Participants": len(known),
                "Mean": known.mean(),
                "SE": known.sem(),
            }
            t = known.mean() / known.sem() if known.sem() > 1e-12 else np.nan
            rows.append(
                row | {"t": t, "df": len(known) - 1, "p": 2 * stats.t.sf(abs(t), len(known) - 1)}
            )
    tests = sum(np.isfinite(row["p"]) for row in rows)
    caption += f" Two-sided t-tests against 0. {FDR}"
    return show_tests(
        page,
        _with_fdr(rows),
        caption,
        lambda row: sentences.of_t_test(about.format(row["Contrast"]), row, tests),
    )


def correlations(
    page: Page, pairs: Mapping[str, tuple[pd.Series, pd.Series]], caption: str
) -> pd.DataFrame:
    rows, sizes = [], {}
    for name, pair in pairs.items():
        both = pd.concat(pair, axis=1).dropna()
        if len(both) > MIN_PARTICIPANTS and (both.nunique() > 1).all():
            test = stats.pearsonr(*both.to_numpy(float).T)
            sizes[name] = Estimate(test.statistic, *test.confidence_interval())
            rows.append(
                {"Between": name, "Participants": len(both), "r": test.statistic, "p": test.pvalue}
            )
    return show_tests(
        page,
        _with_fdr(rows),
        f"{caption} Pearson's r over participants. {FDR}",
        lambda row: sentences.of_correlation(row, sizes[row["Between"]], len(rows)),
    )


def mixed_anova(
    page: Page, effects: Mapping[tuple[str, str], pd.Series], groups: pd.Series, between: str
) -> pd.DataFrame:
    """For factors of two levels, where each effect is one contrast of a participant's cells.

    `effects` has these by measure and name; the nameless one is the participant's mean. The two
    `groups` count alike whatever their sizes (type III sums of squares).
    """
    rows = []
    for (measure, effect), values in effects.items():
        cells = values.dropna().groupby(groups).agg(["mean", "var", "count"])
        freedom = int(cells["count"].sum()) - 2
        if len(cells) != 2 or freedom < 1:
            continue
        variance = (
            (cells["var"] * (cells["count"] - 1)).sum() / freedom * (1 / cells["count"]).sum()
        )
        first, second = cells["mean"]
        tested = (
            {effect: first + second, f"{effect} × {between}": first - second}
            if effect
            else {between: first - second}
        )
        for name, size in tested.items():
            f = size**2 / variance if variance > 0 else np.nan
            row = {
                "Measure": measure,
                "Effect": name,
                "Participants": freedom + 2,
                "df": f"1, {freedom}",
            }
            rows.append(
                row | {"F": f, "p": stats.f.sf(f, 1, freedom), "Partial η²": f / (f + freedom)}
            )
    return show_tests(
        page,
        rows,
        f"Mixed ANOVA, with {between.lower()} between participants. p is uncorrected.",
        sentences.of_anova,
    )


def slopes(table: pd.DataFrame, measure: str, along: str, beside: str = "") -> pd.Series:
    """Each participant's least-squares slope, with `beside` as a covariate."""
    found = {}
    for participant, own in table.dropna(subset=measure).groupby("Participant"):
        design = np.column_stack(
            [own[[along, *filter(None, [beside])]].to_numpy(float), np.ones(len(own))]
        )
        if np.linalg.matrix_rank(design) == design.shape[1]:
            found[participant] = np.linalg.lstsq(design, own[measure].to_numpy(float), rcond=None)[
                0
            ][0]
    return pd.Series(found, dtype=float)


def _with_fdr(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    tested = [row for row in rows if np.isfinite(row["p"])]
    corrected = stats.false_discovery_control([row["p"] for row in tested]) if tested else []
    for row, p in zip(tested, np.atleast_1d(corrected), strict=True):
        row["p (FDR)"] = float(p)
    return rows
