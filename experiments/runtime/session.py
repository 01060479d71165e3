"""One run from start to end: check everything, build the rig, run the script, save."""

import contextlib
import functools
import gc
import logging
import platform
import secrets
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import Any

import pylsl
from threadpoolctl import threadpool_limits

from experiments import __version__, xdf
from experiments.devices import lsl
from experiments.devices.display import Display, VirtualDisplay, WindowDisplay
from experiments.devices.spec import StreamSpec, pick_channels
from experiments.devices.tuio import Touches
from experiments.errors import UserError
from experiments.files import claimed, write_whole
from experiments.folders import FORMAT_VERSION, part_name, timestamp
from experiments.runtime.log import Push, RunLog
from experiments.runtime.request import Request
from experiments.runtime.resume import Resumption, unfinished_run
from experiments.runtime.rig import Rig, Stopped
from experiments.runtime.signal_check import show_signal_check
from experiments.runtime.sources import DirectSource, LabSource, ProcessSource, Source
from experiments.simulation.participant import Recipe
from experiments.simulation.replay import load_excerpts
from experiments.simulation.rerun import recorded_seed
from stimuli.errors import StimulusError
from stimuli.speaker import DeviceSpeaker, Speaker
from stimuli.text import Page

logger = logging.getLogger(__name__)

Script = Callable[[Rig, Any], None]

GOODBYE_S = 1.5


def run_session(script: Script, request: Request) -> Path:
    """Run the script, and return the run's folder.

    Whatever can be refused is refused before a window opens or a folder is made.
    """
    protocol, folder = request.protocol, request.name.folder
    if request.kind != "lsl":
        lsl.stay_on_this_computer()
    with ExitStack() as cleanup:
        earlier = _earlier_part(request, cleanup)
        _check(request)
        recipe = _recipe(request, earlier)
        recorded = load_excerpts(protocol.paradigm, request.files)
        shift = earlier.clock_shift(0 if request.fast else pylsl.local_clock()) if earlier else 0.0
        speaker = _open_speaker(request, shift)
        cleanup.callback(speaker.close)
        display, source = _connect(request, recipe, earlier, shift, cleanup)
        session = _describe(request, recipe.seed, display, source)
        if not earlier:
            request.name.create()
        write_whole(folder / part_name("protocol.yaml", recipe.part), protocol.as_yaml().encode())
        if earlier:
            session = earlier.session(session, shift)
        else:
            cleanup.enter_context(claimed(folder))
        log = RunLog(folder, session, display.now, functools.partial(_outlet, request, shift))
        rig = Rig(protocol, request.name, display, source, log, speaker, recorded)
        rig.finished_blocks = earlier.finished_blocks if earlier else set()
        with _undisturbed():
            _perform(script, rig)
    return folder


def _earlier_part(request: Request, cleanup: ExitStack) -> Resumption | None:
    if not request.resume:
        request.name.check_free()
        return None
    source = unfinished_run(request.name).session["source"]
    if source != request.kind:
        raise UserError(f"This run's source was {source}, so it cannot go on with {request.kind}.")
    cleanup.enter_context(claimed(request.name.folder))
    return Resumption(unfinished_run(request.name))  # read again, now that nobody else can write


def _check(request: Request) -> None:
    protocol = request.protocol
    for warning in protocol.study.check(protocol.lab):
        logger.warning(warning)
    if preflight := protocol.paradigm.optional_part("analysis", "preflight"):
        preflight(protocol, request.name, request.kind, request.fast)


def _recipe(request: Request, earlier: Resumption | None) -> Recipe:
    protocol, seed = request.protocol, request.seed
    if request.files and not protocol.paradigm.cuts_recordings:
        seed = recorded_seed(request.files, protocol.study.paradigm)
    if earlier:
        seed = earlier.run.session["seed"]
    seed = secrets.randbelow(2**31) if seed is None else seed
    part = earlier.part if earlier else 0
    return Recipe(
        protocol.paradigm, protocol.simulation, protocol.lab.line_hz, seed, request.files, part
    )


def _connect(
    request: Request, recipe: Recipe, earlier: Resumption | None, shift: float, cleanup: ExitStack
) -> tuple[Display, Source]:
    lab, study = request.protocol.lab, request.protocol.study
    virtual = VirtualDisplay(lab.monitor, shift) if request.fast else None
    if virtual:
        source: Source = DirectSource(recipe, virtual.now)
    else:
        source = LabSource(lab) if request.kind == "lsl" else ProcessSource(recipe)
        source.clock_shift = shift
    cleanup.callback(source.close)
    specs = [feed.spec for feed in source.feeds]
    if pick_channels(specs, "eeg", study.needed_channels()) is None and study.needs_eeg:
        raise UserError("No stream carries EEG. Call the amplifier's entry in lab.streams `eeg`.")
    if study.uses_gaze:
        pick_channels(specs, "gaze", lab.gaze.channels)
    if earlier:
        earlier.check_streams(specs)
    else:
        _check_room(request, specs)
    touches = Touches(lab.tuio, _clock(shift)) if lab.tuio.enabled and not virtual else None
    if touches:
        cleanup.callback(touches.close)
    display = virtual or WindowDisplay(lab.monitor, _clock(shift), touches)
    cleanup.callback(display.screen.close)
    return display, source


def _clock(shift: float) -> Callable[[], float]:
    return (lambda: pylsl.local_clock() + shift) if shift else pylsl.local_clock


def _check_room(request: Request, specs: list[StreamSpec]) -> None:
    study, out = request.protocol.study, request.name.out
    seconds = sum(step.seconds for step in study.plan(request.protocol.lab)) / study.sessions
    needed = seconds * sum(spec.rate * xdf.sample_bytes(spec) for spec in specs if spec.rate)
    free = shutil.disk_usage(next(place for place in (out, *out.parents) if place.exists())).free
    if free < needed:
        raise UserError(
            f"The recording will take about {needed / 1e6:.0f} MB, but the disk of {out} has "
            f"{free / 1e6:.0f} MB of space left. Make room, or choose another folder with --out."
        )


def _open_speaker(request: Request, shift: float) -> Speaker:
    sound, use = request.protocol.lab.sound, request.protocol.study.sound_use()
    if request.fast or use == "none":
        return Speaker()
    try:
        return DeviceSpeaker(sound.device, sound.volume, _clock(shift))
    except StimulusError as error:
        if not sound.optional and (use == "task" or request.kind == "lsl"):
            raise
        logger.warning(f"{error} This run goes on in silence.")
        return Speaker()


@contextlib.contextmanager
def _undisturbed() -> Iterator[None]:
    """Keep BLAS thread pools and garbage collection out of the frame. The rig collects between."""
    gc.freeze()
    gc.disable()
    try:
        with threadpool_limits(1):
            yield
    finally:
        gc.enable()
        gc.unfreeze()


def _perform(script: Script, rig: Rig) -> None:
    status, log = "failed", rig.log
    try:
        with _stopping_on_signals(rig):
            try:
                log.event("run_start", rig.study.paradigm, seed=log.session["seed"])
                if rig.lab.signal_check and rig.has("eeg") and not rig.is_virtual:
                    show_signal_check(rig)
                script(rig, rig.study)
                status = "complete"
                _say_goodbye(rig)
            except Stopped:
                status = status if status == "complete" else "aborted"
            finally:
                log.event("run_end", status)
                rig.finish()
    finally:
        log.close(status)


def _say_goodbye(rig: Rig) -> None:
    page = Page(rig.screen, rig.study.text("screen_goodbye"))
    for _ in rig.frames(GOODBYE_S):
        page.draw()
        rig.flip()


@contextlib.contextmanager
def _stopping_on_signals(rig: Rig) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM end the run as Escape does."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, lambda *_: rig.ask_to_stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _outlet(request: Request, shift: float, spec: StreamSpec) -> Push:
    if request.fast:
        return lambda sample, time: None
    name, is_live = f"psyloop-{spec.role}", request.kind == "lsl"
    # A steady source ID lets LabRecorder pick the stream up again in the next run.
    source_id = f"{name}-{platform.node() if is_live else uuid.uuid4()}"
    outlet = lsl.publish(spec, name, spec.role.title(), source_id, not is_live)
    return lambda sample, time: outlet.push_sample(sample, time - shift)


def _describe(request: Request, seed: int, display: Display, source: Source) -> dict[str, Any]:
    libraries = ("psychopy", "pylsl", "numpy", "scipy")
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "study": request.name.study,
        "paradigm": request.protocol.study.paradigm,
        "participant": request.name.participant,
        "session": request.name.session,
        "source": request.kind,
        "replayed": [file.name for file in request.files],
        "seed": seed,
        "started": timestamp(),
        "versions": {"psyloop": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in libraries},
        "system": platform.platform(),
        "refresh_hz": round(1 / display.period, 3),
        "timing": display.timing,
        "screen_px": display.screen.size_px,
        "streams": {
            feed.spec.role: {"rate_hz": feed.spec.rate, "channels": len(feed.spec.labels)}
            for feed in source.feeds
        },
        "frames": 0,
        "late_frames": 0,
        "gaps": [],
        "loop_latency_ms": None,
        "trials": 0,
        "resumed": [],
    }
