"""A key that names one of psyloop's models, or an estimator of the lab's."""

import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from pydantic import AfterValidator, BaseModel, ValidationInfo

from psyloop.errors import suggest
from psyloop.protocol.section import beside_protocol

Model = TypeVar("Model", bound=BaseModel)

_IN_FILE = re.compile(r"(.+\.py)\s*:\s*([^\W\d]\w*)", re.IGNORECASE)
_INSTALLED = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)+")


class ModelOrEstimator:
    """For `Annotated[str, ...]`. An estimator's file is taken from the protocol's folder."""

    def __init__(self, *models: str) -> None:
        self._models = models

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return AfterValidator(self._understood).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"anyOf": [{"enum": list(self._models)}, {"type": "string", "pattern": r"\."}]}

    def _understood(self, typed: str, info: ValidationInfo) -> str:
        typed = typed.strip()
        if named := [name for name in self._models if name.casefold() == typed.casefold()]:
            return named[0]
        if match := _IN_FILE.fullmatch(typed):
            file, name = match.groups()
            is_absolute = PureWindowsPath(file).is_absolute()  # as stored on another system
            return f"{file if is_absolute else beside_protocol(Path(file), info)}:{name}"
        if _INSTALLED.fullmatch(typed) and not typed.endswith(".py"):
            return typed
        ours = f"{suggest(typed, self._models)} " if any(self._models) else ""
        raise ValueError(
            f"there is no model {typed!r}. {ours}Name one of your own as FILE.py:NAME, or as a "
            "class such as sklearn.svm.SVC."
        )


def with_own_code(section: Model, replaced: Callable[[str], str]) -> Model:
    """The same keys, with each name of a script or an estimator passed through `replaced`."""
    changes: dict[str, Any] = {}
    for key, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, key), BaseModel):
            changes[key] = with_own_code(value, replaced)
        elif key in ("paradigm", "script") or any(
            isinstance(one, ModelOrEstimator) for one in field.metadata
        ):
            changes[key] = replaced(value) if "." in value else value
    return section.model_copy(update=changes)
