"""Giving a session its levels of the study's design."""

from collections.abc import Mapping
from typing import Any

from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.store.assignments import Assignments
from psyloop.store.folders import RunName
from psyloop.store.people import read_person


def assigned(
    protocol: Protocol, name: RunName, fields: Mapping[str, Any], is_live: bool
) -> tuple[Protocol, dict[str, Any]]:
    """The protocol as this session runs it, and what `session.json` says of that."""
    design, count = protocol.study.design, len(protocol.plan.sessions)
    if (design.sessions or design.within) and name.session > count:
        raise UserError(
            f"{protocol.name} has {count} sessions, so there is no session {name.session}. Check "
            "the participant's ID, or raise design.sessions."
        )
    if not design.is_allocated:
        return protocol, {}
    assignments = Assignments(name.out, name.study, protocol.lab)
    assignments.check_runs(range(1, max(count, name.session) + 1), name.participant)
    person = read_person(name.folder.parent) | dict(fields)
    own = assignments.assign(protocol.study, name.participant, person, is_rehearsal=not is_live)
    return protocol.at_levels(own.levels(name.session), own.sequence.orders), {
        "levels": own.columns(name.session),
        "assignment": assignments.proof(name.participant, name.session),
    }
