"""The mean over participants of each curve and scalp map that their runs' reports have shared."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from psyloop.analysis.estimates import limits_of, mean_of
from psyloop.analysis.statistics import passes_bonferroni
from psyloop.errors import counted
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import legend, plot_band
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.reports.study import StudyResults


def report_grand_averages(study: StudyResults, page: Page) -> None:
    labels: dict[str, dict[str, Any]] = {}
    series: dict[str, dict[str, list[pd.Series]]] = defaultdict(lambda: defaultdict(list))
    for run, written in study.kept.items():
        for one in written.shared:
            labels[one["title"]] = one
            for name, (index, values) in one["series"].items():
                own = pd.Series(values, index, float, name=run.session["participant"])
                series[one["title"]][name].append(own)
    if series:
        page.heading("Grand averages")
    for title, lines in series.items():
        draw = _maps if "unit" in labels[title] else _curves
        draw(page, labels[title], lines)


def _by_participant(runs: list[pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(runs).groupby(level=0).mean()


def _curves(page: Page, about: dict[str, Any], lines: dict[str, list[pd.Series]]) -> None:
    people = {one.name for runs in lines.values() for one in runs}
    caption = (
        f"{about['title']}: the mean of {counted(len(people), 'participant')}, with 95% intervals."
    )
    with page.figure(caption, inches=(8.2, 2.9)) as axes:
        for name, runs in lines.items():
            x = np.array(max(runs, key=len).index, float)  # their rates and lengths may differ
            even = [
                pd.Series(np.interp(x, one.index, one, np.nan, np.nan), name=one.name)
                for one in runs
            ]
            plot_band(
                axes, x, mean_of(_by_participant(even)).within(*limits_of(about["y_is"])), name
            )
        axes.set(xlabel=about["x_is"], ylabel=about["y_is"])
        legend(axes)


def _maps(page: Page, about: dict[str, Any], maps: dict[str, list[pd.Series]]) -> None:
    tables = {name: _by_participant(runs) for name, runs in maps.items()}
    channels = [c for c in next(iter(tables.values())) if all(c in own for own in tables.values())]
    scalp_maps(
        page,
        channels,
        {name: own[channels].mean().to_numpy() for name, own in tables.items()},
        about["unit"],
        f"{about['title']}: the mean of {counted(max(map(len, tables.values())), 'participant')}. "
        "Ringed electrodes differ from 0 in a two-sided t-test at 5%, Bonferroni corrected "
        "within each map.",
        marked={name: passes_bonferroni(own[channels]).to_numpy() for name, own in tables.items()},
    )
