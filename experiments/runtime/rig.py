"""The rig: the screen, clock, signals, inputs and log that a script is given."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, ParamSpec, TypeVar

from experiments.analysis.recordings import Excerpt
from experiments.analysis.runs import Run
from experiments.devices.display import Display
from experiments.devices.spec import pick_channels
from experiments.errors import UserError
from experiments.events import Event
from experiments.protocol.loading import Protocol
from experiments.runtime.log import RunLog
from experiments.runtime.signals import Signal, Stream
from experiments.runtime.sources import Source
from stimuli.inputs import Input
from stimuli.speaker import Speaker

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")

STALLED_S = 5.0


class Stopped(BaseException):
    """The experimenter has ended the run. A script's `except Exception` does not swallow it."""


class Rig:
    """The same for a person, a simulation and a replay. Times are seconds on the LSL clock."""

    def __init__(
        self,
        protocol: Protocol,
        display: Display,
        source: Source,
        log: RunLog,
        speaker: Speaker,
        recorded: Sequence[Excerpt] = (),
    ) -> None:
        self.study = protocol.study
        self.lab = protocol.lab
        self.screen = display.screen
        self.speaker = speaker
        self.log = log
        self.recorded = recorded
        """Stretches of recordings whose stimulus order the blocks follow; usually none."""
        self.inputs: list[Input] = []
        """What was pressed, typed and touched during the last frame."""
        self.frame_s = display.period
        self.time = round(display.now(), 6)
        """When the last frame was shown."""
        self._display = display
        self._source = source
        self._streams = [Stream(f, log.recorder.add(f.spec, f.xml)) for f in source.feeds]
        self._to_show: list[tuple[str, Any, dict[str, Any], Mapping[str, Any]]] = []
        self._stop_asked = False

    def now(self) -> float:
        return self._display.now()

    def signal(self, kind: str = "eeg", channels: Sequence[str] | None = None) -> Signal:
        """Live channels of one kind. EEG defaults to the study's `channels`."""
        wanted = channels or (self.study.channels if kind == "eeg" else None)
        picked = pick_channels([stream.spec for stream in self._streams], kind, wanted)
        if picked is None:
            raise UserError(f"No stream carries {kind}. Add one to lab.streams.")
        return Signal(self._streams[picked[0]], picked[1])

    def random(self, purpose: str) -> Random:
        """Random numbers that depend only on the run's seed and on what they are for."""
        return Random(f"{self.log.session['seed']}/{purpose}")

    def whole_frames(self, seconds: float) -> float:
        """The nearest duration that the screen can show, and at least one frame."""
        return max(1, round(seconds / self.frame_s)) * self.frame_s

    def before(self, deadline: float) -> bool:
        """Whether another frame fits in, so that the flip after it falls on `deadline`."""
        passed = math.floor((self.now() - self.time) / self.frame_s + 1e-3)
        return self.time + (passed + 1.5) * self.frame_s < deadline

    def frames(self, seconds: float) -> Iterator[float]:
        """Loop for a duration, giving the time since its first flip. Flip once in each round."""
        yield 0.0
        onset = self.time
        while self.before(onset + self.whole_frames(seconds)):
            yield self.time + self.frame_s - onset

    def show(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **seen: Any
    ) -> None:
        """Log a stimulus with the time of the next flip.

        A simulated participant perceives `value` and `seen`. `notes` are for the log alone.
        """
        self._to_show.append((name, value, seen, notes or {}))

    def announce(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **heard: Any
    ) -> float:
        """Log a sound, as `show` logs a sight. Returns the time at which to have it played."""
        start = round(self.now() + self.speaker.lead_s, 6)
        self._present(Event(start, name, value, heard), notes or {})
        return start

    def flip(self) -> float:
        """Show the frame, gather inputs and record the streams. Returns the time of the flip."""
        previous, self.time = self.time, round(self._display.flip(), 6)
        for name, value, seen, notes in self._to_show:
            self._present(Event(self.time, name, value, seen), notes)
        self._to_show.clear()
        self.inputs = self._display.take_inputs() + self._source.take_inputs()
        for stream in self._streams:
            stream.poll()
        self._watch(self.time - previous)
        return self.time

    def blocks(self, plan: Sequence[Item]) -> Iterator[Item]:
        """Go through the session's blocks, numbering them from 1 in the logs."""
        for self.log.block, block in enumerate(plan, 1):
            self.log.event("block_start")
            yield block
            self.log.trial_start = None
            self.log.event("block_end")
            self._source.tell(Event(self.now(), "block_end", self.log.block))
        self.log.block = 0

    def begin(self) -> float:
        """Flip, and return the time from which the block's recorded times count."""
        self.show("begin", self.log.block)
        return self.flip()

    def attempt(
        self, trial: Callable[Arguments, Item], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Item:
        """Run one trial's frame loop. End the trial with `rig.log.trial(...)` afterwards."""
        self.log.begin_trial()
        return trial(*args, **kwargs)

    def so_far(self) -> Run:
        """This run as it stands on disk, to train on. Read it inside `while_waiting`."""
        self.log.flush()
        return Run(self.log.folder)

    @property
    def is_virtual(self) -> bool:
        return self._display.timing == "virtual"

    def ask_to_stop(self) -> None:
        """End the run at the next flip. Safe in a signal handler."""
        self._stop_asked = True

    def finish(self) -> None:
        for stream in self._streams:
            stream.poll()
            self.log.session["gaps"] += [
                {"stream": stream.spec.role, "from": start, "to": end}
                for start, end in stream.timeline.gaps
            ]

    def _present(self, event: Event, notes: Mapping[str, Any]) -> None:
        self._source.tell(event)
        self.log.event(event.name, event.value, event.time, **event.details, **notes)

    def _watch(self, interval: float) -> None:
        if self._stop_asked or any(one.is_key("escape") for one in self.inputs):
            raise Stopped
        if self.log.scribe.error:
            raise self.log.scribe.error
        if self.log.trial_start is None:
            return
        self.log.session["frames"] += 1
        if interval > 1.5 * self.frame_s and self.time - interval > self.log.trial_start:
            self.log.late_frames += 1
            self.log.session["late_frames"] += 1
        for stream in self._streams:
            silent_s = self.time - max(stream.latest, self.log.trial_start)
            if stream.spec.rate and silent_s > STALLED_S:
                raise UserError(f"Stream {stream.spec.role} has stopped. The run so far is saved.")
