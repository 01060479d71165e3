"""What every study has, whatever its paradigm."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from decoders.core.channels import is_site
from psyloop.errors import UserError
from psyloop.protocol.design import Design, FieldName
from psyloop.protocol.flicker import OwnFlicker
from psyloop.protocol.questionnaires import Questionnaires
from psyloop.protocol.section import Count, CountOrZero, KeyProblem, Section, with_numbers

PLACEHOLDER = re.compile(r"\{(\w+(?:\.\w+)*)\}")


class Practice(Section):
    trials: CountOrZero = 0
    """How many trials of each practised block come first. They are logged, and never analysed."""
    blocks: list[Count] = []
    """The numbers of the blocks to practise. Empty means the paradigm's choice, mostly block 1."""
    sessions: list[Count] = []
    """The sessions that begin with practice. Empty means all of them."""
    changes: dict[str, Any] = {}
    """Keys of the study that differ during the practice, such as `{dark_ms: 250}`."""

    @model_validator(mode="after")
    def _has_trials(self) -> "Practice":
        if self.model_fields_set and "trials" not in self.model_fields_set:
            raise KeyProblem("trials", "say how many there are, as in `trials: 4`.")
        return self


class Study(Section):
    """The keys of a study, which a script gets as `study`.

    Each key of the protocol is an attribute, such as `study.settings`. A paradigm declares its own
    keys in a subclass, which is a pydantic model. The docstring below a field is its help.
    """

    paradigm: str
    """The name of a bundled paradigm, of a paradigm folder of yours, or of your own `.py` script.
    """
    script: str = ""
    """A script of yours to run in place of the paradigm's own, such as an edited copy of it."""
    settings: dict[str, Any] = {}
    """Keys of your own, as `study.settings[KEY]`. Numbers, `true` and `false` are read as such."""
    sound: bool = False
    """Say true if a script of yours plays sound."""
    description: str = ""
    """A line about the study, which `psyloop list` and the console show."""
    channels: list[str] | None = None
    """The EEG channels to decode. Empty means all of them; all are recorded either way."""
    events: dict[str, list[str]] = {}
    """What the markers of other programs' recordings mean, such as `{target: 2, nontarget: [1,
    3]}`."""
    participant_fields: dict[FieldName, Literal["number", "text"] | list[str]] = {}
    """What to ask about each participant, such as `{age: number, handedness: [left, right]}`."""
    design: Design = Design()
    """Groups, sessions, counterbalancing, blinding and yoking."""
    practice: Practice = Practice()
    """Trials before the task. A number, as in `practice: 4`, is short for `{trials: 4}`."""
    questionnaires: Questionnaires = Questionnaires()
    """Your own questionnaires, which are asked before, between and after the blocks."""
    trigger_codes: dict[str, Annotated[int, Field(ge=0, le=255)]] = {}
    """Changes to the study's trigger codes, such as `{flash/target: 8, page: 0}`. 0 sends none."""
    flicker: OwnFlicker | None = None
    """What a script of your own flashes, such as `{rate_hz: 12, size: 0.3}`, for `check`."""
    texts: dict[str, str] = {}
    """What the participant reads: `builtin`, the language `de`, `es` or `fr`, a file of texts, or
    single texts by key."""

    _other_texts: Mapping[str, str] = {}

    @field_validator("channels")
    @classmethod
    def _parted_by_spaces(cls, labels: list[str] | None) -> list[str] | None:
        """`[Fz Cz Pz]` means three channels, though `Right AUX` is one."""
        parts = [one.split() if all(map(is_site, one.split())) else [one] for one in labels or ()]
        return labels and [label for own in parts for label in own]

    @field_validator("practice", mode="before")
    @classmethod
    def _as_section(cls, typed: Any) -> Any:
        return {"trials": typed} if isinstance(typed, str | int) else typed

    @field_validator("settings")
    @classmethod
    def _with_numbers(cls, value: Any) -> Any:
        return with_numbers(value)

    def with_texts(self, texts: dict[str, str], others: Mapping[str, str]) -> "Study":
        """`others` stand in for those that it lacks, such as another paradigm's."""
        study = self.model_copy(update={"texts": texts})
        study._other_texts = others
        return study

    def text(self, key: str, **values: object) -> str:
        """Return one of the study's texts, with each `{name}` in it filled in.

        Args:
            key: The text's name under `texts`.
            **values: What to fill in. A name that you leave out is taken from the study's keys.
        """
        if (text := self.texts.get(key, self._other_texts.get(key))) is None:
            raise UserError(f"There is no text {key!r}. Add it under the study's `texts`.")

        def filled(match: re.Match[str]) -> str:
            own = values[match[1]] if match[1] in values else self.wording_of(match[1])
            return match[0] if own is None else str(own)

        return PLACEHOLDER.sub(filled, text)

    def wording_of(self, key: str) -> str | None:
        """A number or a word of the study, such as `trial.cue_ms`, as a text shows it."""
        value: Any = self
        for name in key.split("."):
            value = (value if isinstance(value, dict) else getattr(value, "__dict__", {})).get(name)
        if isinstance(value, float):
            return f"{value:g}"
        return str(value) if isinstance(value, int | str) else None
