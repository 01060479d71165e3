"""Mistakes that a user can mend."""

import difflib
import re
import sys
import traceback
from collections.abc import Iterable, Sequence
from pathlib import Path

from psyloop.installing import advice


class UserError(Exception):
    """A mistake that the user can mend. It is shown without a traceback, and the command exits with
    2.

    Its message should give the place, what was found, and the fix.
    """


def counted(number: int, thing: str) -> str:
    """Such as `1 trial` or `2 trials`."""
    return f"{number} {thing}{'' if number == 1 else 's'}"


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from an unknown name to the right ones."""
    names = list(known)
    by_case = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(word.casefold(), by_case, n=1)
    return f"Did you mean {by_case[close[0]]!r}?" if close else f"Choose from: {', '.join(names)}."


class MissingPackages(UserError):
    """The Runner's dialog offers to install them."""

    def __init__(self, needing: str, packages: Sequence[str] = ()) -> None:
        super().__init__(f"{needing} {advice(list(packages))}" if packages else needing)
        self.packages = list(packages)


def missing_extra(needing: str, extra: str) -> UserError:
    return MissingPackages(f"{needing} needs psyloop's extra `{extra}`.", _packages_of(extra))


def _packages_of(extra: str) -> list[str]:
    """By name, since an installed wheel has no folder to install `.[extra]` from."""
    from importlib import metadata

    try:
        listed = [one.partition(";") for one in metadata.requires("psyloop") or ()]
    except metadata.PackageNotFoundError:  # a checkout that is run in place
        return [f"{Path(__file__).parents[1].as_posix()}[{extra}]"]
    return [name.strip() for name, _, marker in listed if re.search(f"== .{extra}.$", marker)]


def with_place(error: BaseException, only_own: bool = False) -> str:
    """With the last line of the user's code that it passed through, or else where it was raised.

    With `only_own`, it is empty for an error that none of the user's code has a part in.
    """
    frames, home = traceback.extract_tb(error.__traceback__), Path(__file__).parent
    ours = [home, home.with_name("decoders"), home.with_name("stimuli")]
    ours += [Path(sys.prefix), Path(sys.base_prefix)]
    # Compiled and frozen modules give no full path.
    files = [(Path(one.filename), one.lineno) for one in frames if Path(one.filename).is_absolute()]
    own = [(path, line) for path, line in files if not any(map(path.is_relative_to, ours))]
    if only_own and not own:
        return ""
    place = "".join(f" ({_short(path)}, line {line})" for path, line in (own or files)[-1:])
    return f"{type(error).__name__}: {error}{place}"


def _short(path: Path) -> str:
    return f"{path.parent.name}/{path.name}" if path.stem == "__init__" else path.name
