"""The script that runs a study: finding it, loading it, and keeping a copy with the run."""

import ast
import hashlib
import inspect
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from psyloop import neighbours
from psyloop.errors import UserError, with_place
from psyloop.protocol.loading import Protocol
from psyloop.protocol.paradigm import SCRIPTS, bundled_named
from psyloop.store.facts import ScriptFacts
from psyloop.store.files import write_whole
from psyloop.store.folders import part_name

logger = logging.getLogger(__name__)


class Script(NamedTuple):
    run: Callable[[Any, Any], None]
    facts: ScriptFacts
    texts: dict[str, bytes]
    """Under "", its own. Under their paths, those of the lab's modules that it has imported."""

    def keep(self, folder: Path, resumes: int) -> None:
        """These copies are for people to read. Nothing ever runs them."""
        modules = folder / part_name("modules.", resumes).rstrip(".")
        for name, text in self.texts.items():
            path = modules / name if name else folder / part_name("script.py", resumes)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, text)


def described_script(run: Callable[[Any, Any], None], path: Path, protocol: Protocol) -> Script:
    texts, home = {"": path.read_bytes()}, protocol.folder
    for file in [] if path.parent == SCRIPTS else _own_modules(protocol):
        texts |= {file.relative_to(home).as_posix(): file.read_bytes()} if file != path else {}
    code = b"".join(texts.values()).decode(errors="replace")
    if unread := [key for key in protocol.study.settings if key not in code]:
        logger.warning(
            f"{path.name} does not name the settings {', '.join(unread)}, so they may change "
            "nothing. Check their spelling."
        )
    plain = [text.replace(b"\r\n", b"\n") for text in texts.values()]
    ours = protocol.paradigm.is_bundled and protocol.paradigm.script_path.read_bytes()
    is_bundled = bool(ours and plain[0] == ours.replace(b"\r\n", b"\n"))
    digest = hashlib.sha256(b"".join(plain[:1] if is_bundled else plain)).hexdigest()
    return Script(run, {"file": path.name, "sha256": digest, "is_bundled": is_bundled}, texts)


def _own_modules(protocol: Protocol) -> list[Path]:
    """Those in the protocol's folder that are loaded, and all of a lab's paradigm."""
    paradigm, home = protocol.paradigm, protocol.folder
    loaded = (
        vars(one).get("__file__")
        for one in list(sys.modules.values())
        if isinstance(one, ModuleType)
    )
    files = {Path(file) for file in loaded if isinstance(file, str) and file.startswith(str(home))}
    if paradigm.package and not paradigm.is_bundled:
        files |= set(paradigm.folder.rglob("*.py"))
    libraries = [
        Path(sys.prefix),
        *(SCRIPTS.with_name(name) for name in ("psyloop", *neighbours.SHARED)),
    ]
    started = getattr(sys.modules["__main__"], "__file__", "")
    return sorted(
        file
        for file in files
        if file.suffix == ".py"
        and file.is_file()
        and file.is_relative_to(home)
        and file != Path(started).resolve()
        and not any(map(file.is_relative_to, libraries))
    )


def load_script(protocol: Protocol) -> Script:
    """As in the Runner, it can import the files beside it."""
    path = checked_script(protocol).resolve()
    if path.parent != SCRIPTS and str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
        neighbours.add_folder(protocol.folder)
    module = sys.modules["psyloop_script"] = ModuleType("psyloop_script")
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except ImportError as error:
        raise UserError(
            f"{path} does not load: {with_place(error)}. Correct the import."
        ) from error
    if not callable(run := getattr(module, "run", None)):
        raise UserError(f"{path} has no function `run(rig, study)`. Add one.")
    return described_script(run, path, protocol)


def launched_script(run: Callable[[Any, Any], None], protocol: Protocol) -> Script:
    """The one that the Runner has started, unless the study names another."""
    path = Path(inspect.getfile(run)).resolve()
    return (
        described_script(run, path, protocol)
        if path == protocol.script.resolve()
        else load_script(protocol)
    )


def checked_script(protocol: Protocol) -> Path:
    """Refuses what would not run, without running any of it."""
    study, path = protocol.study, protocol.script
    if not path.is_file():
        raise UserError(
            f"{protocol.name} runs the script {path}, which is not there. Correct its name."
        )
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise UserError(f"{path}, line {error.lineno}: {error.msg}. Correct the script.") from error
    except ValueError as error:
        raise UserError(f"{path} is not a Python script: {error}.") from error
    if path.parent != SCRIPTS and (problem := neighbours.hiding_problem(path.parent)):
        raise UserError(problem)
    for name in _paradigms_run(tree):
        if (own := bundled_named(name)) and own.name != protocol.paradigm.name:
            raise UserError(
                f"{path.name} runs psyloop's {own.name}, and needs its keys. In the study "
                f"{protocol.name}, write `paradigm: {own.name}` and "
                f"`script: {study.script or study.paradigm}`."
            )
    copy = protocol.folder / path.name
    is_ignored = path.parent == SCRIPTS and copy.is_file() and b"def run(" in copy.read_bytes()
    if is_ignored and copy.read_bytes().splitlines() != path.read_bytes().splitlines():
        logger.warning(
            f"{protocol.name} runs psyloop's own {path.name}, not the copy in {protocol.folder}. "
            f"To run the copy, add `script: {path.name}` to the study."
        )
    return path


def _paradigms_run(tree: ast.Module) -> list[str]:
    """The names by which a copy or a wrapper of a bundled script gives itself away."""
    text = ast.unparse(tree)
    wrapped = re.findall(r"from experiments\.(\w+) import [\w, ]*\brun\b|\b(\w+)\.run\(", text)
    launched = re.findall(r"\blaunch\(\w+, (?:paradigm=)?'(\w+)'", text)
    return [*launched, *(a or b for a, b in wrapped if "experiments" in text)]
