"""The base of every part of the schema, and the value types that they share."""

import re
import types
import typing
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from psyloop.errors import suggest

_CURLY = re.compile("[“”„‘’‚«»](.+)[“”‘’«»]")


class KeyProblem(ValueError):
    """Raise this in a pydantic validator, to report a fault at the line of one key.

    Args:
        key: The key's name.
        message: What is wrong, and how to mend it.
    """

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """The base class of a group of nested keys. The docstring below a field is its help.

    Keys and choices may be typed in any case.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return {} if data is None else data
        tidied = {}
        for typed, value in data.items():
            key = typed.casefold()
            if key not in cls.model_fields:
                own = (
                    " Keys of your own go under `settings`."
                    if "settings" in cls.model_fields
                    else ""
                )
                if "design" in cls.model_fields and key in (
                    "between",
                    "within",
                    "sessions",
                    "blind",
                    "yoke",
                ):
                    raise KeyProblem(typed, "this key belongs under `design`. Indent it there.")
                raise KeyProblem(typed, f"unknown key. {suggest(key, cls.model_fields)}{own}")
            tidied[key] = _tidy(value, cls.model_fields[key].annotation)
        return tidied


def _tidy(value: Any, annotation: Any) -> Any:
    """Respell a choice as the schema does, and take a list without its brackets."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType, Annotated):
        return value if value is None else _tidy(value, arguments[0])
    if annotation is str and value is None:
        return ""
    if isinstance(value, str) and (quoted := _CURLY.fullmatch(value)) and origin is not list:
        value = quoted[1]  # a word processor's quotes, which YAML takes for letters
    if origin is Literal and isinstance(value, str):
        return next((c for c in arguments if str(c).casefold() == value.strip().casefold()), value)
    if origin is list:
        items = [] if value is None else _listed(value) if isinstance(value, str) else value
        return [_tidy(item, arguments[0]) for item in items] if isinstance(items, list) else value
    if origin is tuple and isinstance(value, list) and len(value) == len(arguments):
        return [_tidy(item, own) for item, own in zip(value, arguments, strict=True)]
    if origin is dict and isinstance(value, dict | None):  # empty, it undoes what `extends` brings
        return {key: _tidy(item, arguments[1]) for key, item in (value or {}).items()}
    return value


def _listed(typed: str) -> list[str]:
    return [item.strip() for item in re.split("[,;]", typed) if item.strip()] or [typed]


def with_numbers(value: Any) -> Any:
    """Free keys with their numbers, `true` and `false` read as such. 007 stays text."""
    if isinstance(value, dict):
        return {key: with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_numbers(item) for item in value]
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d{1,2})?", value):
        return int(value) if value.lstrip("-").isdecimal() else float(value)
    return {"true": True, "false": False}.get(value.casefold(), value)


def beside_protocol(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return folder / Path(str(path).replace("\\", "/")).expanduser()


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] must have the smaller number first.")
    return pair


FilePath = Annotated[Path, AfterValidator(beside_protocol)]
"""The type of a key that names a file, relative to the protocol file."""
Positive = Annotated[float, Field(gt=0, le=100_000)]
"""The type of a key that is a number above 0."""
NotNegative = Annotated[float, Field(ge=0, le=100_000)]
"""The type of a key that is a number from 0."""
Share = Annotated[float, Field(ge=0, le=1)]
"""The type of a key that is a number from 0 to 1."""
Count = Annotated[int, Field(ge=1, le=1000)]
"""The type of a key that is a whole number from 1 to 1000."""
CountOrZero = Annotated[int, Field(ge=0, le=1000)]
"""The type of a key that is a whole number from 0 to 1000."""
Range = Annotated[tuple[NotNegative, NotNegative], AfterValidator(_ordered)]
"""The type of a key that is two numbers, the lower one first."""
