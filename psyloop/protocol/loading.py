"""From `protocols.yaml` and `--set` values to one checked study."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import yaml

from decoders.models.permission import Permission
from psyloop.errors import UserError, suggest
from psyloop.protocol.document import Node, parse_document, read_document
from psyloop.protocol.lab import Lab
from psyloop.protocol.simulation import Simulation
from psyloop.protocol.study import Study, kind_named, text_files
from psyloop.protocol.texts import bundled_texts, resolve_texts, texts_node
from psyloop.protocol.validation import validate

VERSION = 1
FILE_NAME = "protocols.yaml"
MAX_HOURS = 8
TRYING_OUT = ("lab.monitor.fullscreen=false", "lab.sound.optional=true")  # demos and pilot runs
_SECTIONS = ("version", "lab", "simulation", "studies")


@dataclass(frozen=True)
class Protocol:
    """One study with all that it needs, after `extends` and `--set`."""

    name: str
    study: Study
    lab: Lab
    simulation: Simulation
    folder: Path
    file: Path | None = None
    settings: tuple[str, ...] = ()
    """The `--set` values that it was loaded with."""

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
        own, theirs = (
            flattened(
                one.study.model_dump(mode="json")
                | {key: getattr(one, key).model_dump(mode="json") for key in ("lab", "simulation")}
            )
            for one in (self, other)
        )
        return [(k, own.get(k), theirs.get(k)) for k in own | theirs if own.get(k) != theirs.get(k)]


def flattened(settings: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """Nested keys as `decoder.model`."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        is_nested = isinstance(value, Mapping)
        found |= flattened(value, f"{path}{key}.") if is_nested else {f"{path}{key}": value}
    return found


def bundled_protocols() -> Path:
    """The protocols that come with psyloop: inside a wheel, or at the top of a checkout."""
    packaged = Path(__file__).with_name(FILE_NAME)
    return packaged if packaged.exists() else Path(__file__).parents[2] / FILE_NAME


def protocols_near(folder: Path) -> Path | None:
    """The protocols of a script in this folder: beside it, or above it."""
    paths = (place / FILE_NAME for place in (folder, folder.parent))
    return next((path for path in paths if path.exists()), None)


class ProtocolFile:
    """A protocol file. Each study is checked when it is asked for, by its class among `kinds`."""

    def __init__(self, path: Path, kinds: Sequence[type[Study]], text: str | None = None) -> None:
        """`text` stands for what the file holds."""
        self.path, self._kinds = path, kinds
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
        """Those of a built-in paradigm, or of the user's script with this file name."""

        def named(study: str) -> str:
            kind, typed = self._kind(self._inherited(study), study)
            return kind.paradigm_name if kind.script else PureWindowsPath(typed).name

        return [study for study in self.names if named(study).casefold() == paradigm.casefold()]

    def load(self, name: str, settings: Sequence[str] = ()) -> Protocol:
        """The study called `name`, changed by `settings` such as `decoder.model=lda`."""
        name = self._find(name)
        nodes = {"simulation": self._section("simulation"), "study": self._inherited(name)}
        for section, change in map(_parse_setting, settings):
            if section in nodes:
                nodes[section] = self._overlay(nodes[section], change)
        lab = self.lab(settings)
        simulation = validate(Simulation, nodes["simulation"], "simulation", self.folder)
        study = self._study(nodes["study"], name)
        hours = sum(step.seconds for step in study.plan(lab)) / 3600 / study.sessions
        if hours > MAX_HOURS:
            raise UserError(
                f"{self._studies[name].place}: {name} would last {hours:.1f} hours, and the limit "
                f"is {MAX_HOURS}. Check the units of its durations."
            )
        return Protocol(
            name, study, lab, simulation, self.folder, self.path.resolve(), tuple(settings)
        )

    def load_own(self, name: str, settings: Sequence[str] = ()) -> Protocol:
        """The study of a script with its own loop, which need not be listed."""
        if name.casefold() not in map(str.casefold, self._studies):
            place = f"the study {name}"
            self._studies[name] = Node({"paradigm": Node(f"{name}.py", place)}, place)
        protocol = self.load(name, settings)
        if protocol.study.script:
            raise UserError(
                f"{name} is a study of psyloop's {protocol.study.paradigm}, in {self.path}. "
                "Give your experiment another name."
            )
        return protocol

    def lab(self, settings: Sequence[str] = ()) -> Lab:
        """The section `lab` alone, changed by those of the `settings` that are about it."""
        node = self._section("lab")
        for section, change in map(_parse_setting, settings):
            node = node.overlaid(change) if section == "lab" else node
        return validate(Lab, node, "lab", self.folder)

    def _study(self, node: Node, name: str) -> Study:
        kind, typed = self._kind(node, name)
        own = {k: n for k, n in node.value.items() if k.casefold() not in ("texts", "extends")}
        study = validate(kind, Node(own, node.place), name, self.folder)
        files, groups = text_files(self._kinds), ("screen", "form", *kind.text_groups)
        texts = resolve_texts(
            node.child("texts"), bundled_texts(files), groups, self.folder, may_add=not kind.script
        )
        named = study.model_copy(update={"paradigm": kind.paradigm_name if kind.script else typed})
        return named.with_texts(texts, files)

    def _kind(self, study: Node, name: str) -> tuple[type[Study], str]:
        """The study's class, and its key `paradigm` as it was typed."""
        names = [kind.paradigm_name for kind in self._kinds if kind.script]
        if (node := study.child("paradigm")) is None:
            raise UserError(
                f"{study.place}: {name} needs `paradigm:` ({', '.join(names)}) or `extends:`."
            )
        typed = str(node.plain())
        if (kind := kind_named(typed, self._kinds)) is None:
            raise UserError(f"{node.place}: unknown paradigm {typed!r}. {suggest(typed, names)}")
        return kind, typed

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
        return base.overlaid(top)


def _parse_setting(setting: str) -> tuple[str, Node]:
    """Which section a `--set` changes, and the change."""
    place = f"--set {setting}"
    match = re.fullmatch(r"\s*([^=.\s]+(?:\.[^=.\s]+)*)\s*=(.*)", setting, re.DOTALL)
    if not match:
        raise UserError(f"{place}: expected KEY=VALUE, such as --set decoder.model=lda.")
    keys, value = match[1].split("."), match[2].strip()
    is_yaml = value[:1] in ("[", "{", '"', "'") or value in ("", "null", "~")
    node = parse_document(value, place) if is_yaml else Node(value, place)
    section = keys.pop(0).casefold() if keys[0].casefold() in ("lab", "simulation") else "study"
    for key in reversed(keys):
        node = Node({key: node}, place)
    return section, node
