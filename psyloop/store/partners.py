"""The partner whose feedback a yoked session gets."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from psyloop.errors import UserError
from psyloop.protocol.lab import Lab
from psyloop.protocol.study import Study
from psyloop.store.allocation import Allocation
from psyloop.store.assignments import Assignments
from psyloop.store.folders import RunName
from psyloop.store.runs import Run
from psyloop.store.unblinding import knowing


def find_partner(
    allocation: Allocation, name: RunName, sessions_of: Callable[[str], Iterable[int]]
) -> Run | None:
    """A finished run among each person's `sessions_of`.

    The participant's earlier partner comes first, then whoever has been a partner least often.
    """
    entries, who = allocation.entries, name.participant
    uses, own = Counter(one.get("partner") for one in entries.values()), entries[who].get("partner")
    for other in sorted(entries, key=lambda one: (one == who, one != own, uses[one], one)):
        for session in sessions_of(other):
            try:
                run = Run(replace(name, participant=other, session=session).folder)
                if run.status == "complete" and len(run.trials):
                    return knowing(run)
            except UserError:
                continue  # a warning now would tell that this session is yoked
    return None


def partner_of(study: Study, lab: Lab, name: RunName) -> Run | None:
    """The run that was chosen as this session began, if its design yokes it."""
    entries = Assignments(name.out, name.study, lab).entries if study.design.yoke else {}
    if not (found := entries.get(name.participant, {}).get(f"session_{name.session}_partner")):
        return None
    return knowing(Run(replace(name, participant=found[0], session=found[1]).folder))
