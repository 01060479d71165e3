"""How a paradigm declares itself. psyloop's own and a lab's do it in the same way."""

import functools
import hashlib
import importlib
import importlib.util
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple

from psyloop import neighbours
from psyloop.errors import UserError, counted, with_place
from psyloop.protocol.flicker import Flicker
from psyloop.protocol.study import Study

SCRIPTS = Path(__file__).parents[2] / "experiments"
_BUNDLED = Path(__file__).parents[1] / "paradigms"

Part = Any
"""An object, or its place as `.module:NAME`, which is imported only when it is needed."""


class Step(NamedTuple):
    """One block of a session, in a `Plan`."""

    name: str
    """What `psyloop check` and the console call the block."""
    seconds: float
    """How long the block lasts."""
    calibrates: bool = False
    """Whether the decoder is trained on it."""


@dataclass(frozen=True)
class Plan:
    """The blocks that a study's keys give, and what the study needs of the lab."""

    sessions: Sequence[Sequence[Step]] = ((),)
    """For each session, a `Step` for each block. Leave it out if you cannot know them beforehand.
    """
    days_apart: int = 0
    """The least number of days between two sessions."""
    allocated: Sequence[int] = ()
    """The sessions whose condition is drawn, in the order that the allocation lists them."""
    conditions: Sequence[str] = ()
    """The conditions whose order is drawn when a participant first comes."""
    is_blind: bool = False
    """Whether that condition is always secret. Its own logs and reports must then see to that."""
    hides_condition: bool = False
    """Whether its tables and reports tell what the experimenter must not know during a session."""
    has_feedback: bool = False
    """Whether the script has feedback that `design.yoke` can take from a partner."""
    practice_blocks: Sequence[int] = (1,)
    """The blocks that the practice begins with, unless the key `practice` names others."""
    channels: Sequence[str] = ()
    """EEG channels without which a run must not start."""
    highest_hz: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    """For each kind of signal, the highest frequency that the study needs, and what for."""
    needs_eeg: bool = True
    """Whether a run is refused without an EEG stream."""
    live_eeg_use: str = ""
    """What the study needs the EEG for during a session. If it is empty, `join` can add the EEG
    later.
    """
    uses_gaze: bool = False
    """Whether the lab's eye tracker is started and calibrated."""
    sound: Literal["none", "cues", "task"] = "none"
    """Without a sound device a simulation can do without `cues`, but not without the `task`."""
    takes_presses: bool = True
    """Whether its trials are lost without the keyboard."""
    task_keys: Sequence[str] = ()
    """The keys that the participant plays with, beside `lab.response_keys`."""
    background_lightness: float = 0
    """The lightness of the task's screen, from 0 to 100. Pages and questions get the same."""
    flickers: Sequence[Flicker] = ()
    """A `Flicker` for each part of the task that flashes, for the photosensitivity warning."""
    unused_columns: Sequence[str] = ()
    """The columns of `columns.yaml` that this study does not fill."""
    alerts: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """For a questionnaire and an answer, what the experimenter is told at once of the `{item}`."""
    warnings: Callable[[], list[str]] = list
    """A function that returns the warnings to give before a run. It may raise a `UserError`."""
    extra_s: float = 0
    """Where the decoder ends each trial: how much longer than planned all sessions can last."""

    def blocks(self, session: int) -> Sequence[Step]:
        """A study of one session can be run as any session."""
        return self.sessions[min(session, len(self.sessions)) - 1]

    def calibration(self, session: int) -> list[int]:
        return [n for n, step in enumerate(self.blocks(session), 1) if step.calibrates]

    def outline(self) -> list[dict[str, Any]]:
        """The `name` and `seconds` of each part. A session's blocks of one name make one part."""
        lines = []
        is_alike = all(list(steps) == list(self.sessions[0]) for steps in self.sessions)
        for number, steps in enumerate(self.sessions[:1] if is_alike else self.sessions, 1):
            session = "each session: " if is_alike else f"session {number}: "
            for name, count in Counter(step.name for step in steps).items():
                seconds = sum(step.seconds for step in steps if step.name == name)
                blocks = f" ({count} blocks)" if count > 1 else ""
                told = f"{session if len(self.sessions) > 1 else ''}{name}{blocks}"
                lines.append({"name": told, "seconds": seconds})
        return lines

    @property
    def duration(self) -> str:
        """In words, such as `about 20 minutes in 2 sessions`."""
        if not self.seconds:
            return "of a length that its script decides"
        unit, size = ("minute", 60) if self.seconds >= 90 else ("second", 1)
        sessions = f" in {len(self.sessions)} sessions" if len(self.sessions) > 1 else ""
        usual, most = (round(one / size) for one in (self.seconds, self.seconds + self.extra_s))
        longest = f" (up to {most} if the decoder is unsure)" if most > usual else ""
        return f"about {counted(usual, unit)}{sessions}{longest}, plus reading and breaks"

    @property
    def seconds(self) -> float:
        """Of all sessions, without instructions and breaks."""
        return sum(step.seconds for steps in self.sessions for step in steps)


class SavedDecoder(NamedTuple):
    """The file in which a paradigm's runs keep their decoder."""

    file: str = "decoder.npz"
    """Its name in the run's folder."""
    keys: Mapping[str, str] = {}
    """For each setting in that file's header, the study's key that sets it."""
    carried_events: Sequence[str] = ()
    """The events of a calibration that a later run needs, if it starts from this decoder."""


class Flag(NamedTuple):
    """An argument of an `Evaluation`.

    Attributes:
        kind: `recordings`, which are opened for you; a `file`; a `number`; or several `numbers`.
        help: What `--help` says of it.
        default: With None, the argument must be given.
    """

    kind: Literal["recordings", "file", "number", "numbers"]
    help: str
    default: Any = None


class Evaluation(NamedTuple):
    """A command `psyloop evaluate NAME`, which runs a decoder on recordings.

    Attributes:
        function: It gets the study, the lab and each flag by name, and returns a dictionary.
        summary: What `--help` says of it.
        flags: By name, such as `--train`. A name without dashes is a plain argument.
        example: Arguments to show in `--help`.
    """

    function: Part
    summary: str
    flags: Mapping[str, Flag]
    example: str = ""


@dataclass(frozen=True)
class Paradigm:
    """Declares a paradigm. The `__init__.py` of its folder has one, called `PARADIGM`.

    Only `script` is required. The files `texts.yaml`, `columns.yaml` and `triggers.yaml` are read
    if the folder has them. A class or an `Analysis` can also be named as `".module:NAME"`, and is
    then imported only when it is needed.
    """

    script: str = ""
    """The name of the file that has the function `run(rig, study)`."""
    keys: type[Study] = Study
    """A subclass of `Study` with the paradigm's own keys."""
    plan: Callable[[Any, Any], Plan] = lambda study, lab: Plan()
    """A function that gets the study and the lab, and returns a `Plan`."""
    participant: Part = "psyloop.simulation.generic:Participant"
    """The class of the simulated participant."""
    analysis: Part = "psyloop.reports.analysis:GENERIC"
    """An `Analysis`, which gives the results, the methods and what `verify` checks."""
    decoder: SavedDecoder = field(default_factory=SavedDecoder)
    """The file in which a run keeps its decoder."""
    console_columns: Sequence[str] = ()
    """The columns of a trial that the console shows. None of them may reveal a blind level."""
    irreversible_events: Mapping[str, int] = field(default_factory=dict)
    """After such an event no block can be repeated, up to the event's own plus this number."""
    prepare: Part = None
    """Called with the protocol, the run's name, its source and whether it is fast, to refuse."""
    check_streams: Part = None
    """Called with the study, the lab and the streams, to refuse now what would fail later."""
    allocate: Part = None
    """Called with the protocol, the data folder, the chosen participants and the seed, where the
    orders of the `conditions` are not simply drawn by lot."""
    secrets: Part = None
    """Called with a run and its condition. It returns what else `unblind` is to tell."""
    playback: Part = "psyloop.simulation.playback:Playback"
    """The class that takes the participant's place when a recording is replayed."""
    segments: Part = None
    """Called with such recordings and the study, if they can give each block its stimulus order."""
    demo: Sequence[str] = ()
    """A bundled study, and the `--set` values that shorten it to a few minutes."""
    demos: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The same values for further bundled studies, by their names."""
    evaluations: Mapping[str, Evaluation] = field(default_factory=dict)
    """The paradigm's `psyloop evaluate` commands, by name."""
    shares: Sequence[str] = ()
    """Other folders whose texts and triggers it has too."""

    name: str = ""
    package: str = ""
    folder: Path = _BUNDLED

    def part(self, name: str) -> Any:
        return self.imported(getattr(self, name))

    def imported(self, part: Part) -> Any:
        if not isinstance(part, str):
            return part
        module, _, variable = part.partition(":")
        return getattr(importlib.import_module(module, self.package), variable)

    def files(self, name: str) -> tuple[Path, ...]:
        paths = [(self.folder / one / name).resolve() for one in (*self.shares, ".")]
        return tuple(path for path in paths if self.package and path.is_file())

    @property
    def is_bundled(self) -> bool:
        return self.folder.parent == _BUNDLED

    @property
    def script_path(self) -> Path:
        return (SCRIPTS if self.is_bundled else self.folder) / self.script

    def __reduce__(self) -> Any:
        """Another process imports the folder itself."""
        return (_in_folder, (self.folder,)) if self.package else (Paradigm, ())


@functools.cache
def bundled() -> dict[str, Paradigm]:
    folders = sorted(path.parent for path in _BUNDLED.glob("*/keys.py"))
    return {folder.name: _in_folder(folder) for folder in folders}


def demos() -> dict[str, Sequence[str]]:
    """For each demo's name, its study and the settings that shorten it."""
    found = {name: one.demo for name, one in bundled().items()}
    return found | {k: (k, *own) for one in bundled().values() for k, own in one.demos.items()}


def bundled_named(typed: str) -> Paradigm | None:
    """By its own name or its script's."""
    known = (p for name, p in bundled().items() if typed.casefold() in (name, p.script[:-3]))
    return next(known, None)


def paradigm_named(typed: str, folder: Path) -> Paradigm | None:
    """A bundled one, a script that declares nothing, or a lab's folder in this one."""
    if typed.casefold().endswith(".py"):
        return Paradigm()
    own = (folder / typed.replace("\\", "/")).resolve()
    if (found := bundled_named(typed)) or not (own / "__init__.py").is_file():
        return found
    neighbours.add_folder(folder)
    return _in_folder(own)


def _in_folder(folder: Path) -> Paradigm:
    if folder.parent == _BUNDLED:
        module = importlib.import_module(f"psyloop.paradigms.{folder.name}")
    else:
        module = _imported(folder)
    if not isinstance(found := getattr(module, "PARADIGM", None), Paradigm) or not found.script:
        raise UserError(
            f"{folder / '__init__.py'} declares no paradigm. Add a line such as "
            'PARADIGM = psyloop.Paradigm(script="task.py").'
        )
    return replace(found, name=folder.name, package=module.__name__, folder=folder)


def _imported(folder: Path) -> ModuleType:
    """Under a name that no library has, and that changes with the folder's code."""
    code = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    name = f"psyloop_lab_{hashlib.sha256(bytes(folder) + code).hexdigest()[:12]}"
    if name not in sys.modules:
        neighbours.add_folder(folder.parent)
        spec: Any = importlib.util.spec_from_file_location(name, folder / "__init__.py")
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except Exception as error:
            del sys.modules[name]
            raise UserError(f"The paradigm {folder} does not load: {with_place(error)}") from error
    return sys.modules[name]
