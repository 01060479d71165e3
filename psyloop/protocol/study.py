"""What every study has, whatever its paradigm."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field, field_validator

from decoders.core.channels import is_site
from psyloop.errors import UserError, suggest
from psyloop.protocol.flicker import Flicker, OwnFlicker, too_brief
from psyloop.protocol.lab import Lab
from psyloop.protocol.section import Section
from psyloop.protocol.texts import COMMON_TEXTS, bundled_texts, fill
from psyloop.protocol.trigger_codes import COMMON_CODES, Code, listed_codes

FieldName = Annotated[str, Field(pattern=r"^[^\W\d]\w{0,39}$")]


class Step(NamedTuple):
    """One line of a study's plan."""

    name: str
    seconds: float


class Study(Section):
    """A paradigm's keys are a subclass. Its class variables tell the engine what it runs."""

    paradigm_name: ClassVar[str]
    """What the key `paradigm` says."""
    script: ClassVar[str] = ""
    """Its script in `experiments/`, without `.py`. Empty for a script of the user's."""
    columns_file: ClassVar[Path | None] = None
    optional_columns: ClassVar[tuple[str, ...]] = ()
    """Those of `columns_file` that a run has only if its study `fills_optional_columns`."""
    trigger_files: ClassVar[tuple[Path, ...]] = ()
    text_files: ClassVar[tuple[Path, ...]] = ()
    text_groups: ClassVar[tuple[str, ...]] = ()
    """How the keys of the texts that it shows begin."""
    needs_eeg: ClassVar[bool] = True
    uses_gaze: ClassVar[bool] = False
    takes_presses: ClassVar[bool] = True
    """Whether its trials are lost without the keyboard."""
    decoder_file: ClassVar[str] = ""
    carried_events: ClassVar[tuple[str, ...]] = ()
    """What else a calibration finds, and a run that starts from its decoder needs."""
    seals: ClassVar[dict[str, int]] = {}
    """After such an event no block can be repeated, up to the event's own plus this number."""
    console_columns: ClassVar[tuple[str, ...]] = ()
    """Those of a trial that the console shows. None of them may tell a secret. Empty means all."""

    paradigm: str
    """Which script runs the study: a built-in paradigm, or a `.py` file of yours."""
    description: str = ""
    """Shown by `psyloop list`."""
    channels: list[str] | None = None
    """The EEG channels to decode. Empty means all of them; all are recorded either way."""
    events: dict[str, list[str]] = {}
    """What the markers of other programs' recordings mean, such as `{target: 2, nontarget: [1,
    3]}`."""
    participant_fields: dict[FieldName, Literal["number", "text"] | list[str]] = {}
    """What to ask about each participant, such as `{age: number, handedness: [left, right]}`."""
    trigger_codes: dict[str, Annotated[int, Field(ge=0, le=255)]] = {}
    """Changes to the study's trigger codes, such as `{flash/target: 8, page: 0}`. 0 sends none."""
    flicker: OwnFlicker | None = None
    """What a script of your own flashes, such as `{rate_hz: 12, size: 0.3}`, for `check`."""
    texts: dict[str, str] = {}
    """What the participant reads: `builtin`, `de` for German, a file of texts, or single texts by
    key."""

    _text_files: tuple[Path, ...] = ()

    @field_validator("channels")
    @classmethod
    def _parted_by_spaces(cls, labels: list[str] | None) -> list[str] | None:
        """`[Fz Cz Pz]` means three channels, though `Right AUX` is one."""
        parts = [one.split() if all(map(is_site, one.split())) else [one] for one in labels or ()]
        return labels and [label for own in parts for label in own]

    @field_validator("trigger_codes")
    @classmethod
    def _known_and_distinct(cls, typed: dict[str, int]) -> dict[str, int]:
        """Only listed events can have a code, so that none tells a blind condition."""
        given, listed = {key.casefold(): code for key, code in typed.items()}, cls.listed_codes()
        for key in given if cls.script else ():
            if key.partition("/")[0] not in {one.partition("/")[0] for one in listed}:
                raise ValueError(f"there is no event {key!r}. {suggest(key, listed)}")
        owners: dict[int, str] = {}
        for key, code in ({key: one.number for key, one in listed.items()} | given).items():
            if code and owners.setdefault(code, key) != key:
                raise ValueError(f"{owners[code]} and {key} both have {code}. Change one of them.")
        return given

    @classmethod
    def listed_codes(cls) -> dict[str, Code]:
        return listed_codes([*cls.trigger_files, COMMON_CODES])

    @property
    def codes(self) -> dict[str, int]:
        return {key: one.number for key, one in self.listed_codes().items()} | self.trigger_codes

    @property
    def live_eeg_use(self) -> str:
        """What it needs the EEG for during a session, if anything."""
        return ""

    def with_texts(self, texts: dict[str, str], bundled: tuple[Path, ...]) -> "Study":
        """`bundled` has those that are not given, as in a protocol stored before they came."""
        study = self.model_copy(update={"texts": texts})
        study._text_files = bundled
        return study

    def text(self, key: str, **values: object) -> str:
        known = self.texts if key in self.texts else bundled_texts(self._text_files)
        if key not in known:
            raise UserError(f"There is no text {key!r}. Add it under the study's `texts`.")
        return fill(known[key], values)

    @property
    def fills_optional_columns(self) -> bool:
        return False

    @property
    def sessions(self) -> int:
        """How many sessions a participant has."""
        return 1

    @property
    def least_days_apart(self) -> int:
        """Between two of them, by the calendar."""
        return 0

    @property
    def allocated_sessions(self) -> list[int]:
        """Those whose condition is drawn, in the order that the allocation lists them."""
        return []

    @property
    def allocated_before(self) -> int:
        """The first session that needs an allocation; 0 if none does."""
        return next(iter(self.allocated_sessions), 0)

    def decoder_keys(self) -> dict[str, str]:
        """For each setting in its saved decoder's header, the study's key that sets it."""
        return {}

    def plan(self, lab: Lab) -> list[Step]:
        """The timed parts of the study, without instructions and breaks."""
        return []

    def block_plan(self, lab: Lab, session: int) -> list[Step]:
        """A step for each of a session's blocks. Empty where they are not known beforehand."""
        return []

    def calibration_blocks(self, session: int) -> list[int]:
        """Those that its decoder is trained on, counted from 1."""
        return []

    @property
    def hides_condition(self) -> bool:
        """Whether its tables and reports tell what the experimenter must not know during a
        session."""
        return False

    @property
    def task_keys(self) -> list[str]:
        """The keys that the participant plays with, beside `lab.response_keys`."""
        return []

    def alert_for(self, item: str, answer: str) -> str:
        """What the experimenter must hear at once of this answer to a question, if anything."""
        return ""

    def needed_channels(self) -> list[str]:
        """EEG channels without which a run must not start."""
        return self.channels or []

    def highest_hz(self) -> dict[str, tuple[float, str]]:
        """For each kind of signal that it reads, the highest frequency that it needs, and for
        what."""
        return {}

    def sound_use(self) -> Literal["none", "cues", "task"]:
        """Without a sound device a simulation can do without `cues`, but not without the `task`."""
        return "none"

    def flickers(self, lab: Lab) -> list[Flicker]:
        """All that its script flashes."""
        return []

    def risky_flickers(self, lab: Lab) -> list[Flicker]:
        every = [*self.flickers(lab), *([self.flicker.described] if self.flicker else [])]
        return [one for one in every if one.is_risky(lab.monitor)]

    def warnings(self, lab: Lab, is_seen: bool = True) -> list[str]:
        """All that `check` says. Nobody sees the flicker of a rehearsal without a window."""
        if "escape" in map(str.casefold, [*lab.response_keys, *self.task_keys]):
            raise UserError(
                "Escape ends a session, so it cannot be a response. Choose another key."
            )
        flickering = [one.warning(lab.monitor) for one in self.risky_flickers(lab) if is_seen]
        return [*too_brief(self, lab.monitor), *self.check(lab), *flickering]

    def check(self, lab: Lab) -> list[str]:
        """Look at what the study needs from the lab and the disk: raise, or return warnings."""
        return []


def text_files(kinds: Iterable[type[Study]]) -> tuple[Path, ...]:
    """The texts that every study shows, and those of these paradigms."""
    return tuple(
        dict.fromkeys([COMMON_TEXTS, *(file for kind in kinds for file in kind.text_files)])
    )


def kind_named(paradigm: str, kinds: Iterable[type[Study]]) -> type[Study] | None:
    """The class for a paradigm's name, its script's name, or a `.py` file of the user's."""
    key = paradigm.casefold()
    for kind in kinds:
        if key in (kind.paradigm_name, kind.script) if kind.script else key.endswith(".py"):
            return kind
    return None
