"""Streams beside the amplifier's, as `_physio` files."""

import gzip
import io
from typing import Any

import numpy as np

from decoders.core.samples import Samples
from psyloop.recordings.recording import StoredStream
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.reports.bids.tables import bids_label, maker, sibling, write_json
from psyloop.reports.provenance import equipment
from psyloop.reports.sample_grid import SampleGrid
from psyloop.store.runs import Run

_GAZE_UNITS = {"deg": "deg", "px": "pixel", "norm": "arbitrary"}
_LINES_AT_ONCE = 20_000


def write_physio(run: Run, stream: StoredStream, grid: SampleGrid, path: Any) -> None:
    """On an even grid of the EEG file's time, each point with the sample that is nearest."""
    if not (blocks := list(stream.blocks())):
        return
    samples, spec = Samples.join(blocks), stream.spec
    onsets = grid.onsets(samples.times)
    points = np.arange(onsets[0], onsets[-1] + 0.5 / spec.rate, 1 / spec.rate)
    stem = f"recording-{bids_label(spec.role)}_physio"
    with (
        sibling(path, f"{stem}.tsv.gz").open("wb") as packed,
        gzip.GzipFile("", "wb", 3, packed, mtime=0) as file,
    ):
        for some in np.split(points, range(_LINES_AT_ONCE, len(points), _LINES_AT_ONCE)):
            rows = np.interp(some, onsets, np.arange(len(onsets))).round().astype(int)
            is_near, text = abs(onsets[rows] - some) < 2 / spec.rate, io.StringIO()
            np.savetxt(text, np.where(is_near[:, None], samples.values[rows], np.nan), "%.9g", "\t")
            file.write(text.getvalue().replace("nan", "n/a").encode())
    sidecar = {"SamplingFrequency": spec.rate, "StartTime": points[0], "Columns": list(spec.labels)}
    columns = {label: _column(run, spec, n) for n, label in enumerate(spec.labels)}
    write_json(sibling(path, f"{stem}.json"), columns | sidecar | maker(equipment(run, spec.role)))


def _column(run: Run, spec: StreamSpec, n: int) -> dict[str, str]:
    kind, gaze = spec.kinds[n], run.protocol.lab.gaze
    unit = "uV" if kind in VOLTAGES else spec.units[n] if spec.units else ""
    if kind == "gaze" and spec.labels[n] in (gaze.x, gaze.y):
        unit = unit or _GAZE_UNITS[gaze.unit]
    unknown = ". Its sender states no unit" if not unit else ""
    return {"Description": f"A channel of kind {kind}{unknown}", "Units": unit or "arbitrary"}
