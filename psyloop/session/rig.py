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
    """Saves trials and events. A script has it as `rig.log`.

    Whatever you log is on disk within a fifth of a second.
    """

    def __init__(self, engine: Engine) -> None:
        self._behind = engine.log
        self.folder: Path = engine.log.folder
        """The run's folder."""

    def trial(self, **columns: Any) -> None:
        """End the trial, and write its row to `trials.csv` before returning.

        Args:
            **columns: The row's cells, such as `condition="low"` or `rt_s=0.41`. None leaves a cell
                empty. Reports compare trials by the column `condition`.
        """
        self._behind.trial(**columns)

    def event(self, name: str, value: Any = "", time: float | None = None, **details: Any) -> None:
        """Log a response or a decision in `events.csv`, and send it as an LSL marker.

        Args:
            name: What happened, such as `"response"`. Any name is free for you to use.
            value: A word or a number that goes with it.
            time: When it happened, in seconds on the LSL clock. By default it is now.
            **details: Further values, which are saved as JSON.
        """
        self._behind.event(name, value, time, **details)

    def publish(self, name: str, labels: list[str]) -> Callable[..., None]:
        """Open the LSL stream `psyloop-NAME`, for another program to read.

        Args:
            name: The end of the stream's name.
            labels: A label for each channel.

        Returns:
            A function that sends one sample. Give it a list of values, and their time in seconds.
        """
        return self._behind.publish(name, labels)

    def secret(self, value: Any) -> Any:
        """Return what to log in the place of a value that would reveal a blind level.

        In a study that is not blind, that is the value itself. `psyloop unblind` makes it readable.

        Args:
            value: A number or a word.
        """
        return self._behind.secret(value)

    @property
    def block(self) -> int:
        """The number of the block that is running, from 1. It is 0 outside the blocks."""
        return self._behind.block


class Rig(OldNames):
    """The screen, signals, responses and log of a run. A script's `run(rig, study)` gets one.

    It behaves the same for a person, a simulation and a replay. All times are seconds on the LSL
    clock.
    """

    def __init__(self, engine: Engine) -> None:
        self._behind = engine
        self.screen = engine.screen
        """The participant's `Screen`. `rig.screen.visual.Circle(...)` makes a stimulus."""
        self.speaker = engine.speaker
        """The `Speaker`, which plays sounds at a given time."""
        self.lab = engine.lab
        """The protocol's section `lab`, as in `rig.lab.line_hz`."""
        self.name = engine.name
        """The run's `participant`, `session` and `study`."""
        blind = {name: BlindLevel(level) for name, level in engine.secret.get("levels", {}).items()}
        self.levels: dict[str, str] = engine.log.session.get("levels", {}) | blind
        """This session's level of each factor of the study's design."""
        self.log = Log(engine)
        """The `Log`, which saves trials and events."""
        self.frame_s = engine.frame_s
        """The measured duration of one frame, in seconds."""

    @property
    def state(self) -> dict[Any, Any]:
        """A dictionary for the values that the script keeps from block to block.

        psyloop puts it back after a repeated block or a resume. It holds numbers, text and arrays,
        alone or in lists, tuples, sets and dictionaries.
        """
        return self._behind.state.values

    @property
    def is_practice(self) -> bool:
        """Whether the trials are those of the protocol's `practice`."""
        return self._behind.log.is_practice

    @property
    def time(self) -> float:
        """When the last frame was shown: the time of its flip, plus the display's lag."""
        return self._behind.time

    @property
    def paused_s(self) -> float:
        """How many seconds the run has been paused in all."""
        return self._behind.paused_s

    @property
    def inputs(self) -> list[Input]:
        """What was pressed, typed and touched during the last frame."""
        return self._behind.inputs

    @property
    def presses(self) -> list[float]:
        """The times at which a response key or the pedal was pressed during the last frame."""
        return [one.time for one in self.inputs if one.is_key(*self._behind.response_keys)]

    @property
    def segments(self) -> Sequence[Segment]:
        """In a replay, the stretches of recording that give each block its order of stimuli."""
        return self._behind.segments

    def now(self) -> float:
        """Return the present time, in seconds on the LSL clock."""
        return self._behind.now()

    def has(self, kind: str) -> bool:
        """Return whether any stream carries channels of a kind.

        Args:
            kind: Such as `"eeg"`, `"emg"` or `"gaze"`.
        """
        return self._behind.has(kind)

    def signal(
        self, kind: str = "eeg", channels: Sequence[str] | None = None, keep_s: float = 5.0
    ) -> Signal:
        """Open live channels of one kind, from which you then `pull` samples.

        Args:
            kind: Such as `"eeg"`, `"emg"` or `"gaze"`.
            channels: Their labels. For EEG, the default is the study's key `channels`.
            keep_s: How many seconds of samples wait to be pulled. Older ones are dropped. The
                default lets a filter settle after a page of instructions.
        """
        return self._behind.signal(kind, channels, keep_s)

    def random(self, purpose: str) -> Random:
        """Return a `random.Random` that depends only on the run's seed and on its purpose.

        A resumed run therefore gets the same numbers. A repeated block gets new ones.

        Args:
            purpose: A name for what is drawn, such as `"order/2"`.
        """
        engine = self._behind
        again = engine.progress.repeats[engine.log.block]  # a repeated block gets another order
        purpose = f"{purpose}/practice {engine.practices}" if self.is_practice else purpose
        return Random(f"{engine.log.session['seed']}/{purpose}{f'/{again}' if again else ''}")

    def flip(self) -> float:
        """Show the frame, gather the inputs and record the streams. Call it once a frame.

        Returns:
            The time at which the frame was shown, in seconds.
        """
        try:
            return self._behind.flip()
        except Exception as error:
            raise Failure from error

    def frames(self, seconds: float) -> Iterator[float]:
        """Loop for a duration, as in `for elapsed in rig.frames(2):`. Flip once in each round.

        Args:
            seconds: The duration, which is rounded to whole frames.

        Yields:
            The seconds since the loop's first flip.
        """
        return self._behind.frames(seconds)

    def before(self, deadline: float) -> bool:
        """Return whether another frame fits in before a moment, as in `while rig.before(end):`.

        Args:
            deadline: The time, in seconds, on which the first flip after the loop should fall.
        """
        return self._behind.before(deadline)

    def whole_frames(self, seconds: float) -> float:
        """Return the nearest duration that the screen can show, which is at least one frame.

        Args:
            seconds: The duration that you want.
        """
        return self._behind.whole_frames(seconds)

    def idle_until_flip(self, lead_s: float) -> None:
        """Wait until just before the next flip, so that a `pull` gets the newest samples.

        Args:
            lead_s: How many seconds to leave for decoding and drawing.
        """
        self._behind.idle_until_flip(lead_s)

    def show(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **seen: Any
    ) -> None:
        """Log a stimulus with the time of the next flip, and send its trigger then.

        This draws nothing. Call it in the frame in which you first draw the stimulus.

        Args:
            name: What is shown, such as `"cue"`.
            value: Which one, such as `"left"`. A simulated participant sees it.
            notes: Details that are logged, but that a participant cannot see.
            **seen: Details that are logged, and that a simulated participant sees.
        """
        self._behind.show(name, value, notes, **seen)

    def show_unlogged(self, name: str, value: Any) -> None:
        """Let a simulated participant see something at the next flip, without logging it.

        This is for what changes in every frame, such as the height of a feedback bar.

        Args:
            name: What is shown. The simulated participant's method `on_NAME` gets it.
            value: Its present state.
        """
        self._behind.to_tell.append((name, value))

    def announce(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **heard: Any
    ) -> float:
        """Log a sound, and send its trigger when the sound is due.

        Args:
            name: What is heard, such as `"digit"`.
            value: Which one. A simulated participant hears it.
            notes: Details that are logged, but that a participant cannot hear.
            **heard: Details that are logged, and that a simulated participant hears.

        Returns:
            The time to give to `rig.speaker.play`, in seconds.
        """
        return self._behind.announce(name, value, notes, **heard)

    def watch(self, name: str, value: Any, **details: Any) -> None:
        """Plot a value in the experimenter's console. It is not logged.

        Args:
            name: The plot's title.
            value: A number, or an array shaped (rows, columns) that is shown as a grid.
            **details: Such as `lines={"threshold": 0.5}`, which draws a named level.
        """
        self._behind.watch(name, value, **details)

    def feedback(self, name: str, value: Item) -> Item:
        """Return the value to show as feedback.

        That is your own value, unless `design.yoke` makes this a sham session. It is then the
        partner's next value.

        Args:
            name: A name for this series of values.
            value: What the participant's own signal has earned.
        """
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
        """Run one trial, and run it again if it is paused or the signal fails.

        Call `rig.log.trial(...)` afterwards, to save its row.

        Args:
            trial: A function that holds the trial's frame loop.
            *args: They are passed to `trial`.
            **kwargs: They are passed to `trial`.

        Returns:
            What `trial` returns.
        """
        before = copy.deepcopy(self.state)

        def from_the_start() -> Item:
            restore(self.state, before)
            if yoke := self._behind.yoke:
                yoke.begin_attempt()
            self.begin_trial()
            return trial(*args, **kwargs)

        return self.unbroken(from_the_start)

    def unbroken(self, task: Callable[[], Item]) -> Item:
        """Run a task of many trials, and call it again after a pause or a lost signal.

        Args:
            task: A function without arguments. Its result is returned.
        """
        return self._behind.unbroken(task)

    def begin_trial(self) -> None:
        """Start a trial that is never repeated. `attempt` starts its trials itself."""
        self._behind.begin_trial()

    def calibrate(
        self, kind: Any, train: Callable[[Run], Training], signal: Signal | None = None
    ) -> Calibrated:
        """Return the run's decoder. It is loaded if the run has one, and otherwise trained now.

        A new decoder is saved, and shown to the experimenter, who can accept it or calibrate again.

        Args:
            kind: The decoder's class, which has a class method `load(path)`.
            train: A function that gets the `Run` so far, and returns a `Training`.
            signal: A signal to go on using, if the decoder has just been trained on its channels.

        Returns:
            The decoder, a `Signal` with its channels, and the training's figures. The figures are
            empty if the decoder was loaded.
        """
        return calibrate(self._behind, kind, train, signal)

    def saved_run(self) -> Run:
        """Return this run as it stands on disk. Reading it is slow, so use `while_waiting`."""
        return self._behind.saved_run()
