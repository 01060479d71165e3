"""Reading text files in the encodings that people really save."""

import codecs
import contextlib
import functools
import locale
import logging
import re
from pathlib import Path

from psyloop.errors import UserError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


logger = logging.getLogger(__name__)


def decode(data: bytes) -> tuple[str, str]:
    """The text, and the code page that was assumed if it is not Unicode."""
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode(_encoding(data)), ""
    own = locale.getpreferredencoding(False)
    for page in (own if own.startswith("cp") else "cp1252", "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(page), page
    return data.decode("latin-1"), "latin-1"


def read_text(path: Path, max_bytes: int, ascii_only: bool = False) -> str:
    """Return the text of a user's file, whatever its encoding and line ends.

    Args:
        path: The file.
        max_bytes: A larger file is refused.
        ascii_only: Set it if accents do not matter, so that no note says which code page was
            guessed.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > max_bytes:
        raise UserError(f"{path} is larger than the limit of {max_bytes // 1000} kB. Split it.")
    text, page = decode(data)
    if page and not ascii_only:
        number, line = next(
            (n, one) for n, one in enumerate(text.splitlines(), 1) if not one.isascii()
        )
        _warn_once(
            f"{path} is not Unicode, so it is read in the encoding {page}, in which line {number} "
            f"is {line.strip()[:60]!r}. If that is garbled, save it as UTF-8."
        )
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")


@functools.cache
def _warn_once(text: str) -> None:
    """A file is read again for each level of a design."""
    logger.warning(text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"
