"""Checking a document against the schema, with messages that name the line."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from psyloop.errors import UserError
from psyloop.protocol.document import Node, shorten
from psyloop.protocol.section import KeyProblem

Model = TypeVar("Model", bound=BaseModel)

MAX_MESSAGES = 5


def validate(schema: type[Model], node: Node, name: str, folder: Path) -> Model:
    """Build `schema` from the node called `name`. Paths are taken from `folder`."""
    try:
        return schema.model_validate(node.plain(), context={"folder": folder})
    except ValidationError as error:
        problems = error.errors()[:MAX_MESSAGES]
        raise UserError("\n".join(_describe(one, node, name) for one in problems)) from None


def _describe(problem: Mapping[str, Any], node: Node, name: str) -> str:
    cause = problem.get("ctx", {}).get("error")
    keys = [*problem["loc"], *(cause.key.split(".") if isinstance(cause, KeyProblem) else [])]
    for key in keys:
        node = node.child(key) or node
    path = ".".join([name, *(key for key in keys if isinstance(key, str))])
    return f"{node.place}: {path}: {cause or _complaint(problem)}"


def _complaint(problem: Mapping[str, Any]) -> str:
    found, kind = problem["input"], problem["type"]
    if kind == "missing":
        return "a value is missing. Add it."
    rule = problem["msg"].split(", unable to")[0].replace("Input should", "it should")
    if kind in ("model_type", "dict_type"):
        rule = "it should hold indented `key: value` lines"
    elif kind in ("tuple_type", "list_type"):
        rule = "it should be a list, such as [1, 2]"
    elif kind == "string_pattern_mismatch" and "[key]" in problem["loc"]:
        rule = "it should be one word, such as cap_size"
    elif kind == "string_pattern_mismatch":
        rule = "it should be pairs of hexadecimal digits, such as 1B 0A"
    elif kind == "bool_parsing":
        rule = "it should be true or false"
    return f"found {shorten(found)}, but {rule[0].lower()}{rule[1:]}.{_hint(found, kind)}"


def _hint(found: Any, kind: str) -> str:
    if kind == "too_long" and isinstance(found, list):
        return " In a list, commas separate the items. Write decimals with a point."
    if not isinstance(found, str) or not kind.endswith("_parsing"):
        return ""
    if re.fullmatch(r"-?\d+,\d+", found):
        return f" Write {found.replace(',', '.')} for a decimal, and no separator in thousands."
    if re.fullmatch(r"\d+:\d\d", found):
        return " Write one number, in the unit that the key names."
    if number := re.fullmatch(r"(-?\d*\.?\d+)\s*[^\d\s.]+", found):
        return f" The key names the unit, so write a bare number such as {number[1]}."
    return ""
