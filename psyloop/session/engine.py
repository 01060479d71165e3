"""The engine behind a script's rig: its frames, streams, inputs, pauses and log."""

import functools
import gc
import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import FrameType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from decoders.core.samples import Array
from psyloop.devices.display import Display
from psyloop.devices.responses.button_box import BOX_LOST
from psyloop.devices.responses.buttons import BUTTON, Buttons, marker_text
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.spec import SAME_RATE, pick_channels
from psyloop.session.console_link import ConsoleLink
from psyloop.session.health import Health
from psyloop.session.signals import Signal, SignalLost, Stream
from psyloop.session.sources import Source
from psyloop.session.state import ScriptState
from psyloop.session.steering import Paused, PracticeOver, Steering
from psyloop.session.triggering import Triggering
from psyloop.session.yoking import Yoke
from psyloop.store.actions import Progress
from psyloop.store.blinding import Secret
from psyloop.store.folders import RunName
from psyloop.store.runs import Run
from psyloop.store.writing.log import RunLog
from psyloop.terminal import as_long_as
from stimuli.inputs import Input, key_name
from stimuli.monitoring.commentary import Commentary
from stimuli.monitoring.patch import LIT_S, Patch
from stimuli.speaker import Speaker
from stimuli.text import Page

if TYPE_CHECKING:
    from psyloop.session.practice import Practice

logger = logging.getLogger(__name__)

Item = TypeVar("Item")

DISK_PATIENCE_S = 120.0
LEAD_S = 1.0  # from going on to the next trial
FOCUS_S = 0.7  # for a window to get the keyboard that it has asked for
FOCUS_REFUSED = (
    "The system does not let psyloop take the keyboard back. Click once in the participant's "
    "window, or on its icon in the taskbar. That click is not counted as a response."
)
CHOICE_KEYS = "ynmrcv"
SPARE_KEYS = [f"f{n}" for n in (9, 8, 7, 6, 5, 4, 3, 2, 1, 12, 11, 10)]
STEADY_S = 2.0  # of unbroken signal before a trial is tried again, in which filters settle


class Stopped(BaseException):
    """The experimenter has ended the run. A script's `except Exception` does not swallow it."""


class Engine:
    """`Rig` says what the methods do that it passes on to a script."""

    def __init__(
        self,
        protocol: Protocol,
        name: RunName,
        display: Display,
        source: Source,
        log: RunLog,
        speaker: Speaker,
        console_link: ConsoleLink | None = None,
        earlier_events: Sequence[Event] = (),
        secret: Secret | None = None,
    ) -> None:
        self.secret = secret or {}
        self.yoke: Yoke | None = None
        self.practice: Practice | None = None
        self.practices = 0
        """How many have been begun."""
        self.early_answers: dict[str, Any] = {}
        """To the script's questions before its blocks, which are not asked again."""
        self.protocol, self.study, self.plan = protocol, protocol.study, protocol.plan
        self.lab = protocol.lab
        self.name = name
        self.screen = display.screen
        self.screen.page_lightness = self.plan.background_lightness
        self.speaker = speaker
        self.log = log
        self.segments = source.segments
        self.inputs: list[Input] = []
        self.frame_s = display.period
        self.lag_s = self.lab.monitor.lag_ms / 1000
        self.time = round(display.now() + self.lag_s, 6)
        self._display = display
        self._source = source
        self._streams = [
            Stream(f, log.recorder.add(f.spec, f.xml), source.clock_shift, source.kind != "replay")
            for f in source.feeds
        ]
        self._to_show: list[tuple[str, Any, dict[str, Any], Mapping[str, Any]]] = []
        self._page = self._to_show[:]
        self.to_tell: list[tuple[str, Any]] = []
        """What the next flip shows without an event."""
        patience_s = 0 if self.is_virtual else DISK_PATIENCE_S
        self._health = Health(self._streams, log, self.lab.stall_ms / 1000, patience_s)
        # Samples that are made on demand wait until they are wanted, or would seem to have stalled.
        self._can_wait_s = 0.9 * self.lab.stall_ms / 1000 if source.is_on_demand else 0.0
        self.console_link = console_link or ConsoleLink()
        self.progress = progress = Progress(protocol.paradigm.irreversible_events, earlier_events)
        self.state = ScriptState(log, earlier_events)
        log.listeners.append(progress.take)
        guards = sorted((s for s in self._streams if s.guard), key=lambda s: s.spec.role != "eeg")
        self.eeg_stream = guards[0] if guards else None
        self.steering = Steering(
            protocol, log, progress, guards[0].guard if guards else None, source.kind != "replay"
        )
        is_demo = self.lab.monitor.commentary and self.screen.window
        self.commentary = Commentary(self.screen) if is_demo else None
        self.paused_s = 0.0
        self.is_starting_over, self._planned = False, 0
        self.has_focus, self.is_focus_refused, self._focus_due = True, False, math.inf
        self.is_waiting_for_signal = False
        has_buttons = any(stream.spec.role == "buttons" for stream in self._streams)
        self._needs_focus = source.kind == "lsl" and self.plan.takes_presses and not has_buttons
        self._signals: list[Signal] = []
        self._stop_asked = False
        self._watched_since: float | None = None
        self._from_streams: list[Input] = []
        self.response_keys = [BUTTON, *map(key_name, self.lab.response_keys)]
        self.participant_keys = {*self.response_keys, *map(key_name, self.plan.task_keys)}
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
        self.steering.blinded_until = until
        for stream in self._streams:
            if stream.guard:
                stream.guard.blind_until = until

    def has(self, kind: str) -> bool:
        return any(kind in stream.spec.kinds and stream.spec.rate for stream in self._streams)

    def signal(
        self, kind: str = "eeg", channels: Sequence[str] | None = None, keep_s: float = 5.0
    ) -> Signal:
        wanted = channels or (self.study.channels if kind == "eeg" else None)
        picked = pick_channels([stream.spec for stream in self._streams], kind, wanted)
        if picked is None:
            is_simulated = self._source.kind == "sim"
            fix = (
                f"Add {kind} to simulation.signals." if is_simulated else "Add one to lab.streams."
            )
            raise UserError(f"No stream carries {kind}. {fix}")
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

    def whole_frames(self, seconds: float) -> float:
        return max(1, round(seconds / self.frame_s)) * self.frame_s

    def before(self, deadline: float) -> bool:
        passed = math.floor((self.now() + self.lag_s - self.time) / self.frame_s + 1e-3)
        return self.time + (passed + 1.5) * self.frame_s < deadline

    def frames(self, seconds: float) -> Iterator[float]:
        yield 0.0
        onset = self.time
        while self.before(onset + self.whole_frames(seconds)):
            yield self.time + self.frame_s - onset

    def idle_until_flip(self, lead_s: float) -> None:
        self._display.idle_until_flip(lead_s)

    def show(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **seen: Any
    ) -> None:
        self._to_show.append((name, value, seen, notes or {}))

    def announce(
        self, name: str, value: Any = "", notes: Mapping[str, Any] | None = None, **heard: Any
    ) -> float:
        start = round(self.now() + self.speaker.lead_s, 6)
        if self.triggering:
            self.triggering.stimulus(name, value, {**heard, **(notes or {})}, start)
        self._present(Event.of(start, name, value, heard), notes or {})
        return start

    def apply(self, name: str, value: Any, **felt: Any) -> None:
        """Something that acts on a simulated participant's body, and must not be logged."""
        self._source.tell(Event(self.now(), name, value, felt))

    def watch(self, name: str, value: Any, **details: Any) -> None:
        self.console_link.outbox.append(("value", (name, self.time, value, details)))
        if self.commentary and np.ndim(value) < 2:
            self.commentary.add(name, self.time, float(np.max(value)), details.get("lines", {}))

    def flip(self) -> float:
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
            self._present(Event.of(self.time, name, value, seen), notes)
        if self._to_show:
            self._page, self._to_show = self._to_show, []
        while self.to_tell:
            self._source.tell(Event(self.time, *self.to_tell.pop(0)))
        if patched:
            self._present(
                Event.of(self.time, EngineEvent.PATCH, patched[-1], {"seconds": LIT_S}), {}
            )
        self._gather_inputs()
        if triggering:
            triggering.inputs(self.inputs, self.response_keys)
            triggering.log_sent()
        self._watch(self.time - previous)
        return self.time

    def blocks(
        self, plan: Sequence[Item], script: FrameType, ask: Callable[[Item], object] | None = None
    ) -> Iterator[Item]:
        """`script` is the frame that loops over them. Blocks of a second loop count on."""
        first, self._planned = self._planned + 1, self._planned + len(plan)
        self.steering.n_blocks = max(self.steering.n_blocks, self._planned)
        self.state.follow(script)
        if practice := self.practice:
            self.log.is_practice = True
            if first <= practice.block < first + len(plan):
                self.log.block = practice.block
                practice.begin()
                self._begin_block()
                yield plan[practice.block - first]
                raise PracticeOver
            return
        for self.log.block, block in enumerate(plan, first):
            if self.log.block not in self.progress.finished:
                self.is_starting_over = False
                self.state.enter(self.log.block)
                self._begin_block()
                yield block
                self._end_block(has_questions=bool(ask))
            if ask and self.log.block in self.progress.questions_due:
                self.is_starting_over = False
                ask(block)
                self.log.event(EngineEvent.QUESTIONNAIRE_DONE, f"block {self.log.block}")
        self.log.block = 0
        if first + len(plan) not in self.progress.finished:  # else a later loop has gone on
            self.is_starting_over = False
            self.state.enter(first + len(plan))

    def _begin_block(self) -> None:
        for check in self.before_block:
            check()
        self.log.event(EngineEvent.BLOCK_START)

    def _end_block(self, has_questions: bool) -> None:
        self.log.trial_start = None
        self.state.leave(self.log.block)
        told: dict[str, Any] = {"has_questions": True} if has_questions else {}
        self.log.event(EngineEvent.BLOCK_END, **told)
        self._health.sum_up()
        self._source.tell(Event.of(self.now(), EngineEvent.BLOCK_END, self.log.block))

    def unbroken(self, task: Callable[[], Item]) -> Item:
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
        self.log.trial_start, start, before = None, self.time, self.paused_s
        self._to_show.clear()
        self.log.event(EngineEvent.PAUSED, cause)
        page, held = Page(self.screen, self.study.text("screen_paused")), self.time
        self.show(EngineEvent.PAUSE)
        while self.time - held < LEAD_S:
            page.draw()
            self.flip()
            if any(one.is_key(self.experimenter_key("y")) for one in self.inputs):
                self.steering.is_paused = False
            held = self.time if self.pause_cause else held
            self.paused_s = before + self.time - start
        self.inputs = []
        self.log.event(EngineEvent.WENT_ON)

    def flip_page(self) -> float:
        """`flip` for a page that waits for an answer. The experimenter can pause it too."""
        self.flip()
        if self.steering.is_paused and not self.steering.locked:
            page, trial_start = self._page, self.log.trial_start
            self.hold_if_paused()
            self.log.trial_start = trial_start
            self._to_show += page  # so that a simulated participant takes it up again
        return self.time

    @property
    def pause_cause(self) -> str:
        if self.steering.locked:
            return ""
        if self.steering.is_paused:
            return "by the experimenter"
        return "keyboard focus lost" if self._needs_focus and not self.has_focus else ""

    def start_over(self) -> None:
        """Clear away what the script has set up, before it is run again."""
        for signal in self._signals:
            signal.close()
        self._signals.clear()
        self._to_show.clear()
        self.speaker.silence()
        self.state.break_off(self.log.block, self.log.block in self.progress.finished)
        self.log.block, self.steering.prompt, self.is_starting_over = 0, None, True
        self.is_waiting_for_signal, self._planned = False, 0
        self.show(EngineEvent.PAUSE)

    def take_samples(self) -> None:
        """Record what the streams have sent. Each flip does."""
        for stream in self._streams:
            stream.poll()

    def fault(self, since: float) -> str:
        """What has gone wrong with the signals or the disk since a moment, if anything."""
        return self._health.fault(since, self.time - self.lag_s)

    def begin_trial(self) -> None:
        if self.practice:
            self.practice.begin()
        self.is_starting_over = False
        gc.collect(1)  # the young objects only, which takes microseconds
        self.log.begin_trial()
        self._source.tell(Event.of(self.now(), EngineEvent.TRIAL_START, block=self.log.block))

    def saved_run(self) -> Run:
        self._catch_up()
        self.log.flush()
        return Run(self.log.folder, self.secret).as_recorded()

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
                    self.log.event(EngineEvent(f"focus_{one.value}"), time=one.time)
                self.has_focus, self.is_focus_refused = one.value == "back", False

    def _present(self, event: Event, notes: Mapping[str, Any]) -> None:
        self._source.tell(event)
        if not (event.kind or self._source.answers(event)):
            self._note_unanswered(event)
        self.log.event(event.kind or event.name, event.value, event.time, **event.details, **notes)

    def _note_unanswered(self, event: Event) -> None:
        if event.name not in (known := self.log.session.setdefault("unanswered_stimuli", [])):
            known.append(event.name)
            logger.warning(
                f"The simulated participant has no response to the stimulus {event.name!r}, so it "
                "changes no signal. You can plant one under simulation.responses."
            )

    def _watch(self, interval: float) -> None:
        steering = self.steering
        for watch in self.after_flip:
            watch()
        while self.console_link.commands:
            steering.obey(self.console_link.commands.popleft())
        if steering.wants_focus:
            steering.wants_focus = False
            self._display.take_focus()
            self._focus_due = min(self._focus_due, self.time + FOCUS_S)
        if self.time > self._focus_due:
            self._focus_due, self.is_focus_refused = math.inf, not self.has_focus
            if self.is_focus_refused:
                logger.info(FOCUS_REFUSED)
        is_escaped = self.inputs and any(one.is_key("escape") for one in self.inputs)
        if self._stop_asked or steering.wants_end or is_escaped:
            self._stop_asked = steering.wants_end = False
            raise Stopped
        self._health.after_flip(self.time, interval, self.frame_s)
        since = self._watched_since
        if since is not None and (steering.is_paused or not self.has_focus) and self.pause_cause:
            raise Paused
        if since is not None and (fault := self.fault(since)):
            raise SignalLost(fault)

    def _wait_for_signal(self, cause: str) -> None:
        self.log.event(EngineEvent.SIGNAL_LOST, cause)
        self.log.trial_start = None
        self._to_show.clear()
        page, troubled = Page(self.screen, self.study.text("screen_signal_lost")), self.time
        self.show(EngineEvent.PAUSE)
        self.is_waiting_for_signal = True
        told = f"{cause} The task waits for it, and then repeats the trial."
        logger.warning(told, extra=as_long_as(lambda: self.is_waiting_for_signal))
        while self.time - troubled < STEADY_S:
            page.draw()
            self.flip()
            troubled = self.time if self._health.fault(troubled, self.now()) else troubled
        self.is_waiting_for_signal = False
        self.log.event(EngineEvent.SIGNAL_BACK)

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
            self.log.event(EngineEvent.BUTTONS_LOST, time=times.item(-1))

    def _log_markers(self, role: str, values: Array, times: Array) -> None:
        for row, time in zip(values, times, strict=True):
            self.log.event(EngineEvent.MARKER, marker_text(row), time, stream=role)
            self._from_streams.append(Input(float(time), "marker", marker_text(row)))


def engine_of(rig: Any) -> Engine:
    """For psyloop's own pages, which a script calls with its rig."""
    return getattr(rig, "_behind", rig)
