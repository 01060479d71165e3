"""A lab's questionnaires: their items, reading them from PsychoPy's Form files, and scoring."""

import difflib
import itertools
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from psyloop.errors import UserError, suggest
from psyloop.protocol.document import read_document
from psyloop.protocol.section import Count, FilePath, KeyProblem, Section, beside_protocol
from psyloop.protocol.tables import Row, heading, read_table
from stimuli.pictures import read_picture

MAX_OPTIONS = 12
_TYPES = {
    "likert": ("likert", "rating"),
    "choice": ("choice", "radio"),
    "slider": ("slider",),
    "number": ("number",),
    "text": ("text", "free_text", "textbox"),
    "description": ("description", "heading"),
}
_COLUMNS = {
    "text": ("itemtext", "item_text", "questiontext", "text"),
    "name": ("name", "index"),
    "type": ("type",),
    "options": ("ticklabels", "options"),
    "ticks": ("ticks",),
    "reversed": ("reversed", "reverse", "scoring"),
    "subscale": ("subscale", "factor"),
    "picture": ("picture",),
}
_LOOKS = re.compile(r".*(colou?r|width)|layout|font|granularity|")
_REVERSED = dict.fromkeys(("1", "-", "r", "x", "y", "yes", "true", "oui", "ja", "sí"), True)
_REVERSED |= dict.fromkeys(("", "0", "+", "n", "no", "false", "non", "nein"), False)


class Item(Section):
    text: str
    """The question."""
    type: Literal["likert", "choice", "slider", "number", "text", "description"]
    """The kind of question. A `description` is only read."""
    name: str = ""
    """What the table of answers calls the item. Empty means its number."""
    options: list[str] = []
    """The answers to choose from, or the two ends of a slider."""
    ticks: list[float] = []
    """The number that each option counts as. For a slider or a number, give the lowest and the
    highest.
    """
    reversed: bool = False
    """Whether a high answer counts as low in its scale."""
    subscale: str = ""
    """The scale that the item belongs to."""
    picture: FilePath | None = None
    """A picture to show above the text of a `description`."""

    @model_validator(mode="after")
    def _answerable(self) -> "Item":
        if self.is_chosen and not 2 <= len(self.options) <= MAX_OPTIONS:
            raise KeyProblem("options", f"give 2 to {MAX_OPTIONS} options, with commas between.")
        if self.is_chosen and self.ticks and len(self.ticks) != len(self.options):
            raise KeyProblem(
                "ticks",
                f"there are {len(self.ticks)} ticks for {len(self.options)} options. If an "
                "option holds a comma, put semicolons between the options.",
            )
        if self.ticks and not self.is_chosen and self.ticks[0] >= self.ticks[-1]:
            raise KeyProblem("ticks", "give the lowest and the highest number, such as 0, 100.")
        if self.subscale and self.type in ("text", "description"):
            raise KeyProblem("subscale", "this item has no number, so it cannot be in a scale.")
        if self.picture and self.type != "description":
            raise KeyProblem("picture", "only a description can have a picture.")
        if self.reversed and not self.numbers:
            raise KeyProblem("reversed", "only an item with options or ticks can be reversed.")
        return self

    @property
    def is_chosen(self) -> bool:
        return self.type in ("likert", "choice")

    @property
    def printed_numbers(self) -> list[str]:
        """Those of options that are numbers, or that count along as `0 never, 1 sometimes` do."""
        found = [re.match(r"[+-]?\d+(\.\d+)?", option) for option in self.options]
        if len(printed := [one[0] for one in found if one]) < max(2, len(self.options)):
            return []
        steps = {float(after) - float(before) for before, after in itertools.pairwise(printed)}
        return printed if printed == self.options or steps in ({1}, {-1}) else []

    @property
    def numbers(self) -> list[float]:
        """Of its options, or of its two ends."""
        if self.ticks or self.type in ("number", "text", "description"):
            return self.ticks
        if printed := self.printed_numbers:
            return list(map(float, printed))
        return [float(n) for n in range(1, len(self.options) + 1)] if self.is_chosen else [0, 100]

    def scored(self, number: float) -> float:
        return min(self.numbers) + max(self.numbers) - number if self.reversed else number


class Questionnaire(Section):
    name: str
    """What reports and exports call the questionnaire."""
    items: Annotated[list[Item], Field(min_length=1, max_length=300)]
    """The items, in the order in which they are asked."""
    unread_columns: list[str] = []
    """The file's columns that psyloop does not know. `check` names them."""

    @model_validator(mode="after")
    def _distinct(self) -> "Questionnaire":
        if twice := [name for name, count in Counter(self.names).items() if count > 1]:
            raise KeyProblem("items", f"two items of {self.name} are called {twice[0]}.")
        return self

    @property
    def names(self) -> list[str]:
        return [item.name or str(n) for n, item in enumerate(self.items, 1)]

    @property
    def scales(self) -> dict[str, list[int]]:
        """The places of each one's items. Without subscales, like items make up a `total`."""
        found: dict[str, list[int]] = {}
        for n, item in enumerate(self.items):
            if item.subscale:
                same = (name for name in found if name.casefold() == item.subscale.casefold())
                found.setdefault(next(same, item.subscale), []).append(n)
        rated = [n for n, one in enumerate(self.items) if one.is_chosen or one.type == "slider"]
        kinds = {
            (*one.numbers, *(one.options if one.type == "choice" else ()))
            for one in (self.items[n] for n in rated)
        }
        return found or ({"total": rated} if len(kinds) == 1 else {})

    def scores(self, numbers: Mapping[int, float]) -> dict[str, float]:
        """The sum of each scale whose items all have an answer."""
        return {
            name: sum(self.items[n].scored(numbers[n]) for n in places)
            for name, places in self.scales.items()
            if all(n in numbers for n in places)
        }

    def warnings(self) -> list[str]:
        for path in filter(None, (item.picture for item in self.items)):
            read_picture(path)
        found, scales = [], self.scales
        if self.unread_columns:
            found.append(
                f"psyloop does not read the columns {', '.join(self.unread_columns)} of the "
                f"questionnaire {self.name}. It scores by the columns `reversed` and `subscale`."
            )
        for name, places in scales.items():
            ranges = {(min(own), max(own)) for n in places if (own := self.items[n].numbers)}
            if len(ranges) > 1:
                listed = " and ".join(f"{low:g} to {high:g}" for low, high in sorted(ranges))
                found.append(
                    f"In {self.name}, the scale {name} adds up items that run from {listed}. "
                    "Check their ticks."
                )
        scored = {n for places in scales.values() for n in places}
        found += [
            f"In {self.name}, item {self.names[n]} is reversed, but has no subscale. Give it one."
            for n, item in enumerate(self.items)
            if item.reversed and n not in scored
        ]
        for name in (name for name in scales if len(scales[name]) == 1):
            others = [other for other in scales if len(scales[other]) > 1]
            found += [
                f"In {self.name}, the subscale {name} has one item. If {close} is meant, correct "
                "its spelling, or that sum will be too low."
                for close in difflib.get_close_matches(name, others, 1, 0.8)
            ]
        return found


class Questionnaires(Section):
    before: list[Questionnaire | str] = []
    """The questionnaires to ask at the start of each session, as CSV, xlsx or YAML files."""
    between_blocks: list[Questionnaire | str] = []
    """The questionnaires to ask between the blocks."""
    after_blocks: list[Count] = []
    """The blocks after which `between_blocks` are asked. Empty means all but the last."""
    after: list[Questionnaire | str] = []
    """The questionnaires to ask at the end of each session."""

    @field_validator("before", "between_blocks", "after", mode="wrap")
    @classmethod
    def _read(cls, given: Any, _: Any, info: ValidationInfo) -> list[Questionnaire]:
        """A run's protocol then has the items, and needs no file to be resumed or reported."""
        try:
            found = [
                read_questionnaire(beside_protocol(Path(one), info))
                if isinstance(one, str)
                else Questionnaire.model_validate(one, context=info.context)
                for one in (given if isinstance(given, list) else [given])
            ]
        except UserError as error:  # so that it is told with its key
            raise ValueError(str(error)) from error
        if len({one.name for one in found}) < len(found):
            raise ValueError("two of these have the same name. Rename one.")
        return found

    def due(self, when: str) -> list[Questionnaire]:
        return [one for one in getattr(self, when) if isinstance(one, Questionnaire)]

    @property
    def every(self) -> list[Questionnaire]:
        return [one for when in ("before", "between_blocks", "after") for one in self.due(when)]


def read_questionnaire(path: Path) -> Questionnaire:
    rows = (
        _listed(path) if path.suffix.casefold() in (".yaml", ".yml") else read_table(path, ["type"])
    )
    if not rows:
        raise UserError(f"{path} has no items. Give each one a line, with itemText and type.")
    known = {name for names in _COLUMNS.values() for name in names}
    filled = dict.fromkeys(key for row in rows for key in row.cells if row.has(key))
    if not set(filled) & set(_COLUMNS["text"]):
        raise UserError(f"{path} has no column of questions. Give it the heading itemText.")
    unread = [key for key in filled if key not in known and not _LOOKS.fullmatch(key)]
    return Questionnaire(
        name=path.stem, items=[_item(row, path.parent) for row in rows], unread_columns=unread
    )


def _listed(path: Path) -> list[Row]:
    root = read_document(path)
    if not isinstance(items := (root.child("items") or root).value, list):
        raise UserError(f"{path} must be a list of items, each beginning with `- itemText:`.")
    return [
        Row(item.place, {heading(k): _cell(v.plain()) for k, v in item.mapping("an item").items()})
        for item in items
    ]


def _cell(value: Any) -> str:
    return "".join(f"{one};" for one in value) if isinstance(value, list) else str(value or "")


def _item(row: Row, folder: Path) -> Item:
    cells = {
        key: next((row.text(name) for name in names if row.text(name)), "")
        for key, names in _COLUMNS.items()
    }
    kinds = {name: kind for kind, names in _TYPES.items() for name in names}
    if (typed := heading(cells["type"])) not in kinds:
        raise UserError(f"{row.place}: the type is {typed!r}. {suggest(typed, _TYPES)}")
    if (marked := cells["reversed"].casefold()) not in _REVERSED:
        raise UserError(f"{row.place}: `reversed` is {marked!r}. Write yes or no.")
    if not cells["text"]:
        raise UserError(f"{row.place}: the item has no itemText. Add its question.")
    ticks, options = _parted(cells["ticks"]), _parted(cells["options"])
    if row.text("ticklabels") and not ticks:  # the options may then hold the numbers
        ticks = [one for one in _parted(row.text("options")) if re.fullmatch(r"-?[\d.]+", one)]
    own = {"type": kinds[typed], "reversed": _REVERSED[marked], "options": options or ticks}
    numbers = [Row(row.place, {"a tick": one}).number("a tick") for one in ticks]
    try:
        return Item.model_validate(
            cells | own | {"ticks": numbers, "picture": cells["picture"] or None},
            context={"folder": folder},
        )
    except ValidationError as error:
        problem = error.errors()[0]
        raise UserError(
            f"{row.place}: {problem.get('ctx', {}).get('error', problem['msg'])}"
        ) from None


def _parted(cell: str) -> list[str]:
    """By semicolons if there are any, so that an option can hold a comma."""
    if cell.startswith("[") and cell.endswith("]"):
        cell = cell[1:-1]
    parts = (one.strip() for one in cell.split(";" if ";" in cell else ","))
    return [one[1:-1] if re.fullmatch(r"'.*'|\".*\"", one) else one for one in parts if one]
