"""The studies of a protocol file, and the participants and sessions of a data folder."""

import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psyloop.console.site import Site
from psyloop.errors import UserError
from psyloop.protocol.loading import ProtocolFile
from psyloop.store.facts import read_session
from psyloop.store.people import read_person, save_person, understood

FRESH_S = 6.0  # a running session saves its description more often than this


class Library:
    def __init__(self, site: Site) -> None:
        self._site, self._out = site, site.out.resolve()

    def listing(self, is_running: bool) -> dict[str, Any]:
        studies, problem = self._studies()
        for base in (self._out, self._out / "simulated"):
            for path in sorted(base.glob("*/sub-*/ses-*/session.json"), key=_in_order):
                if path.resolve().is_relative_to(self._out):
                    home = path.parents[2]
                    study = studies.setdefault(
                        self._name(home),
                        _entry(home.name, ("A rehearsal" if base != self._out else "")),
                    )
                    study["people"].setdefault(
                        self._name(path.parents[1]), _person(path.parents[1])
                    )["sessions"].append(self._session(path.parent, is_running))
        listed = [
            one | {"path": path, "people": [p | {"path": k} for k, p in one["people"].items()]}
            for path, one in studies.items()
        ]
        return {
            "folder": str(self._out),
            "protocols": str(self._site.protocols),
            "problem": problem,
            "studies": listed,
        }

    def folder(self, name: str) -> Path:
        """A study's, participant's or run's folder, which must lie within the data folder."""
        path = (self._out / name.replace("\0", "")).resolve()
        if path == self._out or not path.is_relative_to(self._out) or not path.is_dir():
            raise FileNotFoundError("There is no such folder among the data.")
        return path

    def report(self, name: str) -> Path:
        if (
            not (path := (self.folder(name) / "report.html").resolve()).is_relative_to(self._out)
            or not path.is_file()
        ):
            raise FileNotFoundError("That report has not been written yet.")
        return path

    def save_fields(self, name: str, typed: Mapping[str, str]) -> None:
        folder = self.folder(name)
        study = ProtocolFile(self._site.protocols).load(folder.parent.name).study
        save_person(folder, understood(study.participant_fields, typed))

    def _name(self, folder: Path) -> str:
        return folder.relative_to(self._out).as_posix()

    def _studies(self) -> tuple[dict[str, dict[str, Any]], str]:
        try:
            file = ProtocolFile(self._site.protocols)
        except UserError as error:
            return {}, str(error)
        studies = {}
        for name in file.names:
            try:
                protocol = file.load(name)
                study, is_blind = protocol.study, protocol.plan.hides_condition
                own = {"fields": study.participant_fields, "hides_condition": is_blind}
                studies[name] = _entry(name, study.description) | own | {"is_defined": True}
            except UserError as error:
                studies[name] = _entry(name, "") | {"problem": str(error), "is_defined": True}
        return studies, ""

    def _session(self, folder: Path, is_running: bool) -> dict[str, Any]:
        found = {
            "path": self._name(folder),
            "name": folder.name.removeprefix("ses-"),
            "has_report": (folder / "report.html").exists(),
        }
        try:
            session = read_session(folder)
        except (UserError, OSError):
            return found | {"status": "damaged"}
        is_live = is_running and folder == (self._site.run_folder or folder.parent).resolve()
        is_fresh = time.time() - (folder / "session.json").stat().st_mtime < FRESH_S
        status = (
            "interrupted"
            if session["status"] == "running" and not (is_live or is_fresh)
            else session["status"]
        )
        return (
            found
            | {key: session.get(key) for key in ("trials", "started", "source")}
            | {"status": status}
        )


def _entry(name: str, description: str) -> dict[str, Any]:
    return {"name": name, "description": description, "fields": {}, "people": {}}


def _person(folder: Path) -> dict[str, Any]:
    try:
        answers = read_person(folder)
    except UserError:
        answers = {}
    return {"name": folder.name.removeprefix("sub-"), "answers": answers, "sessions": []}


def _in_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(9), str(path))
