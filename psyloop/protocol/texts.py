"""The words that a participant reads: the bundled English, with a study's own on top."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path

from psyloop.errors import UserError, suggest
from psyloop.protocol.document import Node, read_document
from psyloop.protocol.paradigm import Paradigm, bundled
from psyloop.protocol.study import PLACEHOLDER
from stimuli.assets import ASSETS

COMMON_TEXTS = ASSETS / "texts.yaml"


@functools.cache
def bundled_texts(files: tuple[Path, ...]) -> Mapping[str, str]:
    return {key: text for file in files for key, text in read_document(file).plain().items()}


def texts_node(node: Node, folder: Path) -> Node:
    """The texts that a study's `texts` stands for: `builtin`, `de`, a file, or a mapping."""
    if not isinstance(node.value, str):
        return node
    if node.value.casefold() == "builtin":
        return Node({}, node.place)
    path = folder / node.value.replace("\\", "/")
    path = (
        ASSETS / "texts_de.yaml" if node.value.casefold() == "de" and not path.is_file() else path
    )
    if not path.is_file():
        raise UserError(
            f"{node.place}: there is no file {path}. Name one, or write `builtin` or `de`."
        )
    return read_document(path)


def text_files(paradigms: Iterable[Paradigm]) -> tuple[Path, ...]:
    """The texts that every study shows, and those of these paradigms."""
    own = (file for one in paradigms for file in one.files("texts.yaml"))
    return tuple(dict.fromkeys([COMMON_TEXTS, *own]))


def resolve_texts(
    node: Node | None, paradigm: Paradigm, folder: Path, may_add: bool
) -> dict[str, str]:
    """The paradigm's texts, and with `may_add` the user's new ones. A lab's file has others too."""
    own = bundled_texts(text_files([paradigm]))
    builtin = {**bundled_texts(text_files(bundled().values())), **own}
    texts = dict(own)
    for typed, text in texts_node(node, folder).mapping("texts").items() if node else ():
        key = typed.casefold()
        if key not in builtin and not may_add:
            raise UserError(f"{text.place}: there is no text {typed!r}. {suggest(key, builtin)}")
        checked = _checked(text, key, set(PLACEHOLDER.findall(builtin.get(key, str(text.value)))))
        if key in own or key not in builtin or (may_add and checked != builtin[key]):
            texts[key] = checked
    return texts


def _checked(text: Node, key: str, placeholders: set[str]) -> str:
    if not isinstance(text.value, str | None):
        raise UserError(f"{text.place}: {key} must be text. Put quotes around it.")
    for name in PLACEHOLDER.findall(text.value or ""):
        if name not in placeholders:
            known = ", ".join(f"{{{one}}}" for one in sorted(placeholders)) or "none"
            raise UserError(f"{text.place}: {key} cannot fill in {{{name}}}. It knows: {known}.")
    return text.value or ""
