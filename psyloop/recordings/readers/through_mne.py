"""FIF, EEGLAB, GDF and SNIRF, through MNE."""

from pathlib import Path

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.labels import named_kind
from psyloop.recordings.readers.raw import Mark, RawFile, RawStream, is_boundary

_TYPES = {"hbo": "NIRS", "hbr": "NIRS", "fnirs_cw_amplitude": "NIRS", "ecog": "EEG", "seeg": "EEG"}
_VOLTAGES = ("eeg", "eog", "emg", "ecg", "ecog", "seeg", "bio")
_READERS = {".set": "eeglab", ".gdf": "gdf", ".snirf": "snirf"}


def read_with_mne(path: Path) -> RawFile:
    import mne

    kind = _READERS.get(path.suffix.casefold(), "fif")
    raw = getattr(mne.io, f"read_raw_{kind}")(path, verbose="error")
    # EEGLAB states no unit. MNE takes µV, so undo that and let the values be checked as they are.
    unit, gain = ("uV", 1e6) if kind == "eeglab" else ("V", 1.0)
    types = raw.get_channel_types()
    channels = [
        Channel(
            label,
            "bad" if label in raw.info["bads"] else _declared(own),
            unit if own in _VOLTAGES else ("M" if own.startswith("hb") else ""),
        )
        for label, own in zip(raw.ch_names, types, strict=True)
    ]
    gains, is_fnirs = (
        np.where(np.isin(types, _VOLTAGES), gain, 1),
        any(c.type == "NIRS" for c in channels),
    )
    rate, skipped = float(raw.info["sfreq"]), list[tuple[int, int]]()

    def read(first: int, last: int) -> Array:
        values = raw.get_data(start=first, stop=last, verbose="error").T * gains
        for start, stop in skipped:  # which the file fills with zeros
            values[max(start - first, 0) : max(stop - first, 0)] = np.nan
        return values

    stream = RawStream(
        Description("", "NIRS" if is_fnirs else "EEG", rate, channels, "double64"),
        raw.n_times,
        read,
    )
    if is_fnirs:
        stream.distances_mm = (
            1000 * mne.preprocessing.nirs.source_detector_distances(raw.info)
        ).tolist()
    marked = []
    for note in raw.annotations:
        row, text = (note["onset"] - raw.first_time) * rate, str(note["description"])
        if text.casefold() == "bad_acq_skip":
            skipped.append((round(row), round(row + note["duration"] * rate)))
        elif is_boundary(text):
            stream.break_at(int(np.ceil(row - 0.01)))
        else:
            marked.append((row, text))
    times = stream.time_of(np.array([row for row, _ in marked]))
    return RawFile(
        [stream],
        [Mark(float(t), {"annotation": text}) for t, (_, text) in zip(times, marked, strict=True)],
    )


def _declared(own: str) -> str:
    return _TYPES.get(own, own if own == "eeg" or named_kind(own) else "misc")
