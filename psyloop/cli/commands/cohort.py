"""`allocate`, and `simulate`: a cohort on the virtual clock, on all cores."""

import contextlib
import itertools
import logging
import multiprocessing
from argparse import Namespace
from collections.abc import Callable, Container, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from random import Random
from typing import Any, TypeVar

from psyloop.cli.options import out_folder, protocol_file
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol, ProtocolFile
from psyloop.session.starting.scripts import load_script
from psyloop.store.allocation import Allocation
from psyloop.store.assignments import Assignments, simulated_fields
from psyloop.store.folders import RunName, safe_name
from psyloop.store.people import save_person
from psyloop.system import cores
from psyloop.terminal import as_lines, progress

logger = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass(frozen=True)
class Visit:
    """One session of one simulated person, as it is sent to a worker."""

    protocols: Path
    settings: tuple[str, ...]
    name: RunName
    seed: int


class Cohort:
    """Simulated people in a study. The same seed gives the same people and the same noise."""

    def __init__(
        self, file: ProtocolFile, study: str, settings: Sequence[str], out: Path, seed: int | None
    ) -> None:
        self.protocol = file.load(study, settings)
        self._path, self._settings, self._out, self._seed = file.path.resolve(), settings, out, seed
        self._rng = Random(seed)

    def draw(self, count: int, taken: Container[str] = ()) -> dict[str, int]:
        drawn = ((f"sim{n:02}", self._rng.randrange(1, 2**31)) for n in itertools.count(1))
        return dict(islice((one for one in drawn if one[0] not in taken), count))

    def rehearse(
        self,
        people: dict[str, int],
        attend: Callable[[Visit], Result],
        jobs: int | None,
        adjust: Callable[[Visit], Visit] = lambda visit: visit,
    ) -> list[Result]:
        """`attend` is called in another process, and `adjust` here, when a session is due."""
        protocol = self.protocol
        days = [
            [
                Visit(
                    self._path,
                    (f"simulation.person={person}", *self._settings),
                    RunName(self._out, protocol.name, participant, session + 1),
                    self._rng.randrange(2**31),
                )
                for participant, person in people.items()
            ]
            for session in range(len(protocol.plan.sessions))
        ]
        for visit in chain(*days):
            visit.name.check_free()
        self._enter(list(people))
        results: list[Result] = []
        workers = min(len(people), cores(jobs))
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            for session, visits in enumerate(days, 1):
                if session in protocol.plan.allocated[:1]:
                    _draw_conditions(protocol, self._out, list(people), self._seed)
                done: dict[Visit, Result] = {}
                for wave in filter(None, self._waves(visits)):
                    found = pool.map(attend, map(adjust, wave))
                    found = progress(found, len(wave), f"Simulating session {session}")
                    done |= zip(wave, found, strict=True)
                results += [done[visit] for visit in visits]
        return results

    def _waves(self, visits: list[Visit]) -> Iterator[list[Visit]]:
        """Those who are yoked come after their partners, and choose them in order."""
        from psyloop.session.starting.assigning import assigned

        design = self.protocol.study.design
        if not design.yoke:
            yield visits
            return
        lots = Assignments(self._out, self.protocol.name, self.protocol.lab)
        levels = {one: lots.of(one.name.participant).levels(one.name.session) for one in visits}
        yoked = [one for one in visits if levels[one][design.yoked_factor] in design.yoke]
        yield [one for one in visits if one not in yoked]
        for one in yoked:
            assigned(self.protocol, one.name, {}, is_live=False)
        yield yoked

    def _enter(self, people: list[str]) -> None:
        """In order and from the seed, which the workers could not do."""
        study, name = self.protocol.study, self.protocol.name
        if not study.design.is_allocated:
            return
        assignments = Assignments(self._out, name, self.protocol.lab)
        for number, who in enumerate(people, len(assignments.entries)):
            fields = simulated_fields(study, number)
            save_person(RunName(self._out, name, who, 1).folder.parent, fields)
            assignments.assign(study, who, fields, True, self._seed)


def simulate(options: Namespace) -> dict[str, Any]:
    # Rehearsals are kept apart from real data unless a folder is named.
    out = out_folder(options) / ("" if options.out else "simulated")
    cohort = Cohort(protocol_file(options), options.study, options.set, out, options.seed)
    protocol = cohort.protocol
    for warning in protocol.study_warnings(is_seen=False):
        logger.warning(warning)
    taken = {one.name[4:] for one in (out / protocol.name).glob("sub-*") if options.more}
    people = cohort.draw(options.participants, taken)
    if any((out / protocol.name / f"sub-{who}").exists() for who in people):
        raise UserError(
            f"{out / protocol.name} has an earlier rehearsal, and a run is never overwritten. Add "
            "people to it with --more, choose another folder with --out, or delete it."
        )
    runs = cohort.rehearse(people, _attend, options.jobs)
    blind = {"blind": protocol.study.design.blind} if protocol.study.design.blind else {}
    return {"folder": str(out / protocol.name), "simulated": True, "runs": runs} | blind


def allocate(options: Namespace) -> dict[str, Any]:
    protocol = protocol_file(options).load(options.study, options.set)
    if not protocol.plan.allocated:
        raise UserError(
            f"{protocol.name} has no conditions to allocate ahead of time. Just run it."
        )
    names = (RunName(out_folder(options), protocol.name, one, 1) for one in options.participants)
    chosen = [safe_name(name.participant, "participant ID") for name in names]
    Allocation(out_folder(options), protocol.name, protocol.lab).check_runs(protocol.plan.allocated)
    return _draw_conditions(protocol, out_folder(options), chosen, options.seed)


def _draw_conditions(
    protocol: Protocol, out: Path, chosen: list[str], seed: int | None
) -> dict[str, Any]:
    """Draw ahead of time what a first session would draw, and tell only the codes."""
    if own := protocol.paradigm.part("allocate"):
        return dict(own(protocol, out, chosen, seed))
    allocation, plan = Allocation(out, protocol.name, protocol.lab), protocol.plan
    if not (chosen or allocation.entries):
        raise UserError(
            "Name the people with --participants. Or leave this step out, and each person's "
            "order is drawn at their first session."
        )
    new = [one for one in dict.fromkeys(chosen) if one not in allocation.entries]
    allocation.draw([[one] for one in new], plan.conditions, seed)
    codes = {one: [allocation.code(one, n) for n in plan.allocated] for one in allocation.entries}
    return {"file": str(allocation.path), "new": new, "codes": codes}


def show_allocation(result: dict[str, Any]) -> str:
    """Without the orders, so that whoever runs the sessions stays blind."""
    shown = {key: value for key, value in result.items() if key != "participants"}
    partners = {name: entry["partner"] for name, entry in result.get("participants", {}).items()}
    return as_lines(shown | {"partners": partners})


def show_cohort(result: dict[str, Any]) -> str:
    lines = [
        f"{Path(*Path(run['folder']).parts[-2:])}: {run['status']}, {run['trials']} trials"
        + (f", simulated decoding accuracy {run['accuracy']:.0%}" if "accuracy" in run else "")
        for run in result["runs"]
    ]
    return "\n".join(
        [*lines, f"Next: psyloop {'unblind' if 'blind' in result else 'report'} {result['folder']}"]
    )


@contextlib.contextmanager
def prepared(visit: Visit) -> Iterator[Protocol]:
    """Makes this process a worker."""
    from threadpoolctl import threadpool_limits

    for told in ("psyloop.cli", "psyloop.session", "psyloop.paradigms.shared"):
        logging.getLogger(told).setLevel(logging.ERROR)  # the parent has warned
    with threadpool_limits(1):  # the workers are what fills the cores
        yield ProtocolFile(visit.protocols).load(visit.name.study, visit.settings)


def _attend(visit: Visit) -> dict[str, Any]:
    from psyloop.cli.assembly import run_study

    with prepared(visit) as protocol:
        return run_study(
            load_script(protocol),
            protocol,
            visit.name,
            SourceChoice("sim", is_fast=True),
            Start(visit.seed),
        )
