"""Whether a session comes in its turn, and long enough after the one before."""

import logging
import time
from dataclasses import replace
from datetime import date

from psyloop.errors import UserError
from psyloop.protocol.design import is_varied
from psyloop.protocol.loading import Protocol
from psyloop.protocol.paradigm import Plan
from psyloop.store.blinding import UNBLINDED_FILE
from psyloop.store.facts import last_started, next_due, read_session
from psyloop.store.folders import RunName
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)


class OutOfTurn(UserError):
    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return f'{self.problem} To run it all the same, log the reason: --override "REASON".'


def check_turn(plan: Plan, name: RunName, is_live: bool, reason: str) -> dict[str, str]:
    """Raises, unless there is a `reason`. Returns what was overridden, for the log."""
    if not (problem := len(plan.sessions) > 1 and _problem(plan, name, is_live)):
        return {}
    if not reason.strip():
        raise OutOfTurn(problem)
    return {"problem": problem, "reason": reason.strip()}


def changes_since_last(protocol: Protocol, name: RunName) -> list[str]:
    """Warns of each key of the study that has changed since this participant's last session."""
    if not 1 < name.session <= len(protocol.plan.sessions):
        return []
    try:
        earlier = Run(replace(name, session=name.session - 1).folder).stored_protocol
    except UserError:
        return []  # its turn is checked apart, and reports list it
    changes = [
        f"{key} was {before}, and is {now}" if len(f"{before}{now}") < 200 else f"{key} was edited"
        for key, before, now in earlier.differences(protocol)
        if not key.startswith(("lab.", "simulation.", "texts.", "description", "days_apart"))
        and not (key.startswith("design.") and key.endswith(("days_apart", "sessions")))
        and not is_varied(protocol.study.design, key)
    ]
    if changes:
        logger.warning(
            f"The study has changed since session {name.session - 1} of {name.participant}: "
            f"{'; '.join(changes)}. The report will say so."
        )
    return changes


def _problem(plan: Plan, name: RunName, is_live: bool) -> str:
    folders = {n: replace(name, session=n).folder for n in range(1, len(plan.sessions) + 1)}
    try:
        known = {n: read_session(one) for n, one in folders.items() if one.exists()}
    except UserError as error:
        return f"{error} Without it, the order of {name.participant}'s sessions is not known."
    if later := [n for n in known if n > name.session]:
        return (
            f"{name.participant} has had session {later[0]} already, so session {name.session} is "
            "out of order."
        )
    for n in range(1, name.session):
        if n not in known or known[n]["status"] != "complete":
            state = "is unfinished" if n in known else "has not been run"
            return (
                f"Session {n} of {name.participant} {state}, so session {name.session} is out of "
                f"order. First run --participant {name.participant} --session {n}"
                f"{' --resume' * (n in known)}."
            )
    if told := [n for n in known if (folders[n] / UNBLINDED_FILE).exists()]:
        return (
            f"Session {told[0]} of {name.participant} has been unblinded, which reveals the "
            "condition"
            f" of session {name.session} too."
        )
    if not is_live or name.session == 1:  # a rehearsal need not wait
        return ""
    before = known[name.session - 1]
    last = last_started(before)
    days, hours = (date.today() - last.date()).days, (time.time() - last.timestamp()) / 3600
    if plan.days_apart and time.time() < next_due(before, plan.days_apart).timestamp():
        ago = f"{hours:.1f} hours" if hours < 48 else f"{min(days, int(hours / 24 + 0.5))} days"
        return (
            f"Session {name.session - 1} of {name.participant} was {ago} ago, on {last.date()}, "
            f"and the study's days_apart is {plan.days_apart}."
        )
    return ""
