"""Which code a data folder may have imported: only what the user's own protocol names too.

A protocol is searched as plain text, so that a typo elsewhere in it takes no permission away.
"""

import contextlib
import logging
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from decoders.core.errors import EstimatorError

PROTOCOLS = "protocols.yaml"
_VALUE = re.compile(
    r"""(?:^|[=\[{(,]|:\s)\s*(?:"([^"]*)"|'([^']*)'|((?:[^\s=\[\]{},:"']|:\S| +[^\s=\[\]{},:])+))"""
)


@dataclass
class Permission:
    names: dict[str, str] = field(default_factory=dict)
    """Each as a data folder would name it, without folders, and as the user's own file does."""
    is_for_all: bool = False
    is_for_data_only: bool = False
    """Whether every name must be permitted, since none can come from a script of the user's."""

    def add(self, text: str, folder: Path) -> None:
        """All that this protocol, or this `--set`, names."""
        for line in text.splitlines():
            for parts in _VALUE.findall(re.sub(r"(^|\s)#.*", "", line)):
                value = re.sub(r"(?i)(?<=\.py)\s*:\s*", ":", "".join(parts).strip())
                path = folder / os.path.expanduser(re.sub(r"\\+", "/", value))  # noqa: PTH111
                is_paradigm = (
                    re.search(r"(?i)paradigm\W+" + re.escape(value), line) and "." not in value
                )
                if is_paradigm or re.search(r"(?i)\.py(:\w+)?$", value):
                    value = str(path)
                elif "." not in value:
                    continue
                self.names[short_name(value)] = value

    def add_file(self, path: Path) -> None:
        with contextlib.suppress(OSError):
            data = path.read_bytes()
            is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
            self.add(
                data.decode("utf-16" if is_wide else "utf-8", "replace"), path.resolve().parent
            )


_given: list[Permission] = []
_trained: dict[str, str] = {}  # what a program of the user's has itself asked for


@contextlib.contextmanager
def permitting(permission: Permission) -> Iterator[None]:
    _given.append(permission)
    try:
        yield
    finally:
        _given.pop()


def permission_in_force() -> Permission:
    return _given[-1] if _given else _of_this_script()


def short_name(name: str) -> str:
    return PureWindowsPath(name).name


def permitted(name: str, run_folder: Path) -> str:
    """What to import for a name that a run's folder gives. Raises if nothing may be."""
    permission = permission_in_force()
    if own := permission.names.get(short_name(name)):
        return own
    if permission.is_for_all:
        logging.getLogger("psyloop").warning(
            f"--allow-code runs {(own := _located(name, run_folder))}."
        )
        return permission.names.setdefault(short_name(name), own)
    raise EstimatorError(
        f"{run_folder} names the code {short_name(name)}, and psyloop runs no code only because a "
        "data folder names it. If it is yours, name the protocol file that has it with "
        "--protocols FILE. If you have read it and trust it, add --allow-code."
    )


def checked(name: str) -> str:
    """A name that is about to be imported, wherever it has come from."""
    if _given and _given[-1].is_for_data_only and not _given[-1].is_for_all:
        return permitted(name, Path("A run"))
    if not _given:
        _trained[short_name(name)] = name
    return name


def _of_this_script() -> Permission:
    """For a program that is none of psyloop's commands: what it or its protocols name."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    home, permission = (
        Path(script).resolve().parent if script else Path.cwd(),
        Permission(dict(_trained)),
    )
    if script:
        permission.add_file(Path(script))
    for folder in (home.parent, Path.cwd(), home):
        permission.add_file(folder / PROTOCOLS)
    return permission


def _located(name: str, run_folder: Path) -> str:
    """Where the data have moved, the file is sought in the folders above the run's."""
    file, colon, variable = name.rpartition(":") if re.search(r":\w+$", name) else (name, "", "")
    paths = [Path(file), *(folder / short_name(file) for folder in run_folder.resolve().parents)]
    return next((f"{path.resolve()}{colon}{variable}" for path in paths if path.exists()), name)
