"""A study's `analysis.yaml`: who is left out, and how the data are analysed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from psyloop.errors import UserError, suggest
from psyloop.protocol.design import flattened
from psyloop.protocol.document import Node, read_document
from psyloop.protocol.levels import nested
from psyloop.protocol.loading import parse_setting
from psyloop.protocol.section import Count, KeyProblem, NotNegative, Positive, Section
from psyloop.protocol.validation import validate

FILE_NAME = "analysis.yaml"
_RULE = re.compile(
    r"(?P<measure>.+?)\s*(?P<sign>(?<=\s)(?:under|below|over|above)(?=\s)|<=|>=|<|>)\s*"
    r"(?P<limit>-?\d*[.,]?\d+)\s*(?P<unit>\S*?)(?:\s+in\s+(?P<condition>.+))?",
    re.IGNORECASE,
)
_SIGNS = {"under": "<", "below": "<", "over": ">", "above": ">"}


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] must have the smaller number first.")
    return pair


def _trial_numbers(typed: Any) -> list[int]:
    text = " ".join(map(str, typed)) if isinstance(typed, list) else str(typed)
    numbers: set[int] = set()
    for part in re.findall(r"[^\s,;]+", re.sub(r"\s*[-–]\s*", "-", text)):
        span = re.fullmatch(r"([1-9]\d{0,5})(?:-([1-9]\d{0,5}))?", part)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise ValueError(f"found {part!r}. Write numbers from 1, such as 3 7-9.")
        numbers |= set(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(numbers)


Milliseconds = Annotated[float, Field(ge=-10_000, le=10_000)]
Span = Annotated[tuple[Milliseconds, Milliseconds], AfterValidator(_rising)]
Hertz = Annotated[float, Field(ge=1, le=40)]
Band = Annotated[tuple[Hertz, Hertz], AfterValidator(_rising)]


class Settings(Section):
    """An empty one leaves the paradigm's own choice."""

    reference: list[str] = []
    """`average`, or the channels whose mean is subtracted, such as `[TP9, TP10]`."""
    highpass_hz: NotNegative | None = None
    """The lower edge of the causal filter for event-related potentials. 0 is none."""
    lowpass_hz: Positive | None = None
    """The upper edge of the causal filter for event-related potentials."""
    baseline_ms: Span | None = None
    """The span that is subtracted from each epoch, counted from its event."""
    window_ms: Span | None = None
    """The span in which a potential is measured."""
    erp_channel: str = ""
    """The channel at which the potential is measured."""
    reject_uv: Positive | None = None
    """An epoch is left out if it spans more than this, at any channel that is averaged."""
    alpha_hz: Band | None = None
    """The alpha band."""
    theta_hz: Band | None = None
    """The theta band."""
    alpha_channel: str = ""
    """The channel at which alpha power is measured."""
    theta_channel: str = ""
    """The channel at which theta power is measured."""
    index_channels: tuple[str, str] | None = None
    """The left and the right channel of the lateralisation index."""
    outcomes: list[str] = []
    """More measures to test over the design, as `export --results` names them."""

    @property
    def channels(self) -> dict[str, Sequence[str]]:
        """Those that each setting names."""
        single = ("erp_channel", "alpha_channel", "theta_channel")
        found: dict[str, Sequence[str]] = {
            key: [getattr(self, key)] for key in single if getattr(self, key)
        }
        reference = [one for one in self.reference if one.casefold() != "average"]
        return found | {"index_channels": self.index_channels or (), "reference": reference}

    @model_validator(mode="after")
    def _has_a_passband(self) -> "Settings":
        if self.lowpass_hz and (self.highpass_hz or 0) >= self.lowpass_hz:
            raise KeyProblem("highpass_hz", "it must be below lowpass_hz.")
        for key in ("baseline_ms", "window_ms"):
            if (span := getattr(self, key)) and span[1] - span[0] < 20:
                raise KeyProblem(key, "it is shorter than 20 ms. Write it in milliseconds.")
        return self


class Rule(NamedTuple):
    measure: str
    sign: str
    limit: float
    unit: str
    condition: str

    @staticmethod
    def read(text: str) -> "Rule":
        if not (found := _RULE.fullmatch(text.strip())):
            raise ValueError(
                f"{text!r} is no rule. Write a measure, `under` or `over`, and a number, as in "
                "`accuracy under 60%` or `errors over 40% in low`."
            )
        sign, limit = found["sign"].casefold(), float(found["limit"].replace(",", "."))
        condition = found["condition"] or ""
        return Rule(found["measure"], _SIGNS.get(sign, sign), limit, found["unit"], condition)

    def holds(self, value: Any) -> Any:
        """For a number, or for a column of them. It never holds for a missing one."""
        beyond = value < self.limit if "<" in self.sign else value > self.limit
        return beyond | (value == self.limit) if "=" in self.sign else beyond


class Signed(Section):
    reason: Annotated[str, Field(min_length=1)]
    by: str = ""
    when: str = ""
    blind: bool | None = None
    """Whether the study was still blind. Empty for a study that never was."""


class Exclusion(Signed):
    participant: str = ""
    session: Count | None = None
    block: Count | None = None
    trials: Annotated[list[Any], BeforeValidator(_trial_numbers)] = []
    channel: str = ""
    rule: str = ""
    per: Literal["trial", "session", "participant"] = "session"
    undone: Signed | None = None

    @model_validator(mode="after")
    def _names_one_thing(self) -> "Exclusion":
        parts = [key for key in ("block", "trials", "channel", "rule") if getattr(self, key)]
        if len(parts) > 1:
            raise KeyProblem(parts[1], f"it does not go with `{parts[0]}`. Make two exclusions.")
        if self.rule:
            Rule.read(self.rule)
            if self.participant or self.session:
                raise KeyProblem("rule", "a rule holds for everybody. Name no participant.")
        elif not (self.participant or self.channel):
            raise KeyProblem("participant", "name a participant, a channel or a rule.")
        if (self.block or self.trials) and not self.session:
            raise KeyProblem("session", "say which session that is in.")
        return self

    def covers(self, participant: str, session: int) -> bool:
        is_theirs = self.participant.casefold() in ("", participant.casefold())
        return is_theirs and self.session in (None, session)

    @property
    def is_of_runs(self) -> bool:
        return not (self.block or self.trials or self.channel or self.rule)

    @property
    def described(self) -> str:
        if self.rule:
            return f"each {self.per} with {self.rule}"
        parts = {
            "participant": self.participant,
            "session": self.session,
            "block": self.block,
            "trials": ", ".join(map(str, self.trials)),
            "channel": self.channel,
        }
        return ", ".join(f"{name} {value}" for name, value in parts.items() if value)


@dataclass(frozen=True)
class AnalysisFile:
    path: Path
    settings: Settings
    changes: Node
    """All settings as they were typed. Those that `Settings` lacks are keys of the study."""
    exclusions: Sequence[Exclusion]
    """With those that have been undone."""

    @staticmethod
    def of(home: Path, overrides: Sequence[str] = ()) -> "AnalysisFile":
        """`overrides` are `--set` values. The file need not exist."""
        path = home / FILE_NAME
        for other in () if path.exists() else (f"{FILE_NAME}.txt", "analysis.yml"):
            if (home / other).exists():
                raise UserError(f"{home / other} would not be read. Rename it to {FILE_NAME}.")
        root = read_document(path) if path.exists() else Node(None, str(path))
        for key, node in root.mapping("the file").items():
            if key.casefold() not in (known := ("settings", "exclusions")):
                is_setting = key.casefold() in Settings.model_fields
                advice = "Indent it below `settings:`." if is_setting else suggest(key, known)
                raise UserError(f"{node.place}: unknown key {key!r}. {advice}")
        typed = (root.child("settings") or Node(None, "")).mapping("settings")
        given = [
            node if section == "study" else nested(section, node)
            for section, node in map(parse_setting, overrides)
        ]
        changes = Node({}, str(path))
        for change in (*(nested(key, node) for key, node in typed.items()), *given):
            changes = changes.overlaid(change)
        own = {k: n for k, n in changes.value.items() if k.casefold() in Settings.model_fields}
        listed = root.child("exclusions") or Node(None, "")
        if not isinstance(listed.value or [], list):
            raise UserError(f"{listed.place}: start each exclusion with a dash.")
        return AnalysisFile(
            path,
            validate(Settings, Node(own, changes.place), "settings", home),
            changes,
            [validate(Exclusion, one, "exclusions", home) for one in listed.value or ()],
        )

    @property
    def standing(self) -> list[Exclusion]:
        return [one for one in self.exclusions if not one.undone]

    @property
    def study_changes(self) -> list[Node]:
        items = self.changes.value.items()
        return [nested(k, node) for k, node in items if k.casefold() not in Settings.model_fields]

    @property
    def typed(self) -> dict[str, str]:
        """Each setting's dotted key, and its value as text."""
        found = flattened(self.changes.plain())
        return {
            key.casefold(): f"[{', '.join(map(str, value))}]" if isinstance(value, list) else value
            for key, value in found.items()
            if value is not None
        }


def study_home(run_folder: Path, study: str) -> Path:
    """The study's folder, even if the run has been moved into a folder within it."""
    above = list(run_folder.resolve().parents)[1:]
    found = (one for one in above[:3] if one.name == study or (one / FILE_NAME).exists())
    return next(found, above[0] if above else run_folder)
