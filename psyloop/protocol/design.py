"""A study's design: its groups, its sessions, and the sequences that balance them."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator, model_validator

from psyloop.protocol.section import Count, CountOrZero, KeyProblem, Section

MAX_SEQUENCES = 240
SESSION = "Session number"
FieldName = Annotated[str, Field(pattern=r"^[^\W\d]\w{0,39}$")]
Factors = dict[FieldName, list[str] | dict[str, dict[str, Any] | None]]
Levels = dict[str, str]
"""For each factor, the name of one of its levels."""


class Design(Section):
    sessions: Count | None = None
    """How many sessions each participant has. Empty means one for each combination of `within`
    levels.
    """
    days_apart: CountOrZero = 0
    """The least number of days between two sessions of one person."""
    between: Factors = {}
    """Factors of which a participant has one level, such as `{group: [patient, control]}`. A level
    is a name, or a name with the keys that it changes. It is drawn by lot, unless a participant
    field has the factor's name."""
    within: Factors = {}
    """Factors whose level changes from session to session, in a balanced Latin square, such as
    `{pace: {slow: {dark_ms: 190}, fast: {dark_ms: 60}}}`."""
    counterbalance: list[str] = []
    """Keys of the study that hold a list, such as `copy_words` or `settings.blocks`. Each
    participant gets the list in one of the orders of a balanced Latin square."""
    stratify: list[str] = []
    """Participant fields with choices. The draw is balanced within each of their values."""
    blind: list[str] = []
    """Factors whose levels psyloop tells nobody until `psyloop unblind`."""
    yoke: dict[str, str] = {}
    """Two levels of one factor, such as `{sham: real}`. A participant with the first level gets the
    feedback of a partner who had the second.
    """

    @field_validator("between", "within", mode="before")
    @classmethod
    def _with_keys(cls, factors: Any) -> Any:
        for name, levels in factors.items() if isinstance(factors, dict) else ():
            for level, changes in levels.items() if isinstance(levels, dict) else ():
                if not isinstance(changes, dict | None):
                    example = f"`{level}: {{KEY: {changes}}}`"
                    raise KeyProblem(name, f"say which key {level} changes, as in {example}.")
        return factors

    @field_validator("between", "within")
    @classmethod
    def _as_changes(cls, factors: Factors) -> Factors:
        for name, levels in factors.items():
            if len({one.casefold() for one in levels} - {""}) < max(2, len(levels)):
                raise KeyProblem(name, "a factor needs two or more levels with different names.")
        return {
            name: {one: (levels[one] or {}) if isinstance(levels, dict) else {} for one in levels}
            for name, levels in factors.items()
        }

    @model_validator(mode="after")
    def _fits(self) -> "Design":
        if both := [name for name in self.within if name in self.between]:
            raise KeyProblem("within", f"{both[0]} is also under `between`. Keep one of the two.")
        count = math.prod(map(len, self.within.values()))
        if count * math.prod(map(len, self.between.values())) > MAX_SEQUENCES:
            raise KeyProblem("within", f"the factors have over {MAX_SEQUENCES} combinations.")
        if self.sessions and self.sessions % count:
            raise KeyProblem(
                "sessions",
                f"the `within` levels have {count} combinations, and each needs its own session. "
                f"Write {count}, or a multiple of it.",
            )
        if self.yoke and not (len(self.yoke) == 1 and self.yoked_factor):
            raise KeyProblem(
                "yoke", "name two levels of one factor, and of no other, as in `{sham: real}`."
            )
        return self

    @property
    def factors(self) -> dict[str, Any]:
        return self.between | self.within

    @property
    def within_factors(self) -> list[str]:
        """For the statistics. Where no factor varies over the sessions, their number is one."""
        return list(self.within) or ([SESSION] if (self.sessions or 0) > 1 else [])

    @property
    def blind_factors(self) -> dict[str, Any]:
        """`blind` may also name the `condition` that a paradigm draws for itself."""
        return {name: levels for name, levels in self.factors.items() if name in self.blind}

    @property
    def yoked_factor(self) -> str:
        pair = {*self.yoke, *self.yoke.values()}
        found = [name for name, own in self.factors.items() if len(pair & set(own)) == 2]
        return found[0] if len(found) == 1 else ""

    @property
    def is_allocated(self) -> bool:
        return bool(self.factors or self.counterbalance)

    def in_words(self, cells: list[Levels]) -> str:
        """Some combinations of levels, without the factors that make no difference to them."""
        named = [
            name
            for name, levels in self.factors.items()
            if any(cell | {name: level} not in cells for cell in cells for level in levels)
        ]
        each = (" and ".join(f"{name} {cell.get(name)}" for name in named) for cell in cells)
        return ", or ".join(dict.fromkeys(each))


class Sequence(NamedTuple):
    """One way through the study."""

    sessions: list[Levels]
    """The `within` levels of the first sessions. Further sessions repeat them."""
    orders: dict[str, list[int]]
    """For each counterbalanced key, the places of its items, counted from 0."""


def combinations(factors: Mapping[str, Any]) -> list[Levels]:
    return [dict(zip(factors, one, strict=True)) for one in itertools.product(*factors.values())]


def latin_square(size: int) -> list[list[int]]:
    """Each item is in each place, and follows each other item, equally often (Williams 1949).

    An odd size needs each row backwards too.
    """
    first = [(n + 1) // 2 if n % 2 else -(n // 2) % size for n in range(size)]
    rows = [[(item + shift) % size for item in first] for shift in range(size)]
    return rows + [row[::-1] for row in rows] if size % 2 and size > 1 else rows


def sequences(design: Design, lengths: Mapping[str, int]) -> list[Sequence]:
    """`lengths` are those of the counterbalanced lists. The squares are crossed with each other."""
    cells = combinations(design.within)
    squares = [latin_square(size) for size in (len(cells), *lengths.values())]
    return [
        Sequence([cells[n] for n in row], dict(zip(lengths, orders, strict=True)))
        for row, *orders in itertools.product(*squares)
    ]


def flattened(settings: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """Nested keys as `decoder.model`."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        is_nested = isinstance(value, Mapping)
        found |= flattened(value, f"{path}{key}.") if is_nested else {f"{path}{key}": value}
    return found


def changed_keys(design: Design) -> dict[str, set[str]]:
    """Those that any level of each factor changes."""
    return {
        name: {key.casefold() for changes in levels.values() for key in flattened(changes)}
        for name, levels in design.factors.items()
    }


def is_varied(design: Design, key: str) -> bool:
    """Whether the design means this key, such as `decoder.model`, to differ between runs."""
    varied = [*design.counterbalance, *itertools.chain(*changed_keys(design).values())]
    return any(f"{key}.".casefold().startswith(f"{one}.".casefold()) for one in varied)
