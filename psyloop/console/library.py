"""The studies of a protocol file, and the participants and sessions of a data folder."""

import contextlib
import functools
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psyloop.analysis.cache import fingerprint
from psyloop.console.site import Site
from psyloop.errors import UserError
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.store.csvfiles import read_rows
from psyloop.store.facts import SessionFacts, next_due, read_session
from psyloop.store.people import changed, read_person, save_person, understood
from psyloop.store.suggestions import successor

FRESH_S = 6.0  # a running session saves its description more often than this
REREAD_S = 60  # for files that a protocol names in other folders
REHEARSALS = "simulated"


class Library:
    def __init__(self, site: Site) -> None:
        self._site, self._out = site, site.out.resolve()

    def listing(self, is_running: bool) -> dict[str, Any]:
        path = self._site.readable_protocols
        beside = (one for one in path.parent.iterdir() if one.is_file())
        defined, problem = _defined(path, fingerprint(beside, time.time() // REREAD_S))
        studies: dict[str, Any] = {name: one | {"people": {}} for name, one in defined.items()}
        homes = ("*", f"{REHEARSALS}/*", f"{REHEARSALS}/[0-9]*/*")
        found = (
            file for one in homes for file in self._out.glob(f"{one}/sub-*/ses-*/session.json")
        )
        for file in sorted(found, key=_in_order):
            if file.resolve().is_relative_to(self._out):
                home, person = file.parents[2], file.parents[1]
                own = _entry(home.name, "" if home.parent == self._out else "A rehearsal")
                study = studies.setdefault(self._name(home), own | {"people": {}})
                if (name := self._name(person)) not in study["people"]:
                    study["people"][name] = _person(person) | {"path": name}
                session = self._session(file.parent, study, is_running)
                study["people"][name]["sessions"].append(session)
        bundled = _defined(bundled_protocols(), "")[0]
        return {
            "folder": str(self._out),
            "protocols": str(self._site.protocols),
            "has_protocols": self._site.protocols.exists(),
            "problem": problem,
            "studies": [self._completed(name, one) for name, one in studies.items()],
            "bundled": {name: one["description"] for name, one in bundled.items()},
        }

    def folder(self, name: str) -> Path:
        """A study's, participant's or run's folder, which must lie within the data folder."""
        path = (self._out / name.replace("\0", "")).resolve()
        if path == self._out or not path.is_relative_to(self._out) or not path.is_dir():
            raise FileNotFoundError("There is no such folder among the data.")
        return path

    def report(self, name: str) -> Path:
        path = (self.folder(name) / "report.html").resolve()
        if not (path.is_relative_to(self._out) and path.is_file()):
            raise FileNotFoundError(
                "That report has not been written yet. Write it from the study's page."
            )
        return path

    def is_recording(self, home: Path) -> bool:
        """Whether a session of this study is being saved, perhaps by another computer."""
        for file in filter(_is_fresh, home.glob("sub-*/ses-*/session.json")):
            with contextlib.suppress(UserError, OSError):
                if read_session(file.parent)["status"] == "running":
                    return True
        return False

    def save_fields(self, name: str, typed: Mapping[str, str]) -> None:
        folder = self.folder(name)
        study = ProtocolFile(self._site.readable_protocols).load(folder.parent.name).study
        save_person(
            folder, understood(study.participant_fields, changed(typed, read_person(folder)))
        )

    def rehearsal_folder(self, study: str) -> Path:
        """A new one each time, so that rehearsals with other settings are never pooled."""
        first = self._out / REHEARSALS
        folders = (first / str(n) if n > 1 else first for n in range(1, 10_000))
        return next(one for one in folders if not (one / study).exists())

    def _name(self, folder: Path) -> str:
        return folder.relative_to(self._out).as_posix()

    def _completed(self, path: str, study: dict[str, Any]) -> dict[str, Any]:
        people = list(study["people"].values())
        by_entry = sorted(people, key=lambda one: one["sessions"][0].get("started") or "")
        return study | {
            "path": path,
            "people": people,
            "has_report": (self._out / path / "report.html").exists(),
            "next_participant": _next_id([one["name"] for one in by_entry]),
        }

    def _session(self, folder: Path, study: dict[str, Any], is_running: bool) -> dict[str, Any]:
        found: dict[str, Any] = {
            "path": self._name(folder),
            "name": folder.name.removeprefix("ses-"),
            "has_report": (folder / "report.html").exists(),
        }
        try:
            session = _facts(folder, fingerprint([folder / "session.json"]))
        except (UserError, OSError):
            return found | {"status": "damaged"}
        found |= {key: session.get(key) for key in ("status", "trials", "started", "source")}
        if session["status"] == "running":
            is_live = is_running and folder == (self._site.run_folder or folder.parent).resolve()
            if not (is_live or _is_fresh(folder / "session.json")):
                found["status"] = "interrupted"
            with contextlib.suppress(UserError, OSError):  # its description may lag behind
                found["trials"] = max(found["trials"], len(read_rows(folder / "trials.csv")))
        is_stopped = found["status"] not in ("complete", "running")
        days = study["days_apart"] if session["source"] == "lsl" else 0
        return found | {
            "can_resume": is_stopped and not (session.get("own_window") or session["replayed"]),
            "has_decoder": (folder / study["decoder_file"]).is_file(),
            "next_from": next_due(session, days).isoformat(),
        }


@functools.lru_cache(maxsize=4)
def _defined(path: Path, _key: str) -> tuple[dict[str, dict[str, Any]], str]:
    """The studies by name, and why the file cannot be read if it cannot."""
    try:
        file = ProtocolFile(path)
    except UserError as error:
        return {}, str(error)
    studies = {}
    for name in file.names:
        try:
            protocol = file.load(name)
        except UserError as error:
            studies[name] = _entry(name, "") | {"problem": str(error), "is_defined": True}
            continue
        plan = protocol.plan
        studies[name] = _entry(name, protocol.study.description) | {
            "is_defined": True,
            "fields": protocol.study.participant_fields,
            "hides_condition": plan.hides_condition,
            "duration": plan.duration,
            "sessions": len(plan.sessions),
            "days_apart": plan.days_apart,
            "decoder_file": protocol.paradigm.decoder.file,
            "calibrating": [n for n in range(1, len(plan.sessions) + 1) if plan.calibration(n)],
        }
    return studies, ""


@functools.lru_cache(maxsize=8192)
def _facts(folder: Path, _key: str) -> SessionFacts:
    return read_session(folder)


def _is_fresh(file: Path) -> bool:
    return time.time() - file.stat().st_mtime < FRESH_S


def _entry(name: str, description: str) -> dict[str, Any]:
    plan = {"sessions": 1, "days_apart": 0, "decoder_file": ""}
    return {"name": name, "description": description, "fields": {}} | plan


def _person(folder: Path) -> dict[str, Any]:
    try:
        answers = read_person(folder)
    except UserError:
        answers = {}
    return {"name": folder.name.removeprefix("sub-"), "answers": answers, "sessions": []}


def _in_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(9), str(path))


def _next_id(names: list[str]) -> str:
    """A pilot's ID often has no number to count on from."""
    return (successor(names) if names else "") or ("" if "p01" in names else "p01")
