"""An fNIRS stream as SNIRF, under `nirs/`."""

import re
import shutil
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from decoders.core.samples import Array, Samples
from psyloop.analysis.provenance import equipment
from psyloop.analysis.sample_grid import SampleGrid
from psyloop.recordings.events import Event
from psyloop.recordings.meaning.optodes import OptodePair, optode_pairs
from psyloop.recordings.recording import StoredStream
from psyloop.reports.bids.tables import maker, sibling, write_events, write_json, write_table
from psyloop.store.runs import Run

SCHEMATIC = (
    "The positions are schematic, and say nothing of where the optodes were on the head. Only the "
    "distance from source to detector of each channel is true, as the protocol gave it."
)
_AMPLITUDE, _PROCESSED = 1, 99999


class Channel(NamedTuple):
    column: int
    source: str
    detector: str
    content: float | str
    """A wavelength in nm, or `HbO` or `HbR`."""
    pair: OptodePair


def write_nirs(
    run: Run, events: list[Event], stream: StoredStream, eeg_path: Any, is_anonymous: bool
) -> None:
    if not (blocks := list(stream.blocks())):
        return
    samples, spec = Samples.join(blocks), stream.spec
    channels = _channels(optode_pairs(spec, run.protocol.lab.fnirs, np.inf))
    places, path = _layout(channels), _beside(eeg_path)
    _write_snirf(
        sibling(path, "nirs.snirf"),
        None if is_anonymous else datetime.fromisoformat(run.session["started"]),
        samples.values,
        spec.rate,
        channels,
        places,
        path.subject,
    )
    write_events(run, events, SampleGrid(samples.times, spec.rate), path)
    _write_sidecars(path, spec.rate, channels, places, equipment(run, spec.role))


def keep_snirf(file: Path, eeg_path: Any) -> None:
    """A device's own file, which was put in the run's folder, goes along as it is."""
    folder = (
        eeg_path.root
        / "sourcedata"
        / _beside(eeg_path, make=False).directory.relative_to(eeg_path.root)
    )
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, folder / sibling(eeg_path, "nirs.snirf").name)


def _beside(eeg_path: Any, make: bool = True) -> Any:
    path = eeg_path.copy().update(datatype="nirs", suffix=None, extension=None)
    return path.mkdir() if make else path


def _channels(pairs: Mapping[str, OptodePair]) -> list[Channel]:
    """A pair whose name does not tell its optodes gets two of its own."""
    numbers = [re.fullmatch(r"\D*(\d+)\D+(\d+)", name) for name in pairs]
    ends = [(int(one[1]), int(one[2])) for one in numbers if one]
    if len(set(ends)) < len(pairs):
        ends = [(n, n) for n in range(1, len(pairs) + 1)]
    return [
        Channel(column, f"S{source}", f"D{detector}", content, pair)
        for (source, detector), pair in zip(ends, pairs.values(), strict=True)
        for column, content in zip(pair.columns, _contents(pair), strict=True)
    ]


def _contents(pair: OptodePair) -> list[float | str]:
    return [*pair.wavelengths_nm] or ["HbO", "HbR"]


def _layout(channels: list[Channel]) -> dict[str, Array]:
    """Millimetres. SNIRF needs positions, and a stream has none, so these fit the distances."""
    names = sorted(
        {name for one in channels for name in (one.source, one.detector)},
        key=lambda name: (name[0], int(name[1:])),
    )
    first, second = np.transpose(
        [(names.index(one.source), names.index(one.detector)) for one in channels]
    )
    wanted = np.array([one.pair.distance_mm for one in channels])

    def misfit(flat: Array) -> Array:
        points = flat.reshape(-1, 3)
        return np.linalg.norm(points[first] - points[second], axis=1) - wanted

    start = np.random.default_rng(0).normal(0, 20, 3 * len(names))
    return dict(
        zip(names, optimize.least_squares(misfit, start).x.reshape(-1, 3).round(3), strict=True)
    )


def _write_snirf(
    file: Path,
    started: datetime | None,
    values: Array,
    rate: float,
    channels: list[Channel],
    places: dict[str, Array],
    subject: str,
) -> None:
    import h5py

    text = h5py.string_dtype()
    optodes = {
        kind: [name for name in places if name[0] == kind[0].upper()]
        for kind in ("source", "detector")
    }
    wavelengths = sorted({one.content for one in channels if not isinstance(one.content, str)})
    tags = {
        "SubjectID": subject,
        "MeasurementDate": str(started.date()) if started else "unknown",
        "MeasurementTime": started.timetz().isoformat() if started else "unknown",
    }
    tags |= {"LengthUnit": "mm", "TimeUnit": "s", "FrequencyUnit": "Hz", "Positions": SCHEMATIC}
    with h5py.File(file, "w") as snirf:
        snirf["formatVersion"] = "1.1"
        for name, value in tags.items():
            snirf[f"nirs/metaDataTags/{name}"] = value
        # Of haemoglobin, the sender does not say what light it was made from.
        snirf["nirs/probe/wavelengths"] = np.array(wavelengths or [np.nan, np.nan], float)
        for kind, names in optodes.items():
            snirf[f"nirs/probe/{kind}Pos3D"] = np.array([places[name] for name in names])
            snirf[f"nirs/probe/{kind}Labels"] = np.array(names, text)
        data = snirf.create_group("nirs/data1")
        data["dataTimeSeries"] = np.column_stack(
            [values[:, one.column] * one.pair.micromolar for one in channels]
        )
        data["time"] = np.arange(len(values)) / rate
        for n, one in enumerate(channels, 1):
            entry, is_light = (
                data.create_group(f"measurementList{n}"),
                not isinstance(one.content, str),
            )
            entry["sourceIndex"] = np.int32(optodes["source"].index(one.source) + 1)
            entry["detectorIndex"] = np.int32(optodes["detector"].index(one.detector) + 1)
            entry["wavelengthIndex"] = np.int32(
                wavelengths.index(float(one.content)) + 1 if is_light else 1
            )
            entry["dataType"] = np.int32(_AMPLITUDE if is_light else _PROCESSED)
            entry["dataTypeIndex"] = np.int32(1)
            if not is_light:
                entry["dataTypeLabel"], entry["dataUnit"] = one.content, "uM"


def _write_sidecars(
    path: Any, rate: float, channels: list[Channel], places: dict[str, Array], known: dict[str, str]
) -> None:
    def listed(one: Channel) -> dict[str, Any]:
        is_light = not isinstance(one.content, str)
        return {
            "name": f"{one.source}_{one.detector} "
            + (f"{one.content:g}" if is_light else str(one.content).lower()),
            "type": "NIRSCWAMPLITUDE" if is_light else f"NIRSCW{str(one.content).upper()}",
            "source": one.source,
            "detector": one.detector,
            "wavelength_nominal": one.content if is_light else None,
            "units": "arbitrary" if is_light else "umol/L",
        }

    write_table(sibling(path, "channels.tsv"), pd.DataFrame(map(listed, channels)))
    sources = sum(name[0] == "S" for name in places)
    counts = {
        "NIRSChannelCount": len(channels),
        "NIRSSourceOptodeCount": sources,
        "NIRSDetectorOptodeCount": len(places) - sources,
    }
    write_json(
        sibling(path, "nirs.json"),
        {"TaskName": path.task, "SamplingFrequency": rate} | counts | maker(known),
    )
    stem = path.directory / f"sub-{path.subject}_ses-{path.session}"
    optodes = (
        {"name": name, "type": "source" if name[0] == "S" else "detector"}
        | dict.fromkeys("xyz")
        | {f"template_{axis}": value for axis, value in zip("xyz", place, strict=True)}
        for name, place in places.items()
    )
    write_table(Path(f"{stem}_optodes.tsv"), pd.DataFrame(optodes))
    system = {
        "NIRSCoordinateSystem": "Other",
        "NIRSCoordinateUnits": "mm",
        "NIRSCoordinateSystemDescription": SCHEMATIC,
    }
    write_json(Path(f"{stem}_coordsystem.json"), system)
