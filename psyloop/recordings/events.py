"""Things that happen in a run."""

import enum
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

MARKER = "stimulus"
"""The event of a marker from `psyloop.live`. Its value is the label."""
FAULT_COLUMN = "signal_fault"


class EngineEvent(str, enum.Enum):
    """What psyloop itself logs and shows. A script's event of the same name is none of these."""

    RUN_START = "run_start"
    RUN_END = "run_end"
    BLOCK_START = "block_start"
    BLOCK_END = "block_end"
    TRIAL_START = "trial_start"
    TRIAL_END = "trial_end"
    NOTE = "note"
    OVERRIDE = "override"
    PAUSED = "paused"
    WENT_ON = "went_on"
    ENDED = "ended"
    BLOCK_REPEATED = "block_repeated"
    BLOCK_SKIPPED = "block_skipped"
    BLOCK_EXTENDED = "block_extended"
    CALIBRATION_ACCEPTED = "calibration_accepted"
    CALIBRATION_OFFERED = "calibration_offered"
    DECODER_SAVED = "decoder_saved"
    DECODER_RETIRED = "decoder_retired"
    DECODER_LOADED = "decoder_loaded"
    CHANNEL_MARKED = "channel_marked"
    CHANNEL_UNMARKED = "channel_unmarked"
    CHANNEL_FAILED = "channel_failed"
    CHANNEL_BACK = "channel_back"
    FOCUS_LOST = "focus_lost"
    FOCUS_BACK = "focus_back"
    FLICKER_SCREENED = "flicker_screened"
    DEVICE_OFFERED = "device_offered"
    DEVICE_CHANGED = "device_changed"
    GAP = "gap"
    SIGNAL_LOST = "signal_lost"
    SIGNAL_BACK = "signal_back"
    SIGNAL_CHECK = "signal_check"
    MARKER = "marker"
    BUTTONS_LOST = "buttons_lost"
    TRIGGER = "trigger"
    TRIGGER_LOST = "trigger_lost"
    GAZE_CALIBRATION = "gaze_calibration"
    GAZE_VALIDATION = "gaze_validation"
    GAZE_DRIFT = "gaze_drift"
    SCRIPT_STATE = "script_state"
    STATE_RESET = "state_reset"
    PRACTICE = "practice"
    PRACTICE_DONE = "practice_done"
    FEEDBACK_VALUES = "feedback_values"
    PAGE = "page"
    PAUSE = "pause"
    CONFIRM = "confirm"
    REVIEW = "review"
    SCALE = "scale"
    QUESTIONNAIRE_DONE = "questionnaire_done"
    CHOICE = "choice"
    FREE_TEXT = "free_text"
    PATCH = "patch"
    GAZE_POINT = "gaze_point"

    def __str__(self) -> str:
        return str(self.value)


ENGINE_EVENTS = {one.value: one for one in EngineEvent}


def kind_of(name: str, origin: str | None) -> EngineEvent | None:
    """Formats 1 and 2 do not say whose an event is, so there its name decides."""
    is_older_than_name = not origin and name == EngineEvent.PRACTICE
    return None if origin == "script" or is_older_than_name else ENGINE_EVENTS.get(name)


@dataclass(frozen=True, slots=True)
class Event:
    """A stimulus, a response or a decision.

    Attributes:
        time: When it happened, in seconds on the run's clock.
        name: What happened, such as `"cue"`.
        value: Which one, such as `"left"`.
        details: The further values that were logged with it.
        block: The block's number from 1, or 0 outside the blocks.
        trial: The trial's number from 1, or 0 between trials.
        kind: It is None unless the event is one of psyloop's own.
    """

    time: float
    name: str
    value: Any = ""
    details: dict[str, Any] = field(default_factory=dict)
    block: int = 0
    trial: int = 0
    kind: EngineEvent | None = None
    """None for an event of a script, or of another program."""

    @staticmethod
    def of(
        time: float,
        name: str,
        value: Any = "",
        details: dict[str, Any] | None = None,
        block: int = 0,
        trial: int = 0,
    ) -> "Event":
        """It is psyloop's own if its name is an `EngineEvent`."""
        kind = name if isinstance(name, EngineEvent) else None
        return Event(time, str(name), value, details or {}, block, trial, kind)

    @property
    def origin(self) -> str:
        return "psyloop" if self.kind else "script"


def by_trial(events: Iterable[Event]) -> dict[int, list[Event]]:
    """The events of each finished trial. Of a trial that was repeated, only the last try counts."""
    begun: dict[int, list[Event]] = {}
    finished = {}
    for event in events:
        if event.kind is EngineEvent.TRIAL_START:
            begun[event.trial] = []
        if event.trial in begun:
            begun[event.trial].append(event)
            if event.kind is EngineEvent.TRIAL_END:
                finished[event.trial] = begun.pop(event.trial)
    return finished


def tidy_name(text: str) -> str:
    """`EMG onset` is `emg_onset`, and so is BrainVision's `Comment/EMG onset`."""
    return re.sub(r"[\s_-]+", "_", text.split("/")[-1].strip().casefold())


def label_of(event: Event) -> str:
    """What kind of trial it begins: psyloop logs that as a value, and other programs as a name."""
    return event.value if isinstance(event.value, str) and event.value else event.name


def name_key(name: str) -> str:
    """What is compared, so that case and spacing make no difference."""
    return re.sub(r"[\s_\"'-]", "", name.casefold())


def named(events: Iterable[Event], names: Sequence[str]) -> list[Event]:
    """An `EngineEvent` finds only psyloop's own events, and a plain name anybody's."""
    plain = {name for name in names if not isinstance(name, EngineEvent)}
    return [event for event in events if event.name in plain or event.kind in names]
