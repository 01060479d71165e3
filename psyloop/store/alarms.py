"""A file that stands in a run's folder for as long as a stimulator may be running."""

import contextlib
from pathlib import Path

from psyloop.store.files import write_whole

FILE_NAME = "STIMULATOR-MAY-BE-ON.json"


class Alarm:
    """It outlives a crash and a restart, and never lapses."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME

    def set(self) -> None:
        write_whole(self.path, b'{"advice": "Look at the stimulator, and switch it off."}')

    def lift(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()

    @property
    def stands(self) -> bool:
        return self.path.exists()


def standing_alarms(out: Path) -> list[Alarm]:
    """Of all runs in a data folder."""
    return [Alarm(path.parent) for path in sorted(out.glob(f"*/sub-*/ses-*/{FILE_NAME}"))]
