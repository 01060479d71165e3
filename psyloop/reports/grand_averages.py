"""The mean over participants of each curve and scalp map that their runs' reports have shared."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from psyloop.analysis.estimates import limits_of, mean_of
from psyloop.analysis.statistics import passes_bonferroni
from psyloop.errors import counted
from psyloop.reports.pages.page import COLOURS, Page
from psyloop.reports.pages.plots import legend, plot_band
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.reports.study import StudyResults

ByLevel = dict[str, dict[str, list[pd.Series]]]
"""For each of the design's levels, and each name of a line or map: a series from each run."""


def report_grand_averages(study: StudyResults, page: Page) -> None:
    labels: dict[str, dict[str, Any]] = {}
    series: dict[str, ByLevel] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for levels, runs in study.by_level.items():
        for run, one in ((run, one) for run, written in runs.items() for one in written.shared):
            labels[one["title"]] = one
            for name, (index, values) in one["series"].items():
                own = pd.Series(values, index, float, name=run.session["participant"])
                series[one["title"]][levels][name].append(own)
    if series:
        page.heading("Grand averages")
    for title, found in series.items():
        draw = _maps if "unit" in labels[title] else _curves
        draw(page, labels[title], found)


def _by_participant(runs: list[pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(runs).groupby(level=0).mean()


def _whose(found: ByLevel) -> str:
    sizes = {
        levels: counted(len({one.name for runs in own.values() for one in runs}), "participant")
        for levels, own in found.items()
    }
    return " and of ".join(f"{size} ({at})" if at else size for at, size in sizes.items())


def _curves(page: Page, about: dict[str, Any], found: ByLevel) -> None:
    caption = f"{about['title']}: the mean of {_whose(found)}, with 95% intervals."
    names = list(dict.fromkeys(name for lines in found.values() for name in lines))
    columns, rows = min(len(found), 2), -(-len(found) // 2)
    inches = (7.2 + columns, 0.5 + 2.4 * rows)
    with page.figure(caption, columns, rows, inches, sharey=True, squeeze=False) as panels:
        for axes, (levels, lines) in zip(panels.flat, found.items(), strict=False):
            for name, runs in lines.items():
                x = np.array(max(runs, key=len).index, float)  # their rates and lengths may differ
                even = [
                    pd.Series(np.interp(x, one.index, one, np.nan, np.nan), name=one.name)
                    for one in runs
                ]
                curve = mean_of(_by_participant(even)).within(*limits_of(about["y_is"]))
                plot_band(axes, x, curve, name, color=COLOURS[names.index(name) % len(COLOURS)])
            axes.set(xlabel=about["x_is"], ylabel=about["y_is"], title=levels)
        for spare in panels.flat[len(found) :]:
            spare.remove()
        legend(panels[0, 0])


def _maps(page: Page, about: dict[str, Any], found: ByLevel) -> None:
    tables = {
        "\n".join([name, *levels.split(", ")]).strip(): _by_participant(runs)
        for levels, maps in found.items()
        for name, runs in maps.items()
    }
    channels = [c for c in next(iter(tables.values())) if all(c in own for own in tables.values())]
    each = max(map(len, found.values()))
    scalp_maps(
        page,
        channels,
        {name: own[channels].mean().to_numpy() for name, own in tables.items()},
        about["unit"],
        f"{about['title']}: the mean of {_whose(found)}. Ringed electrodes differ from 0 in a "
        "two-sided t-test at 5%, Bonferroni corrected within each map.",
        columns=each if len(tables) > 6 >= each else 0,
        marked={name: passes_bonferroni(own[channels]).to_numpy() for name, own in tables.items()},
    )
