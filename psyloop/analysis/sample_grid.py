"""A stream as files and MNE hold it: evenly spaced, whatever its drift and its gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from decoders.core.samples import Array
from psyloop.analysis.quality import RunQuality
from psyloop.analysis.runs import AnalysedRun
from psyloop.recordings.electrodes import places_of, standard_montage
from psyloop.recordings.recording import StoredStream
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.store.runs import Run, recording_in


@dataclass(frozen=True)
class SampleGrid:
    times: Array
    """Of the samples, on the LSL clock."""
    rate: float

    @property
    def end(self) -> float:
        return (len(self.times) - 1) / self.rate

    def onsets(self, moments: Any) -> Array:
        """Seconds from the first sample. A moment in a gap falls between the samples around it."""
        moments = np.asarray(moments, float)
        inside = np.interp(moments, self.times, np.arange(len(self.times))) / self.rate
        return inside + moments - np.clip(moments, self.times[0], self.times[-1])

    def gaps(self) -> tuple[Array, Array]:
        """The time of the last sample before each, and the seconds that are missing."""
        steps = np.diff(self.times)
        rows = np.flatnonzero(steps > 2.5 / self.rate)
        return self.times[rows], steps[rows] - 1 / self.rate


def streams_as_sent(run: Run) -> tuple[StoredStream, list[StoredStream]]:
    """The amplifier's and the others, with no channel interpolated."""
    recording = recording_in(run.folder, run.session, repaired=False)
    spec = recording.signal().spec
    main = next(stream for stream in recording.streams if stream.spec is spec)
    return main, [stream for stream in recording.streams if stream is not main]


def bad_channels(run: Run) -> dict[str, str]:
    """Those that had a fault or that the study excludes, each with what is known of it."""
    found = {
        name: f"{fault}, for all or part of the run"
        for name, fault in RunQuality(run).faults.items()
    }
    return found | dict.fromkeys(AnalysedRun(run).excluded_channels, "excluded in the analysis")


def describe_channels(raw: Any, spec: StreamSpec, run: Run, bad: Any) -> None:
    """Give an MNE `Raw` its channels' kinds and standard positions, and mark the bad ones."""
    kinds = np.where(np.isin(spec.kinds, VOLTAGES), spec.kinds, "misc").tolist()
    raw.set_channel_types(dict(zip(raw.ch_names, kinds, strict=True)), on_unit_change="ignore")
    raw.info["bads"] = [
        name for name, label in zip(raw.ch_names, spec.labels, strict=True) if label in bad
    ]
    raw.info["line_freq"] = run.protocol.lab.line_hz
    if np.isfinite(
        places_of([a for a, kind in zip(spec.labels, kinds, strict=True) if kind == "eeg"])
    ).any():
        raw.set_montage(standard_montage(), on_missing="ignore")
