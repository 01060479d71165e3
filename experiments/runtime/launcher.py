"""Starting a script from the PsychoPy Runner, which passes no participant and no study."""

import inspect
import itertools
import sys
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.analysis.report import wrap_up
from experiments.console import MISTAKES, as_lines, log_to_console
from experiments.errors import UserError
from experiments.folders import RunName
from experiments.protocol.loading import FILE_NAME, TRYING_OUT, ProtocolFile
from experiments.runtime.request import Request
from experiments.runtime.resume import stored_protocol
from experiments.runtime.session import Script, run_session

SOURCES = {
    "Lab streams (LSL)": "lsl",
    "Simulated participant": "sim",
    "Replay recordings…": "replay",
}


@dataclass(frozen=True)
class Answers:
    participant: str
    session: str
    study: str
    source: str
    resume: bool = False


def launch(script: Script, paradigm: str = "") -> None:
    """Ask who and what to run, run it, and write the report.

    The studies are those of this paradigm in the `protocols.yaml` beside the script or above it.
    A script of your own needs no `paradigm`: its studies name its file.
    """
    from psychopy import core, gui

    log_to_console()
    is_pilot = core.setPilotModeFromArgs()
    try:
        path = Path(inspect.getfile(script)).resolve()
        request = _ask(ProtocolFile(_find_protocols(path.parent)), paradigm or path.name, is_pilot)
        if request:
            print(as_lines(wrap_up(run_session(script, request))))
    except MISTAKES as error:
        print(f"psyloop: {error}", file=sys.stderr)
        gui.criticalDlg("psyloop", str(error))
        raise SystemExit(2) from None


def _find_protocols(folder: Path) -> Path:
    for place in (folder, folder.parent):
        if (place / FILE_NAME).exists():
            return place / FILE_NAME
    raise UserError(f"There is no {FILE_NAME} in {folder} or above it. `psyloop init` writes one.")


def _ask(protocols: ProtocolFile, paradigm: str, is_pilot: bool) -> Request | None:
    studies = protocols.studies_of(paradigm)
    if not studies:
        raise UserError(f"{protocols.path} has no study with `paradigm: {paradigm}`. Add one.")
    first = Answers("", "1", studies[0], "Lab streams (LSL)")
    if is_pilot:
        ids = (f"pilot{n or ''}" for n in itertools.count())
        out = protocols.folder / "data"
        free = next(one for one in ids if not RunName(out, studies[0], one, 1).folder.exists())
        first = Answers(free, "1", studies[0], "Simulated participant")
    answers: Answers | None = first
    problem = ""
    while answers := _dialog(answers or first, studies, problem):
        try:
            return _request(protocols, answers, is_pilot)
        except UserError as error:
            problem = str(error)
            print(f"psyloop: {problem}", file=sys.stderr)
    return None


def _dialog(answers: Answers, studies: list[str], problem: str) -> Answers | None:
    from psychopy import gui

    dialog = gui.Dlg(title="psyloop")
    if problem:
        dialog.addText(textwrap.fill(problem, 70).replace("<", "‹"), color="red")
    dialog.addField("participant", answers.participant, label="Participant")
    dialog.addField("session", answers.session, label="Session")
    dialog.addField("study", answers.study, choices=studies, label="Study")
    dialog.addField("source", answers.source, choices=list(SOURCES), label="Signals")
    dialog.addField("resume", answers.resume, label="Resume an unfinished run")
    typed = dialog.show()
    if not dialog.OK:
        return None
    texts = (str(typed[key]).strip() for key in ("participant", "session", "study", "source"))
    participant, session, study, source = texts
    return Answers(participant, session, study, source, bool(typed["resume"]))


def _request(protocols: ProtocolFile, answers: Answers, is_pilot: bool) -> Request:
    from psychopy import gui

    if not answers.session.isdecimal():
        raise UserError(f"The session is {answers.session!r}. Type a whole number from 1.")
    protocol = protocols.load(answers.study, TRYING_OUT if is_pilot else ())
    name = RunName(
        protocol.folder / "data", protocol.name, answers.participant, int(answers.session)
    )
    if answers.resume:
        protocol = replace(stored_protocol(name, protocol), lab=protocol.lab)
    else:
        name.check_free()
    source = SOURCES[answers.source]
    if source == "replay":
        files = gui.fileOpenDlg(str(protocol.folder), prompt="Recordings", allowed="All files (*)")
        if not files:
            raise UserError("No recording was chosen to replay.")
        source = "replay:" + ",".join(sorted(files))
    return Request(protocol, name, source, resume=answers.resume)
