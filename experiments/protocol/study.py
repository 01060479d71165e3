"""What every study has, whatever its paradigm."""

from typing import ClassVar, Literal, NamedTuple

from experiments.errors import UserError
from experiments.protocol.lab import Lab
from experiments.protocol.section import Section
from experiments.protocol.texts import builtin_texts, fill


class Step(NamedTuple):
    """One line of a study's plan."""

    name: str
    seconds: float


class Study(Section):
    text_groups: ClassVar[tuple[str, ...]] = ()
    needs_eeg: ClassVar[bool] = True
    uses_gaze: ClassVar[bool] = False

    paradigm: str
    """Which script runs the study: a built-in paradigm, or a `.py` file of yours."""
    description: str = ""
    """Shown by `psyloop list`."""
    channels: list[str] | None = None
    """The EEG channels to decode. Empty means all of them; all are recorded either way."""
    texts: dict[str, str] = {}
    """What the participant reads: `builtin`, a file of texts, or single texts by key."""

    def text(self, key: str, **values: object) -> str:
        if key not in self.texts and key not in builtin_texts():
            raise UserError(f"There is no text {key!r}. Add it under the study's `texts`.")
        # A protocol stored before a text was added falls back on the bundled one.
        return fill(self.texts[key] if key in self.texts else builtin_texts()[key], values)

    @property
    def sessions(self) -> int:
        """How many sessions a participant has."""
        return 1

    @property
    def allocated_before(self) -> int:
        """The first session that needs an allocation; 0 if none does."""
        return 0

    def plan(self, lab: Lab) -> list[Step]:
        """The timed parts of the study, without instructions and breaks."""
        return []

    def needed_channels(self) -> list[str]:
        """EEG channels without which a run must not start."""
        return self.channels or []

    def sound_use(self) -> Literal["none", "cues", "task"]:
        """Without a sound device a simulation can do without `cues`, but not without the `task`."""
        return "none"

    def check(self, lab: Lab) -> list[str]:
        """Look at what the study needs from the lab and the disk: raise, or return warnings."""
        return []
