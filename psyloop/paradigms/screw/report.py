"""The screw game's report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decoders.core.samples import Samples
from decoders.models.estimator import short_name
from decoders.workload_index import WorkloadIndex
from psyloop.analysis.estimates import mean_of
from psyloop.analysis.verify import Check
from psyloop.paradigms.shared.workload import published
from psyloop.paradigms.shared.workload.report import (
    SETTINGS,
    group_report,
    main_test,
    offline_methods,
    report_models,
)
from psyloop.paradigms.shared.workload.report import model_results as results
from psyloop.reports.analysis import Analysis
from psyloop.reports.inference import confounded
from psyloop.reports.pages.page import Page
from psyloop.store.runs import Run


def report(run: Run, page: Page) -> pd.DataFrame:
    page.heading("Play")
    play = pd.DataFrame(
        {"Condition": name, "Stacks": len(own), "Errors (%)": 100 * own.error.mean()}
        | {"Interval (s)": own.interval_s.mean(), "Fall (s)": 1 / own.speed.mean()}
        for name, own in run.trials.groupby("condition", sort=False)
    )
    page.table(play, "The fall is the time that a stack takes to fall one screen height.")
    _index(run, page)
    if run.study.adaptive.enabled and (live := run.named("index")):
        for label, values in (
            ("Workload index", [float(e.value) for e in live]),
            ("Pace (× high)", [e.details["pace"] for e in live]),
        ):
            by_block = pd.Series(values).groupby([event.block for event in live]).mean()
            page.headline(label, mean_of(by_block), f"{len(by_block)} blocks")
    main = play[play.Condition.isin(("low", "high", "adaptive"))].drop(
        columns=["Stacks", "Fall (s)"]
    )
    return pd.concat([main, *report_models(run, page)])


def verify(run: Run) -> Iterator[Check]:
    if not (logged := run.named("index")):
        return
    index = WorkloadIndex.load(run.decoder_file("index.npz"))
    eeg = run.recording.signal("eeg", index.channels)
    blocks = eeg.as_decoded(event.details["signal_from"] for event in logged)
    values = Samples.join(index.push(block) for block in blocks)
    adaptive, factor = run.study.adaptive, 1.0
    for event in run.named("pace_reset", "index"):
        if event.name == "pace_reset":
            factor = 1.0
        else:
            at = values.between(event.time - 1e-5, event.time + 1e-5).values
            value = float(at[0]) if len(at) else np.nan
            yield Check(event.trial, "workload index", float(event.value), value)
            value = event.details["fed"] if run.study.design.yoke else value
            factor = adaptive.controller.next_factor(factor, value) if adaptive.enabled else 1.0
            yield Check(event.trial, "pace", event.details["pace"], factor)


def methods(run: Run) -> str:
    study, pace = run.study, "low and high blocks alternated"
    if study.adaptive.enabled:
        pace = f"the pace was steered to hold the index at {study.adaptive.set_point:g}"
    index = (
        f" A causal index ({short_name(study.index.model)}, {study.index.window_s:g} s window) "
        "was computed every second."
        if run.named("index")
        else ""
    )
    return (
        "Participants played the screw-triplet game (Schultze-Kraft et al. 2016). Staircases set "
        f"the low and high pace for {study.calibration.low_errors:.0%} and "
        f"{100 * study.calibration.high_errors:g}% errors. In {study.runs} × {study.blocks} "
        f"blocks of {study.block_s:g} s, {pace}.{index}"
    )


def _index(run: Run, page: Page) -> None:
    live = pd.DataFrame(
        {"block": event.block, "value": float(event.value), "pace": event.details["pace"]}
        for event in run.named("index")
    )
    if live.empty:
        return
    confounded(
        page,
        "the live index's two calibration runs, low and then high,",
        ("The models below remove slow trends." if not run.study.adaptive.enabled else ""),
    )
    minutes, adaptive = np.arange(len(live)) / 60, run.study.adaptive
    is_high = live.block.isin(run.trials.block[run.trials.condition == "high"])
    caption = "The live index: 0 as in the low calibration run, 1 as in the high one."
    rows = 1 + adaptive.enabled
    with page.figure(caption, 1, rows, (9.2, 0.6 + 1.8 * rows), squeeze=False) as grid:
        axes = grid[0, 0]
        axes.plot(minutes, live.value, linewidth=0.6)
        axes.fill_between(minutes, *axes.get_ylim(), is_high, color="#0001")
        axes.set(xlabel="Time on task (min)", ylabel="Index (low to high)")
        if adaptive.enabled:
            axes.axhline(adaptive.set_point, color="#d55e00")
            grid[1, 0].plot(minutes, live.pace)
            grid[1, 0].set(xlabel="Time on task (min)", ylabel="Pace (× high)")


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=(*SETTINGS, "drift_s"),
    exclusion=lambda run: (
        "no colour was ever tagged, so nobody played" if not run.original.named("tags") else ""
    ),
    references=published.REFERENCES,
    main_test=main_test,
    verify=verify,
)
