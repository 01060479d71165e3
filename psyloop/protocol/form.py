"""The keys of a study or of the lab as the fields of a form, made from their schema."""

from collections.abc import Iterator
from typing import Any, get_origin

from pydantic import BaseModel

from psyloop.protocol.rewriting import as_flow

NAMING_CODE = ("paradigm", "script", "extends")
UNITS = {"s": "s", "ms": "ms", "hz": "Hz", "uv": "µV", "ua": "µA", "db": "dB", "deg": "°"}
UNITS |= {"cm": "cm", "mm": "mm", "px": "px", "kohm": "kΩ", "nm": "nm"}
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
NO_LIMIT = 100_000


def fields(section: type[BaseModel], prefix: str = "") -> Iterator[dict[str, Any]]:
    """Each has its dotted `key`, `kind`, `help`, `unit`, `default`, `limits` and `choices`."""
    schema = section.model_json_schema()
    for name, field in section.model_fields.items():
        inner = field.annotation
        # In Python 3.10, `list[str]` passes for a type too.
        if isinstance(inner, type) and not get_origin(inner) and issubclass(inner, BaseModel):
            yield from fields(inner, f"{prefix}{name}.")
            continue
        node = schema["properties"][name]
        own = node.get("anyOf", [node])[0]
        choices = ["true", "false"] if own.get("type") == "boolean" else own.get("enum", [])
        is_scalar = own.get("type") in ("string", "number", "integer")
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        helps = (getattr(one, "model_fields", {}).get(name) for one in section.__mro__)
        told = next((one.description for one in helps if one and one.description), "")
        yield {
            "key": prefix + name,
            "kind": "choice" if choices else "text" if is_scalar else "yaml",
            "help": " ".join(told.split()),
            "unit": UNITS.get(name.rpartition("_")[2], "") if "_" in name else "",
            "default": as_typed(_plain(default)),
            "limits": limits(own.get("items", own) if own.get("type") == "array" else own),
            "choices": list(map(str, choices)),
            "is_locked": prefix + name in NAMING_CODE,
        }


def limits(node: dict[str, Any]) -> str:
    """In words, such as `at least 1, at most 12`."""
    known = {word: node[key] for key, word in _BOUNDS.items() if node.get(key, NO_LIMIT) < NO_LIMIT}
    return ", ".join([*map(str, node.get("enum", ())), *(f"{w} {n:g}" for w, n in known.items())])


def as_typed(value: Any) -> str:
    """As a form shows it: text bare, and anything else as one line of YAML."""
    return (
        "" if value in (None, "", [], {}) else value if isinstance(value, str) else as_flow(value)
    )


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
