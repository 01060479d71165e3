"""The n-back task's report."""

from collections.abc import Sequence

import pandas as pd

from decoders.models.estimator import short_name
from psyloop.analysis.verdict import without_presses
from psyloop.paradigms.nback.live_index import AUC, report_index, verify
from psyloop.paradigms.nback.rules import d_prime
from psyloop.paradigms.shared.workload import published
from psyloop.paradigms.shared.workload.report import (
    SETTINGS,
    group_report,
    main_test,
    offline_methods,
    report_models,
)
from psyloop.paradigms.shared.workload.report import model_results as results
from psyloop.recordings.events import EngineEvent
from psyloop.reports.analysis import Analysis
from psyloop.reports.inference import wilcoxon
from psyloop.reports.pages.page import Page
from psyloop.store.runs import Run

MIN_D_PRIME = 1
_RESPONSES = ("hit", "miss", "false_alarm", "correct_rejection")


def report(run: Run, page: Page) -> pd.DataFrame:
    page.heading("Performance")
    trials = run.trials
    table = pd.DataFrame(
        {"Condition": name} | performance(own)
        for name, own in trials.groupby("condition", sort=False)
    )
    if (table["d′ (z units)"][table.Condition == "low"] < MIN_D_PRIME).any():
        page.concern(
            f"Even in the 0-back, d′ is below {MIN_D_PRIME}, so the task may not have been "
            "followed."
        )
    page.table(
        table,
        f"Low is 0-back and high is {run.study.back}-back. The reaction times are those of hits.",
    )
    page.table(
        (
            {"Block": n, "n": own.back.iloc[0]} | performance(own)
            for n, own in trials.groupby("block")
        ),
        "The same, block by block.",
    )
    if markers := run.named(EngineEvent.MARKER):
        page.text(f"{len(markers)} markers from other programs are in events.csv.")
    return pd.concat(
        [
            table.drop(columns=["Hits", "False alarms"]),
            *report_models(run, page),
            report_index(run, page),
        ]
    )


def over_people(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    group_report(table, runs, page)
    if AUC in table:
        page.heading("Live index")
        wilcoxon(
            page, table.dropna(subset=AUC).assign(Blocks="after the training"), ["Blocks"], AUC, 0.5
        )


def performance(trials: pd.DataFrame) -> dict[str, float]:
    counts = [int((trials.response == kind).sum()) for kind in _RESPONSES]
    return {
        "Hits": counts[0],
        "False alarms": counts[2],
        "Errors (%)": 100 * trials.error.mean(),
        "d′ (z units)": d_prime(*counts),
        "Reaction time (ms)": 1000 * trials.rt_s[trials.response == "hit"].mean(),
    }


def methods(run: Run) -> str:
    study = run.study
    order = (
        ", ".join(map(str, run.trials.groupby("block").back.first())) if len(run.trials) else "none"
    )
    return (
        f"In an auditory n-back task (Miklody and Blankertz 2022), a digit was spoken every "
        f"{study.digit_s:g} s, and {study.target_share:.0%} were targets. Blocks of "
        f"{study.block_s:g} s came in the order n = {order}."
    ) + (
        f" The first {2 * study.index.training_pairs} blocks trained a causal workload index "
        f"({short_name(study.index.model)}, {study.index.window_s:g} s window)."
        if study.index.enabled
        else ""
    )


ANALYSIS = Analysis(
    report=report,
    group_report=over_people,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=SETTINGS,
    exclusion=without_presses,
    references=published.REFERENCES,
    main_test=main_test,
    verify=verify,
)
