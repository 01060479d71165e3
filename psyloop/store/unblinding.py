"""A session's secret, as the allocation has it: for running it, for `verify`, and for `unblind`."""

import getpass
import json

from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.store.allocation import Allocation
from psyloop.store.assignments import Assignments
from psyloop.store.blinding import UNBLINDED_FILE, Secret, revealed
from psyloop.store.files import write_whole
from psyloop.store.folders import RunName, timestamp
from psyloop.store.runs import Run


def blind_factors(protocol: Protocol, session: int) -> list[str]:
    """A paradigm's own `condition` counts only in the sessions that have one."""
    design, has_condition = protocol.study.design, session in protocol.plan.allocated
    return [name for name in design.blind if name in design.factors or has_condition]


def secret_of(protocol: Protocol, name: RunName) -> Secret:
    who, session, plan = name.participant, name.session, protocol.plan
    secret: Secret = {}
    for allocation in _allocations(protocol, name):
        if who not in allocation.entries:
            continue  # a paradigm's own condition is drawn when nothing else can be refused
        if isinstance(allocation, Assignments):
            levels = allocation.of(who).levels(session)
            secret["levels"] = {k: levels[k] for k in protocol.study.design.blind_factors}
            if partner := allocation.entries[who].get(f"session_{session}_partner"):
                secret["partner"] = "sub-{}/ses-{}".format(*partner)
        else:
            order = allocation.entries[who]["order"]
            secret["code"] = allocation.code(who, session)
            secret["condition"] = order[plan.allocated.index(session)]
        secret |= {"key": allocation.key(who, session)} if blind_factors(protocol, session) else {}
    return secret


def has_secret(run: Run) -> bool:
    try:
        return bool(run.session.get("blind")) or run.stored_protocol.plan.is_blind
    except UserError:  # reports list it
        return False


def knowing(run: Run) -> Run:
    """The run as if it had been unblinded. It raises unless the allocation is the run's own."""
    if run.secret or not has_secret(run):
        return run
    protocol, name = run.stored_protocol, _name_of(run)
    for allocation in _allocations(protocol, name):
        sessions = (
            [name.session] if isinstance(allocation, Assignments) else protocol.plan.allocated
        )
        allocation.check_run(run.folder, run.session, sessions)
        if name.participant not in allocation.entries:
            raise UserError(
                f"{allocation.path} does not list {name.participant}. Restore that file."
            )
    secret = secret_of(protocol, name)
    if more := protocol.paradigm.part("secrets"):
        secret |= more(Run(run.folder, secret), secret["condition"])
    return Run(run.folder, secret)


def unblind(run: Run) -> Secret:
    """Put the secret beside a run. When and by whom is noted there and in the allocation."""
    if not (path := run.folder / UNBLINDED_FILE).exists():
        secret, name = knowing(run).secret, _name_of(run)
        record = {"when": timestamp(), "by": getpass.getuser()}
        for allocation in _allocations(run.stored_protocol, name):
            allocation.note(name.participant, **{f"session_{name.session}_unblinded": record})
        write_whole(path, json.dumps(secret | record, indent=2, ensure_ascii=False).encode())
    return {key: value for key, value in revealed(run.folder).items() if key != "key"}


def _name_of(run: Run) -> RunName:
    facts = run.session
    return RunName(run.folder.parents[2], facts["study"], facts["participant"], facts["session"])


def _allocations(protocol: Protocol, name: RunName) -> list[Allocation]:
    kinds = [Allocation] if name.session in protocol.plan.allocated else []
    kinds += [Assignments] if protocol.study.design.blind_factors else []
    return [kind(name.out, name.study, protocol.lab) for kind in kinds]
