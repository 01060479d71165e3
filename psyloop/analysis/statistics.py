"""Tests of one number for each participant. Each gives the rows of a table."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from psyloop.analysis.factorial import MIN_PARTICIPANTS

Rows = list[dict[str, Any]]


def t_tests(contrasts: Mapping[str, pd.Series]) -> Rows:
    """Two-sided, against 0. Of differences, these are paired tests."""
    rows = []
    for name, values in contrasts.items():
        if (count := len(known := values.dropna())) >= MIN_PARTICIPANTS:
            t = known.mean() / known.sem() if known.sem() > 1e-12 else np.nan
            row = {"Contrast": name, "Participants": count, "Mean": known.mean(), "SE": known.sem()}
            rows.append(row | {"t": t, "df": count - 1, "p": 2 * stats.t.sf(abs(t), count - 1)})
    return _with_fdr(rows)


def pearson(pairs: Mapping[str, tuple[pd.Series, pd.Series]]) -> Rows:
    rows = []
    for name, pair in pairs.items():
        both = pd.concat(pair, axis=1).dropna()
        if len(both) > MIN_PARTICIPANTS and (both.nunique() > 1).all():
            r, p = stats.pearsonr(*both.to_numpy(float).T)
            rows.append({"Between": name, "Participants": len(both), "r": r, "p": p})
    return _with_fdr(rows)


def signed_rank(differences: pd.Series) -> dict[str, float]:
    """Wilcoxon's two-sided test against 0. It is empty if there is nothing to rank."""
    signed = differences[differences != 0].to_numpy(float)
    if not len(signed):
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ties in a small sample
        test = stats.wilcoxon(signed, correction=True)
    ranks = stats.rankdata(abs(signed))
    return {
        "W": test.statistic,
        "p": test.pvalue,
        "Rank-biserial r": np.sign(signed) @ ranks / ranks.sum(),
    }


def passes_bonferroni(values: pd.DataFrame) -> pd.Series:
    """For each column of (participants, electrodes): whether it differs from 0, at 5% over all."""
    count, error = values.count(), values.sem()
    t = values.mean() / error.where((error > 1e-12) & (count >= MIN_PARTICIPANTS))
    return pd.Series(2 * stats.t.sf(abs(t), count - 1) * t.count() < 0.05, values.columns)


def slopes(table: pd.DataFrame, measure: str, along: str, beside: str = "") -> pd.Series:
    """Each participant's least-squares slope, with `beside` as a covariate."""
    found, columns = {}, [along, *filter(None, [beside])]
    for participant, own in table.dropna(subset=measure).groupby("Participant"):
        design = np.column_stack([own[columns].to_numpy(float), np.ones(len(own))])
        if np.linalg.matrix_rank(design) == design.shape[1]:
            fit = np.linalg.lstsq(design, own[measure].to_numpy(float), rcond=None)[0]
            found[participant] = fit[0]
    return pd.Series(found, dtype=float)


def paired(table: pd.DataFrame, measure: str, factor: str, *pairs: str) -> dict[str, pd.Series]:
    """Each participant's differences, for pairs of levels such as `II − I`."""
    if measure not in table:
        return {}
    cells = table.pivot_table(measure, "Participant", factor)
    return {
        f"{measure}: {a} − {b}": cells[a] - cells[b]
        for a, b in (pair.split(" − ") for pair in pairs)
        if {a, b} <= set(cells)
    }


def _with_fdr(rows: Rows) -> Rows:
    tested = [row for row in rows if np.isfinite(row["p"])]
    corrected = stats.false_discovery_control([row["p"] for row in tested]) if tested else []
    for row, p in zip(tested, np.atleast_1d(corrected), strict=True):
        row["p (FDR)"] = float(p)
    return rows
