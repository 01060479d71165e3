"""Finding the runs in a folder: each one once, and under its own participant.

A run that cannot be read is listed with the cause, and never stops the others.
"""

import logging
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from psyloop.errors import UserError, with_place
from psyloop.store.runs import Run
from psyloop.terminal import MISTAKES, progress

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
MAX_DEPTH = 4


@dataclass
class Found:
    runs: list[Run]
    unreadable: dict[Path, str] = field(default_factory=dict)
    """Folders that hold a run which cannot be used, each with the cause."""

    def each(self, work: Callable[[Run], Result], what: str) -> dict[Run, Result]:
        """A run on which the work fails joins the unreadable ones. It raises if none is left."""
        done = {}
        for run in progress(self.runs, len(self.runs), what):
            try:
                done[run] = work(run.beside(run.folder))  # a copy, so that its data are let go
            except Exception as error:  # a damaged file can fail in any way
                logger.debug("Cannot read %s", run.folder, exc_info=True)
                self.leave_out(run.folder, error)
        self.runs = list(done)
        self.or_raise()
        return done

    def leave_out(self, folder: Path, error: Exception) -> None:
        self.unreadable[folder] = cause_of(folder, error)

    def or_raise(self) -> "Found":
        if not self.runs:
            causes = list(dict.fromkeys(self.unreadable.values()))
            more = (
                [f"There are {len(causes) - 5} more such runs."] if len(causes) > 6 else causes[5:]
            )
            raise UserError("\n".join(causes[:5] + more))
        return self

    @property
    def told(self) -> dict[str, list[str]]:
        """For a command's result."""
        return (
            {"unreadable": list(dict.fromkeys(self.unreadable.values()))} if self.unreadable else {}
        )


def cause_of(folder: Path, error: Exception) -> str:
    if isinstance(error, MISTAKES):
        return str(error)
    if own := with_place(error, only_own=True):
        return f"Your code failed on {folder} with {own}. Correct that line."
    return f"{folder} cannot be read ({error!r}). Check it with `psyloop verify`."


def find_runs(folder: Path) -> Found:
    """The run in this folder, or all those of a participant, a study or a data folder."""
    if not folder.is_dir():
        raise UserError(f"There is no folder {folder}. Give a run's or a study's folder.")
    places = _run_folders(folder, MAX_DEPTH)
    rehearsals = [place for place in places if place.is_relative_to(folder / "simulated")]
    if not (places := [place for place in places if place not in rehearsals] or rehearsals):
        raise UserError(f"{folder} holds no run. A run's folder is OUT/STUDY/sub-ID/ses-N.")
    found, by_name = Found([]), dict[tuple[str, str, int], list[Run]]()
    for place in places:
        try:
            run = Run(place)
            key = run.session["study"], run.session["participant"], run.session["session"]
            by_name.setdefault(key, []).append(run)
        except MISTAKES as error:
            found.leave_out(place, error)
    for name in sorted(by_name):
        try:
            found.runs.append(_original(by_name[name]))
        except UserError as error:
            for run in by_name[name]:
                found.leave_out(run.folder, error)
    return found.or_raise()


def _run_folders(folder: Path, depth: int) -> list[Path]:
    if (folder / "session.json").exists():
        return [folder]
    inside = sorted(one for one in folder.iterdir() if one.name[0] != ".")
    inner = [
        found for one in inside if depth and one.is_dir() for found in _run_folders(one, depth - 1)
    ]
    # Without its session.json, a run is known by its files or by its place.
    own = {"recording.xdf", "trials.csv", "events.csv", "protocol.yaml"} & {
        one.name for one in inside
    }
    is_placed = re.fullmatch(r"ses-\d+", folder.name) and folder.parent.name.startswith("sub-")
    return inner or ([folder] if len(own) > 1 or (is_placed and (own or not inside)) else [])


def _original(runs: list[Run]) -> Run:
    """Of runs that bear one name, the one that holds most."""
    kept, *copies = sorted(runs, key=_rank) if len(runs) > 1 else runs
    for other in copies:
        if any(other.session[key] != kept.session[key] for key in ("started", "seed")):
            raise UserError(
                f"{kept.folder} and {other.folder} are different runs, but both are {kept.name}. "
                "Move one away, or correct the participant or session in its session.json."
            )
        logger.warning(f"{other.folder} is a copy of {kept.folder}, and is left out.")
    if all(map(_is_misnamed, runs)):
        raise UserError(
            f"{kept.folder} has been renamed: its session.json says that it is {kept.name}. Give "
            "the folder its old name again. If session.json is wrong, correct that instead."
        )
    return kept


def _rank(run: Run) -> tuple[float, ...]:
    try:
        held = -len(run.trials), run.lost_share, len(run.notes), -len(run.events)
    except Exception:  # any copy that can be read is better
        held = 1, 1, 0, 0
    return *held, _misfits(run), len(run.folder.parts)


def _names(run: Run) -> list[tuple[str, str]]:
    """What its own folder and the one above are called, and what they should be."""
    folder = run.folder.resolve()
    found = (unicodedata.normalize("NFC", one.name).casefold() for one in (folder.parent, folder))
    return list(zip(found, run.name.casefold().split("/"), strict=True))


def _misfits(run: Run) -> int:
    return sum(found != own for found, own in _names(run))


def _is_misnamed(run: Run) -> bool:
    """As another participant or session. A name such as `backup` claims nothing."""
    return any(
        found != own and re.fullmatch(rf"{own[:4]}[\w.-]+", found) for found, own in _names(run)
    )
