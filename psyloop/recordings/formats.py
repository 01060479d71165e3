"""Opening a file of any format that psyloop reads."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from decoders.core.samples import Samples
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.protocol.loading import Protocol
from psyloop.protocol.tables import Row, read_table
from psyloop.recordings.bids_files import physio_streams, sidecar, table_marks
from psyloop.recordings.events import EngineEvent, tidy_name
from psyloop.recordings.file_streams import read_streams
from psyloop.recordings.markers import Codes, named_events, without_doubles
from psyloop.recordings.own import xdf as own_xdf
from psyloop.recordings.own.file import own_file
from psyloop.recordings.own.reading import read_own
from psyloop.recordings.readers.bci2000 import read_bci2000
from psyloop.recordings.readers.brainvision import DATA_SUFFIXES, read_brainvision, read_sections
from psyloop.recordings.readers.edf import read_edf
from psyloop.recordings.readers.eeglab import read_eeglab
from psyloop.recordings.readers.raw import Mark, RawFile, beside, is_boundary, unpacked
from psyloop.recordings.readers.text import read_text_table
from psyloop.recordings.readers.through_mne import SUFFIXES, read_with_mne
from psyloop.recordings.readers.xdf import read_xdf
from psyloop.recordings.recording import Recording, StoredStream

_READERS: dict[str, Callable[[Path], RawFile]] = {
    ".xdf": read_xdf,
    ".vhdr": read_brainvision,
    ".dat": read_bci2000,
    **dict.fromkeys((".edf", ".bdf"), read_edf),
    ".set": read_eeglab,
    **dict.fromkeys((".csv", ".txt", ".tsv"), read_text_table),
    **dict.fromkeys(SUFFIXES, read_with_mne),
}
_SIDECAR = re.compile(r"(?i)(.*)_(events|channels|electrodes|eeg)\.(tsv|csv|json)")


@dataclass(frozen=True)
class Reading:
    """What the protocol says of files."""

    streams: Mapping[str, Stream] = field(default_factory=dict)
    codes: Codes = field(default_factory=dict)

    @staticmethod
    def of(protocol: Protocol) -> "Reading":
        return Reading(protocol.lab.streams, protocol.study.events)


AS_DECLARED = Reading()


def read_recording(path: Path, reading: Reading = AS_DECLARED) -> Recording:
    """A table `NAME_events.tsv` beside the file takes the place of the file's own markers."""
    path = _main_file(path)
    suffix = next((one for one in _READERS if path.name.casefold().endswith(one)), None)
    if suffix is None:
        raise UserError(f"{path} is of an unknown type. Use one of {', '.join(_READERS)}.")
    with _or_refused(path):
        if suffix == ".xdf" and own_xdf.is_own(path):
            return _own(path, reading)
        return _assembled(_READERS[suffix](path), path, path.name[: -len(suffix)], reading)


def _guarded(stream: StoredStream, path: Path) -> StoredStream:
    """Samples are read long after the file is opened, and damage may show only then."""

    def blocks() -> Iterator[Samples]:
        with _or_refused(path):
            yield from stream.blocks()

    return StoredStream(stream.spec, blocks)


@contextlib.contextmanager
def _or_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except PermissionError as error:
        raise UserError(f"{path} cannot be opened. Close any program that has it open.") from error
    except Exception as error:  # each library has its own ways to fail on a damaged file
        raise UserError(
            f"{path} cannot be read as a {path.suffix} file. It is damaged or cut short, lacks a "
            "file that belongs beside it, or has another format. Copy or export it again."
        ) from error


def _own(path: Path, reading: Reading) -> Recording:
    recording, notes = read_own(own_file(path)), list[str]()
    starts = [block.times[0] for one in recording.streams for block in islice(one.blocks(), 1)]
    if not starts:
        raise UserError(f"{path} holds no samples.")
    if not (table := sidecar(path, path.stem, "events")):
        return with_codes(recording, reading.codes)
    marks = table_marks(_event_rows(table, notes), lambda onset: starts[0] + onset)
    return replace(recording, events=named_events(marks, reading.codes, path, notes), notes=notes)


def with_codes(recording: Recording, codes: Codes) -> Recording:
    """Codes apply to the markers that a run has logged from other programs."""
    marks = [
        Mark(e.time, unpacked(e.details.get("stream", ""), str(e.value)))
        for e in recording.named(EngineEvent.MARKER)
    ]
    if not (codes and marks):
        return recording
    notes: list[str] = []
    names, events = set(map(tidy_name, codes)), named_events(marks, codes, recording.path, notes)
    return replace(
        recording, events=[*recording.events, *(e for e in events if e.name in names)], notes=notes
    )


def _assembled(file: RawFile, path: Path, stem: str, reading: Reading) -> Recording:
    if not (raws := [stream for stream in file.streams if stream.count]):
        raise UserError(f"{path} holds no samples.")
    notes, table = list(file.notes), sidecar(path, stem, "events")
    rows = _event_rows(table, notes) if table else []
    if raws[0].stamps is None and file.counts_samples:
        for row in [row for row in rows if is_boundary(row.text("trial_type"))]:
            is_ours = row.text("trial_type") == "BAD_gap"  # which marks the sample before the gap
            raws[0].break_at(
                math.ceil(row.number("onset") * raws[0].description.rate - 0.1) + is_ours
            )
        raws += physio_streams(path, stem, raws[0])
    streams = read_streams(raws, reading.streams, sidecar(path, stem, "channels"))
    main = streams[0]
    notes += main.single_losses()
    marks = [replace(one, time=one.time * main.stretch) for one in file.marks]
    if table:
        marks = table_marks(rows, main.sample_time if file.counts_samples else main.start.__add__)
    else:
        marks += [mark for stream in streams for mark in stream.marks(notes)]
    marks = without_doubles(marks, main.spec.rate, notes)
    events = named_events(marks, reading.codes, path, notes)
    return Recording(path, [_guarded(one.stored, path) for one in streams], events, notes)


def _event_rows(table: Path, notes: list[str]) -> list[Row]:
    rows = read_table(table, ("onset",), ascii_only=True)
    if undated := [row for row in rows if not row.has("onset")]:
        notes.append(
            f"{len(undated)} events have no onset, and are left out; the first is at "
            f"{undated[0].place}."
        )
    return [row for row in rows if row.has("onset")]


def _main_file(path: Path) -> Path:
    """Any file of a set stands for its header."""
    if not path.parent.is_dir():
        raise UserError(f"There is no file {path}. Check the path.")
    suffix, names = path.suffix.casefold(), []
    if suffix in (".vmrk", *DATA_SUFFIXES):
        names = [f"{path.stem}.vhdr", f"{path.stem}.dap"]
    elif suffix == ".mff" and path.is_dir():
        return path
    elif suffix == ".fdt":
        names = [f"{path.stem}.set"]
    elif (match := _SIDECAR.fullmatch(path.name)) and (match[2].casefold(), suffix) != (
        "eeg",
        ".csv",
    ):
        names = [f"{match[1]}{tail}{end}" for tail in ("_eeg", "", "_raw") for end in _READERS]
    elif not path.is_file():
        names = [f"{path.name}.vhdr"]
    found = (beside(path, name) for name in names)
    if main := next((one for one in found if one and one != path), None):
        return main
    if not path.is_file():
        raise UserError(f"There is no file {path}. Check the path.")
    for header in (
        sorted(path.parent.glob("*.[vV][hH][dD][rR]"))
        if suffix in (".vmrk", *DATA_SUFFIXES)
        else ()
    ):
        if path.name in read_sections(header).get("common infos", {}).values():
            return header
    if suffix == ".eeg" and not any(beside(path, path.stem + one) for one in (".21e", ".pnt")):
        raise UserError(f"{path} needs its header, {path.stem}.vhdr, which is not beside it.")
    return path
