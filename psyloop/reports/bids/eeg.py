"""The amplifier's stream as BrainVision, a block at a time, with its sidecars."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from psyloop.analysis.provenance import equipment
from psyloop.analysis.sample_grid import SampleGrid, bad_channels, describe_channels
from psyloop.recordings.recording import StoredStream
from psyloop.recordings.spec import VOLTAGES
from psyloop.reports.bids.tables import (
    maker,
    read_json,
    read_table,
    sibling,
    write_json,
    write_table,
)
from psyloop.store.runs import Run


def write_eeg(run: Run, stream: StoredStream, path: Any) -> SampleGrid:
    import mne
    import mne_bids

    spec, faults = stream.spec, bad_channels(run)
    # mne-bids writes the sidecars from an empty signal. Given a file, it would take its format
    # from anywhere in its path, and fail in a folder such as `m.dsouza`.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of events and positions that it does not get
        info = mne.create_info(list(spec.labels), spec.rate, "eeg")
        raw = mne.io.RawArray(np.zeros((len(spec.labels), 2)), info)
        describe_channels(raw, spec, run, faults)
        mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True, overwrite=True)
    grid = _write_brainvision(stream, sibling(path, "eeg.eeg"))
    _describe(run, stream, grid, faults, path)
    return grid


def _write_brainvision(stream: StoredStream, data: Path) -> SampleGrid:
    """pybv would want the whole signal in memory."""
    spec, times = stream.spec, []
    with data.open("wb") as file:
        for block in stream.blocks():
            file.write(block.values.astype("<f4").tobytes())
            times.append(block.times.copy())
    channels = (
        f"Ch{n}=" + label.replace(",", r"\1") + f",,1,{'µV' if kind in VOLTAGES else 'n/a'}\n"
        for n, (label, kind) in enumerate(zip(spec.labels, spec.kinds, strict=True), 1)
    )
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={data.name}\n"
    data.with_suffix(".vhdr").write_bytes(
        (
            f"Brain Vision Data Exchange Header File Version 1.0\n\n{common}"
            f"MarkerFile={data.stem}.vmrk\n"
            f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(spec.labels)}\n"
            f"SamplingInterval={1e6 / spec.rate!r}\n\n"
            "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
            f"[Channel Infos]\n{''.join(channels)}"
        ).encode()
    )
    markers = f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n[Marker Infos]\n"
    data.with_suffix(".vmrk").write_bytes(markers.encode())
    return SampleGrid(np.concatenate(times), spec.rate)


def _describe(
    run: Run, stream: StoredStream, grid: SampleGrid, faults: dict[str, str], path: Any
) -> None:
    """mne-bids takes the maker from the file's format, and the filters from the rate."""
    spec, known = stream.spec, equipment(run, stream.spec.role)
    sidecar = read_json(sibling(path, "eeg.json")) | maker(known)
    sidecar |= {
        "EEGReference": known.get("reference", "n/a"),
        "EEGGround": known.get("ground", "n/a"),
    }
    sidecar |= {"CapManufacturer": known.get("cap", "n/a"), "HardwareFilters": "n/a"}
    sidecar["RecordingDuration"] = grid.end
    sidecar["RecordingType"] = "discontinuous" if len(grid.gaps()[0]) else "continuous"
    sidecar["SoftwareVersions"] = f"psyloop {run.session['versions']['psyloop']}"
    origin = {"sim": "These signals are simulated. ", "replay": "These signals are a replay. "}
    sidecar["TaskDescription"] = (
        origin.get(run.session["source"], "") + run.study.description
    ).strip() or "n/a"
    write_json(sibling(path, "eeg.json"), sidecar)

    stated = spec.units or [""] * len(spec.labels)
    channels = read_table(sibling(path, "channels.tsv")).assign(
        units=[
            "µV" if kind in VOLTAGES else unit
            for kind, unit in zip(spec.kinds, stated, strict=True)
        ],
        low_cutoff="",
        high_cutoff="",
        status=[
            "bad" if label in faults else "good" if kind == "eeg" else ""
            for label, kind in zip(spec.labels, spec.kinds, strict=True)
        ],
        status_description=[faults.get(label, "") for label in spec.labels],
    )
    write_table(sibling(path, "channels.tsv"), channels)
    for file in path.directory.glob("*_coordsystem.json"):
        system = read_json(file)
        note = "These are the standard positions of the 10-05 labels, and were not measured. "
        write_json(
            file,
            system
            | {
                "EEGCoordinateSystemDescription": note
                + system.get("EEGCoordinateSystemDescription", "").removeprefix(note)
            },
        )
