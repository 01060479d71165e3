"""One run from start to end: check everything, build the rig, run the script, save."""

import contextlib
import functools
import logging
import platform
import secrets
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pylsl

from experiments import __version__
from experiments.devices import lsl
from experiments.devices.display import Display, VirtualDisplay, WindowDisplay
from experiments.devices.spec import StreamSpec, pick_channels
from experiments.devices.tuio import Touches
from experiments.errors import UserError
from experiments.files import write_whole
from experiments.folders import FORMAT_VERSION, RunName, timestamp
from experiments.protocol.loading import Protocol
from experiments.runtime.log import Push, RunLog
from experiments.runtime.rig import Rig, Stopped
from experiments.runtime.sources import DirectSource, LabSource, ProcessSource, Source
from experiments.simulation.participant import Recipe
from experiments.simulation.replay import load_excerpts
from stimuli.errors import StimulusError
from stimuli.speaker import DeviceSpeaker, Speaker
from stimuli.text import Page

logger = logging.getLogger(__name__)

Script = Callable[[Rig, Any], None]

GOODBYE_S = 1.5


@dataclass(frozen=True)
class Request:
    protocol: Protocol
    name: RunName
    source: str = "lsl"
    fast: bool = False
    seed: int | None = None

    @property
    def kind(self) -> str:
        """`lsl`, `sim` or `replay`."""
        kind = self.source.partition(":")[0].casefold()
        if self.source.casefold() not in ("lsl", "sim") and not (kind == "replay" and self.files):
            raise UserError(f"The source is {self.source!r}. Use lsl, sim or replay:FILE[,FILE].")
        if kind == "lsl" and self.fast:
            raise UserError("--fast cannot hurry a real participant. Add --source sim.")
        return kind

    @property
    def files(self) -> tuple[Path, ...]:
        listed = self.source.partition(":")[2].split(",")
        return tuple(Path(name.strip()).expanduser().resolve() for name in listed if name.strip())


def run_session(script: Script, request: Request) -> Path:
    """Run the script, and return the run's folder.

    Whatever can be refused is refused before a window opens or a folder is made.
    """
    protocol = request.protocol
    seed = secrets.randbelow(2**31) if request.seed is None else request.seed
    if request.kind != "lsl":
        lsl.stay_on_this_computer()
    request.name.check_free()
    for warning in protocol.study.check(protocol.lab):
        logger.warning(warning)
    if preflight := protocol.paradigm.optional_part("analysis", "preflight"):
        preflight(protocol, request.name, request.kind, request.fast)
    recorded = load_excerpts(protocol.paradigm, request.files)
    with ExitStack() as cleanup:
        speaker = _open_speaker(request)
        cleanup.callback(speaker.close)
        display, source = _connect(request, seed, cleanup)
        folder = request.name.create()
        write_whole(folder / "protocol.yaml", protocol.as_yaml().encode())
        session = _describe(request, seed, display, source)
        log = RunLog(folder, session, display.now, functools.partial(_outlet, request))
        _perform(script, Rig(protocol, request.name, display, source, log, speaker, recorded))
    return folder


def _connect(request: Request, seed: int, cleanup: ExitStack) -> tuple[Display, Source]:
    protocol = request.protocol
    recipe = Recipe(
        protocol.paradigm, protocol.simulation, protocol.lab.line_hz, seed, request.files
    )
    virtual = VirtualDisplay(protocol.lab.monitor) if request.fast else None
    if virtual:
        source: Source = DirectSource(recipe, virtual.now)
    else:
        source = LabSource(protocol.lab) if request.kind == "lsl" else ProcessSource(recipe)
    cleanup.callback(source.close)
    specs = [feed.spec for feed in source.feeds]
    eeg = pick_channels(specs, "eeg", protocol.study.needed_channels())
    if eeg is None and protocol.study.needs_eeg:
        raise UserError("No stream carries EEG. Call the amplifier's entry in lab.streams `eeg`.")
    touches = None
    if protocol.lab.tuio.enabled and not virtual:
        touches = Touches(protocol.lab.tuio, pylsl.local_clock)
        cleanup.callback(touches.close)
    display = virtual or WindowDisplay(protocol.lab.monitor, pylsl.local_clock, touches)
    cleanup.callback(display.screen.close)
    return display, source


def _open_speaker(request: Request) -> Speaker:
    sound, use = request.protocol.lab.sound, request.protocol.study.sound_use()
    if request.fast or use == "none":
        return Speaker()
    try:
        return DeviceSpeaker(sound.device, sound.volume, pylsl.local_clock)
    except StimulusError as error:
        if not sound.optional and (use == "task" or request.kind == "lsl"):
            raise
        logger.warning(f"{error} This run goes on in silence.")
        return Speaker()


def _perform(script: Script, rig: Rig) -> None:
    status, log = "failed", rig.log
    try:
        with _stopping_on_signals(rig):
            try:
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


def _outlet(request: Request, spec: StreamSpec) -> Push:
    if request.fast:
        return lambda sample, time: None
    name, is_live = f"psyloop-{spec.role}", request.kind == "lsl"
    # A steady source ID lets LabRecorder pick the stream up again in the next run.
    source_id = f"{name}-{platform.node() if is_live else uuid.uuid4()}"
    return lsl.publish(spec, name, spec.role.title(), source_id, not is_live).push_sample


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
    }
