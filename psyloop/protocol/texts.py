"""The words that a participant reads: the bundled English, with a study's own on top."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path

from psyloop.errors import UserError, suggest
from psyloop.protocol.document import Node, read_document
from psyloop.protocol.paradigm import Paradigm, bundled
from psyloop.protocol.study import PLACEHOLDER, Study
from stimuli.assets import ASSETS
from stimuli.lettering import lacking

COMMON_TEXTS = ASSETS / "texts.yaml"
LANGUAGES = ("de", "es", "fr")


@functools.cache
def bundled_texts(files: tuple[Path, ...]) -> Mapping[str, str]:
    return {key: text for file in files for key, text in read_document(file).plain().items()}


def texts_node(node: Node, folder: Path) -> Node:
    """The texts that a study's `texts` stands for: `builtin`, a language, a file, or a mapping."""
    if not isinstance(node.value, str):
        return node
    if node.value.casefold() == "builtin":
        return Node({}, node.place)
    path = folder / node.value.replace("\\", "/")
    if node.value.casefold() in LANGUAGES and not path.is_file():
        path = ASSETS / f"texts_{node.value.casefold()}.yaml"
    if not path.is_file():
        raise UserError(
            f"{node.place}: there is no file {path}. Name one, or write one of: builtin, "
            f"{', '.join(LANGUAGES)}."
        )
    return read_document(path)


def text_files(paradigms: Iterable[Paradigm]) -> tuple[Path, ...]:
    """The texts that every study shows, and those of these paradigms."""
    own = (file for one in paradigms for file in one.files("texts.yaml"))
    return tuple(dict.fromkeys([COMMON_TEXTS, *own]))


def resolve_texts(
    node: Node | None, paradigm: Paradigm, study: Study, folder: Path
) -> dict[str, str]:
    """The paradigm's texts, and the new ones of a user's script. A lab's file has others too."""
    may_add = bool(study.script) or not paradigm.is_bundled
    own = bundled_texts(text_files([paradigm]))
    builtin = {**bundled_texts(text_files(bundled().values())), **own}
    texts = dict(own)
    for typed, text in texts_node(node, folder).mapping("texts").items() if node else ():
        key = typed.casefold()
        if key not in builtin and not may_add:
            raise UserError(f"{text.place}: there is no text {typed!r}. {suggest(key, builtin)}")
        known = set(PLACEHOLDER.findall(builtin.get(key, str(text.value))))
        # Another paradigm's text may name that paradigm's keys, and is not shown here.
        named = PLACEHOLDER.findall(str(text.value))
        known |= {name for name in named if key not in own or study.wording_of(name) is not None}
        checked = _checked(text, key, known)
        if key in own or key not in builtin or (may_add and checked != builtin[key]):
            texts[key] = checked
    return texts


def _checked(text: Node, key: str, placeholders: set[str]) -> str:
    if not isinstance(text.value, str | None):
        raise UserError(f"{text.place}: {key} must be text. Put quotes around it.")
    for name in PLACEHOLDER.findall(text.value or ""):
        if name not in placeholders:
            known = ", ".join(f"{{{one}}}" for one in sorted(placeholders)) or "none"
            raise UserError(
                f"{text.place}: {key} cannot fill in {{{name}}}. It knows: {known}. It can also "
                "name a key of the study that holds one number or word."
            )
    return text.value or ""


def text_warnings(study: Study, paradigm: Paradigm) -> list[str]:
    """Of texts that would be untrue, in the wrong language, or not drawn."""
    english, found = bundled_texts(text_files([paradigm])), []
    own = {key: study.texts.get(key, text) for key, text in english.items()}
    # A single word, or a key's letters, can be the same in two languages.
    kept = [key for key in own if own[key] == english[key] and len(own[key].split()) > 3]
    if kept and sum(own[key] != english[key] for key in own) > len(own) / 2:
        found.append(f"These texts are still in English: {', '.join(kept)}. Translate them too.")
    for key, text in english.items():
        for name in set(PLACEHOLDER.findall(text)) - set(PLACEHOLDER.findall(own[key])):
            field = type(study).model_fields.get(name)
            if field and own[key] and getattr(study, name) != field.default:
                found.append(
                    f"{name} is {study.wording_of(name)}, but the text {key} does not take that "
                    f"from the protocol. Write {{{name}}} in it, in place of the number."
                )
    shown = study.model_dump_json(exclude={"description", "participant_fields", "script"})
    if missing := lacking(shown):
        found.append(
            f"psyloop's font lacks the characters {missing[:30]}, so they may be drawn as empty "
            "boxes. Look at them in a rehearsal with a window."
        )
    return found
