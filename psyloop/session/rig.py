"""The rig: the screen, clock, signals, inputs and log that a script is given."""

import functools
import gc
import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, ParamSpec, TypeVar

import numpy as np

from decoders.core.samples import Array
from psyloop.devices.button_box import BOX_LOST
from psyloop.devices.buttons import BUTTON, Buttons, marker_text
from psyloop.devices.display import Display
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import Event
from psyloop.recordings.spec import SAME_RATE, pick_channels
from psyloop.session.desk import Desk
from psyloop.session.health import Health
from psyloop.session.signals import Signal, SignalLost, Stream
from psyloop.session.sources import Source
from psyloop.session.steering import Paused, Steering
from psyloop.session.triggering import Triggering
from psyloop.store.actions import Progress
from psyloop.store.folders import RunName
from psyloop.store.log import RunLog
from psyloop.store.runs import Run
from stimuli.commentary import Commentary
from stimuli.inputs import Input
from stimuli.patch import LIT_S, Patch
from stimuli.speaker import Speaker
from stimuli.text import Page

logger = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")

DISK_PATIENCE_S = 120.0
LEAD_S = 1.0  # from going on to the next trial
CHOICE_KEYS = "ynmrcv"
SPARE_KEYS = [f"f{n}" for n in (9, 8, 7, 6, 5, 4, 3, 2, 1, 12, 11, 10)]
STEADY_S = 2.0  # of unbroken signal before a trial is tried again, in which filters settle


class Stopped(BaseException):
    """The experimenter has ended the run. A script's `except Exception` does not swallow it."""


class Rig:
    """The same for a person, a simulation and a replay. Times are seconds on the LSL clock."""

    def __init__(
        self,
        protocol: Protocol,
        name: RunName,
        display: Display,
        source: Source,
        log: RunLog,
        speaker: Speaker,
        desk: Desk | None = None,
        earlier_events: Sequence[Event] = (),
    ) -> None:
        self.study = protocol.study
        self.lab = protocol.lab
        self.name = name
        """The run's `participant`, `session` and `study`."""
        self.screen = display.screen
        self.speaker = speaker
        self.log = log
        self.segments = source.segments
        """Stretches of recordings whose stimulus order the blocks follow; usually none."""
        self.recorded = self.segments  # the name that scripts of release 0.1 use
        self.inputs: list[Input] = []
        """What was pressed, typed and touched during the last frame."""
        self.frame_s = display.period
        self.lag_s = self.lab.monitor.lag_ms / 1000
        self.time = round(display.now() + self.lag_s, 6)
        """When the last frame was shown: its flip, plus the display's lag."""
        self._display = display
        self._source = source
        self._streams = [
            Stream(f, log.recorder.add(f.spec, f.xml), source.clock_shift, source.kind != "replay")
            for f in source.feeds
        ]
        self._to_show: list[tuple[str, Any, dict[str, Any], Mapping[str, Any]]] = []
        patience_s = 0 if self.is_virtual else DISK_PATIENCE_S
        self._health = Health(self._streams, log, self.lab.stall_ms / 1000, patience_s)
        # Samples that are made on demand wait until they are wanted, or would seem to have stalled.
        self._can_wait_s = 0.9 * self.lab.stall_ms / 1000 if source.is_on_demand else 0.0
        self.desk = desk or Desk()
        self._progress = progress = Progress(self.study.seals, earlier_events)
        log.listeners.append(progress.take)
        guards = sorted((s for s in self._streams if s.guard), key=lambda s: s.spec.role != "eeg")
        self.eeg_stream = guards[0] if guards else None
        self.steering = Steering(
            self.study, log, progress, guards[0].guard if guards else None, source.kind != "replay"
        )
        is_demo = self.lab.monitor.commentary and self.screen.window
        self.commentary = Commentary(self.screen) if is_demo else None
        self.paused_s = 0.0
        """How long the run has been paused in all."""
        self.is_starting_over = False
        self.has_focus = True
        self.is_waiting_for_signal = False
        has_buttons = any(stream.spec.role == "buttons" for stream in self._streams)
        self._needs_focus = source.kind == "lsl" and self.study.takes_presses and not has_buttons
        self._signals: list[Signal] = []
        self._stop_asked = False
        self._watched_since: float | None = None
        self._from_streams: list[Input] = []
        self._response_keys = [BUTTON, *(key.casefold() for key in self.lab.response_keys)]
        self.participant_keys = {*self._response_keys, *map(str.casefold, self.study.task_keys)}
        for stream in self._streams:
            self._listen_to(stream)
        self.triggering: Triggering | None = None
        self.before_block: list[Callable[[], None]] = []
        self.after_flip: list[Callable[[], None]] = []
        self.lends_focus = False
        """Whether another window is meant to have the keyboard."""
        self._patch = Patch(self.screen) if self.lab.monitor.patch else None

    @property
    def streams(self) -> Sequence[Stream]:
        return self._streams

    def now(self) -> float:
        return self._display.now()

    @property
    def presses(self) -> list[float]:
        """When the response button or pedal was pressed during the last frame."""
        return [one.time for one in self.inputs if one.is_key(*self._response_keys)]

    def experimenter_key(self, letter: str) -> str:
        """The key for one of the experimenter's choices: its letter, unless that is a response."""
        taken = self.participant_keys
        if letter not in taken:
            return letter
        spare = [key for key in SPARE_KEYS if key not in taken]
        moved = sorted(taken & set(CHOICE_KEYS) | {letter}, key=lambda one: (one != "y", one))
        return spare[moved.index(letter)]

    def blind_signals(self, until: float) -> None:
        """Up to this time the signals would tell the condition, so nothing shows or judges them."""
        self.steering.veiled_until = until
        for stream in self._streams:
            if stream.guard:
                stream.guard.blind_until = until

    def has(self, kind: str) -> bool:
        """Whether any stream carries channels of this kind, such as `emg` or `gaze`."""
        return any(kind in stream.spec.kinds and stream.spec.rate for stream in self._streams)

    def signal(
        self, kind: str = "eeg", channels: Sequence[str] | None = None, keep_s: float = 5.0
    ) -> Signal:
        """Live channels of one kind. EEG defaults to the study's `channels`.

        Samples wait `keep_s` to be pulled. The default lets a filter settle after instructions.
        """
        wanted = channels or (self.study.channels if kind == "eeg" else None)
        picked = pick_channels([stream.spec for stream in self._streams], kind, wanted)
        if picked is None:
            raise UserError(f"No stream carries {kind}. Add one to lab.streams.")
        self._catch_up()
        self._signals.append(Signal(self._streams[picked[0]], picked[1], keep_s))
        return self._signals[-1]

    def signal_for(self, decoder: Any, kind: str = "eeg") -> Signal:
        """The channels that a saved decoder was trained on, in its order and at its rate."""
        signal = self.signal(kind, decoder.channels)
        if not math.isclose(signal.rate, decoder.rate, rel_tol=SAME_RATE):
            raise UserError(
                f"The saved decoder was trained at {decoder.rate:g} Hz, but the {kind} stream has "
                f"{signal.rate:g} Hz. Set the amplifier to the earlier rate."
            )
        return signal

    def random(self, purpose: str) -> Random:
        """Random numbers that depend only on the run's seed and on what they are for."""
        again = self._progress.repeats[self.log.block]  # a repeated block gets another order
        return Random(f"{self.log.session['seed']}/{purpose}" + f"/{again}" * bool(again))

    def whole_frames(self, seconds: float) -> float:
        """The nearest duration that the screen can show, and at least one frame."""
        return max(1, round(seconds / self.frame_s)) * self.frame_s

    def before(self, deadline: float) -> bool:
        """Whether another frame fits in, so that the flip after it falls on `deadline`."""
        passed = math.floor((self.now() + self.lag_s - self.time) / self.frame_s + 1e-3)
        return self.time + (passed + 1.5) * self.frame_s < deadline

    def frames(self, seconds: float) -> Iterator[float]:
        """Loop for a duration, giving the time since its first flip. Flip once in each round."""
        yield 0.0
        onset = self.time
        while self.before(onset + self.whole_frames(seconds)):
            yield self.time + self.frame_s - onset

    def idle_until_flip(self, lead_s: float) -> None:
        """Wait until this long before the next flip, so that a pull gets the newest samples."""
        self._display.idle_until_flip(lead_s)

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
        if self.triggering:
            self.triggering.stimulus(name, value, {**heard, **(notes or {})}, start)
        self._present(Event(start, name, value, heard), notes or {})
        return start

    def apply(self, name: str, value: Any, **felt: Any) -> None:
        """Something that acts on a simulated participant's body, and must not be logged."""
        self._source.tell(Event(self.now(), name, value, felt))

    def watch(self, name: str, value: Any, **details: Any) -> None:
        """Show the experimenter a decoder at work: a number, or a grid of them. It is not
        logged."""
        self.desk.outbox.append(("value", (name, self.time, value, details)))
        if self.commentary and np.ndim(value) < 2:
            self.commentary.add(name, self.time, float(np.max(value)), details.get("lines", {}))

    def flip(self) -> float:
        """Show the frame, gather inputs and record the streams. Returns the time of the flip."""
        if self.commentary:
            self.commentary.draw(self.time)
        if self._patch and self._patch.mark(self.time + self.frame_s, bool(self._to_show)):
            patched = [name for name, *_ in self._to_show]
        else:
            patched = []
        flipped = self._display.flip()
        if triggering := self.triggering:  # before all else, to be on time
            for name, value, seen, notes in self._to_show:
                triggering.stimulus(name, value, {**seen, **notes}, flipped, is_on_flip=True)
        previous, self.time = self.time, round(flipped + self.lag_s, 6)
        for name, value, seen, notes in self._to_show:
            self._present(Event(self.time, name, value, seen), notes)
        self._to_show.clear()
        if patched:
            self._present(Event(self.time, "patch", patched[-1], {"seconds": LIT_S}), {})
        self._gather_inputs()
        if triggering:
            triggering.inputs(self.inputs, self._response_keys)
            triggering.log_sent()
        self._watch(self.time - previous)
        return self.time

    def blocks(self, plan: Sequence[Item]) -> Iterator[Item]:
        """Go through the blocks, numbering them from 1. A resumed run skips finished ones."""
        self.steering.n_blocks = len(plan)
        for self.log.block, block in enumerate(plan, 1):
            if self.log.block in self._progress.finished:
                continue
            self.is_starting_over = False
            for check in self.before_block:
                check()
            self.log.event("block_start")
            yield block
            self.log.trial_start = None
            self.log.event("block_end")
            self._health.sum_up()
            self._source.tell(Event(self.now(), "block_end", self.log.block))
        self.log.block, self.is_starting_over = 0, False

    def begin(self) -> float:
        """Flip, and return the time from which the block's recorded times count."""
        self.show("begin", self.log.block)
        return self.flip()

    def attempt(
        self, trial: Callable[Arguments, Item], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Item:
        """Run one trial's frame loop, again if need be. End it with `rig.log.trial(...)`."""

        def from_the_start() -> Item:
            self.begin_trial()
            return trial(*args, **kwargs)

        return self.unbroken(from_the_start)

    def unbroken(self, task: Callable[[], Item]) -> Item:
        """Run a task. If a decoded stream breaks off, wait for it and start the task over."""
        while True:
            self.hold_if_paused()
            self._watched_since = self.time
            try:
                return task()
            except SignalLost as loss:
                cause = str(loss)
            except Paused:
                continue
            finally:
                self._watched_since = None
            self._wait_for_signal(cause)

    def hold_if_paused(self) -> None:
        """A safe point. The experimenter's key goes on too, in case the console has gone."""
        if not (cause := self.pause_cause):
            return
        self.log.trial_start, start = None, self.time
        self._to_show.clear()
        self.log.event("paused", cause)
        page, held = Page(self.screen, self.study.text("screen_paused")), self.time
        self.show("pause")
        while self.time - held < LEAD_S:
            page.draw()
            self.flip()
            if any(one.is_key(self.experimenter_key("y")) for one in self.inputs):
                self.steering.is_paused = False
            held = self.time if self.pause_cause else held
        self.inputs = []
        self.paused_s += self.time - start
        self.log.event("went_on")

    @property
    def pause_cause(self) -> str:
        if self.steering.locked:
            return ""
        is_deaf = self._needs_focus and not self.has_focus
        return (
            "by the experimenter"
            if self.steering.is_paused
            else "for want of the keyboard" * is_deaf
        )

    def start_over(self) -> None:
        """Clear away what the script has set up, before it is run again."""
        for signal in self._signals:
            signal.close()
        self._signals.clear()
        self._to_show.clear()
        self.speaker.silence()
        self.log.block, self.steering.prompt, self.is_starting_over = 0, None, True
        self.is_waiting_for_signal = False
        self.show("pause")

    def take_samples(self) -> None:
        """Record what the streams have sent. Each flip does."""
        for stream in self._streams:
            stream.poll()

    def fault(self, since: float) -> str:
        """What has gone wrong with the signals or the disk since a moment, if anything."""
        return self._health.fault(since, self.time - self.lag_s)

    def begin_trial(self) -> None:
        """Start a trial that is never repeated. `attempt` does this for one that may be."""
        gc.collect(1)  # the young objects only, which takes microseconds
        self.log.begin_trial()
        self._source.tell(Event(self.now(), "trial_start", block=self.log.block))

    def saved_run(self) -> Run:
        """This run as it stands on disk, to train on. Read it inside `while_waiting`."""
        self._catch_up()
        self.log.flush()
        return Run(self.log.folder, [type(self.study)]).as_recorded()

    so_far = saved_run  # the name that scripts of release 0.1 use

    @property
    def is_virtual(self) -> bool:
        return self._display.timing == "virtual"

    def ask_to_stop(self) -> None:
        """End the run at the next flip. Safe in a signal handler."""
        self._stop_asked = True

    def finish(self) -> None:
        for stream in self._streams:
            stream.finish()
        if self.triggering:
            self.triggering.finish()
        self._health.sum_up()

    def _catch_up(self) -> None:
        if self._can_wait_s:
            self.take_samples()

    def _gather_inputs(self) -> None:
        self.inputs = self._display.take_inputs() + self._source.take_inputs()
        due = self.time - self.lag_s - self._can_wait_s
        for stream in self._streams:
            if not self._can_wait_s or stream.latest < due:
                stream.poll()
        self.inputs += self._from_streams
        self._from_streams.clear()
        for one in self.inputs:
            self.log.input(one)
            if one.kind == "focus":
                if self.has_focus != (one.value == "back") and not self.lends_focus:
                    self.log.event(f"focus_{one.value}", time=one.time)
                self.has_focus = one.value == "back"

    def _present(self, event: Event, notes: Mapping[str, Any]) -> None:
        self._source.tell(event)
        self.log.event(event.name, event.value, event.time, **event.details, **notes)

    def _watch(self, interval: float) -> None:
        steering = self.steering
        for watch in self.after_flip:
            watch()
        while self.desk.commands:
            steering.obey(self.desk.commands.popleft())
        if steering.wants_focus:
            steering.wants_focus = False
            self._display.take_focus()
        if (
            self._stop_asked
            or steering.wants_end
            or any(one.is_key("escape") for one in self.inputs)
        ):
            self._stop_asked = steering.wants_end = False
            raise Stopped
        self._health.after_flip(self.time, interval, self.frame_s)
        since = self._watched_since
        if since is not None and (steering.is_paused or not self.has_focus) and self.pause_cause:
            raise Paused
        if since is not None and (fault := self.fault(since)):
            raise SignalLost(fault)

    def _wait_for_signal(self, cause: str) -> None:
        self.log.event("signal_lost", cause)
        self.log.trial_start = None
        self._to_show.clear()
        logger.warning(f"{cause} The task waits for it, and then repeats the trial.")
        page, troubled = Page(self.screen, self.study.text("screen_signal_lost")), self.time
        self.show("pause")
        self.is_waiting_for_signal = True
        while self.time - troubled < STEADY_S:
            page.draw()
            self.flip()
            troubled = self.time if self._health.fault(troubled, self.now()) else troubled
        self.is_waiting_for_signal = False
        self.log.event("signal_back")

    def _listen_to(self, stream: Stream) -> None:
        stream.is_decoded = stream.spec.role == "eeg"  # now or later, by the analysis
        if stream.spec.role == "buttons":
            buttons = Buttons(stream.spec, self.lab.response_buttons)
            stream.listeners.append(lambda *raw: self._from_streams.extend(buttons.presses(*raw)))
            stream.listeners.append(self._log_loss_of_box)
        elif not stream.spec.rate and (
            len(stream.spec.labels) == 1 or stream.spec.format == "string"
        ):
            stream.listeners.append(functools.partial(self._log_markers, stream.spec.role))

    def _log_loss_of_box(self, values: Array, times: Array) -> None:
        if marker_text(values[-1]) == BOX_LOST:
            self.log.event("buttons_lost", time=times.item(-1))

    def _log_markers(self, role: str, values: Array, times: Array) -> None:
        for row, time in zip(values, times, strict=True):
            self.log.event("marker", marker_text(row), time, stream=role)
            self._from_streams.append(Input(float(time), "marker", marker_text(row)))
