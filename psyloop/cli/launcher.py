"""Starting a script from the PsychoPy Runner, which passes no participant and no study."""

import contextlib
import inspect
import logging
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from decoders.models.permission import Permission, permitting
from psyloop.cli import dialogs
from psyloop.cli.assembly import run_study
from psyloop.cli.console import serve
from psyloop.cli.request import SourceChoice, Start
from psyloop.console.site import show_in_browser
from psyloop.errors import UserError
from psyloop.protocol.loading import FILE_NAME, TRYING_OUT, Protocol, ProtocolFile, protocols_near
from psyloop.protocol.paradigm import SCRIPTS, bundled
from psyloop.recordings.meaning.finding import SeveralStreams
from psyloop.session.starting.resume import stored_protocol, unfinished_run
from psyloop.session.starting.scripts import Script, launched_script
from psyloop.session.starting.sequence import OutOfTurn
from psyloop.store.facts import SessionFacts
from psyloop.store.folders import RunName
from psyloop.store.suggestions import Suggestions, unfinished_studies
from psyloop.terminal import MISTAKES, as_lines, log_to_terminal

logger = logging.getLogger(__name__)

SOURCES = {
    "Lab streams (LSL)": "lsl",
    "Simulated participant": "sim",
    "Replay recordings…": "replay",
}


NEXT_FREE = "next free"
Asked = tuple[Protocol, RunName, SourceChoice, Start]


@dataclass(frozen=True)
class Answers:
    participant: str
    session: str
    study: str
    source: str
    resume: bool = False


def launch(
    script: Callable[[Any, Any], None], paradigm: str = "", beside: str | Path | None = None
) -> None:
    """Show the Runner's dialog, run the study that is chosen, and write its report.

    The dialog offers the studies that name this script, from the `protocols.yaml` in its folder or
    in the folder above.

    Args:
        script: Your function `run(rig, study)`.
        paradigm: The name of a bundled paradigm, whose studies are then offered too.
        beside: A launcher that imports `script` from elsewhere gives its own `__file__`.
    """
    from psychopy import core

    log_to_terminal(is_runner=True)
    is_pilot = core.setPilotModeFromArgs()
    try:
        path = Path(inspect.getfile(script)).resolve()
        file = _find_protocols(Path(beside or path).resolve().parent)
        (permission := Permission()).add_file(file)
        with permitting(permission):
            if not (asked := _ask(file, paradigm, path, is_pilot)):
                return
        protocol, name, choice, start = asked
        protocol = _with_copy(protocol, path, file) if paradigm else protocol
        _run(launched_script(script, protocol), protocol, name, choice, start)
    except MISTAKES as error:
        print(f"psyloop: {error}", file=sys.stderr)
        dialogs.cannot_run(error)
        raise SystemExit(2) from None


def _with_copy(protocol: Protocol, script: Path, file: Path) -> Protocol:
    """An edited copy stands in for psyloop's own script, unless it is meant for certain studies."""
    if script.parent == SCRIPTS or protocol.study.script:
        return protocol
    with contextlib.suppress(UserError):  # a slip in the file blocks no resume
        if script in (one.resolve() for one in ProtocolFile(file).scripts().values()):
            logger.warning(
                f"{protocol.name} runs psyloop's own script, and not your copy {script.name}. To "
                f"run your copy, give this study the key `script: {script.name}` too."
            )
            return protocol
    own = os.path.relpath(script, protocol.folder)
    return replace(protocol, study=protocol.study.model_copy(update={"script": own}))


def _run(
    script: Script, protocol: Protocol, name: RunName, choice: SourceChoice, start: Start
) -> None:
    while True:
        try:
            sum_up(run_study(script, protocol, name, choice, start), protocol)
            return
        except OutOfTurn as refusal:
            if not (reason := dialogs.why_anyway(refusal.problem)):
                return
            start = replace(start, override=reason)
        except SeveralStreams as several:  # raised before anything is made
            if (chosen := dialogs.which_stream(several)) is None:
                return
            keys = {key: getattr(chosen, key) for key in ("name", "type", "source_id", "host")}
            entry = protocol.lab.streams[several.role].model_copy(update=keys)
            if entry == protocol.lab.streams[several.role]:
                raise  # nothing tells them apart
            streams = protocol.lab.streams | {several.role: entry}
            protocol = replace(protocol, lab=protocol.lab.model_copy(update={"streams": streams}))


def sum_up(result: dict[str, Any], protocol: Protocol) -> None:
    told = ("folder", "trials", "source")
    print(as_lines({key: value for key, value in result.items() if key not in told}))
    print(f"{result['trials']} trials are saved in {result['folder']}", flush=True)
    if "report" in result and not protocol.plan.hides_condition:
        show_in_browser(Path(result["report"]).as_uri())


def _find_protocols(folder: Path) -> Path:
    if path := protocols_near(folder):
        return path
    raise UserError(f"There is no {FILE_NAME} in {folder} or above it. `psyloop init` writes one.")


def _studies(file: ProtocolFile, paradigm: str, script: Path) -> list[str]:
    scripts = {name: path.resolve() for name, path in file.scripts().items()}
    others = file.studies_of(paradigm) if paradigm in bundled() else []
    # An edited copy stands in for psyloop's own script, but not for another that a study names.
    others = [name for name in others if SCRIPTS in (script.parent, scripts[name].parent)]
    if not (found := list(dict.fromkeys([*(n for n in scripts if scripts[n] == script), *others]))):
        wanted = (
            f"paradigm: {paradigm}` and `script: {script.name}"
            if paradigm and script.parent != SCRIPTS
            else f"paradigm: {paradigm or script.name}"
        )
        raise UserError(f"{file.path} has no study with `{wanted}`. Add one.")
    return found


def _ask(file: Path, paradigm: str, script: Path, is_pilot: bool) -> Asked | None:
    problem, out = "", file.parent / "data"
    try:
        studies = _studies(ProtocolFile(file), paradigm, script)
    except UserError as error:
        if not (studies := unfinished_studies(out, paradigm, script.name)):
            raise
        problem = f"{error} Until that is mended, an unfinished run can still be resumed."
    memory = Suggestions(out, studies)
    study, source = (
        memory.study,
        "Simulated participant" if is_pilot else memory.source(list(SOURCES)),
    )
    participant = memory.pilot() if is_pilot else memory.participant()
    first, unfinished = Answers(participant, NEXT_FREE, study, source), memory.unfinished()
    answers: Answers | None = first
    while answers := _dialog(answers or first, studies, unfinished, problem):
        try:
            asked = _understood(file, script, answers, is_pilot)
        except UserError as error:
            problem = str(error)
            print(f"psyloop: {problem}", file=sys.stderr)
            continue
        if not is_pilot:
            memory.remember(answers.study, answers.source)
        return asked
    return None


def _dialog(
    answers: Answers, studies: list[str], unfinished: list[SessionFacts], problem: str
) -> Answers | None:
    dialog = dialogs.new_dialog("psyloop", problem)
    dialog.addField("participant", answers.participant, label="Participant")
    dialog.addField("session", answers.session, label="Session")
    dialog.addField("study", answers.study, choices=studies, label="Study")
    dialog.addField("source", answers.source, choices=list(SOURCES), label="Signals")
    offers = {
        f"{one['participant']}, session {one['session']} of {one['study']}": one
        for one in unfinished
    }
    if offers:
        dialog.addText(
            dialogs.plain("A run is unfinished. To go on with it instead, choose it here.")
        )
        dialog.addField("resume", "No", choices=["No", *offers], label="Resume")
    typed = dialog.show()
    if not dialog.OK:
        return None
    if run := offers.get(typed["resume"] if offers else ""):
        source = next(name for name, kind in SOURCES.items() if kind == run["source"])
        return Answers(run["participant"], str(run["session"]), run["study"], source, resume=True)
    participant, session, study, source = (
        str(typed[key]).strip() for key in ("participant", "session", "study", "source")
    )
    return Answers(participant, session, study, source)


def _understood(file: Path, script: Path, answers: Answers, is_pilot: bool) -> Asked:
    from psychopy import gui

    if not answers.participant:
        raise UserError("Type the participant's ID, such as p01.")
    if not (answers.session.isdecimal() or answers.session in (NEXT_FREE, "")):
        raise UserError(f"The session is {answers.session!r}. Type a whole number from 1.")
    settings = TRYING_OUT if is_pilot else ()
    name = RunName(file.parent / "data", answers.study, answers.participant, 1)
    name = replace(
        name,
        session=int(answers.session) if answers.session.isdecimal() else name.next_free_session(),
    )
    if answers.resume:
        protocol = stored_protocol(unfinished_run(name), file, settings, launched=str(script))
        try:
            protocol = replace(protocol, lab=ProtocolFile(file).lab(settings))
        except UserError as error:
            logger.warning(f"{error} The run goes on with the lab's settings that it began with.")
    else:
        protocol = ProtocolFile(file).load(answers.study, settings)
        name.check_free()
    choice = SourceChoice(SOURCES[answers.source])
    if choice.kind == "replay":
        files = gui.fileOpenDlg(str(protocol.folder), prompt="Recordings", allowed="All files (*)")
        if not files:
            raise UserError("No recording was chosen to replay.")
        choice = replace(choice, files=tuple(Path(file).resolve() for file in sorted(files)))
    return (
        protocol,
        name,
        choice,
        Start(resume=True) if answers.resume else dialogs.details(protocol, name),
    )


def open_console(beside: str | Path) -> None:
    """Serve the console between sessions, until you press the Runner's Stop button.

    Args:
        beside: A file in the folder of `protocols.yaml`, usually `__file__`.
    """
    log_to_terminal(is_runner=True)
    folder = Path(beside).resolve().parent
    serve(folder / FILE_NAME, folder / "data")
