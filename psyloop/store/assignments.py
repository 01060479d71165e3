"""Each participant's group and sequence in a study's `design`."""

import itertools
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from psyloop.errors import UserError
from psyloop.protocol.design import Levels, Sequence, combinations, sequences
from psyloop.protocol.levels import counterbalanced, order_column
from psyloop.protocol.study import Study
from psyloop.store.allocation import Allocation
from psyloop.store.facts import SessionFacts

EACH_IN_A_BLOCK = 2  # with only one of each group, every second draw would be known beforehand


class Assignment(NamedTuple):
    group: Levels
    sequence: Sequence

    def levels(self, session: int) -> Levels:
        sessions = self.sequence.sessions
        return self.group | sessions[(session - 1) % len(sessions)]

    def columns(self, session: int) -> Levels:
        """The levels, and the order of each counterbalanced list, such as `2 then 1`."""
        return self.levels(session) | {
            order_column(key): " then ".join(str(n + 1) for n in order)
            for key, order in self.sequence.orders.items()
        }


def study_sequences(study: Study) -> list[Sequence]:
    return sequences(study.design, {k: len(items) for k, items in counterbalanced(study).items()})


def drawn_factors(study: Study) -> dict[str, Any]:
    between = study.design.between
    return {name: between[name] for name in between if name not in study.participant_fields}


def stratifying_fields(study: Study) -> list[str]:
    given = [name for name in study.design.between if name in study.participant_fields]
    return list(dict.fromkeys([*given, *study.design.stratify]))


def balancing_size(study: Study) -> int:
    """After each multiple of this many people of a stratum, all its cells are equally full."""
    groups, ways = len(combinations(drawn_factors(study))), len(study_sequences(study))
    return groups * math.lcm(EACH_IN_A_BLOCK, ways) if groups > 1 else ways


class Assignments(Allocation):
    """Groups are drawn in permuted blocks, and so are the sequences within each group."""

    file_name = "design.json"

    def of(self, participant: str) -> Assignment:
        order = self.entries[participant]["order"]
        return Assignment(order["group"], Sequence(*order["sequence"]))

    def peers(self, participant: str) -> list[str]:
        """In the order of their entry: all people, or all rehearsals."""
        kind = self.entries[participant]["is_rehearsal"]
        return [name for name, one in self.entries.items() if one["is_rehearsal"] == kind]

    def assign(
        self,
        study: Study,
        participant: str,
        person: Mapping[str, Any],
        is_rehearsal: bool,
        seed: int | None = None,
    ) -> Assignment:
        """Rehearsals are drawn apart from people, so that they take nobody's place in a block."""
        for name in stratifying_fields(study):
            if person.get(name) is None:
                raise UserError(
                    f"The design needs to know the {name} of {participant}. Give it in the dialog, "
                    f"or as --field {name}={study.participant_fields[name][0]}."
                )
        stratum = {name: person[name] for name in stratifying_fields(study)}
        if participant not in self.entries:
            with self._changing():
                self._draw([], (), seed)
                if participant not in self.entries:
                    self.entries[participant] = self._entry(study, stratum, is_rehearsal)
        entry, found = self.entries[participant], self.of(participant)
        if entry["is_rehearsal"] and not is_rehearsal:
            raise UserError(f"{participant} was the ID of a rehearsal. Give this person another.")
        if found.group not in combinations(study.design.between) or (
            found.sequence not in study_sequences(study)
        ):
            raise UserError(
                f"The design has changed since {participant} was entered in {self.path}. Put its "
                "factors and levels back, or give the new design a new study name."
            )
        for name in (name for name in found.group if name in stratum):
            if found.group[name] != stratum[name]:
                raise UserError(
                    f"The {name} of {participant} is now {stratum[name]}, but was "
                    f"{found.group[name]} when they entered the study. If that was a mistake, "
                    "give them a new ID."
                )
        return found

    def _entry(self, study: Study, stratum: Levels, is_rehearsal: bool) -> dict[str, Any]:
        entry: dict[str, Any] = {"stratum": stratum, "is_rehearsal": is_rehearsal}
        peers = [one["order"] for one in self.entries.values() if entry.items() <= one.items()]
        design, groups = study.design, combinations(drawn_factors(study)) * EACH_IN_A_BLOCK
        same_kind = (one for one in self.entries.values() if one["is_rehearsal"] == is_rehearsal)
        first = next(same_kind, None)

        def waits(levels: Levels) -> bool:
            """The first participant has nobody to be yoked to."""
            return levels.get(design.yoked_factor) in design.yoke

        is_first_stratum = first is None or first["stratum"] == stratum
        group = (
            self._next(groups, len(peers), [entry], waits if is_first_stratum else None) | stratum
        )
        group = {name: group[name] for name in design.between}
        sequence = self._next(
            study_sequences(study),
            sum(one["group"] == group for one in peers),
            [entry, group],
            (lambda one: waits(one.sessions[0]))
            if first is None or (is_first_stratum and first["order"]["group"] == group)
            else None,
        )
        return entry | {"order": {"group": group, "sequence": list(sequence)}}

    def _next(
        self, block: list[Any], drawn: int, purpose: object, waits: Callable[[Any], bool] | None
    ) -> Any:
        """The very first draw is none that `waits`."""
        number, place = divmod(drawn, len(block))
        order = self.random(f"{purpose}/{number}").sample(block, len(block))
        if waits and not number:
            order.insert(0, order.pop(next(n for n, one in enumerate(order) if not waits(one))))
        return order[place]

    def _traces(self, folder: Path, session: SessionFacts) -> tuple[Any, set[str]]:
        return session.get("assignment"), set()


def simulated_fields(study: Study, number: int) -> Levels:
    """For the simulated person with this number, so that the strata fill in turn."""
    names = stratifying_fields(study)
    strata = list(itertools.product(*(study.participant_fields[name] for name in names)))
    return dict(zip(names, strata[number % len(strata)], strict=True))
