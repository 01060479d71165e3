"""What a design's levels change in a study, and what they must leave alone."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from psyloop.errors import UserError, suggest
from psyloop.protocol.design import (
    MAX_SEQUENCES,
    Levels,
    changed_keys,
    combinations,
    flattened,
    latin_square,
)
from psyloop.protocol.document import Node, parse_document
from psyloop.protocol.listings import described
from psyloop.protocol.paradigm import Paradigm, Plan
from psyloop.protocol.section import KeyProblem
from psyloop.protocol.study import Study

_FIXED = ("paradigm", "script", "extends", "design", "participant_fields", "lab")


def level_changes(study: Node, levels: Levels) -> list[Node]:
    return [
        change
        for factor, level in levels.items()
        for kind in ("between", "within")
        for change in changes_at(study, "design", kind, factor, level)
    ]


def changes_at(study: Node, *keys: str) -> list[Node]:
    """Each is a mapping of one key. `decoder.model: lda` is read as `decoder: {model: lda}`."""
    changes, found = [], _descend(study, list(keys))
    for path, node in found.mapping(keys[-1]).items() if found else ():
        top = path.partition(".")[0].casefold()
        if keys[0] == "practice" and top in (*_FIXED, "simulation", "practice", "questionnaires"):
            raise UserError(f"{node.place}: the practice cannot change `{top}`. Remove that key.")
        if top in _FIXED:
            raise UserError(
                f"{node.place}: a level cannot change `{top}`. A script can look at "
                f"rig.levels[{keys[2]!r}] instead."
            )
        changes.append(nested(path, node))
    return changes


def resolved(changes: Mapping[str, Any], checked: Mapping[str, Any]) -> dict[str, Any]:
    """The same keys with their `checked` values, which need no file beside the protocol."""
    found, spelling = {}, {key.casefold(): key for key in checked}
    for path, typed in changes.items():
        top, _, rest = (path, "", "") if path.casefold() in spelling else path.partition(".")
        if (key := spelling.get(top.casefold())) is None:
            continue
        inner, value = {rest: typed} if rest else typed, checked[key]
        if isinstance(inner, Mapping) and isinstance(value, Mapping):
            value = resolved(inner, value)
            found[path] = value.get(rest) if rest else value
        else:  # as text, which is how a run's file gives it back
            found[path] = parse_document(json.dumps(value, ensure_ascii=False), path).plain()
    return found


def nested(path: str, node: Node) -> Node:
    for key in reversed(path.split(".")):
        node = Node({key: node}, node.place)
    return node


def _descend(node: Node | None, keys: list[str]) -> Node | None:
    for key in keys:
        node = node and node.child(key)
    return node


def counterbalanced(study: Study) -> dict[str, list[object]]:
    """The lists that `design.counterbalance` names."""
    if not study.design.counterbalance:
        return {}
    values = flattened(study.model_dump(mode="json", exclude={"design"}))
    lists = {key: one for key, one in values.items() if isinstance(one, list) and len(one) > 1}
    for key in study.design.counterbalance:
        if key in study.design.within:
            raise KeyProblem("counterbalance", f"`within` counterbalances {key} already. Omit it.")
        if key not in lists:
            hint = suggest(key, lists) if lists else "This study has none."
            raise KeyProblem("counterbalance", f"{key} is no list of two or more items. {hint}")
    return {key: lists[key] for key in study.design.counterbalance}


def as_node(value: object, place: str) -> Node:
    """A checked value, as if it had been typed."""
    if isinstance(value, Mapping):
        return Node({key: as_node(one, place) for key, one in value.items()}, place)
    if isinstance(value, list):
        return Node([as_node(one, place) for one in value], place)
    return Node(value, place)


def order_column(key: str) -> str:
    return f"{key.rpartition('.')[2]}_order"


def with_sessions(plan: Plan, study: Study) -> Plan:
    """A paradigm of one session gives each of the design's sessions those blocks."""
    design = study.design
    count = design.sessions or len(combinations(design.within))
    sessions = list(plan.sessions) * (count if len(plan.sessions) == 1 else 1)
    return replace(
        plan,
        sessions=sessions,
        days_apart=max(plan.days_apart, design.days_apart),
        hides_condition=plan.hides_condition or bool(design.blind),
    )


def _key_named(study: Study, name: str) -> str:
    keys = flattened(
        study.model_dump(mode="json", exclude={"design", "participant_fields", "texts"})
    )
    return next((key for key in (name.casefold(), f"settings.{name}") if key in keys), "")


def _folded(names: Iterable[str]) -> set[str]:
    return {name.casefold() for name in names}


def check_design(study: Study, paradigm: Paradigm, plan: Plan) -> None:
    design, fields, count = study.design, study.participant_fields, len(plan.sessions)
    if design.sessions not in (None, count) or count % len(combinations(design.within)):
        raise KeyProblem(
            "sessions",
            f"this paradigm's own keys give it {count} sessions, and the design must fit them.",
        )
    _check_factors(study, paradigm)
    _check_secrets(study, paradigm, plan)
    for name in design.stratify:
        if not isinstance(fields.get(name), list):
            raise KeyProblem(
                "stratify",
                f"{name} is no participant field with choices. Add one under participant_fields, "
                "such as `age_band: [young, old]`.",
            )
    sizes = [len(combinations(design.within)), *map(len, counterbalanced(study).values())]
    if math.prod(len(latin_square(size)) for size in sizes) > MAX_SEQUENCES:
        raise KeyProblem(
            "counterbalance", f"that takes over {MAX_SEQUENCES} sequences. Name fewer lists."
        )


def _check_secrets(study: Study, paradigm: Paradigm, plan: Plan) -> None:
    design = study.design
    known = [*design.factors, *(["condition"] if plan.allocated else [])]
    for name in design.blind:
        if name not in known:
            hint = suggest(name, known) if known else "Add one under `between` or `within`."
            raise KeyProblem("blind", f"there is no factor {name}. {hint}")
        if name not in design.factors and plan.is_blind:
            raise KeyProblem("blind", f"this paradigm's {name} is always blind. Omit it here.")
        if any(key.startswith("trigger_codes") for key in changed_keys(design).get(name, ())):
            raise KeyProblem("blind", f"the trigger codes would reveal {name}. Make them alike.")
    for key, names in (("blind", design.blind), ("yoke", [design.yoked_factor])):
        if given := [name for name in names if name in study.participant_fields]:
            raise KeyProblem(key, f"{given[0]} is typed in. Name a factor that is drawn by lot.")
    if design.yoke and plan.allocated:
        raise KeyProblem("yoke", "this study has a control condition already. Keep one of the two.")
    if design.yoke and paradigm.is_bundled and not (study.script or plan.has_feedback):
        raise KeyProblem(
            "yoke",
            "this study has no feedback that a partner's could replace. In a copy of its script, "
            "pass such a value through rig.feedback.",
        )


def check_practice(study: Study, plan: Plan) -> None:
    practice, count = study.practice, len(plan.sessions)
    _check_own_keys(study, "changes", [practice.changes, {}])
    if count > 1 and max(practice.sessions, default=0) > count:
        raise KeyProblem("sessions", f"the study has only {count}.")
    for session in practice.sessions or range(1, count + 1):
        last = max(plan.calibration(session), default=len(plan.blocks(session)))
        if last and max(practice.blocks, default=0) > last:
            why = (
                "Later ones need the decoder" if plan.calibration(session) else "There are no more"
            )
            raise KeyProblem("blocks", f"name blocks up to {last}. {why}.")


def _check_own_keys(study: Study, key: str, changes: Sequence[Mapping[str, Any]]) -> None:
    """No schema knows `settings`, so a misspelt one would change nothing. All may add one alike."""
    known, named = (
        flattened(study.settings, "settings."),
        [_folded(flattened(one)) for one in changes],
    )
    for path in sorted(set().union(*named) - set.intersection(*named) - _folded(known)):
        if path.startswith("settings."):
            hint = suggest(path, known) if known else "Give it a value under `settings` too."
            raise KeyProblem(key, f"the study has no {path}. {hint}")


def _check_factors(study: Study, paradigm: Paradigm) -> None:
    design, fields = study.design, study.participant_fields
    for kind, factors in (("between", design.between), ("within", design.within)):
        for name, levels in factors.items():
            if name in described(paradigm) or (name in fields and kind == "within"):
                raise KeyProblem(kind, f"the exports have a column {name} already. Rename it.")
            if (key := _key_named(study, name)) and not any(design.factors[name].values()):
                first = next(iter(levels))
                raise KeyProblem(
                    kind,
                    f"the levels of {name} are only names, and would not change the key {key}. "
                    f"Give each its keys, as in `{name}: {{first: {{{key}: {first}}}, …}}`.",
                )
            alike = [key for key, own in fields.items() if _folded(own) == _folded(levels)]
            if alike and kind == "between" and name not in fields:
                raise KeyProblem(
                    kind,
                    f"{name} would be drawn by lot, though the participant field {alike[0]} has "
                    f"the same choices. To take it from that field, call the factor {alike[0]}. "
                    "To draw it, give its levels other names.",
                )
            _check_own_keys(study, kind, list(design.factors[name].values()))
            choices = fields.get(name, list(levels))
            if not isinstance(choices, list) or set(choices) != set(levels):
                raise KeyProblem(
                    kind,
                    f"{name} is taken from the participant field of that name, which must have "
                    f"the same choices. Write `{name}: [{', '.join(levels)}]` there.",
                )
    for (one, keys), (other, theirs) in itertools.combinations(changed_keys(design).items(), 2):
        if both := sorted(keys & theirs):
            raise KeyProblem(
                "within" if other in design.within else "between",
                f"{one} and {other} both change {both[0]}, so one would overrule the other. Make "
                "them one factor, with a level for each combination.",
            )
