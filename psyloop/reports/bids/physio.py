"""Streams beside the amplifier's, as `_physio` files."""

import gzip
import io
from typing import Any

import numpy as np

from decoders.core.samples import Samples
from psyloop.analysis.provenance import equipment
from psyloop.analysis.sample_grid import SampleGrid
from psyloop.recordings.recording import StoredStream
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.reports.bids.tables import bids_label, maker, sibling, write_json
from psyloop.store.runs import Run

_GAZE_UNITS = {"deg": "deg", "px": "pixel", "norm": "arbitrary"}
_EYE_TRACKING = {
    "PhysioType": "eyetrack",
    "RecordedEye": "cyclopean",  # psyloop takes one position, and is not told of which eye
    "SampleCoordinateSystem": "gaze-on-screen",
}
_LINES_AT_ONCE = 20_000


def write_physio(run: Run, stream: StoredStream, grid: SampleGrid, path: Any) -> None:
    """Gaze is written twice, since programs may look for it under its stream's name."""
    _write(run, stream, grid, path, {})
    if eye := _eye_columns(run, stream.spec):
        _write(run, stream, grid, path, eye)


def _write(
    run: Run, stream: StoredStream, grid: SampleGrid, path: Any, eye: dict[int, str]
) -> None:
    """On an even grid of the EEG file's time, each point with the sample that is nearest."""
    if not (blocks := list(stream.blocks())):
        return
    samples, spec = Samples.join(blocks), stream.spec
    onsets = grid.onsets(samples.times)
    points = np.arange(onsets[0], onsets[-1] + 0.5 / spec.rate, 1 / spec.rate)
    names = eye | {n: label for n, label in enumerate(spec.labels) if n not in eye}
    stem = f"recording-{'eye1' if eye else bids_label(spec.role)}_physio"
    with (
        sibling(path, f"{stem}.tsv.gz").open("wb") as packed,
        gzip.GzipFile("", "wb", 3, packed, mtime=0) as file,
    ):
        for some in np.split(points, range(_LINES_AT_ONCE, len(points), _LINES_AT_ONCE)):
            rows = np.interp(some, onsets, np.arange(len(onsets))).round().astype(int)
            is_near, text = abs(onsets[rows] - some) < 2 / spec.rate, io.StringIO()
            values = np.where(is_near[:, None], samples.values[rows][:, list(names)], np.nan)
            np.savetxt(text, np.column_stack([some, values]) if eye else values, "%.9g", "\t")
            file.write(text.getvalue().replace("nan", "n/a").encode())
    columns: dict[str, Any] = {name: _column(run, spec, n) for n, name in names.items()}
    if eye:
        columns = {
            "timestamp": {"Description": "From the EEG's first sample", "Units": "s"}
        } | columns
    sidecar = {"SamplingFrequency": spec.rate, "StartTime": points[0], "Columns": list(columns)}
    sidecar |= _EYE_TRACKING if eye else {}
    write_json(sibling(path, f"{stem}.json"), columns | sidecar | maker(equipment(run, spec.role)))


def _eye_columns(run: Run, spec: StreamSpec) -> dict[int, str]:
    """BIDS's names for them, if the stream has the gaze on the screen."""
    gaze, labels = run.protocol.lab.gaze, [label.casefold() for label in spec.labels]
    named = {"x_coordinate": gaze.x, "y_coordinate": gaze.y, "pupil_size": gaze.pupil or ""}
    found = {
        labels.index(own.casefold()): k for k, own in named.items() if own.casefold() in labels
    }
    is_on_screen = spec.role == "gaze" and (gaze.on_screen or not spec.is_head_worn)
    return found if is_on_screen and {"x_coordinate", "y_coordinate"} <= set(found.values()) else {}


def _column(run: Run, spec: StreamSpec, n: int) -> dict[str, str]:
    kind, gaze = spec.kinds[n], run.protocol.lab.gaze
    unit = "uV" if kind in VOLTAGES else spec.units[n] if spec.units else ""
    if kind == "gaze" and spec.labels[n] in (gaze.x, gaze.y):
        unit = unit or _GAZE_UNITS[gaze.unit]
    unknown = ". Its sender states no unit" if not unit else ""
    is_pupil = kind == "gaze" and spec.labels[n] == gaze.pupil
    what = (
        "The pupil's diameter or area, as the tracker sent it"
        if is_pupil
        else f"A channel of kind {kind}"
    )
    return {"Description": f"{what}{unknown}", "Units": unit or "arbitrary"}
