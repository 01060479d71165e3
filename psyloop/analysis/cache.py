"""Results that are kept in a study's `.cache`, for as long as nothing changes that they rest on.

It imports nothing heavy, so that an unchanged report costs hardly more than looking at its files.
"""

import contextlib
import functools
import hashlib
import importlib.machinery
import importlib.util
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from psyloop import __version__
from decoders.models.permission import permission_in_force
from psyloop.store.files import write_whole

FOLDER = ".cache"
_VERSIONS = 4  # of one run's results, as under other settings


def fingerprint(files: Iterable[Path], *facts: object) -> str:
    """It changes with each file's size and times, and so does not have to read them."""
    stamps = []
    for path in sorted(files):
        with contextlib.suppress(OSError):
            own = path.stat()
            stamps.append((path.parts[-3:], own.st_size, own.st_mtime_ns, own.st_ctime_ns))
    return hashlib.sha256(repr([stamps, facts]).encode()).hexdigest()[:32]


def run_key(folder: Path, *facts: object) -> str:
    files = [*folder.iterdir(), *folder.parent.glob("*.json")]
    return fingerprint((one for one in files if one.suffix != ".html"), _psyloop(), *facts)


def other_studies(home: Path, participant: str = "sub-*") -> list[Path]:
    """A workload report also reads the participant's run of the other task."""
    patterns = (f"*/{participant}/ses-*/session.json", "*/analysis.yaml")
    found = (path for pattern in patterns for path in home.parent.glob(pattern))
    return [path for path in found if not path.is_relative_to(home)]


def tree_keys(folder: Path, *facts: object) -> tuple[str, str]:
    """Of all that a folder's reports are made from, and of those reports."""
    inside = []
    for place, folders, files_here in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if name[0] != "." and place.count(os.sep) < 40]
        inside += [
            Path(place, name)
            for name in [*files_here, *folders]
            if not name.startswith(("export", ".")) and not name.endswith(".part")
        ]
    names = [path.relative_to(folder).parts for path in sorted(inside) if path.is_dir()]
    files = [path for path in inside if path.is_file()]
    pages = {path for path in files if path.suffix == ".html" or path.name == "recorded.json"}
    sources = [*(path for path in files if path not in pages), *other_studies(folder)]
    key = fingerprint(sources, str(folder), names, _psyloop(), own_code(), *facts)
    return key, fingerprint(pages)


def own_code() -> str:
    """Of the lab's paradigms and estimators that may be loaded."""
    permission = permission_in_force()
    paths = {
        name: Path(name.rpartition(".py")[0] + ".py" if ".py" in name else name)
        for name in permission.names.values()
    }
    own = {name: path for name, path in paths.items() if path.is_absolute() and path.exists()}
    # A permission also has words that only look like code, such as the key `lab.line_hz`.
    names = sorted({*own, *filter(_is_installed, paths)})
    folders = {path if path.is_dir() else path.parent for path in own.values()}
    files = {f for one in folders for f in (*one.glob("*.py"), *one.parent.glob("*.py"))}
    files |= {f for one in folders if (one / "__init__.py").exists() for f in one.rglob("*.py")}
    return fingerprint(files, names, permission.is_for_all)


def _is_installed(name: str) -> bool:
    package = name.partition(".")[0]
    return package.isidentifier() and bool(importlib.machinery.PathFinder.find_spec(package))


def recalled(path: Path, key: str) -> Any:
    """None if it has not been kept."""
    return _kept(path).get(key)


def keep(path: Path, key: str, value: Any) -> None:
    """A folder that cannot be written to keeps nothing."""
    earlier = [one for one in _kept(path).items() if one[0] != key][1 - _VERSIONS :]
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        write_whole(path, json.dumps(dict([*earlier, (key, value)])).encode())


def remembered(path: Path, key: str, make: Callable[[], Any]) -> Any:
    if (found := recalled(path, key)) is None:
        keep(path, key, found := make())
    return found


def place(home: Path, kind: str, run_name: str) -> Path:
    return home / FOLDER / f"{kind}-{run_name.replace('/', '-')}.json"


def _kept(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


@functools.cache
def _psyloop() -> str:
    """A checkout changes between releases too."""
    root = Path(__file__).parents[2]
    files = [
        Path(place, name)
        for package in ("psyloop", "decoders")
        for place, _, names in os.walk(root / package)
        for name in names
        if not name.endswith(".pyc")
    ]
    return fingerprint(files, __version__, bool(importlib.util.find_spec("sklearn")))
