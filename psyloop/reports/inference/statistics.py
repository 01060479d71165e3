"""Group statistics through pingouin, as tables on a page. Each function returns its table."""

import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from decoders.core.samples import Array
from psyloop.reports.pages import sentences
from psyloop.reports.pages.estimates import hodges_lehmann
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.sentences import Row

MIN_PARTICIPANTS = 3
MAX_F = 1e15  # beyond it, the error term is rounding alone


def anova(
    page: Page, table: pd.DataFrame, measures: Sequence[str], within: Sequence[str]
) -> pd.DataFrame:
    """A repeated-measures ANOVA for each measure, on the participants who have every cell."""
    pingouin, rows = _pingouin(page), []
    for measure in measures if pingouin else ():
        cells = table.pivot_table(measure, "Participant", list(within)).dropna()
        levels = [table.dropna(subset=measure)[factor].nunique() for factor in within]
        if len(cells) < MIN_PARTICIPANTS or min(levels) < 2 or cells.shape[1] < math.prod(levels):
            continue
        long = cells.melt(ignore_index=False, value_name="_value").reset_index()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a measure that never varies gets no F
            result = pingouin.rm_anova(long, "_value", list(within), "Participant", effsize="np2")
        for row in _records(result):
            if not abs(row.get("F", math.nan)) < MAX_F or _is_constant(cells):
                row |= dict.fromkeys(("F", "p_unc", "p_GG_corr", "np2"), math.nan)
            p = row.get("p_GG_corr")
            rows.append(
                {
                    "Measure": measure,
                    "Effect": row["Source"].replace("*", "×"),
                    "Participants": len(cells),
                    "df": f"{row['ddof1']}, {row['ddof2']}",
                    "F": row.get("F"),
                    "ε": row["eps"] if pd.notna(p) and row["eps"] < 1 else None,
                    "p": p if pd.notna(p) else row.get("p_unc"),
                    "Partial η²": row.get("np2"),
                }
            )
    caption = "Repeated-measures ANOVA, Greenhouse-Geisser corrected where sphericity is in doubt."
    if any(math.isnan(row["F"]) for row in rows):
        caption += " An effect that is the same in every participant cannot be tested."
    return show_tests(
        page,
        rows,
        f"{caption} p is not corrected for the number of measures.",
        sentences.of_anova,
        bool(pingouin),
    )


def _is_constant(cells: pd.DataFrame) -> bool:
    """Whether the participants' effects differ only by rounding, from which any F could come."""
    effects = cells.sub(cells.mean(axis=1), axis=0)
    return bool(effects.std().max() <= 1e-9 * cells.abs().max(axis=None))


def wilcoxon(
    page: Page, table: pd.DataFrame, by: Sequence[str], measure: str, null: float
) -> pd.DataFrame:
    """A two-sided signed-rank test of each group's values against `null`."""
    pingouin, rows, medians = _pingouin(page), [], {}
    for names, own in table.groupby(list(by), sort=False) if pingouin else ():
        values = own.groupby("Participant")[measure].mean().dropna()
        if len(values) < MIN_PARTICIPANTS:
            continue
        figures = {"Participants": len(values), f"{measure}, mean": values.mean()}
        if (values != null).any():  # otherwise there is nothing to rank
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # ties in a small sample
                test = _records(pingouin.wilcoxon(values.to_numpy() - null))[0]
            figures |= {
                "W": test["W_val"],
                "p": test["p_val"],
                "Rank-biserial r": _biserial(values.to_numpy() - null),
            }
            medians[names] = hodges_lehmann(values.to_numpy(float))
        rows.append(dict(zip(by, names, strict=True)) | figures)

    def sentence(row: Row) -> str:
        names = tuple(row[key] for key in by)
        what = ", ".join([*([measure] if measure != "Value" else []), *map(str, names)])
        return sentences.of_wilcoxon(what, row, null, *medians[names])

    caption = f"Two-sided Wilcoxon tests against {null:.3g}, uncorrected."
    if any(row["Participants"] < 6 for row in rows):
        caption += " With fewer than 6 participants, p cannot fall below .05."
    return show_tests(page, rows, caption, sentence, bool(pingouin))


def _biserial(differences: Array) -> float:
    """The share of the ranks that is above 0, less the share below."""
    signed = differences[differences != 0]
    ranks = stats.rankdata(abs(signed))
    return float(np.sign(signed) @ ranks / ranks.sum())


def _pingouin(page: Page) -> Any:
    try:
        import pingouin
    except ImportError:
        page.notice("These statistics need pingouin: install psyloop with its extra `analysis`.")
        return None
    return pingouin


def _records(result: pd.DataFrame) -> list[dict[str, Any]]:
    """pingouin's releases differ in spelling `p-unc` or `p_unc`."""
    return result.rename(columns=lambda name: name.replace("-", "_")).to_dict("records")


def show_tests(
    page: Page,
    rows: list[dict[str, Any]],
    caption: str,
    sentence: Callable[[Row], str],
    was_tried: bool = True,
) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    if rows:
        page.table(
            table.drop(columns=(["ε"] if "ε" in table and not table["ε"].count() else [])), caption
        )
        is_tested = [pd.notna(row.get("p")) and np.isfinite(row.get("F", 0)) for row in rows]
        page.to_paste(map(sentence, itertools.compress(rows, is_tested)), are_tests=True)
    elif was_tried:
        page.text("No test was made: too few participants have all that it compares.")
    return table


def confounded(page: Page, what: str, advice: str = "") -> None:
    page.notice(
        f"The design confounds {what} with time: slow drift in alpha, arousal or the electrodes "
        f"would show as an effect. {advice}".strip()
    )
