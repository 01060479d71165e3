"""One run from start to end: make its folder, build the engine, run the script, save."""

import contextlib
import functools
import gc
import logging
import platform
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from importlib import metadata
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from psyloop import __version__
from psyloop.devices import lsl
from psyloop.devices.display import Display
from psyloop.devices.osc import OscSender
from psyloop.devices.triggers import Pulser
from psyloop.errors import UserError, with_place
from psyloop.protocol.listings import trial_columns
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.spec import StreamSpec
from psyloop.session.calibration import EarlierDecoder
from psyloop.session.console_link import ConsoleLink
from psyloop.session.console_state import ConsoleState
from psyloop.session.engine import Engine, Stopped
from psyloop.session.narration import Narration
from psyloop.session.pages.device_changes import DeviceChanges
from psyloop.session.pages.experimenter import ask_experimenter, review_calibration
from psyloop.session.pages.gaze_check import GazeCheck
from psyloop.session.pages.questionnaires import ask_between_blocks, ask_due
from psyloop.session.pages.signal_check import show_signal_check
from psyloop.session.pages.stop_alarm import settle_alarms
from psyloop.session.practice import practise
from psyloop.session.rig import Failure, Rig
from psyloop.session.signals import SignalLost
from psyloop.session.sources import Source
from psyloop.session.starting.resume import Resumption
from psyloop.session.starting.scripts import Script
from psyloop.session.steering import StartOver
from psyloop.session.triggering import Triggering
from psyloop.session.yoking import Yoke
from psyloop.store.blinding import Secret
from psyloop.store.files import claimed, write_whole
from psyloop.store.folders import FORMAT_VERSION, RunName, part_name, timestamp
from psyloop.store.partners import partner_of
from psyloop.store.register import register
from psyloop.store.writing.log import Push, RunLog
from psyloop.system import fine_timers
from psyloop.terminal import MISTAKES
from stimuli.speaker import Speaker
from stimuli.text import Page

logger = logging.getLogger(__name__)

GOODBYE_S = 1.5
YOUNG_OBJECTS = 2000
THREAD_TURN_S = 0.0003  # the longest that a trigger's or a button's thread waits for another
_ENDINGS = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")


class Equipment(NamedTuple):
    """Open, and closed by whoever opened it."""

    display: Display
    source: Source
    speaker: Speaker
    console_link: ConsoleLink
    pulser: Pulser | None = None
    osc: OscSender | None = None


@contextlib.contextmanager
def opened_engine(
    protocol: Protocol,
    name: RunName,
    equipment: Equipment,
    seed: int,
    earlier: Resumption | None = None,
    facts: Mapping[str, Any] | None = None,
    decoder: EarlierDecoder | None = None,
    script: Script | None = None,
    secret: Secret | None = None,
) -> Iterator[Engine]:
    """A rig that records in a new folder, or in that of the `earlier` part, which the caller holds.

    `facts` join `session.json`.
    """
    (display, source, speaker, console_link, pulser, osc), folder = equipment, name.folder
    session: Any = _describe(protocol, name, seed, display, source) | dict(facts or {})
    session |= {"keys": display.keys} | (
        {"trigger_codes": protocol.trigger_codes} if pulser else {}
    )
    session |= {"sound_output": speaker.output} if speaker.output else {}
    session |= {"script": script.facts} if script else {}
    listed = trial_columns(protocol.paradigm)  # which may refuse, so before the folder is made
    if earlier:
        session = earlier.session(session)
    else:
        name.create()
        register(folder.parents[1], [session])
    settings, unused = protocol.public.as_yaml(), protocol.public.plan.unused_columns
    write_whole(folder / part_name("protocol.yaml", len(session["resumed"])), settings.encode())
    if script:
        script.keep(folder, len(session["resumed"]))
    with contextlib.nullcontext() if earlier else claimed(folder):
        columns = tuple(key for key in listed if key not in unused)
        outlet, key = (
            functools.partial(_outlet, display, source, osc),
            (secret or {}).get("key", ""),
        )
        log = RunLog(folder, session, columns, display.now, outlet, key)
        log.keep_file(part_name("protocol.yaml", len(session["resumed"])), settings)
        engine = Engine(
            protocol,
            name,
            display,
            source,
            log,
            speaker,
            console_link,
            earlier.run.events if earlier else (),
            secret,
        )
        if protocol.study.design.yoke:
            engine.yoke = Yoke(log, partner_of(protocol.study, protocol.lab, name))
        if pulser:
            engine.triggering = Triggering(
                pulser, protocol.trigger_codes, log, display.now, source.tell
            )
        engine.before_block.append(functools.partial(ask_between_blocks, engine))
        if source.tracker:
            native = part_name("eyelink.EDF", len(session["resumed"]))
            source.tracker.keep_native_file(folder / native)
            engine.before_block.append(GazeCheck(engine, source.tracker).before_block)
        DeviceChanges(engine, earlier.other_devices(source.feeds) if earlier else {})
        if console_link.outbox.maxlen:
            ConsoleState(engine, earlier.run.events if earlier else ())
        if not engine.is_virtual:
            Narration(engine)
        if decoder:
            decoder.install(log)
        with _on_time():
            yield engine


@contextlib.contextmanager
def _on_time() -> Iterator[None]:
    """Keep BLAS thread pools, coarse timers and other threads' long turns out of the frame."""
    turn_s = sys.getswitchinterval()
    sys.setswitchinterval(THREAD_TURN_S)
    try:
        with threadpool_limits(1), fine_timers():
            yield
    finally:
        sys.setswitchinterval(turn_s)


@contextlib.contextmanager
def _collecting_little() -> Iterator[None]:
    """Within a trial only the youngest objects are collected, which takes microseconds."""
    thresholds = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS, 10**9, 10**9)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()


def perform(script: Callable[[Rig, Any], None], engine: Engine) -> None:
    status, failure = "failed", None
    with _collecting_little(), _stopping_on_signals(engine):
        try:
            start_run(engine)
            _run_through(script, engine)
            status = "complete"
            _say_goodbye(engine)
        except Stopped:
            status = status if status == "complete" else "aborted"
        except BaseException as error:
            failure = error
            _advise(engine, error)
            raise
        finally:
            end_run(engine, status, failure)


def _advise(engine: Engine, error: BaseException) -> None:
    if isinstance(error, MISTAKES) or not (cause := with_place(error, only_own=True)):
        return
    known = engine.study.settings if isinstance(error, KeyError) else ()
    hint = f" The study's settings are: {', '.join(known)}." if known else ""
    logger.warning(
        f"The script failed with {cause}.{hint} The data so far are saved. Correct the script, "
        "and --resume goes on with this run."
    )


def start_run(engine: Engine) -> None:
    log = engine.log
    log.event(EngineEvent.RUN_START, engine.study.paradigm, seed=log.session["seed"])
    if (override := log.session.get("override")) and not log.session["resumed"]:
        log.event(EngineEvent.OVERRIDE, override["reason"], problem=override["problem"])
    settle_alarms(engine)
    _confirm_screening(engine)


def _confirm_screening(engine: Engine) -> None:
    """Before a person sees flicker that could provoke a seizure, at the display's true rate."""
    monitor = engine.lab.monitor.model_copy(update={"refresh_hz": 1 / engine.frame_s})
    lab = engine.lab.model_copy(update={"monitor": monitor})
    plans = [replace(one, lab=lab).plan for one in engine.protocol.possibilities()]
    risky = [one for plan in plans for one in plan.flickers if one.is_risky(monitor)]
    if risky and engine.log.session["source"] == "lsl":
        facts = {"Flicker": " ".join(dict.fromkeys(one.described(monitor) for one in risky))}
        choices = {"y": "Screened for photosensitive epilepsy, and may take part"}
        ask_experimenter(
            engine, "screen_flicker", engine.study.text("screen_flicker"), choices, facts=facts
        )
        engine.log.event(EngineEvent.FLICKER_SCREENED, facts["Flicker"])


def check_signals(engine: Engine) -> None:
    if (
        engine.lab.signal_check
        and engine.has("eeg")
        and not (engine.is_virtual or engine.is_starting_over)
    ):
        show_signal_check(engine)


def end_run(engine: Engine, status: str, failure: BaseException | None = None) -> None:
    why = {}
    if failure and status == "failed":
        why["why"] = str(failure) if isinstance(failure, MISTAKES) else with_place(failure)
    try:
        engine.log.session["failure"] = why.get("why")
        engine.log.event(EngineEvent.RUN_END, status, None, **why)
        engine.finish()
    finally:
        engine.log.close(status)


def _run_through(script: Callable[[Rig, Any], None], engine: Engine) -> None:
    while True:
        try:
            check_signals(engine)
            if engine.progress.unreviewed and engine.steering.has_decoder:
                review_calibration(engine, **engine.progress.unreviewed)
            ask_due(engine, "before")
            practise(script, engine)
            engine.state.begin(engine.progress.finished)
            script(Rig(engine), engine.study)
            engine.steering.is_past_blocks = True
            ask_due(engine, "after")
            engine.steering.locked = "The session is over."
            return
        except StartOver:
            engine.start_over()
        except Failure as failure:
            raise failure.__cause__ or failure from None
        except SignalLost as loss:
            raise UserError(f"{loss} The script raised that outside rig.attempt.") from None


def _say_goodbye(engine: Engine) -> None:
    page = Page(engine.screen, engine.study.text("screen_goodbye"))
    for _ in engine.frames(GOODBYE_S):
        page.draw()
        engine.flip()


@contextlib.contextmanager
def _stopping_on_signals(engine: Engine) -> Iterator[None]:
    """Make Ctrl-C, Ctrl-Break, a closed terminal and SIGTERM end the run as Escape does."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _ENDINGS if is_main and hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: engine.ask_to_stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _outlet(display: Display, source: Source, osc: OscSender | None, spec: StreamSpec) -> Push:
    if display.timing == "virtual":
        return lambda sample, time: None
    name, is_live = f"psyloop-{spec.role}", source.kind == "lsl"
    # A steady source ID lets LabRecorder pick the stream up again in the next run.
    source_id = f"{name}-{platform.node() if is_live else uuid.uuid4()}"
    outlet = lsl.publish(spec, name, spec.role.title(), source_id, not is_live)

    def push(sample: list[Any], time: float) -> None:
        outlet.push_sample(sample, time - source.clock_shift)
        if osc and spec.format != "string":
            osc.send(spec.role, sample)

    return push


def _describe(
    protocol: Protocol, name: RunName, seed: int, display: Display, source: Source
) -> dict[str, Any]:
    libraries = ("psychopy", "pylsl", "numpy", "scipy")
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "study": name.study,
        "paradigm": protocol.study.paradigm,
        "participant": name.participant,
        "session": name.session,
        "source": source.kind,
        "replayed": [file.name for file in source.replayed],
        "replay": dict(source.replay),
        "seed": seed,
        "started": timestamp(),
        "versions": {"psyloop": __version__, "python": platform.python_version()}
        | {one: _version(one) for one in libraries},
        "system": platform.platform(),
        "refresh_hz": round(1 / display.period, 3),
        "timing": display.timing,
        "screen_px": display.screen.size_px,
        "streams": {feed.spec.role: feed.spec.summary() for feed in source.feeds},
        "frames": 0,
        "late_frames": 0,
        "gaps": [],
        "loop_latency_ms": None,
        "trials": 0,
        "resumed": [],
    }


def _version(library: str) -> str:
    """Studio has PsychoPy as `psychopy-lib`, and a run with --fast needs none."""
    for name in (library, f"{library}-lib"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            return metadata.version(name)
    return "none"
