"""Which of a study's runs reach its statistics, and why the others do not."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from psyloop.analysis.results import WHOLE, Result
from psyloop.errors import UserError, suggest
from psyloop.protocol.analysis_file import Exclusion, Rule

SOURCES = ("person", "replay", "test board", "simulation")
"""Only the runs of the first of these that a study has are analysed."""
EXCLUDED = "it is excluded: "


class Candidate(NamedTuple):
    participant: str
    session: int
    signals_from: str
    unusable: str
    results: Sequence[Result]
    person: Mapping[str, Any]


def best_source(candidates: Sequence[Candidate], exclusions: Sequence[Exclusion]) -> str:
    counted = [
        one for one in candidates if not named_reason(one.participant, one.session, exclusions)
    ]
    return min((one.signals_from for one in counted or candidates), key=SOURCES.index)


def named_reason(participant: str, session: int, exclusions: Sequence[Exclusion]) -> str:
    found = (one for one in exclusions if one.is_of_runs and one.covers(participant, session))
    return next((EXCLUDED + one.reason for one in found), "")


def reasons(candidates: Sequence[Candidate], exclusions: Sequence[Exclusion]) -> list[str]:
    """For each, the first reason to leave it out. It is empty for those that are analysed."""
    source = best_source(candidates, exclusions)
    found = [
        named_reason(one.participant, one.session, exclusions)
        or one.unusable
        or (
            f"its signals are from a {one.signals_from}, and other runs' from a {source}"
            if one.signals_from != source
            else ""
        )
        for one in candidates
    ]
    counted = [n for n, reason in enumerate(found) if not reason]
    for exclusion in rules_of_runs(exclusions):
        rule = Rule.read(exclusion.rule)
        values = {n: judged_value(rule, candidates[n]) for n in counted}
        for n in counted:
            same = (m for m in counted if candidates[m].participant == candidates[n].participant)
            own = [values[m] for m in (same if exclusion.per == "participant" else [n])]
            if (own := [one for one in own if math.isfinite(one)]) and rule.holds(
                round(fmean(own), 9)
            ):
                found[n] = found[n] or f"{EXCLUDED}{exclusion.reason} ({exclusion.rule})"
    return found


def rules_of_runs(exclusions: Sequence[Exclusion]) -> list[Exclusion]:
    return [one for one in exclusions if one.rule and one.per != "trial"]


def judged_value(rule: Rule, candidate: Candidate) -> float:
    """A result or a participant field. It is NaN if the run has none of that name."""
    name, condition = rule.measure.casefold(), (rule.condition or WHOLE).casefold()
    for one in candidate.results:
        if (one.measure.casefold(), one.condition.casefold()) == (name, condition):
            is_share = one.unit == "%" and not rule.unit and 0 < rule.limit < 1
            if is_share or rule.unit.casefold() not in ("", one.unit.casefold()):
                unit = f"in {one.unit}" if one.unit else "a plain number"
                raise UserError(f"{one.measure} is {unit}. Write the rule's limit in the same way.")
            return one.value
    fields = (value for key, value in candidate.person.items() if key.casefold() == name)
    return next((float(one) for one in fields if isinstance(one, int | float)), math.nan)


def rule_problem(exclusion: Exclusion, candidates: Sequence[Candidate]) -> str:
    """That no run has what it judges."""
    rule = Rule.read(exclusion.rule)
    if any(math.isfinite(judged_value(rule, one)) for one in candidates):
        return ""
    results = [result for one in candidates for result in one.results]
    named = [one for one in results if one.measure.casefold() == rule.measure.casefold()]
    known = dict.fromkeys(
        [*(one.measure for one in results), *(k for c in candidates for k in c.person)]
    )
    advice = (
        f"End it with `in` and one of: {'; '.join(dict.fromkeys(one.condition for one in named))}."
        if named
        else suggest(rule.measure, known)
    )
    return f"No run has the figure that the rule {exclusion.rule!r} judges. {advice}"
