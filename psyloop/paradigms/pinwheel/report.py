"""The pinwheel's report: does any pair of optodes answer to the wheel?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from psyloop.analysis.estimates import Estimate, cohens_dz, mean_of
from psyloop.paradigms.shared.attention.fnirs import LAGS, haemoglobin_of, plot_haemoglobin
from psyloop.paradigms.shared.attention.sensitivity import estimate_sensitivity, report_sensitivity
from psyloop.paradigms.shared.attention.side_decoding import covered
from psyloop.reports.analysis import Analysis, MainTest
from psyloop.reports.inference import wilcoxon
from psyloop.reports.pages import sentences
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
)
from psyloop.store.runs import Run

RESPONSE_S = (5, 12)


def report(run: Run, page: Page) -> pd.DataFrame | None:
    if (blood := haemoglobin_of(run, "wheel")) is None:
        page.concern("There is no fNIRS. Put its SNIRF file in this folder, and report again.")
        return None
    span_s = 0, min(RESPONSE_S[1], run.study.wheel_s + run.study.rest_s - 0.5)
    trials = run.trials[covered(blood.samples, run.trials.onset_time.to_numpy(), span_s)]
    if lost := len(run.trials) - len(trials):
        page.notice(f"{lost} trials are left out, since the fNIRS does not cover them.")
    if trials.empty:
        return None
    epochs, conditions = blood.epochs(trials.onset_time.to_numpy()), trials.condition
    page.heading("Haemoglobin")
    plot_haemoglobin(page, blood.pairs, {one: epochs[conditions == one] for one in conditions})
    sizes = epochs[:, (RESPONSE_S[0] <= LAGS) & (RESPONSE_S[1] >= LAGS)].mean(axis=1)
    table = pd.DataFrame({"Pair": blood.pairs, "HbO (µM)": sizes[..., 0].mean(axis=0)})
    table["HbR (µM)"] = sizes[..., 1].mean(axis=0)
    if len(sizes) > 1:
        p = stats.ttest_1samp(sizes[..., 0], 0, alternative="greater").pvalue
        table["p for an HbO rise"] = (p * len(p)).clip(max=1)
    page.table(table, "Means over 5 to 12 s. One-sided t-tests, Bonferroni corrected.")
    for n, name in enumerate(("HbO", "HbR")):
        page.headline(
            f"{name}, all pairs (µM)", mean_of(sizes[..., n].mean(axis=1)), f"{len(sizes)} trials"
        )
    if len(sizes) > 1:
        _best_pair(page, table, sizes[..., 0])
    report_sensitivity(page, blood.distances_mm)
    return table


def _best_pair(page: Page, table: pd.DataFrame, rises: np.ndarray) -> None:
    t, p = stats.ttest_1samp(rises, 0).statistic, table["p for an HbO rise"]
    page.headline(
        "Pairs that respond (%)",
        Estimate(100 * (p < 0.05).mean()),
        f"Of {len(p)}",
        published="none",
    )
    if np.isfinite(t[best := int(np.nan_to_num(t).argmax())]):
        page.to_paste(
            [
                f"At the most responsive pair, {table.Pair[best]}, HbO changed by "
                f"{sentences.with_interval(mean_of(rises[:, best]), unit=' µM')}, "
                f"t({len(rises) - 1}) = {sentences.number(t[best])}, {sentences.p_is(p[best])}, "
                f"{sentences.size_is('dz', cohens_dz(t[best], len(rises)))} (one-sided, "
                f"Bonferroni corrected for {len(p)} pairs)."
            ]
        )


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Response to the wheel")
    plot_people(page, table, ["HbO (µM)", "HbR (µM)"], "Pair")
    wilcoxon(page, table, ["Pair"], "HbO (µM)", 0)


def methods(run: Run) -> str:
    study = run.study
    return (
        f"A checkerboard wheel turned once in {study.turn_s:g} s for {study.wheel_s:g} s, with "
        f"{study.rest_s:g} s of rest, in {len(study.sizes)} runs of {study.trials} trials. Light "
        "was turned into HbO and HbR by the modified Beer–Lambert law, at 0.01–0.5 Hz."
    )


def main_test(study: Any) -> MainTest:
    return MainTest(
        "HbO at the first pair (µM)",
        lambda table: table.groupby("Participant")["HbO (µM)"].first(),
        is_ranked=True,
    )


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    methods=methods,
    settings=(),
    main_test=main_test,
    estimate=estimate_sensitivity,
)
