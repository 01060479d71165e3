"""What every figure draws alike: intervals, individuals, chance and published values."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from psyloop.analysis.estimates import Estimate, limits_of, mean_of, percent_of
from psyloop.reports.pages.figure_files import intervals
from psyloop.reports.pages.page import COLOURS, Page

MARKERS = "os^vPX*"  # so that series stay apart in black and white
Published = Mapping[str, Mapping[Any, float]]
"""For each measure, its value at a level or for a line."""


def plot_band(axes: Any, x: Array, curve: Estimate, label: str, **style: Any) -> None:
    line = axes.plot(x, curve.value, label=label, **style)[0]
    axes.fill_between(x, curve.low, curve.high, color=line.get_color(), alpha=0.2, linewidth=0)
    intervals[line] = curve.low, curve.high


def plot_mean(axes: Any, lags: Array, courses: Array, label: str, **style: Any) -> None:
    """Plot the mean of several curves, with its 95% interval as a band.

    Args:
        axes: The panel to draw on.
        lags: The x values, shaped (points,).
        courses: The curves, shaped (trials, points).
        label: The name in the legend.
        **style: Such as `color`.
    """
    plot_band(axes, lags, mean_of(courses), label, **style)


def plot_points(
    axes: Any, x: Any, points: Estimate, label: str = "", series: int = 0, **style: Any
) -> None:
    style = {
        "marker": MARKERS[series % len(MARKERS)],
        "color": COLOURS[series % len(COLOURS)],
    } | style
    line = axes.plot(x, points.value, label=label, markersize=5, zorder=3, **style)[0]
    is_known = np.isfinite(points.low)
    axes.vlines(
        *(np.asarray(one)[is_known] for one in (x, points.low, points.high)),
        color=line.get_color(),
        linewidth=1.4,
        zorder=3,
    )
    intervals[line] = points.low, points.high


def plot_published(axes: Any, x: Any, y: Any) -> None:
    axes.plot(
        x, y, "D", color="black", markerfacecolor="white", markersize=5, label="published", zorder=4
    )


def plot_chance(axes: Any, x: Any, bounds: Any) -> None:
    """What guessing passes in 5% of tries."""
    axes.plot(
        x,
        np.broadcast_to(bounds, np.shape(x)),
        "_",
        color="#555",
        markersize=18,
        label="chance bound",
    )


def legend(axes: Any) -> None:
    """Put one legend beside a figure, with each label once.

    Args:
        axes: Any of the figure's panels.
    """
    found: dict[str, Any] = {}
    for one in axes.figure.axes:
        handles, labels = one.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    if found:
        axes.figure.legend(found.values(), found.keys(), loc="outside right upper")


def name_places(axes: Any, names: Sequence[Any]) -> None:
    room = 0.7 * axes.figure.get_figwidth() / len(axes.figure.axes) / len(names)  # in inches
    turn = {}
    if 0.07 * max(len(str(name)) for name in names) > room:
        turn = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        axes.figure.set_figheight(3.5)
    axes.set_xticks(range(len(names)), [str(name).replace("_", " ") for name in names], **turn)
    axes.set_xlim(-0.5, len(names) - 0.5)


def plot_accuracies(
    page: Page,
    table: pd.DataFrame,
    name: str,
    count: str,
    published: Mapping[str, float],
    source: str,
) -> None:
    """A point for each row, from its `Accuracy (%)`, `Chance bound (%)` and `count`."""
    names, counts = list(table[name]), table[count].to_numpy()
    sizes = " to ".join(map(str, sorted({counts.min(), counts.max()})))
    known = [one for one in names if one in published]
    caption = (
        f"Accuracy over {sizes} {count.lower()} that were not used for training, with 95% "
        "intervals."
    )
    if table["Chance bound (%)"].count():
        caption += " Guessing passes the chance bound in at most 5% of tries."
    with page.figure(
        caption + (f" Published values are the group means of {source}." if known else "")
    ) as axes:
        places = np.arange(len(names))
        points = percent_of(table["Accuracy (%)"].to_numpy() / 100, counts)
        plot_points(axes, places, points, "this session", linestyle="")
        plot_chance(axes, places, table["Chance bound (%)"].to_numpy())
        if known:
            plot_published(
                axes, [names.index(one) + 0.2 for one in known], [published[one] for one in known]
            )
        name_places(axes, names)
        axes.set(xlabel=name, ylabel="Accuracy (%)")
        legend(axes)


def plot_people(
    page: Page,
    table: pd.DataFrame,
    measures: Sequence[str],
    across: str,
    lines: str = "",
    published: Published | None = None,
    source: str = "",
) -> None:
    """Add a panel for each measure, with every participant drawn faintly behind the mean.

    Args:
        page: The study's report.
        table: A table with the column `Participant`.
        measures: The columns to plot.
        across: The column whose levels are on the x axis.
        lines: The column whose levels each get a line. By default it is the first factor of the
            study's design, if there is one.
        published: For a measure, the published value of each level.
        source: Who published those values.
    """
    levels, published = list(dict.fromkeys(table[across])), published or {}
    if not (measures := [one for one in measures if one in table and table[one].count()]):
        return
    factors = (name for name in page.levels if name != across and name in table)
    lines = lines or next((name for name in factors if table[name].notna().all()), "")
    ordered = page.in_order(table) if lines in page.levels else table
    groups = list(ordered.groupby(lines, sort=False)) if lines else [("", table)]
    names = {*levels, *(name for name, _ in groups)}
    has_bound = "Chance bound (%)" in table and any(one.startswith("Accuracy") for one in measures)
    people = table.Participant[table[measures].notna().any(axis=1)].nunique()
    caption = (
        f"{'; '.join(measures)}. Means with 95% intervals. Each faint point is one participant (N "
        f"= {people})."
    )
    caption += (
        " The chance bound is the median of the participants' own bounds." if has_bound else ""
    )
    if any(names & set(published.get(one, ())) for one in measures):
        caption += f" Published values are the group means of {source}."
    with page.figure(caption, len(measures), squeeze=False) as panels:
        for axes, measure in zip(panels[0], measures, strict=True):
            for series, (name, own) in enumerate(groups):
                cells = own.pivot_table(measure, "Participant", across).reindex(columns=levels)
                places = np.arange(len(levels)) + 0.12 * (series - (len(groups) - 1) / 2)
                joint = "" if across in page.between else "-"  # no line from one group to another
                _plot_group(axes, places, cells, str(name), series, limits_of(measure), joint)
                known = published.get(measure, {})
                values = [known.get(level, known.get(name)) for level in levels]
                if any(values) and (name in known or series == len(groups) - 1):
                    plot_published(axes, places + 0.15, np.array(values, float))
            if has_bound and measure.startswith("Accuracy"):
                bounds = table.groupby(across)["Chance bound (%)"].median().reindex(levels)
                plot_chance(axes, np.arange(len(levels)), bounds.to_numpy())
            name_places(axes, levels)
            axes.set(xlabel=across, ylabel=textwrap.fill(measure, 30))
        legend(panels[0, 0])


def _plot_group(
    axes: Any,
    places: Array,
    cells: pd.DataFrame,
    name: str,
    series: int,
    limits: tuple[float, float],
    linestyle: str,
) -> None:
    faint = {"color": COLOURS[series % len(COLOURS)], "alpha": 0.3, "linewidth": 0.6}
    nudges = np.linspace(-0.04, 0.04, len(cells))
    for (participant, values), nudge in zip(cells.iterrows(), nudges, strict=True):
        label = f"_participant {participant} {name}".strip()
        axes.plot(places + nudge, values.to_numpy(float), ".-", label=label, **faint)
    is_inside = limits[0] <= cells.min(axis=None) and cells.max(axis=None) <= limits[1]
    means = mean_of(cells).within(*limits) if is_inside else mean_of(cells)
    plot_points(axes, places, means, name or "mean", series, linestyle=linestyle)
