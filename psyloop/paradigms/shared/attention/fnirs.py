"""Haemoglobin from a run's fNIRS stream, or from a SNIRF file that is put in its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decoders.core.samples import Array, Samples
from decoders.measures.haemoglobin import concentrations, slow_band
from psyloop.errors import UserError
from psyloop.protocol.lab import Fnirs
from psyloop.recordings.formats import Reading, read_recording
from psyloop.recordings.meaning.optodes import extinction, optode_pairs
from psyloop.recordings.recording import Recording
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_mean,
)
from psyloop.store.runs import Run

LAGS = np.arange(-2, 18, 0.1)


@dataclass(frozen=True)
class Haemoglobin:
    pairs: list[str]
    samples: Samples
    """Values are (samples, pairs, 2): HbO and HbR in µM."""
    rate: float
    distances_mm: Mapping[str, float]

    def epochs(self, onsets: Array) -> Array:
        """(onsets, `LAGS`, pairs, 2) at 0.01 to 0.5 Hz, minus the 2 s before each onset."""
        stretches = (
            one.values.reshape(len(one), -1) for one in self.samples.unbroken(self.rate / 2)
        )
        flat = np.vstack([slow_band(values, self.rate) for values in stretches])
        cut = [np.interp(onsets[:, None] + LAGS, self.samples.times, one) for one in flat.T]
        epochs = np.stack(cut, axis=2).reshape(len(onsets), len(LAGS), -1, 2)
        return epochs - epochs[:, LAGS < 0].mean(axis=1, keepdims=True)


def read_haemoglobin(recording: Recording, settings: Fnirs) -> Haemoglobin:
    spec = recording.signal("fnirs").spec
    sent, found = recording.signal("fnirs", spec.labels).load(), {}
    for name, pair in (pairs := optode_pairs(spec, settings)).items():
        values = sent.values[:, pair.columns]
        if not pair.wavelengths_nm:
            found[name] = values * pair.micromolar
        elif (values > 0).any(axis=0).all():
            found[name] = concentrations(values, extinction(pair.wavelengths_nm), pair.distance_mm)
    if not found:
        raise UserError(f"No pair of optodes saw any light in {recording.path}.")
    return Haemoglobin(
        list(found),
        Samples(np.stack(list(found.values()), 1), sent.times),
        spec.rate,
        {name: pairs[name].distance_mm for name in found},
    )


def haemoglobin_of(run: Run, marker: str) -> Haemoglobin | None:
    """A SNIRF file joins the run's clock by its marks: one for each `marker` event."""
    if not (files := sorted(run.folder.glob("*.snirf"))):
        has_stream = run.recording.has("fnirs")
        return read_haemoglobin(run.recording, run.protocol.lab.fnirs) if has_stream else None
    recording = read_recording(files[0], Reading.of(run.protocol))
    found = read_haemoglobin(recording, run.protocol.lab.fnirs)
    theirs = np.sort([event.time for event in recording.events])
    ours = np.array([event.time for event in run.named(marker)])
    if len(theirs) != len(ours) or np.ptp(ours - theirs) > 0.5 + 1e-4 * np.ptp(ours):
        raise UserError(
            f"The {len(theirs)} marks of {files[0]} do not fall on the {len(ours)} `{marker}` "
            f"events. List one onset for each in {files[0].stem}_events.tsv."
        )
    times = found.samples.times + np.interp(found.samples.times, theirs, ours - theirs)
    return replace(found, samples=Samples(found.samples.values, times))


def plot_haemoglobin(page: Page, pairs: Sequence[str], groups: Mapping[str, Array]) -> None:
    """`groups` has epochs for each condition."""
    columns = min(len(pairs), 3 if len(pairs) < 10 else 5)
    rows = -(-len(pairs) // columns)
    caption = (
        "Mean haemoglobin for each source and detector, with 95% intervals and the numbers of "
        "trials."
    )
    with page.figure(
        caption, columns, rows, (9.2, 0.6 + 1.8 * rows), squeeze=False, sharey=True
    ) as grid:
        for axes in grid.flat[len(pairs) :]:
            axes.set_axis_off()
        for n, (axes, pair) in enumerate(zip(grid.flat, pairs, strict=False)):
            for colour, (name, epochs) in enumerate(groups.items()):
                plot_mean(
                    axes,
                    LAGS,
                    epochs[:, :, n, 0],
                    f"HbO, {name} ({len(epochs)})",
                    color=f"C{colour}",
                )
                plot_mean(
                    axes,
                    LAGS,
                    epochs[:, :, n, 1],
                    f"HbR, {name}",
                    linestyle=":",
                    color=f"C{colour}",
                )
            axes.set(title=pair, xlabel="Time from onset (s)", ylabel="Change (µM)")
        legend(grid[0, 0])
    for kind, column in (("HbO", 0), ("HbR", 1)):
        means = {
            name: pd.Series(own[..., column].mean(axis=(0, 2)), LAGS)
            for name, own in groups.items()
        }
        page.share_curves(f"{kind} over all pairs", "Time from onset (s)", "Change (µM)", means)
