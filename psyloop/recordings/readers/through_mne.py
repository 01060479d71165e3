"""FIF, GDF, SNIRF and the makers' formats that MNE reads."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.labels import named_kind
from psyloop.recordings.readers.raw import RawFile, RawStream, RowMark, is_boundary

_TYPES = {"hbo": "NIRS", "hbr": "NIRS", "fnirs_cw_amplitude": "NIRS", "ecog": "EEG", "seeg": "EEG"}
_VOLTAGES = ("eeg", "eog", "emg", "ecg", "ecog", "seeg", "bio")
SUFFIXES = (
    *(".fif", ".fif.gz", ".gdf", ".snirf", ".cnt", ".mff", ".raw", ".cdt", ".dap", ".nedf"),
    *(".lay", ".nxe", ".data", ".ns3", ".ahdr", ".mefd", ".eeg"),
)


def read_with_mne(path: Path) -> RawFile:
    import mne

    notes: list[str] = []
    raw, epoch_length = _opened(path)
    types = raw.get_channel_types()
    channels = [
        Channel(
            label,
            "bad" if label in raw.info["bads"] else _declared(own),
            "V" if own in _VOLTAGES else ("M" if own.startswith("hb") else ""),
        )
        for label, own in zip(raw.ch_names, types, strict=True)
    ]
    is_fnirs = any(one.type == "NIRS" for one in channels)
    rate, skipped = float(raw.info["sfreq"]), list[tuple[int, int]]()

    def read(first: int, last: int) -> Array:
        values = raw.get_data(start=first, stop=last, verbose="error").T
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
    if epoch_length:
        stream.cut_into_epochs(epoch_length, notes)
    for note in raw.annotations:
        row, text = (note["onset"] - raw.first_time) * rate, str(note["description"])
        if text.casefold() == "bad_acq_skip":
            skipped.append((round(row), round(row + note["duration"] * rate)))
        elif is_boundary(text):
            stream.break_at(int(np.ceil(row - 0.01)))
        else:
            stream.marked.append(RowMark(row, {"annotation": text}, duration_s=note["duration"]))
    return RawFile([stream], notes=notes)


def _opened(path: Path) -> tuple[Any, int]:
    """The recording, and the length of its epochs if it is cut into such."""
    import mne

    kind = {".raw": "egi", ".gz": "fif", ".fif": "fif"}.get(path.suffix.casefold())
    try:
        if kind == "fif" and mne.what(path) == "epochs":
            return _end_to_end(mne.read_epochs(path, verbose="error"))
        if path.suffix.casefold() == ".cnt":  # two makers use this ending
            with path.open("rb") as file:
                kind = "ant" if file.read(4) in (b"RIFF", b"RF64") else "cnt"
        return getattr(mne.io, f"read_raw_{kind}" if kind else "read_raw")(path, verbose="error"), 0
    except (ImportError, RuntimeError) as error:
        if not (package := re.search(r"antio|mffpy|defusedxml|curryreader|pymef|h5py", str(error))):
            raise
        raise UserError(
            f"To read {path}, MNE needs the package {package[0]}. Install it, and try again."
        ) from error


def _end_to_end(epochs: Any) -> tuple[Any, int]:
    import mne

    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, verbose="error")
    names, length = {code: name for name, code in epochs.event_id.items()}, len(epochs.times)
    onsets = np.arange(len(epochs)) * length / epochs.info["sfreq"] - epochs.times[0]
    texts = [names[code] for code in epochs.events[:, 2]]
    return raw.set_annotations(mne.Annotations(onsets, 0, texts), verbose="error"), length


def _declared(own: str) -> str:
    return _TYPES.get(own, own if own == "eeg" or named_kind(own) else "misc")
