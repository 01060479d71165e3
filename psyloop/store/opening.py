"""Opening whatever a user names as a recording: a file, a BIDS folder, or a run's folder."""

from collections.abc import Iterable
from pathlib import Path

from psyloop.recordings.bids_files import recordings_in
from psyloop.recordings.formats import AS_DECLARED, Reading, read_recording, with_codes
from psyloop.recordings.recording import Recording, in_series
from psyloop.store.facts import read_session
from psyloop.store.runs import recording_in


def open_recordings(paths: Iterable[Path], reading: Reading = AS_DECLARED) -> list[Recording]:
    """A run's folder stands for all parts of its recording, and a BIDS folder for its runs."""
    found = []
    for path in paths:
        if (path / "session.json").exists():
            found.append(with_codes(recording_in(path, read_session(path)), reading.codes))
        else:
            found += [
                read_recording(one, reading)
                for one in (
                    recordings_in(path)
                    if path.is_dir() and path.suffix.lower() != ".mff"
                    else [path]
                )
            ]
    return found


def open_recording(path: Path, reading: Reading = AS_DECLARED) -> Recording:
    return in_series(open_recordings([path], reading))
