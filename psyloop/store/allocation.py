"""Who gets which condition in which session. The file is kept apart from the runs."""

import contextlib
import hashlib
import json
import logging
import secrets
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from random import Random
from typing import Any

from psyloop.errors import UserError
from psyloop.protocol.lab import Lab
from psyloop.store.csvfiles import read_rows
from psyloop.store.facts import SessionFacts, read_session
from psyloop.store.files import locked, read_whole, write_whole
from psyloop.store.folders import safe_name

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1
BLOCK_SIZES = (4, 6, 8)


class Allocation:
    """A study's entries. One that has been drawn is never changed."""

    file_name = "allocation.json"

    def __init__(self, out: Path, study: str, lab: Lab) -> None:
        self._runs = out / safe_name(study, "study name")
        self.folder = (lab.allocation_folder or out / "_allocation") / self._runs.name
        self.path = self.folder / self.file_name
        self._read()

    def _read(self) -> None:
        self._stored: dict[str, Any] = {"format_version": FORMAT_VERSION, "participants": {}}
        try:
            if self.path.exists():
                self._stored = json.loads(read_whole(self.path))
            self.entries: dict[str, dict[str, Any]] = self._stored["participants"]
            version = self._stored["format_version"]
        except (ValueError, KeyError, TypeError) as error:
            raise UserError(
                f"{self.path} is damaged ({error}). Restore it from a backup."
            ) from error
        if version > FORMAT_VERSION:
            raise UserError(f"{self.path} has format {version}; update psyloop to read it.")

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        with locked(self.path, is_shared=True):
            self._read()
            yield
            write_whole(self.path, json.dumps(self._stored, indent=2, ensure_ascii=False).encode())

    def proof(self, participant: str, session: int) -> dict[str, Any]:
        """For a run to keep. It shows which file and order it ran under, and tells neither."""
        if "draws" not in self._stored:
            self.draw([], (), None)  # gives a file of release 0.1 its secret seed
        salt = f"{participant}/{session}"
        return {
            "salt": salt,
            "file": self._digest(salt),
            "order": self._digest(salt, self.entries[participant]["order"]),
            "entries": len(self.entries),
        }

    def check_runs(self, sessions: Sequence[int], participant: str = "") -> None:
        """Raise unless this is the file that the study's runs so far were made with.

        `sessions` are those that have a condition. An older copy will do for a participant it has.
        """
        for path in sorted(self._runs.glob("sub-*/ses-*/session.json")):
            try:
                session = read_session(path.parent)
            except UserError:
                continue  # reports list it
            if participant not in self.entries or session["participant"] == participant:
                self.check_run(
                    path.parent, session, sessions, session["participant"] != participant
                )

    def check_run(
        self, folder: Path, session: SessionFacts, sessions: Sequence[int], may_draw: bool = False
    ) -> None:
        if session["session"] in sessions and (
            problem := self._problem(folder, session, sessions, may_draw)
        ):
            raise UserError(
                f"{self.path} {problem} the run in {folder} was made with. Restore the latest "
                f"{self.file_name} from a backup, or correct lab.allocation_folder. If it is lost "
                "for good, give new participants a new study name. Do not move somebody who is "
                "half way through to the new study, since they might get one condition twice."
            )

    def _problem(
        self, folder: Path, session: SessionFacts, sessions: Sequence[int], may_draw: bool
    ) -> str:
        who, number = session["participant"], session["session"]
        proof, told = self._traces(folder, session)
        if not (proof or told):
            return ""
        if not self.entries:
            return "is missing or empty, yet it is the allocation that"
        if proof and proof["file"] != self._digest(proof["salt"]):
            return "is not the allocation that"
        if proof and may_draw:
            is_older = proof["entries"] > len(self.entries)
            return "is an older copy of the allocation that" if is_older else ""
        if not (order := self.entries.get(who, {}).get("order")):
            return f"does not list {who}, so it is not the allocation that"
        if proof:
            is_same = proof["order"] == self._digest(proof["salt"], order)
        else:
            is_same = told <= {self.code(who, number), order[sessions.index(number)]}
        return "" if is_same else f"gives {who} another order than the one that"

    def _traces(self, folder: Path, session: SessionFacts) -> tuple[Any, set[str]]:
        """A run's proof. Formats 1 and 2 have none, but their trials have the code or condition."""
        rows = [] if session.get("allocation") else read_rows(folder / "trials.csv")
        return session.get("allocation"), {row.get("condition", "") for row in rows} - {""}

    def _digest(self, *facts: object) -> str:
        seed = self._stored.get("seed") or self._stored.get("draws", {}).get("seed")
        return hashlib.sha256(json.dumps([seed, *facts]).encode()).hexdigest()[:24]

    def draw(
        self, groups: Sequence[Sequence[str]], conditions: Sequence[str], seed: int | None
    ) -> None:
        """Give partners opposite orders by lot, and single people theirs in permuted blocks.

        The first seed is kept for all later draws. With none, it is a secret one. Whoever another
        process has entered meanwhile keeps that entry.
        """
        with self._changing():
            new = ([one for one in group if one not in self.entries] for group in groups)
            self._draw(list(filter(None, new)), conditions, seed)

    def _draw(
        self, groups: Sequence[Sequence[str]], conditions: Sequence[str], seed: int | None
    ) -> None:
        fresh = secrets.randbits(63) if seed is None else seed
        first_seed = self._stored.setdefault("seed", fresh)
        # Release 0.1 stored 0 where no seed was given, which anyone could guess.
        draws = self._stored.setdefault("draws", {"seed": first_seed or fresh, "singles": 0})
        if seed not in (None, draws["seed"]):
            logger.warning(
                f"{self.path} keeps the seed of its first draw, so --seed changes nothing."
            )
        for group in groups:
            if len(group) > 1:
                order = Random(f"{draws['seed']}/{len(self.entries)}").sample(
                    conditions, len(conditions)
                )
            else:
                first = next(
                    islice(permuted_blocks(draws["seed"], conditions), draws["singles"], None)
                )
                order = [first, *(one for one in conditions if one != first)]
                draws["singles"] += 1
            for name, partner in zip(group, [*group[1:], group[0]], strict=True):
                self.entries[name] = {
                    "order": order,
                    "partner": partner if partner != name else None,
                }
                order = order[::-1]

    def random(self, purpose: str) -> Random:
        """Numbers that nobody can foresee who lacks this file."""
        return Random(f"{self._stored.get('draws', self._stored)['seed']}/{purpose}")

    def code(self, participant: str, session: int) -> str:
        """Names a session without telling its condition. It has no digits to pass for a setting."""
        rng = Random(f"{self._stored['seed']}/code/{participant}/{session}")
        return "".join(rng.choices("BCDFGHJKLMNPQRSTVWXZ", k=6))

    def key(self, participant: str, session: int) -> str:
        """That of the values which a blind run seals."""
        return self._digest("key", participant, session)

    def note(self, participant: str, **facts: Any) -> None:
        with self._changing():
            self.entries[participant] |= facts


def permuted_blocks(seed: int, conditions: Sequence[str]) -> Iterator[str]:
    """Each block is balanced. Its size is drawn too, so that nobody knows where it ends."""
    rng = Random(f"{seed}/blocks")
    while True:
        block = list(conditions) * (rng.choice(BLOCK_SIZES) // len(conditions))
        yield from rng.sample(block, len(block))
