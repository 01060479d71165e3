"""A figure as files for a paper: SVG, PDF, and its numbers as CSV."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from psyloop.store import csvfiles
from psyloop.store.files import write_whole

COLUMNS = ("panel", "series", "x_is", "x", "y_is", "y", "low", "high", "value")

intervals: WeakKeyDictionary[Any, tuple[Any, Any]] = WeakKeyDictionary()
"""The bounds that are drawn about a line."""
stated: WeakKeyDictionary[Any, list[dict[str, Any]]] = WeakKeyDictionary()
"""The numbers of axes whose drawing does not hold them, such as a scalp map's."""


def write_figure(figure: Any, folder: Path, number: int, section: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    stem = "-".join([f"figure-{number:02}", *re.findall("[a-z0-9]+", section.lower())[:4]])
    for kind in ("svg", "pdf"):
        picture = io.BytesIO()
        figure.savefig(picture, format=kind, dpi=300)
        write_whole(folder / f"{stem}.{kind}", picture.getvalue())
    rows = [row for n, axes in enumerate(figure.axes, 1) for row in _numbers(axes, n)]
    lines = [COLUMNS, *([csvfiles.cell(row.get(key)) for key in COLUMNS] for row in rows)]
    text = csvfiles.BOM + "".join(map(csvfiles.line, lines))
    write_whole(folder / f"{stem}.csv", text.encode())


def _numbers(axes: Any, place: int) -> Iterator[dict[str, Any]]:
    if axes.get_label() == "<colorbar>":
        return
    about = {
        "panel": axes.get_title().replace("\n", ", ") or place,
        "x_is": axes.get_xlabel(),
        "y_is": axes.get_ylabel().replace("\n", " "),
    }
    if axes in stated:
        yield from (about | row for row in stated[axes])
        return
    is_named = type(axes.xaxis.get_major_locator()).__name__ == "FixedLocator"
    ticks = dict(zip(axes.get_xticks(), axes.get_xticklabels(), strict=True)) if is_named else {}
    for series, columns in _drawn(axes):
        for cells in zip(*np.broadcast_arrays(*map(np.asarray, columns.values())), strict=True):
            row = {key: cell.item() for key, cell in zip(columns, cells, strict=True)}
            if ticks and (tick := ticks.get(round(row.get("x", -1)))):
                row["x"] = tick.get_text()
            yield about | {"series": series.lstrip("_")} | row


def _drawn(axes: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """A label that begins with `_` stays out of the legend."""
    from matplotlib.collections import QuadMesh
    from matplotlib.container import BarContainer
    from matplotlib.patches import StepPatch

    for line in axes.lines:
        x, y = line.get_xydata().T
        label = "" if line.get_label().startswith("_child") else line.get_label()
        if line.get_transform() is axes.transData:
            yield (
                label,
                {"x": x, "y": y}
                | dict(zip(("low", "high"), intervals.get(line, ()), strict=False)),
            )
        elif label:  # it runs right across
            yield label, {"y": y[:1]} if y[0] == y[1] else {"x": x[:1]}
    for bars in (one for one in axes.containers if isinstance(one, BarContainer) and len(one)):
        middles = [bar.get_center()[0] for bar in bars]
        yield (
            str(bars[0].get_label()).replace("_nolegend_", ""),
            {"x": middles, "y": [bar.get_height() for bar in bars]},
        )
    for steps in (one for one in axes.patches if isinstance(one, StepPatch)):
        values, edges, _ = steps.get_data()
        yield str(steps.get_label()), {"x": (edges[1:] + edges[:-1]) / 2, "y": values}
    for mesh in (one for one in axes.collections if isinstance(one, QuadMesh)):
        points, values = np.asarray(mesh.get_coordinates()), np.asarray(mesh.get_array()).ravel()
        if points[..., 0].size > values.size:  # the corners of cells
            points = (points[1:, 1:] + points[:-1, :-1]) / 2
        yield "", {"x": points[..., 0].ravel(), "y": points[..., 1].ravel(), "value": values}
