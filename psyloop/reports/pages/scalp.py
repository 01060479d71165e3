"""Scalp maps for reports."""

from collections.abc import Mapping, Sequence

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.electrodes import flat_positions, places_of
from psyloop.reports.pages.figure_files import stated
from psyloop.reports.pages.page import Page

MIN_ELECTRODES = 4


def scalp_maps(
    page: Page,
    channels: Sequence[str],
    maps: Mapping[str, Array],
    unit: str,
    caption: str,
    columns: int = 0,
    marked: Mapping[str, Array] | None = None,
) -> None:
    """Add scalp maps that share one scale. Channels without a known place are left out.

    Args:
        page: The report.
        channels: The channels' labels.
        maps: For each title, the values shaped (channels,).
        unit: The label of the colour bar.
        caption: What the maps show.
        columns: How many maps stand in a row. With 0, psyloop chooses.
        marked: For a title, which channels get a mark, shaped (channels,).
    """
    import mne

    known = np.flatnonzero(np.isfinite(places_of(channels)[:, 0])).tolist()
    if len(known) < MIN_ELECTRODES or not maps:
        page.text("There is no scalp map here: too few channels have 10-05 labels and data.")
        return
    places = flat_positions([channels[n] for n in known])
    limit = max(float(abs(values[known]).max()) for values in maps.values()) or 1.0
    columns = columns or min(len(maps), 6)
    rows = -(-len(maps) // columns)
    size = (1.2 + 1.35 * columns, 0.3 + 1.6 * rows)
    with page.figure(
        f"{caption} Dots are the {len(known)} electrodes, and the nose is up.",
        columns,
        rows,
        size,
        squeeze=False,
    ) as grid:
        for axes in grid.flat:
            axes.set_axis_off()
        for axes, (title, values) in zip(grid.flat, maps.items(), strict=False):
            image, _ = mne.viz.plot_topomap(
                values[known],
                0.095 * places,
                axes=axes,
                vlim=(-limit, limit),
                cmap="RdBu_r",
                contours=0,
                extrapolate="local" if np.ptp(places[:, 1]) < 1.4 else "head",
                show=False,
            )
            axes.collections[-1].set_sizes([2.5])
            if marked:
                stars = 0.095 * places[marked[title][known]]
                axes.plot(*stars.T, "o", color="white", markeredgecolor="black", markersize=4)
            axes.set_title(title)
            stated[axes] = [
                {"x_is": "Electrode", "x": channels[n], "y_is": unit, "y": values[n]} for n in known
            ]
        grid[0, 0].figure.colorbar(image, ax=grid, label=unit, shrink=0.8)
