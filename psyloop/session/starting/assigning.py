"""Giving a session its levels of the study's design, and its partner."""

from collections.abc import Mapping
from typing import Any

from psyloop.errors import UserError
from psyloop.protocol.design import Design
from psyloop.protocol.loading import Protocol
from psyloop.session.starting.sequence import OutOfTurn
from psyloop.store.assignments import Assignments
from psyloop.store.blinding import BLINDED
from psyloop.store.folders import RunName
from psyloop.store.partners import find_partner
from psyloop.store.people import read_person
from psyloop.store.unblinding import blind_factors


def assigned(
    protocol: Protocol, name: RunName, fields: Mapping[str, Any], is_live: bool, override: str = ""
) -> tuple[Protocol, dict[str, Any]]:
    """The protocol at this session's open levels, and what `session.json` says of that."""
    design, count = protocol.study.design, len(protocol.plan.sessions)
    if (design.sessions or design.within) and name.session > count:
        raise UserError(
            f"{protocol.name} has {count} sessions, so there is no session {name.session}. Check "
            "the participant's ID, or raise design.sessions."
        )
    facts: dict[str, Any] = (
        {"blind": blind} if (blind := blind_factors(protocol, name.session)) else {}
    )
    if not design.is_allocated:
        return protocol, facts
    assignments = Assignments(name.out, name.study, protocol.lab)
    assignments.check_runs(range(1, max(count, name.session) + 1), name.participant)
    person = read_person(name.folder.parent) | dict(fields)
    own = assignments.assign(protocol.study, name.participant, person, is_rehearsal=not is_live)
    all_wait = is_live and not override.strip()
    if design.yoke and (partner := _partner(assignments, design, name, count, all_wait)):
        # Feedback is taken block by block, so the blocks must come in the partner's order.
        own = own._replace(
            sequence=own.sequence._replace(orders=assignments.of(partner).sequence.orders)
        )
    return protocol.at_open_levels(own.levels(name.session), own.sequence.orders), facts | {
        "levels": own.columns(name.session) | dict.fromkeys(design.blind_factors, BLINDED),
        "assignment": assignments.proof(name.participant, name.session),
    }


def _partner(
    assignments: Assignments, design: Design, name: RunName, count: int, all_wait: bool
) -> str:
    """Empty unless the session is yoked. In a blind study nobody may start without a possible
    partner, or a refusal would tell who needs one."""
    ((yoked, source),), factor, who = design.yoke.items(), design.yoked_factor, name.participant
    peers, own = assignments.peers(who), assignments.of(who).levels(name.session)

    def sessions_of(other: str, must_match: bool) -> list[int]:
        numbers = range(1, count + 1) if factor in design.within else [name.session]
        wanted = (own if must_match else {}) | {factor: source}
        found = (n for n in numbers if wanted.items() <= assignments.of(other).levels(n).items())
        return sorted(found, key=lambda n: n != name.session) if other in peers else []

    partner = find_partner(assignments, name, lambda other: sessions_of(other, True))
    partner = partner or find_partner(assignments, name, lambda other: sessions_of(other, False))
    needed = (
        f"finished a session with {source}"
        if factor in design.within
        else (f"finished session {name.session} with {source}")
    )
    if not partner and all_wait and factor in design.blind and who != peers[0]:
        raise OutOfTurn(
            f"Nobody has {needed} yet, so there is no feedback to yoke to. Let {peers[0]} go "
            f"first. If you go on without that, you will learn the {factor} of {who}."
        )
    if own[factor] == yoked:
        if not partner:
            raise UserError(
                f"The {factor} of {who} is {yoked}, and nobody has {needed} yet. Let {peers[0]} go "
                "first."
            )
        found = [partner.session["participant"], partner.session["session"]]
        assignments.note(who, partner=found[0], **{f"session_{name.session}_partner": found})
        return str(found[0])
    return ""
