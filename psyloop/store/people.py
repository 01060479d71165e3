"""What a study asks about each participant, kept beside their sessions."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psyloop.errors import UserError, suggest
from psyloop.store.files import locked, read_whole, write_whole

FILE_NAME = "participant.json"
MAX_TEXT = 200
Fields = Mapping[str, str | list[str]]


def read_person(folder: Path) -> dict[str, Any]:
    """`folder` is the participant's, `sub-ID`."""
    path = folder / FILE_NAME
    try:
        return dict(json.loads(read_whole(path))) if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise UserError(
            f"{path} is damaged ({error}). Correct it, or delete it and enter the fields again."
        ) from error


def understood(fields: Fields, typed: Mapping[str, str]) -> dict[str, Any]:
    """The answers as they are stored. An empty one is None."""
    names = {name.casefold(): name for name in fields}
    if unknown := [name for name in typed if name.casefold() not in names]:
        known = (
            suggest(unknown[0], fields) if fields else "Add it to the study's participant_fields."
        )
        raise UserError(f"The study has no participant field {unknown[0]!r}. {known}")
    return {
        names[n.casefold()]: _value(n, fields[names[n.casefold()]], text.strip())
        for n, text in typed.items()
    }


def changed(typed: Mapping[str, str], stored: Mapping[str, Any]) -> dict[str, str]:
    """An answer that is left as it was stays, even a choice that the protocol no longer has."""
    return {k: text for k, text in typed.items() if k not in stored or text != as_typed(stored[k])}


def as_typed(answer: Any) -> str:
    return "" if answer is None else str(answer)


def save_person(folder: Path, answers: Mapping[str, Any]) -> None:
    if answers:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / FILE_NAME):
            text = json.dumps(read_person(folder) | dict(answers), indent=2, ensure_ascii=False)
            write_whole(folder / FILE_NAME, text.encode())


def _value(name: str, kind: str | list[str], text: str) -> Any:
    if not text:
        return None
    if isinstance(kind, list):
        if (
            choice := next((one for one in kind if one.casefold() == text.casefold()), None)
        ) is None:
            raise UserError(f"{name} is {text[:40]!r}. Choose from: {', '.join(kind)}.")
        return choice
    if kind == "text":
        if len(text) > MAX_TEXT:
            raise UserError(f"{name} has {len(text)} characters, and the limit is {MAX_TEXT}.")
        return text
    if not re.fullmatch(r"-?\d{1,9}([.,]\d+)?", text):
        raise UserError(f"{name} is {text[:40]!r}. Write a plain number, such as 34 or 56.5.")
    return int(text) if text.lstrip("-").isdecimal() else float(text.replace(",", "."))
