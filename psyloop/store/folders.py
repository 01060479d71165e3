"""Where runs live: `OUT/STUDY/sub-ID/ses-N/`."""

import json
import re
import sys
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from psyloop.errors import UserError

FORMAT_VERSION = 3
MAX_NAME = 64
WINDOWS_PATH, LONGEST_FILE = 259, 40
_DEVICES = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"


@dataclass(frozen=True)
class RunName:
    out: Path
    study: str
    participant: str
    session: int

    def __post_init__(self) -> None:
        # One spelling, so that an ID with accents finds its allocation on every system.
        typed = unicodedata.normalize("NFC", self.participant)
        # The folder gets its own `sub-`. An earlier release's `sub-sub-01` stays who it is.
        is_known = bare_id(typed) != typed and _is_known(self.out, typed)
        object.__setattr__(self, "participant", typed if is_known else bare_id(typed))

    @property
    def folder(self) -> Path:
        study = safe_name(self.study, "study name")
        if re.fullmatch(_DEVICES, study):
            raise UserError(
                f"Windows allows no folder called {study}. Give the study another name."
            )
        participant = safe_name(self.participant, "participant ID")
        if not 1 <= self.session <= 9999:
            raise UserError(f"The session is {self.session}. Count sessions from 1.")
        return self.out / study / f"sub-{participant}" / f"ses-{self.session}"

    def check_free(self) -> None:
        """Raises if the run could not be kept here, or not be copied to another system."""
        person = self.folder.parent
        for other in person.parent.glob("sub-*"):
            if other.name != person.name and other.name.casefold() == person.name.casefold():
                raise UserError(
                    f"There is a participant {other.name[4:]} already, and Windows and macOS "
                    "cannot tell that from"
                    f" {self.participant}. Type the ID in the same case, or choose "
                    "another."
                )
        if self.folder.exists():
            raise self._taken()
        if (
            sys.platform == "win32"
            and len(str(self.folder.resolve())) > WINDOWS_PATH - LONGEST_FILE
        ):
            raise UserError(
                f"{self.folder} is too long a path for Windows. Choose a folder nearer to the "
                "drive's root."
            )

    def create(self) -> Path:
        """Make the folder. Of two runs that try at once, only one gets it."""
        try:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            self.folder.mkdir()
        except OSError as error:
            if self.folder.exists():
                raise self._taken() from error
            raise UserError(
                f"Cannot create {self.folder}: {error.strerror}. Choose another folder with --out."
            ) from error
        return self.folder

    def next_free_session(self) -> int:
        taken = [folder.name.removeprefix("ses-") for folder in self.folder.parent.glob("ses-*")]
        return 1 + max((int(number) for number in taken if number.isdecimal()), default=0)

    def _taken(self) -> UserError:
        return UserError(
            f"{self.folder} exists, and a run is never overwritten. Check the participant ID, "
            f"use session {self.next_free_session()}, or --resume the run if it is unfinished."
        )


def safe_name(typed: str, what: str) -> str:
    """A name that is one plain folder on every system."""
    name = unicodedata.normalize("NFC", typed)
    if not re.fullmatch(r"\w([\w.-]*\w)?", name) or len(name) > MAX_NAME or ".." in name:
        raise UserError(
            f"The {what} {typed[:80]!r} cannot name a folder. Use up to {MAX_NAME} letters and "
            "digits, with _ - or . between them."
        )
    return name


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def part_name(name: str, resumes: int) -> str:
    """`recording.xdf`, then `recording-2.xdf` after the first resume, and so on."""
    return name.replace(".", f"-{resumes + 1}.") if resumes else name


def bare_id(participant: str) -> str:
    return re.sub(r"(?i)^sub[-_](?=\w)", "", participant)


def _is_known(out: Path, participant: str) -> bool:
    """Whether a run or an allocation has them by this very name."""
    listed = f"{json.dumps(participant, ensure_ascii=False)}: {{".encode()
    is_allocated = any(
        listed in path.read_bytes() for path in out.glob("_allocation/*/allocation.json")
    )
    return is_allocated or f"sub-{participant}" in (one.name for one in out.glob("*/sub-*"))


def run_folders(folder: Path) -> list[Path]:
    """Of a study's folder or a participant's. Any other has none."""
    patterns = ("sub-*/ses-*/session.json", "ses-*/session.json")
    return sorted(path.parent for pattern in patterns for path in folder.glob(pattern))
