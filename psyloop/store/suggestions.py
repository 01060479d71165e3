"""What is offered at a start: the last choices, the next participant, and unfinished runs."""

import contextlib
import itertools
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath

from psyloop.errors import UserError
from psyloop.store.facts import SessionFacts, read_session
from psyloop.store.files import write_whole

FILE_NAME = ".last_choices.json"


class Suggestions:
    def __init__(self, out: Path, studies: list[str]) -> None:
        self._out, self._studies, self._last = out, studies, {}
        with contextlib.suppress(OSError, ValueError, TypeError):
            self._last = dict(json.loads((out / FILE_NAME).read_bytes()))
        remembered = self._last.get(studies[0])
        self.study: str = remembered if remembered in studies else studies[0]

    def source(self, known: list[str]) -> str:
        return self._last["-source"] if self._last.get("-source") in known else known[0]

    def participant(self) -> str:
        runs = sorted(self._runs([self.study]), key=lambda one: one["started"])
        taken = (one.name[4:] for one in (self._out / self.study).glob("sub-*"))
        return successor([one["participant"] for one in runs], taken)

    def pilot(self) -> str:
        return self._first_free(f"pilot{n or ''}" for n in itertools.count())

    def unfinished(self) -> list[SessionFacts]:
        """The latest first."""
        runs = (one for one in self._runs(self._studies) if one["status"] != "complete")
        return sorted(runs, key=lambda one: one["started"], reverse=True)[:10]

    def remember(self, study: str, source: str) -> None:
        with contextlib.suppress(OSError):
            self._out.mkdir(exist_ok=True)
            write_whole(
                self._out / FILE_NAME,
                json.dumps(self._last | {self._studies[0]: study, "-source": source}).encode(),
            )

    def _first_free(self, names: Iterable[str]) -> str:
        return next(name for name in names if not (self._out / self.study / f"sub-{name}").exists())

    def _runs(self, studies: list[str]) -> list[SessionFacts]:
        found = []
        for path in (
            path
            for study in studies
            for path in (self._out / study).glob("sub-*/ses-*/session.json")
        ):
            with contextlib.suppress(UserError, OSError):
                found.append(read_session(path.parent))
        return found


def successor(names: Sequence[str], taken: Iterable[str] = ()) -> str:
    """The first free ID after the last that ends in a number, as p08 is after p07."""
    numbered = (re.fullmatch(r"(?!pilot|demo)(.*?)(\d+)", one) for one in reversed(names))
    if not (last := next(filter(None, numbered), None)):
        return ""
    known = {one.casefold() for one in (*names, *taken)}
    later = (f"{last[1]}{n:0{len(last[2])}}" for n in itertools.count(int(last[2])))
    return next(one for one in later if one.casefold() not in known)


def unfinished_studies(out: Path, paradigm: str, script: str) -> list[str]:
    """By the runs alone, for when the protocol file cannot be read."""
    found = set()
    for path in out.glob("*/sub-*/ses-*/session.json"):
        with contextlib.suppress(UserError, OSError):
            session = read_session(path.parent)
            ran = session["script"]["file"] if "script" in session else ""
            is_own = bool(
                {paradigm, script} & {PureWindowsPath(session["paradigm"]).name, ran} - {""}
            )
            found |= {session["study"]} if is_own and session["status"] != "complete" else set()
    return sorted(found)
