"""A run's figures as the rows of one tidy table."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

WHOLE = "all"
_NUMBERINGS = ("Block", "Run", "Rest", "n")
_TEXTS = ("Text", "Spelt", "Written", "Question", "Answer")


class Result(NamedTuple):
    condition: str
    measure: str
    value: float
    unit: str
    section: str
    ci_low: float = math.nan
    ci_high: float = math.nan


def name_and_unit(label: str) -> tuple[str, str]:
    """`Accuracy (%)` is `Accuracy` in `%`."""
    if found := re.fullmatch(r"(.+?) \(([^()]+)\)", label):
        return found[1], found[2]
    return label, "1/min" if label.endswith("/min") else ""


def of_figures(
    figures: Mapping[str, Any], section: str, condition: str = WHOLE
) -> Iterator[Result]:
    for label, value in figures.items():
        if isinstance(value, numbers.Real) and math.isfinite(value):
            measure, unit = name_and_unit(str(label))
            yield Result(condition, measure, float(value), unit, section)


def of_table(
    columns: Sequence[str], is_number: Sequence[bool], rows: Iterable[Sequence[Any]], section: str
) -> Iterator[Result]:
    """A row's condition is what its columns of words say, with its block's or run's number."""
    labels = [
        name
        for name, numeric in zip(columns, is_number, strict=True)
        if (name in _NUMBERINGS or not numeric) and name not in _TEXTS
    ]
    for cells in (dict(zip(columns, row, strict=True)) for row in rows):
        words = (f"{k.lower()} {cells[k]}" if k in _NUMBERINGS else cells[k] for k in labels)
        condition = ", ".join(word for word in words if isinstance(word, str) and word)
        figures = {name: cell for name, cell in cells.items() if name not in labels}
        yield from of_figures(figures, section, condition or WHOLE)


def distinct(results: Iterable[Result]) -> list[Result]:
    """One for each condition and measure. Another figure of the same name says where it is from."""
    found: dict[tuple[str, str], Result] = {}
    for one in results:
        first = found.setdefault((one.condition, one.measure), one)
        if not math.isclose(first.value, one.value, rel_tol=1e-9):
            renamed = one._replace(measure=f"{one.measure}, in {one.section}")
            found.setdefault((one.condition, renamed.measure), renamed)
    return list(found.values())
