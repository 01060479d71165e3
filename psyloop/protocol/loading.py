"""From `protocols.yaml` and `--set` values to one checked study."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from decoders.models.permission import Permission
from psyloop.errors import UserError, suggest
from psyloop.protocol.design import Levels, combinations, flattened
from psyloop.protocol.document import Node, parse_document, read_document
from psyloop.protocol.flicker import too_brief
from psyloop.protocol.lab import Lab
from psyloop.protocol.levels import (
    as_node,
    changes_at,
    check_design,
    check_practice,
    counterbalanced,
    level_changes,
    nested,
    resolved,
    with_sessions,
)
from psyloop.protocol.listings import COMMON_CODES, code_key, listed_codes
from psyloop.protocol.paradigm import Paradigm, Plan, bundled, bundled_named, paradigm_named
from psyloop.protocol.section import KeyProblem
from psyloop.protocol.simulation import Simulation
from psyloop.protocol.study import Study
from psyloop.protocol.texts import (
    bundled_texts,
    resolve_texts,
    text_files,
    text_warnings,
    texts_node,
)
from psyloop.protocol.validation import validate
from stimuli.inputs import NAMED_KEYS, is_key_name, key_name

VERSION = 1
FILE_NAME = "protocols.yaml"
MAX_HOURS = 8
TRYING_OUT = ("lab.monitor.fullscreen=false", "lab.sound.optional=true")  # demos and pilot runs
_NOT_KEYS = ("texts", "extends", "simulation")
_SECTIONS = ("version", "lab", "simulation", "studies")


@dataclass(frozen=True)
class Protocol:
    """One study with all that it needs, after `extends` and `--set`."""

    name: str
    paradigm: Paradigm
    study: Study
    lab: Lab
    simulation: Simulation
    folder: Path
    file: Path | None = None
    settings: tuple[str, ...] = ()
    """The `--set` values that it was loaded with."""
    practice: Study | None = None
    """The study with the changes of its `practice`, if it has one."""
    blinded: "Protocol | None" = None
    """The same without what its blind levels change, if they have been applied."""

    @property
    def public(self) -> "Protocol":
        """What may be shown and stored."""
        return self.blinded or self

    @property
    def plan(self) -> Plan:
        study = self.study
        plan = with_sessions(self.paradigm.plan(study, self.lab), study)
        return replace(
            plan,
            channels=list(dict.fromkeys([*(study.channels or ()), *plan.channels])),
            flickers=[*plan.flickers, *([study.flicker.described] if study.flicker else [])],
            sound="cues" if study.sound and plan.sound == "none" else plan.sound,
        )

    def at_levels(self, levels: Levels, orders: Mapping[str, Sequence[int]]) -> "Protocol":
        """For one session: with what its levels change, and its lists in the person's order."""
        file = ProtocolFile(self.file or self.folder / FILE_NAME)
        lists = counterbalanced(file.at_levels(self.name, self.settings, levels).study)
        ordered = [
            nested(key, as_node([lists[key][n] for n in order], "design.counterbalance"))
            for key, order in orders.items()
        ]
        own = file.at_levels(self.name, self.settings, levels, ordered)
        study = own.study.model_copy(update={"script": self.study.script})
        return replace(self, study=study, simulation=own.simulation, practice=own.practice)

    def at_open_levels(self, levels: Levels, orders: Mapping[str, Sequence[int]]) -> "Protocol":
        """For a session to store. It is the same whichever blind levels the session has."""
        design = self.study.design
        known = {name: level for name, level in levels.items() if name not in design.blind}
        kinds = {"between": dict(design.between), "within": dict(design.within)}
        for name, own in design.blind_factors.items():
            kinds["within" if name in design.within else "between"][name] = {
                level: resolved(changes, self.at_levels(known | {name: level}, orders)._keys())
                for level, changes in own.items()
            }
        found = self.at_levels(known, orders)
        study = found.study.model_copy(update={"design": design.model_copy(update=kinds)})
        return replace(found, study=study)

    def at_blind_levels(self, levels: Levels) -> "Protocol":
        """Of a protocol from `at_open_levels`."""
        if not levels:
            return self
        file = ProtocolFile(self.folder / FILE_NAME, self.as_yaml(), self.paradigm)
        own = file.at_levels(self.name, (), levels)
        return replace(
            self, study=own.study, simulation=own.simulation, practice=own.practice, blinded=self
        )

    def with_changes(self, changes: Sequence[Node]) -> "Protocol":
        """For an analysis of a run's protocol."""
        if not changes:
            return self
        file = ProtocolFile(self.folder / FILE_NAME, self.as_yaml(), self.paradigm)
        return replace(self, study=file.at_levels(self.name, (), {}, changes).study)

    def possibilities(self) -> list["Protocol"]:
        """All that a session may run, for one who is blind: each blind level, and its practice."""
        public = self.public
        found = map(public.at_blind_levels, combinations(public.study.design.blind_factors))
        return [own for one in found for own in one._with_practice()]

    def _with_practice(self) -> list["Protocol"]:
        is_changed = self.practice and self.study.practice.changes
        return [self, replace(self, study=self.practice or self.study)][: 2 if is_changed else 1]

    def _keys(self) -> dict[str, Any]:
        """As `--set` names them."""
        sections = {
            key: getattr(self, key).model_dump(mode="json") for key in ("lab", "simulation")
        }
        return self.study.model_dump(mode="json") | sections

    @property
    def script(self) -> Path:
        own = self.study.script or ("" if self.paradigm.script else self.study.paradigm)
        return self.folder / own.replace("\\", "/") if own else self.paradigm.script_path

    @property
    def trigger_codes(self) -> dict[str, int]:
        listed = listed_codes([*self.paradigm.files("triggers.yaml"), COMMON_CODES])
        given = {code_key(key): code for key, code in self.study.trigger_codes.items()}
        return {key: code.number for key, code in listed.items()} | given

    def variants(self, draft: "ProtocolFile | None" = None) -> list[tuple[Levels, "Protocol"]]:
        """At each combination of the design's levels, and in its practice.

        A protocol that has not been saved needs the `draft` that it was loaded from.
        """
        found: list[tuple[Levels, Protocol]] = [({}, self)]
        if factors := self.study.design.factors:
            found = [
                (one, draft.at_levels(self.name, (), one) if draft else self.at_levels(one, {}))
                for one in combinations(factors)
            ]
        return [(levels, own) for levels, one in found for own in one._with_practice()]

    def study_warnings(
        self, variants: Sequence[tuple[Levels, "Protocol"]] = (), is_seen: bool = True
    ) -> list[str]:
        """Those of all its `variants`. One that holds only at some levels names them."""
        found: dict[str, list[Levels]] = {}
        for levels, one in variants or self.variants():
            for text in one.warnings(is_seen):
                found.setdefault(text, []).append(levels)
        return [
            f"With {where}: {text}" if (where := self.study.design.in_words(cells)) else text
            for text, cells in found.items()
        ]

    def _factors_without_effect(self) -> list[str]:
        """A script of the lab's may read its levels, and a participant field needs no keys."""
        study = self.study
        if study.script or not self.paradigm.is_bundled or not self.paradigm.package:
            return []
        return [
            name
            for name, levels in study.design.factors.items()
            if name not in study.participant_fields
            and not any(levels.values())
            and not set(study.design.yoke) & set(levels)
        ]

    def warnings(self, is_seen: bool = True) -> list[str]:
        """All that `check` says. Nobody sees the flicker of a rehearsal without a window."""
        plan, monitor = self.plan, self.lab.monitor
        keys = [key_name(one) for one in (*self.lab.response_keys, *plan.task_keys)]
        if "escape" in keys:
            raise UserError(
                "Escape ends a session, so it cannot be a response. Choose another key."
            )
        flickering = [
            one.warning(monitor) for one in plan.flickers if is_seen and one.is_risky(monitor)
        ]
        found = [*too_brief(self.study, monitor), *plan.warnings(), *flickering]
        found += [
            f"No key is called {key!r}, so pressing it would never count. Name a letter from a to "
            f"z, a digit, or a key as PsychoPy does. {suggest(key, NAMED_KEYS)}"
            for key in keys
            if not is_key_name(key)
        ]
        found += text_warnings(self.study, self.paradigm)
        found += dict.fromkeys(w for one in self.study.questionnaires.every for w in one.warnings())
        found += [
            f"The levels of {name} change no key, so they all get the same task. For sham "
            "feedback, add `yoke` to the design. Otherwise give a level its keys, unless the "
            "difference is one that you make yourself."
            for name in self._factors_without_effect()
        ]
        if monitor.distance_cm > 4 * monitor.width_cm:
            found.append(
                f"lab.monitor.distance_cm is {monitor.distance_cm:g}, which is very far from a "
                "screen of this width. Check its unit: sizes and flicker are judged by it."
            )
        return found

    def as_yaml(self) -> str:
        """A protocol file with this one study, and every key written out."""
        document = {
            "version": VERSION,
            "lab": self.lab.model_dump(mode="json"),
            "simulation": self.simulation.model_dump(mode="json"),
            "studies": {self.name: self.study.model_dump(mode="json")},
        }
        return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=100)

    def permission(self, is_for_all: bool = False) -> Permission:
        """The code that the user's own file and settings name."""
        permission = Permission(is_for_all=is_for_all)
        if self.file:
            permission.add_file(self.file)
        permission.add("\n".join(self.settings), self.folder)
        return permission

    def differences(self, other: "Protocol") -> list[tuple[str, Any, Any]]:
        """Each key that differs, as `--set` names it, with this one's value and the other's."""
        own, theirs = flattened(self._keys()), flattened(other._keys())
        return [(k, own.get(k), theirs.get(k)) for k in own | theirs if own.get(k) != theirs.get(k)]


def bundled_protocols() -> Path:
    """The protocols that come with psyloop: inside a wheel, or at the top of a checkout."""
    packaged = Path(__file__).with_name(FILE_NAME)
    return packaged if packaged.exists() else Path(__file__).parents[2] / FILE_NAME


def protocols_near(folder: Path) -> Path | None:
    """The protocols of a script in this folder: beside it, or above it."""
    paths = (place / FILE_NAME for place in (folder, folder.parent))
    return next((path for path in paths if path.exists()), None)


class ProtocolFile:
    """A protocol file. Each study is checked when it is asked for."""

    def __init__(self, path: Path, text: str | None = None, of_run: Paradigm | None = None) -> None:
        """`text` stands for what the file holds. A run's file names no code: it is `of_run`."""
        self.path, self._of_run = path, of_run
        self.folder = path.resolve().parent
        self._root = read_document(path) if text is None else parse_document(text, str(path))
        for key, node in self._root.mapping("the file").items():
            if key.casefold() not in _SECTIONS:
                raise UserError(f"{node.place}: unknown key {key!r}. {suggest(key, _SECTIONS)}")
        self._check_version()
        self._studies = self._section("studies").mapping("studies")
        if not self._studies:
            raise UserError(f"{path} has no studies. `psyloop init` writes a file to start from.")

    @property
    def names(self) -> list[str]:
        return list(self._studies)

    def studies_of(self, paradigm: str) -> list[str]:
        """Those of a built-in paradigm."""
        typed = {name: self._typed(self._inherited(name), name).plain() for name in self.names}
        return [name for name in typed if bundled_named(str(typed[name])) is bundled()[paradigm]]

    def paradigms(self) -> list[Paradigm]:
        return list(map(self.paradigm_of, self.names))

    def scripts(self) -> dict[str, Path]:
        """Each study's, without checking its other keys."""
        found = {}
        for name in self.names:
            paradigm, typed = self._paradigm(node := self._inherited(name), name)
            study = Study(
                paradigm=typed, script=str((node.child("script") or Node("", "")).plain() or "")
            )
            found[name] = Protocol(name, paradigm, study, Lab(), Simulation(), self.folder).script
        return found

    def load(self, name: str, settings: Sequence[str] = ()) -> Protocol:
        """The study called `name`, changed by `settings` such as `decoder.model=lda`."""
        protocol = self.at_levels(name := self._find(name), settings, {})
        if self._of_run:  # it has one session's keys written out
            return protocol
        design, section = protocol.study.design, "practice"
        try:
            check_practice(protocol.study, protocol.plan)
            section = "design"
            check_design(protocol.study, protocol.paradigm, protocol.plan)
            lengths = list(map(len, counterbalanced(protocol.study).values()))
            for levels in combinations(design.factors) if design.factors else ():
                own = self.at_levels(name, settings, levels)
                if len(own.plan.sessions) != len(protocol.plan.sessions):
                    raise KeyProblem("sessions", "a level must not change their number.")
                if list(map(len, counterbalanced(own.study).values())) != lengths:
                    raise KeyProblem("counterbalance", "a level must not change a list's length.")
        except KeyProblem as problem:
            node = self._inherited(name).child(section)
            place = ((node and node.child(problem.key)) or node or self._studies[name]).place
            raise UserError(f"{place}: {name}.{section}.{problem.key}: {problem}") from None
        return protocol

    def at_levels(
        self, name: str, settings: Sequence[str], levels: Levels, more: Sequence[Node] = ()
    ) -> Protocol:
        """The levels come after the `settings`, so that none of these makes two levels alike."""
        nodes = {"simulation": self._section("simulation"), "study": self._inherited(name)}
        if own := nodes["study"].child("simulation"):
            nodes["simulation"] = nodes["simulation"].overlaid(own)
        for section, change in map(parse_setting, settings):
            if section in nodes:
                nodes[section] = self._overlay(nodes[section], change)
        for change in (*level_changes(nodes["study"], levels), *more):
            if simulated := change.child("simulation"):
                nodes["simulation"] = nodes["simulation"].overlaid(simulated)
            else:
                nodes["study"] = self._overlay(nodes["study"], change)
        lab = self.lab(settings)
        simulation = validate(Simulation, nodes["simulation"], "simulation", self.folder)
        paradigm, study = self._study(nodes["study"], name)
        practice = study if study.practice.trials else None
        if changes := changes_at(nodes["study"], "practice", "changes"):
            changed = self._study(functools.reduce(self._overlay, changes, nodes["study"]), name)[1]
            kept = {"changes": resolved(study.practice.changes, changed.model_dump(mode="json"))}
            study = study.model_copy(update={"practice": study.practice.model_copy(update=kept)})
            practice = practice and changed
        protocol = Protocol(
            name,
            paradigm,
            study,
            lab,
            simulation,
            self.folder,
            self.path.resolve(),
            tuple(settings),
            practice,
        )
        if problem := _trigger_problem(protocol):
            place = (nodes["study"].child("trigger_codes") or nodes["study"]).place
            raise UserError(f"{place}: {name}.trigger_codes: {problem}")
        plan = protocol.plan
        if (hours := plan.seconds / 3600 / len(plan.sessions)) > MAX_HOURS:
            raise UserError(
                f"{self._studies[name].place}: {name} would last {hours:.1f} hours, and the limit "
                f"is {MAX_HOURS}. Check the units of its durations."
            )
        return protocol

    def load_own(self, name: str, settings: Sequence[str] = ()) -> Protocol:
        """The study of a script with its own loop, which need not be listed."""
        if name.casefold() not in map(str.casefold, self._studies):
            place = f"the study {name}"
            self._studies[name] = Node({"paradigm": Node(f"{name}.py", place)}, place)
        protocol = self.load(name, settings)
        if protocol.paradigm.is_bundled:
            raise UserError(
                f"{name} is a study of psyloop's {protocol.study.paradigm}, in {self.path}. "
                "Give your experiment another name."
            )
        return protocol

    def paradigm_of(self, name: str) -> Paradigm:
        return self._paradigm(self._inherited(name := self._find(name)), name)[0]

    def own_keys(self, name: str) -> Node:
        return self._studies[self._find(name)]

    def typed(self, name: str) -> tuple[Node, Node]:
        """A study's own keys as the file has them, and those that it inherits."""
        own, shared = self.own_keys(name), self._section("simulation")
        parent = own.child("extends")
        base = self._inherited(self._find(str(parent.plain()))) if parent else Node({}, own.place)
        own, base = (self._overlay(Node({}, ""), one) for one in (own, base))
        return own, Node({"simulation": shared}, own.place).overlaid(base)

    def lab(self, settings: Sequence[str] = ()) -> Lab:
        """The section `lab` alone, changed by those of the `settings` that are about it."""
        node = self._section("lab")
        for section, change in map(parse_setting, settings):
            node = node.overlaid(change) if section == "lab" else node
        return validate(Lab, node, "lab", self.folder)

    def _study(self, node: Node, name: str) -> tuple[Paradigm, Study]:
        paradigm, typed = self._paradigm(node, name)
        keys = {k: n for k, n in node.value.items() if k.casefold() not in _NOT_KEYS}
        if (
            self._of_run and not paradigm.package
        ):  # its keys may be those of a folder that is absent
            keys = {key: one for key, one in keys.items() if key in Study.model_fields}
        study = validate(paradigm.keys, Node(keys, node.place), name, self.folder)
        texts = resolve_texts(node.child("texts"), paradigm, study, self.folder)
        named = study.model_copy(
            update={"paradigm": paradigm.name if paradigm.is_bundled else typed}
        )
        return paradigm, named.with_texts(texts, bundled_texts(text_files(bundled().values())))

    def _typed(self, study: Node, name: str) -> Node:
        if (node := study.child("paradigm")) is None:
            raise UserError(
                f"{study.place}: {name} needs `paradigm:` ({', '.join(bundled())}) or `extends:`."
            )
        return node

    def _paradigm(self, study: Node, name: str) -> tuple[Paradigm, str]:
        """And its key `paradigm` as it was typed."""
        typed = str((node := self._typed(study, name)).plain())
        if (paradigm := self._of_run or paradigm_named(typed, self.folder)) is None:
            own = [path.parent.name for path in self.folder.glob("*/__init__.py")]
            raise UserError(
                f"{node.place}: unknown paradigm {typed!r}. {suggest(typed, [*bundled(), *own])} "
                "A paradigm of your own is a folder beside this file, with an __init__.py."
            )
        return paradigm, typed

    def _section(self, key: str) -> Node:
        return self._root.child(key) or Node(None, str(self.path))

    def _check_version(self) -> None:
        version = self._section("version")
        if version.value is None:
            raise UserError(f"{version.place}: add the line `version: {VERSION}` at the top.")
        if version.value not in (str(VERSION), f"{VERSION}.0"):
            raise UserError(
                f"{version.place}: found version {version.plain()}, but this psyloop reads version "
                f"{VERSION}. Update psyloop, or correct the number."
            )

    def _find(self, typed: str, place: str = "") -> str:
        for name in self._studies:
            if name.casefold() == typed.casefold():
                return name
        raise UserError(
            f"{place or self.path}: there is no study {typed!r}. {suggest(typed, self._studies)}"
        )

    def _inherited(self, name: str) -> Node:
        chain = [name]
        while parent := self._studies[chain[-1]].child("extends"):
            chain.append(self._find(str(parent.plain()), parent.place))
            if chain[-1] in chain[:-1]:
                raise UserError(
                    f"{parent.place}: `extends` goes in a circle: {' -> '.join(chain)}. "
                    "Remove one of these `extends` lines."
                )
        merged = Node({}, self._studies[name].place)
        for link in reversed(chain):
            node = self._studies[link]
            merged = self._overlay(merged, Node(node.mapping(link), node.place))
        return Node(merged.value, self._studies[name].place)

    def _overlay(self, base: Node, top: Node) -> Node:
        """Merge, first opening a named file of texts so that single texts can go on top of it."""
        named, single = base.child("texts"), top.child("texts")
        if named and single and isinstance(named.value, str) and isinstance(single.value, dict):
            opened = texts_node(named, self.folder)
            base = base.overlaid(Node({"texts": opened}, base.place))
        if (count := base.child("practice")) and isinstance(count.value, str):  # `practice: 4`
            base = base.overlaid(nested("practice.trials", count))
        if (count := top.child("practice")) and isinstance(count.value, str):
            top = top.overlaid(nested("practice.trials", count))
        return base.overlaid(top)


def _trigger_problem(protocol: Protocol) -> str:
    """A bundled script's events have a code only if they are listed, so none tells a condition."""
    listed = listed_codes([*protocol.paradigm.files("triggers.yaml"), COMMON_CODES])
    is_fixed, owners = protocol.paradigm.is_bundled and not protocol.study.script, dict[int, str]()
    for key, code in protocol.trigger_codes.items():
        if is_fixed and key.partition("/")[0] not in {one.partition("/")[0] for one in listed}:
            return f"there is no event {key!r}. {suggest(key, listed)}"
        if code and owners.setdefault(code, key) != key:
            return f"{owners[code]} and {key} both have {code}. Change one of them."
    return ""


def parse_setting(setting: str) -> tuple[str, Node]:
    """Which section a `--set` changes, and the change."""
    place = f"--set {setting}"
    match = re.fullmatch(r"\s*([^=.\s]+(?:\.[^=.\s]+)*)\s*=(.*)", setting, re.DOTALL)
    if not match:
        raise UserError(f"{place}: expected KEY=VALUE, such as --set decoder.model=lda.")
    keys, value = match[1].split("."), match[2].strip()
    is_yaml = value[:1] in ("[", "{", '"', "'") or value in ("", "null", "~")
    node = parse_document(value, place) if is_yaml else Node(value, place)
    section = keys.pop(0).casefold() if keys[0].casefold() in ("lab", "simulation") else "study"
    return section, nested(".".join(keys), replace(node, place=place)) if keys else node
