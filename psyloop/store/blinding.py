"""How a blind run writes what would tell its levels, and how it reads that back later."""

import base64
import hashlib
import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.store.csvfiles import to_json

BLINDED = "blinded"
UNBLINDED_FILE = "unblinded.json"
SEALED = "sealed:"
_NONCE, _PADDING = 9, 48  # bytes; the padding keeps a name's length from telling it

Secret = dict[str, Any]
"""A session's blind `levels`, the `key` of its sealed values, and a paradigm's own `condition`."""


class BlindLevel(str):
    """Text like any other, but a blind run's log seals it."""

    __slots__ = ()


def seal(value: Any, key: str) -> str:
    plain, nonce = to_json(value).encode(), secrets.token_bytes(_NONCE)
    plain += b" " * (-len(plain) % _PADDING)
    return SEALED + base64.urlsafe_b64encode(nonce + _mixed(plain, key, nonce)).decode()


def with_levels_sealed(value: Any, key: str) -> Any:
    return _each_text(value, lambda text: seal(text, key) if type(text) is BlindLevel else text)


def unsealed(value: Any, key: str) -> Any:
    """Without the key, each sealed value becomes the word `blinded`."""

    def opened(text: str) -> Any:
        if not (text.startswith(SEALED) and key):
            return BLINDED if text.startswith(SEALED) else text
        try:
            data = base64.urlsafe_b64decode(text.removeprefix(SEALED))
            return json.loads(_mixed(data[_NONCE:], key, data[:_NONCE]))
        except ValueError as error:
            raise UserError(
                f"The run's {UNBLINDED_FILE} does not fit the values that the run has kept "
                "secret. Delete that file, and run `psyloop unblind` again."
            ) from error

    return _each_text(value, opened)


def revealed(folder: Path) -> Secret:
    """Empty while the run is blind."""
    path = folder / UNBLINDED_FILE
    try:
        return dict(json.loads(path.read_text("utf-8-sig"))) if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise UserError(
            f"{path} is damaged. Delete it, and run `psyloop unblind` again."
        ) from error


def _mixed(data: bytes, key: str, nonce: bytes) -> bytes:
    stream = hashlib.shake_256(key.encode() + nonce).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, stream, strict=True))


def _each_text(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {name: _each_text(one, change) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_each_text(one, change) for one in value]
    return change(value) if isinstance(value, str) else value
