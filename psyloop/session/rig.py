"""The rig: all that a script is given."""

import copy
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from random import Random
from typing import Any, ParamSpec, TypeVar

from psyloop.compat.names import OldNames
from psyloop.recordings.recording import Segment
from psyloop.session.calibration import Calibrated, Training, calibrate
from psyloop.session.engine import Engine
from psyloop.session.signals import Signal
from psyloop.session.state import restore
from psyloop.store.blinding import BlindLevel
from psyloop.store.runs import Run
from stimuli.inputs import Input

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")


class Failure(BaseException):
    """Carries an error of the engine's, such as a full disk, past a script's `except Exception`."""


class Log(OldNames):
    """`rig.log`. What it is given is on disk within a fifth of a second."""

    def __init__(self, engine: Engine) -> None:
        self._behind = log = engine.log
        self.folder: Path = log.folder
        self.event, self.trial, self.publish = log.event, log.trial, log.publish
        self.secret = log.secret

    @property
    def block(self) -> int:
        """The number of the block that is running, from 1. It is 0 outside the blocks."""
        return self._behind.block


class Rig(OldNames):
    """The same for a person, a simulation and a replay. Times are seconds on the LSL clock."""

    def __init__(self, engine: Engine) -> None:
        self._behind = engine
        self.screen, self.speaker, self.lab = engine.screen, engine.speaker, engine.lab
        self.name = engine.name
        """The run's `participant`, `session` and `study`."""
        blind = {name: BlindLevel(level) for name, level in engine.secret.get("levels", {}).items()}
        self.levels: dict[str, str] = engine.log.session.get("levels", {}) | blind
        """This session's level of each factor of the study's design."""
        self.log = Log(engine)
        self.frame_s = engine.frame_s

    @property
    def state(self) -> dict[Any, Any]:
        """What the script keeps from block to block. It is right after a repeat or a resume."""
        return self._behind.state.values

    @property
    def is_practice(self) -> bool:
        """Whether the trials are those of the protocol's `practice`."""
        return self._behind.log.is_practice

    @property
    def time(self) -> float:
        """When the last frame was shown: its flip, plus the display's lag."""
        return self._behind.time

    @property
    def paused_s(self) -> float:
        """How long the run has been paused in all."""
        return self._behind.paused_s

    @property
    def inputs(self) -> list[Input]:
        """What was pressed, typed and touched during the last frame."""
        return self._behind.inputs

    @property
    def presses(self) -> list[float]:
        """When the response button or pedal was pressed during the last frame."""
        return [one.time for one in self.inputs if one.is_key(*self._behind.response_keys)]

    @property
    def segments(self) -> Sequence[Segment]:
        """In a replay, the stretches of recording whose stimulus order the blocks follow."""
        return self._behind.segments

    def now(self) -> float:
        return self._behind.now()

    def has(self, kind: str) -> bool:
        """Whether any stream carries channels of this kind, such as `emg` or `gaze`."""
        return self._behind.has(kind)

    def signal(
        self, kind: str = "eeg", channels: Sequence[str] | None = None, keep_s: float = 5.0
    ) -> Signal:
        """Live channels of one kind. EEG defaults to the study's `channels`.

        Samples wait `keep_s` to be pulled. The default lets a filter settle after instructions.
        """
        return self._behind.signal(kind, channels, keep_s)

    def random(self, purpose: str) -> Random:
        """Random numbers that depend only on the run's seed and on what they are for."""
        engine = self._behind
        again = engine.progress.repeats[engine.log.block]  # a repeated block gets another order
        purpose = f"{purpose}/practice {engine.practices}" if self.is_practice else purpose
        return Random(f"{engine.log.session['seed']}/{purpose}{f'/{again}' if again else ''}")

    def flip(self) -> float:
        """Show the frame, gather inputs and record the streams. Returns the time of the flip."""
        try:
            return self._behind.flip()
        except Exception as error:
            raise Failure from error

    def frames(self, seconds: float) -> Iterator[float]:
        """Loop for a duration, giving the time since its first flip. Flip once in each round."""
        return self._behind.frames(seconds)

    def before(self, deadline: float) -> bool:
        """Whether another frame fits in, so that the flip after it falls on `deadline`."""
        return self._behind.before(deadline)

    def whole_frames(self, seconds: float) -> float:
        """The nearest duration that the screen can show, and at least one frame."""
        return self._behind.whole_frames(seconds)

    def idle_until_flip(self, lead_s: float) -> None:
        """Wait until this long before the next flip, so that a pull gets the newest samples."""
        self._behind.idle_until_flip(lead_s)

    def show(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **seen: Any
    ) -> None:
        """Log a stimulus with the time of the next flip.

        A simulated participant perceives `value` and `seen`. `notes` are for the log alone.
        """
        self._behind.show(name, value, notes, **seen)

    def show_unlogged(self, name: str, value: Any) -> None:
        """Let a simulated participant see something at the next flip, without logging it.

        This is for what changes in every frame, such as the height of a feedback bar.
        """
        self._behind.to_tell.append((name, value))

    def announce(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **heard: Any
    ) -> float:
        """Log a sound, as `show` logs a sight. Returns the time at which to have it played."""
        return self._behind.announce(name, value, notes, **heard)

    def watch(self, name: str, value: Any, **details: Any) -> None:
        """Show the experimenter a number, or a grid of them. It is not logged."""
        self._behind.watch(name, value, **details)

    def feedback(self, name: str, value: Item) -> Item:
        """The value to feed back: this one, or the partner's where the design yokes the session."""
        return yoke.value(name, value) if (yoke := self._behind.yoke) else value

    def blocks(
        self, plan: Iterable[Item], ask: Callable[[Item], object] | None = None
    ) -> Iterator[Item]:
        """Go through the blocks, numbering them from 1. Finished ones are passed over.

        Args:
            plan: One item for each block. The loop is given each in turn.
            ask: A function that asks the questions after a block. It is given the block's item.
                The block is finished by then, so a run that ends here does not repeat its trials.
        """
        return self._behind.blocks(list(plan), sys._getframe(1), ask)

    def begin(self) -> float:
        """Flip, and return the time from which the block's recorded times count."""
        self.show("begin", self.log.block)
        return self.flip()

    def attempt(
        self, trial: Callable[Arguments, Item], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Item:
        """Run one trial's frame loop, again if need be. End it with `rig.log.trial(...)`."""
        before = copy.deepcopy(self.state)

        def from_the_start() -> Item:
            restore(self.state, before)
            if yoke := self._behind.yoke:
                yoke.begin_attempt()
            self.begin_trial()
            return trial(*args, **kwargs)

        return self.unbroken(from_the_start)

    def unbroken(self, task: Callable[[], Item]) -> Item:
        """Run a task of many trials. After a pause or a lost signal, it is called again."""
        return self._behind.unbroken(task)

    def begin_trial(self) -> None:
        """Start a trial that is never repeated. `attempt` does this for one that may be."""
        self._behind.begin_trial()

    def calibrate(
        self, kind: Any, train: Callable[[Run], Training], signal: Signal | None = None
    ) -> Calibrated:
        """The run's decoder, of the class `kind`: loaded if it has one, or else trained now.

        `train` gets the run so far. Its decoder is saved, and shown to the experimenter to accept.
        `signal` stays in use if the decoder has just been trained on its channels.
        """
        return calibrate(self._behind, kind, train, signal)

    def saved_run(self) -> Run:
        """This run as it stands on disk. Read it inside `while_waiting`."""
        return self._behind.saved_run()
