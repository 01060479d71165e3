"""Editing the protocol file from the page. The file stays the only truth."""

import codecs
import hashlib
import importlib.util
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from decoders.models.permission import Permission, short_name
from psyloop.console.site import Site
from psyloop.errors import UserError
from psyloop.protocol import form, rewriting
from psyloop.protocol.design import flattened
from psyloop.protocol.document import MAX_BYTES, Node, parse_document
from psyloop.protocol.lab import Lab
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.protocol.models import with_own_code
from psyloop.protocol.simulation import Simulation
from psyloop.protocol.textfiles import read_text
from psyloop.store.files import locked, write_whole
from psyloop.store.folders import RunName, run_folders
from psyloop.terminal import MISTAKES

NO_CODE = "This page cannot make a protocol name code to run. Do that in a text editor."
Changes = Mapping[str, str]
"""For each dotted key, what has been typed. Empty text takes the key out of the file."""


class Editor:
    """The study "" stands for the section `lab`."""

    def __init__(self, site: Site) -> None:
        self._path, self._out = site.protocols, site.out

    def form(self, study: str) -> dict[str, Any]:
        version, text = self._version(), self._text()
        file = ProtocolFile(self._path)
        lab = parse_document(text, "").child("lab") or Node({}, "")
        own, inherited = file.typed(study) if study else (lab, Node({}, ""))
        listed = [
            one | {"value": _at(own, one["key"]), "inherited": _at(inherited, one["key"])}
            for one in self._fields(file, study)
        ]
        told = {"version": version, "extends": _at(own, "extends"), "fields": listed}
        return told | {"data_warning": self._data_warning(file, study)} | self._judged(text, study)

    def draft(self, study: str, changes: Changes) -> dict[str, Any]:
        """The `errors` by key, and otherwise the plan that these changes would come to."""
        return self._drafted(study, changes)[1]

    def save(self, study: str, changes: Changes, version: str) -> dict[str, Any]:
        with locked(self._path):
            text, judged = self._drafted(study, changes)
            # A study that was broken before may be mended step by step.
            before = self._judged(self._text(), study)["errors"]
            if (
                NO_CODE in judged["errors"].values()
                or not judged["errors"].items() <= before.items()
            ):
                return judged
            broken = self._broken(text)
            if newly := sorted(broken.keys() - self._broken(self._text()).keys() - {study}):
                return judged | {"errors": {"": f"That would break {newly[0]}. {broken[newly[0]]}"}}
            if version != self._version():
                raise UserError(
                    f"{self._path.name} has been changed elsewhere since this form was loaded, so "
                    "nothing was saved. Press Reload: your own changes stay in the form."
                )
            self._write(text)
        return judged | {"is_saved": True}

    def add_study(self, name: str, base: str) -> str:
        """A copy of a bundled study, which depends on no other. Returns its name."""
        name = RunName(self._out, name.strip(), "x", 1).folder.parents[1].name
        source, bundled = bundled_protocols().read_text("utf-8"), ProtocolFile(bundled_protocols())
        chain = [bundled.load(base).name]
        while parent := _at(bundled.typed(chain[0])[0], "extends"):
            chain.insert(0, parent)
        with locked(self._path):
            is_new = not self._path.exists()
            text = source[: source.index("\nstudies:")] if is_new else self._text()
            taken = [] if is_new else ProtocolFile(self._path).names
            if name.casefold() in map(str.casefold, [*taken, "simulated", "_allocation"]):
                raise UserError(f"The name {name} is taken. Choose another.")
            text = rewriting.with_study(text, name, source, chain[0])
            for link in chain[1:]:
                for key, value in flattened(bundled.typed(link)[0].plain()).items():
                    if key != "extends":
                        text = rewriting.with_key(text, ["studies", name, *key.split(".")], value)
            if (self._path.parent / "texts.yaml").exists() and (
                _at(ProtocolFile(self._path, text).own_keys(name), "texts") == "builtin"
            ):  # as in the studies that `init` has written
                text = rewriting.with_key(text, ["studies", name, "texts"], "texts.yaml")
            self._write(text)
        return name

    def _drafted(self, study: str, changes: Changes) -> tuple[str, dict[str, Any]]:
        before, errors = self._text(), {}
        text, top = before, ["studies", study] if study else ["lab"]
        known = {one["key"]: one for one in self._fields(ProtocolFile(self._path), study)}
        for key, typed in changes.items():
            try:
                if key not in known or known[key]["is_locked"]:
                    raise UserError(NO_CODE if key in known else f"There is no key {key}.")
                value, keys = _value(typed, known[key]["kind"]), [*top, *key.split(".")]
                new = (
                    rewriting.with_key(text, keys, value)
                    if typed.strip()
                    else rewriting.without_key(text, keys, len(top))
                )
                # Before it is loaded, since loading imports a paradigm that it names.
                if _names_code(value) or self._code(new) - self._code(before):
                    raise UserError(NO_CODE)
                text = new
            except UserError as error:
                errors[key] = str(error)
        judged = self._judged(text, study)
        return text, judged | {"errors": judged["errors"] | errors}

    def _fields(self, file: ProtocolFile, study: str) -> Iterator[dict[str, Any]]:
        if not study:
            yield from form.fields(Lab)
            return
        yield from form.fields(file.paradigm_of(study).keys)
        yield from form.fields(Simulation, "simulation.")

    def _judged(self, text: str, study: str) -> dict[str, Any]:
        try:
            file = ProtocolFile(self._path, text)
            if not study:
                file.lab()
                return {"errors": {}, "warnings": []}
            protocol = file.load(study)
            for _, one in (variants := protocol.variants(file)):
                with_own_code(one.study, self._named_already)
            warnings = protocol.study_warnings(variants)
        except MISTAKES as error:
            return {"errors": dict(_placed(line, study) for line in str(error).splitlines())}
        plan = {"plan": protocol.plan.outline(), "duration": protocol.plan.duration}
        return {"errors": {}, "warnings": warnings} | plan

    def _broken(self, text: str) -> dict[str, str]:
        file, found = ProtocolFile(self._path, text), {}
        for name in file.names:
            try:
                file.load(name)
            except UserError as error:
                found[name] = str(error)
        return found

    def _named_already(self, code: str) -> str:
        (permission := Permission()).add_file(self._path)
        if short_name(code) not in permission.names:
            raise UserError(NO_CODE)
        return code

    def _code(self, text: str) -> set[str]:
        """What the text would permit to be imported, wherever in it the name stands."""
        (permission := Permission()).add(text, self._path.parent)
        return {one for one in permission.names.values() if _can_run(one, self._path.parent)}

    def _data_warning(self, file: ProtocolFile, study: str) -> str:
        heirs = [study] if study else []
        for name in heirs:  # which grows, as a search does
            heirs += [
                one
                for one in file.names
                if one not in heirs
                and _at(file.own_keys(one), "extends").casefold() == name.casefold()
            ]
        recorded = [name for name in heirs if run_folders(self._out / name)]
        return " and ".join(recorded) and (
            f"There are data of {' and '.join(recorded)} already. After a change, later sessions "
            "differ from the earlier ones. For a different experiment, make a new study instead."
        )

    def _text(self) -> str:
        return read_text(self._path, MAX_BYTES)

    def _version(self) -> str:
        return hashlib.sha256(self._path.read_bytes()).hexdigest()

    def _write(self, text: str) -> None:
        """With the line ends and the mark that the file had."""
        old = self._path.read_bytes() if self._path.exists() else b""
        is_wide = old[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        encoding = "utf-16" if is_wide else "utf-8-sig" if old[:3] == codecs.BOM_UTF8 else "utf-8"
        ending = "\r\n" if b"\r" in old else "\n"
        write_whole(self._path, f"{text.rstrip()}\n".replace("\n", ending).encode(encoding))


def _at(node: Node | None, key: str) -> str:
    for part in key.split("."):
        node = node and node.child(part)
    return form.as_typed(node.plain()) if node else ""


def _value(typed: str, kind: str) -> Any:
    is_nested = kind == "yaml" and (typed.lstrip()[:1] in ("[", "{") or ": " in typed)
    if is_nested or typed.strip() == "null":
        return parse_document(typed, "What you typed").plain()
    return typed.strip()


def _names_code(value: Any) -> bool:
    if isinstance(value, dict):
        keys = (part.strip().casefold() for key in value for part in key.split("."))
        return any(key in form.NAMING_CODE for key in keys) or _names_code(list(value.values()))
    if isinstance(value, list):
        return any(map(_names_code, value))
    return bool(re.search(r"(?i)\.py\s*(:\s*\w+\s*)?$", value or ""))


def _can_run(name: str, folder: Path) -> bool:
    if re.search(r"(?i)\.py(:\w+)?$", name) or (Path(name) / "__init__.py").exists():
        return True
    if not re.fullmatch(r"[^\W\d]\w*(\.[^\W\d]\w*)+", name) or (folder / name).is_file():
        return False
    top = name.partition(".")[0]
    is_beside = (folder / f"{top}.py").exists() or any((folder / top).rglob("*.py"))
    return is_beside or importlib.util.find_spec(top) is not None


def _placed(line: str, study: str) -> tuple[str, str]:
    """The key that a line of an error is about, and what it says of it."""
    top = f"(?:{re.escape(study)}\\.|(?=simulation\\.))" if study else r"lab\."
    found = re.search(rf": {top}([^\s:]+): (.*)", line)
    return (found[1], found[2][0].upper() + found[2][1:]) if found else ("", line)
