"""Writing exclusions into a study's analysis file, whose comments and order stay as they are."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from psyloop.errors import UserError
from psyloop.protocol.analysis_file import Exclusion
from psyloop.protocol.textfiles import decode
from psyloop.store.files import locked, write_whole

_HEADING = """\
# This study's analysis. Reports and exports follow it; the runs' own files never change.
# `psyloop exclude` adds to the exclusions. Write settings below, such as `reference: average`.
settings:
"""


def add_exclusion(path: Path, exclusion: Exclusion) -> None:
    entry = exclusion.model_dump(exclude_defaults=True)
    signature = {key: entry.pop(key) for key in ("reason", "by", "when", "blind") if key in entry}
    with _exclusions(path) as listed:
        listed.append(_as_written(entry | signature))


def undo_exclusion(path: Path, number: int, signature: dict[str, Any]) -> None:
    """It stays in the file, as a record."""
    with _exclusions(path) as listed:
        listed[number - 1]["undone"] = _as_written(signature)


def _as_written(entry: dict[str, Any]) -> dict[str, Any]:
    """An ID such as 007 or `null` stays text."""
    own = {k: DoubleQuotedScalarString(v) if isinstance(v, str) else v for k, v in entry.items()}
    if "trials" in own:
        own["trials"] = CommentedSeq(own["trials"])
        own["trials"].fa.set_flow_style()
    return own


@contextlib.contextmanager
def _exclusions(path: Path) -> Iterator[Any]:
    yaml, text = YAML(), io.StringIO()
    yaml.preserve_quotes, yaml.width = True, 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    with locked(path, is_shared=True):
        before = decode(path.read_bytes())[0].lstrip("\ufeff") if path.exists() else _HEADING
        try:
            root = yaml.load(before) or yaml.load(f"{before}\nsettings:\n") or CommentedMap()
        except YAMLError as error:
            raise UserError(f"{path} cannot be added to ({error}). Correct that line.") from error
        key = next((one for one in root if str(one).casefold() == "exclusions"), "exclusions")
        root[key] = root.get(key) or []
        yield root[key]
        yaml.dump(root, text)
        write_whole(path, text.getvalue().encode())
