"""What the experimenter may ask of a running session, and what is then done.

To repeat or skip a block, the script is started over, and passes its finished blocks by as it does
on a resume. So any script can be steered.
"""

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import EngineEvent
from psyloop.session.channel_guard import ChannelGuard
from psyloop.store.actions import Progress
from psyloop.store.files import unused_name
from psyloop.store.writing.log import RunLog
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

MAX_NOTE, BRIEF_S = 2000, 15.0
MOVED_ON = "The run has moved on since you opened that dialog."
_STARTING_OVER = ("repeat", "repeat_previous", "skip", "redo", "more")


class StartOver(BaseException):
    """The script is to begin again, at the first block that is not finished."""


class PracticeOver(BaseException):
    """The script has run as much of a block as is practised."""


class Paused(BaseException):
    """The trial is given up, to be run again."""


@dataclass
class Prompt:
    """A page that waits for the experimenter."""

    number: int
    text: str
    choices: Mapping[str, str]
    """What each key does. With none, the answer is typed."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    is_alarm: bool = False
    ends: float | None = None
    answer: str | None = None


class Steering:
    def __init__(
        self,
        protocol: Protocol,
        log: RunLog,
        progress: Progress,
        guard: ChannelGuard | None,
        can_start_over: bool,
    ) -> None:
        self.is_paused = self.wants_end = self.wants_focus = self.is_past_blocks = False
        self.turn = 0
        """How often the script has been started over. A dialog from an earlier turn is stale."""
        self.locked = ""
        """Why the run may be ended but not otherwise steered."""
        self.blinded_until = -math.inf
        """Up to this time, the signals would tell the condition."""
        self.prompt: Prompt | None = None
        self.n_blocks = 0
        self.progress, self._log, self._guard = progress, log, guard
        self._can_start_over = can_start_over
        self._planned_calibration = protocol.plan.calibration(log.session["session"])
        self._decoder = log.folder / protocol.paradigm.decoder.file
        self._finish_retirement()
        for label in progress.marked:
            if guard:
                guard.mark(label, True)

    @property
    def has_decoder(self) -> bool:
        return self._decoder.is_file()

    @property
    def calibration(self) -> list[int]:
        """The blocks that the decoder is trained on."""
        return self._planned_calibration or self.progress.trained_on

    def refusals(self) -> dict[str, str]:
        """For each action, why it is not possible now; empty if it is."""
        block, progress = self._log.block, self.progress
        general = self.locked or ("" if self._can_start_over else "A replay follows its recording.")
        in_block = general or ("" if block else "No block is running.")
        is_trained = bool(self.calibration) and self.has_decoder
        built_on = "A later step, such as the decoder's training, has already used that block."
        previous = general or (
            "No block has been run before this one." if block - 1 not in progress.finished else ""
        )
        training = general or ("" if is_trained else "There is no calibration yet.")
        is_loaded = any(event.kind is EngineEvent.DECODER_LOADED for event in progress.actions)
        if self.is_past_blocks:
            return dict.fromkeys(_STARTING_OVER, "The blocks are over.") | {"pause": general}
        if self._log.is_practice:
            later = dict.fromkeys(("repeat_previous", "redo", "more"), "This is the practice.")
            return dict.fromkeys(("pause", "repeat", "skip"), general) | later
        return {
            "pause": general,
            "repeat": in_block or (built_on if block <= progress.fixed_up_to else ""),
            "repeat_previous": previous
            or (built_on if block - 1 <= progress.fixed_up_to else "")
            or (
                "Redo the calibration instead."
                if is_trained and block - 1 in self.calibration
                else ""
            ),
            "skip": in_block
            or ("The decoder needs this block." if block in self.calibration else ""),
            "redo": training,
            "more": training or ("The decoder is an earlier session's." if is_loaded else ""),
        }

    def obey(self, command: Mapping[str, Any]) -> None:
        """A command is let go if its block has ended, or begun again, since it was given."""
        action, value = command["action"], str(command.get("value", ""))
        is_moved = action not in ("redo", "more") and command.get("block") != self._log.block
        is_late = action in _STARTING_OVER and (
            is_moved or command.get("turn", self.turn) != self.turn
        )
        if reason := self.refusals().get(action) or (MOVED_ON if is_late else ""):
            _tell_briefly(f"That is not possible now. {reason}")
        else:
            self._actions[action](value)

    @property
    def _actions(self) -> dict[str, Callable[[str], None]]:
        block = self._log.block
        return {
            "pause": lambda _: setattr(self, "is_paused", True),
            "go_on": self._go_on,
            "focus": lambda _: setattr(self, "wants_focus", True),
            "end": self._end,
            "note": lambda text: self._log.event(EngineEvent.NOTE, text[:MAX_NOTE]),
            "mark": lambda label: self._mark(label, True),
            "unmark": lambda label: self._mark(label, False),
            "answer": self._answer,
            "repeat": lambda _: self._start_over(EngineEvent.BLOCK_REPEATED, [block]),
            "repeat_previous": lambda _: self._start_over(EngineEvent.BLOCK_REPEATED, [block - 1]),
            "skip": lambda _: self._start_over(EngineEvent.BLOCK_SKIPPED, [block]),
            "redo": lambda _: self.recalibrate(keeps_trials=False),
            "more": lambda _: self.recalibrate(keeps_trials=True),
        }

    def recalibrate(self, keeps_trials: bool) -> None:
        """The decoder is kept under another name, for `verify` to confirm what it has decided."""
        self._log.event(EngineEvent.DECODER_RETIRED, unused_name(self._decoder, "retired").name)
        self._log.flush()  # so that a renamed decoder always has its event
        self._finish_retirement()
        self._start_over(
            EngineEvent.BLOCK_EXTENDED if keeps_trials else EngineEvent.BLOCK_REPEATED,
            self.calibration,
        )

    def _finish_retirement(self) -> None:
        for event in self.progress.actions:
            if (
                event.kind is EngineEvent.DECODER_RETIRED
                and not (aside := self._log.folder / event.value).exists()
                and self._decoder.is_file()
            ):
                self._decoder.rename(aside)

    def _start_over(self, event: str, blocks: list[int]) -> None:
        self._log.trial_start, self.turn = None, self.turn + 1
        if self._log.is_practice:
            raise PracticeOver if event == EngineEvent.BLOCK_SKIPPED else StartOver
        for block in blocks:
            self._log.event(event, block)
        raise StartOver

    def _go_on(self, _: str) -> None:
        self.is_paused, self.wants_focus = False, True

    def _end(self, _: str) -> None:
        if not (self.prompt and self.prompt.is_alarm):  # which stands until it is answered
            self._log.event(EngineEvent.ENDED)
            self.wants_end = True

    def _answer(self, typed: str) -> None:
        number, _, answer = typed.partition(":")
        if (
            self.prompt
            and str(self.prompt.number) == number
            and (answer in self.prompt.choices or not self.prompt.choices)
        ):
            self.prompt.answer, self.wants_focus = answer, True

    def _mark(self, label: str, is_bad: bool) -> None:
        if not self._guard or (label in self.progress.marked) == is_bad:
            return
        if problem := self._guard.mark(label, is_bad):
            _tell_briefly(problem)
        else:
            self._log.event(
                EngineEvent.CHANNEL_MARKED if is_bad else EngineEvent.CHANNEL_UNMARKED, label
            )


def _tell_briefly(text: str) -> None:
    end = time.monotonic() + BRIEF_S
    logger.warning(text, extra=as_long_as(lambda: time.monotonic() < end))
