"""Writing in any script: which characters the font has, and the order of right-to-left text."""

import functools
import importlib.util
import unicodedata
from pathlib import Path
from typing import Any

LAST_LATIN_1 = 0xFF
SPARE = 0.94  # of the line, since the window may set the type a little wider


def font_file() -> Path:
    """DejaVu Sans comes with Matplotlib, so text looks the same on every computer."""
    package: Any = importlib.util.find_spec("matplotlib")
    return Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"


def lacking(text: str) -> str:
    """The characters of the text that the font cannot draw."""
    seen = (c for c in dict.fromkeys(text) if unicodedata.category(c)[0] not in "CZ")
    return "".join(c for c in seen if ord(c) > LAST_LATIN_1 and c not in _widths())


def as_drawn(text: str, ems: float) -> str:
    """The characters from left to right, with Arabic letters joined. A line is `ems` wide.

    Lines are broken here. The window would break them after the reordering, and a paragraph would
    then have to be read from the bottom up.
    """
    if not any(unicodedata.bidirectional(c) in ("R", "AL") for c in text):
        return text
    from arabic_reshaper import reshape
    from bidi.algorithm import get_display

    lines = []
    for paragraph in reshape(text).split("\n"):
        strong = (k for k in map(unicodedata.bidirectional, paragraph) if k in ("L", "R", "AL"))
        direction = "L" if next(strong, "L") == "L" else "R"
        lines += [get_display(one, base_dir=direction) for one in _broken(paragraph, SPARE * ems)]
    return "\n".join(lines)


def _broken(paragraph: str, ems: float) -> list[str]:
    first, *words = paragraph.split(" ")
    lines = [first]
    for word in words:
        if sum(_widths().get(c, 1) for c in f"{lines[-1]} {word}") > ems:
            lines.append(word)
        else:
            lines[-1] += f" {word}"
    return lines


@functools.cache
def _widths() -> dict[str, float]:
    from fontTools.ttLib import TTFont

    with TTFont(font_file()) as font:
        advances, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): advances[name][0] / em for code, name in font.getBestCmap().items()}
