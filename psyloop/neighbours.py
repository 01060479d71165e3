"""Sharing the names `decoders`, `experiments` and `stimuli` with a researcher's own folders.

Each of our three packages puts such a folder ahead of its own, so a project that never uses psyloop
gets its own files. Once psyloop is in use, the modules that it has are always ours.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

SHARED = ("decoders", "experiments", "stimuli")
_HOME = Path(__file__).parents[1]


class _OursFirst:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package not in SHARED or not module or "." in module:
            return None
        return PathFinder.find_spec(
            name, [str(Path(one, package)) for one in (str(_HOME), *sys.path)]
        )


def claim() -> None:
    """Every way into psyloop calls this, before any of the three is imported for it."""
    if _OursFirst not in sys.meta_path:
        if problem := hiding_problem(Path(sys.path[0])):
            print(f"psyloop: {problem}", file=sys.stderr)
            raise SystemExit(2)
        sys.meta_path.insert(0, _OursFirst)
        home = Path(sys.path[0])  # the Runner starts a paradigm's script in the paradigm's folder
        if (home / "__init__.py").is_file() and (home.parent / "protocols.yaml").is_file():
            add_folder(home.parent)


def add_folder(lab: Path) -> None:
    """Let the files beside a protocol be imported. They come last, so they hide no library."""
    if str(lab.resolve()) not in sys.path:
        sys.path.append(str(lab.resolve()))


def hiding_problem(folder: Path) -> str:
    """Why a script in this folder could not import both psyloop and the files beside it."""
    if folder.resolve() == _HOME.resolve():
        return ""
    for name in SHARED:
        if (file := folder / f"{name}.py").is_file():
            return (
                f"{file.resolve()} hides psyloop's own package `{name}`. Rename your file, such as "
                f"to my_{name}.py, and change the lines that import it."
            )
    if (file := folder / "decoders/__init__.py").is_file():
        return (
            f"{file.resolve()} hides the names of psyloop's own package `decoders`. Delete that "
            "file, since a folder needs none to be imported, or rename the folder."
        )
    for name in ("decoders", "stimuli"):  # a file in `experiments` is run, and not imported
        ours = {one.stem for one in (_HOME / name).glob("[a-z]*")}
        for file in (one for one in (folder / name).glob("*.py") if one.stem in ours):
            return (
                f"{file.resolve()} has the name of psyloop's own {name}.{file.stem}. Rename your "
                f"file, such as to my_{file.name}, and change the lines that import it."
            )
    return ""
