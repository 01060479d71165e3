"""How a protocol names a language."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from psyloop.protocol.section import beside_protocol


def is_language_code(language: str) -> bool:
    return bool(re.fullmatch(r"[a-z]{2,3}", language))


def _code_or_file(typed: str, info: ValidationInfo) -> str:
    """`en-GB` is `en`."""
    if code := re.fullmatch(r"([a-z]{2,3})([-_][a-z]{2})?", typed.strip().casefold()):
        return code[1]
    return typed and str(beside_protocol(Path(typed), info).absolute())


LanguageName = Annotated[str, AfterValidator(_code_or_file)]
"""The type of a key that is a language's code, such as `en`, or the name of a text file."""
