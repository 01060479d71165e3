"""The commands and their flags."""

import argparse
import functools
import json
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from psyloop import __version__
from psyloop.cli import console
from psyloop.cli.commands import (
    cohort,
    doctor,
    evaluating,
    excluding,
    lab_folder,
    planning,
    results,
    running,
    stories,
    streams,
    studies,
)
from psyloop.cli.options import EXAMPLES, protocol_file
from psyloop.errors import UserError, suggest
from psyloop.protocol.paradigm import Paradigm, bundled

Command = Callable[[argparse.Namespace], dict[str, Any]]
_DATA_FOLDER = "the data folder (default: data, beside the protocol file)"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = ""
        if found := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            known = found[2].replace("'", "").split(", ")
            message, hint = f"there is no {found[1]!r}", f" {suggest(found[1], known)}"
        elif (found := re.search(r"unrecognized arguments:.*? (--[\w-]+)", message)) and (
            close := get_close_matches(found[1], self._flags(), 1)
        ):
            hint = f" Did you mean {close[0]}?"
        raise UserError(
            f"{message}{'' if message.endswith('?') else '.'}{hint} See `{self.prog} --help`."
        )

    def _flags(self) -> list[str]:
        inner = [
            one
            for action in self._actions
            if isinstance(action.choices, dict)
            for one in action.choices.values()
        ]
        return [*self._option_string_actions, *(flag for one in inner for flag in one._flags())]


def build_parser(typed: Sequence[str] = ()) -> Parser:
    parser = Parser("psyloop", description="Closed-loop EEG experiments for PsychoPy.")
    parser.add_argument("--version", action="version", version=f"psyloop {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    _add_studies(commands)
    _add_running(commands)
    _add_cohort(commands)
    _add_results(commands)
    _add_evaluating(commands, typed)
    return parser


def _add_studies(commands: Any) -> None:
    init = _command(
        commands,
        "init",
        lab_folder.init,
        "set up a lab's folder, with protocols.yaml and a launcher for each script",
    )
    init.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder to set up (default: the present one)",
    )
    init.add_argument(
        "--copy",
        action="append",
        default=[],
        metavar="SCRIPT",
        help="write a whole copy of this script, such as duel_game, for you to edit",
    )
    listing = _command(
        commands,
        "list",
        studies.list_studies,
        "list the studies of the protocol file",
        protocols=True,
    )
    listing.set_defaults(show=studies.show_list)

    check = _command(
        commands,
        "check",
        studies.check,
        "check the protocol file, and show each study's plan and duration",
        protocols=True,
    )
    check.add_argument("study", nargs="?", help="the study to check (default: all of them)")
    check.set_defaults(show=studies.show_check)
    summary = "estimate the electric field of a tACS montage, or how deep fNIRS reaches"
    estimate = _command(commands, "estimate", studies.estimate, summary, protocols=True)
    estimate.add_argument("study", help="the study's name in the protocol file")
    estimate.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)
    summary = "make sound files of twenty stories for the dichotic speller, or of your own texts"
    told = _command(commands, "stories", stories.stories, summary)
    told.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("stories"),
        metavar="DIR",
        help="where the stories are kept (default: stories)",
    )
    for voice in ("female", "male"):
        told.add_argument(
            f"--{voice}",
            metavar="VOICE",
            help=f"the Piper voice of the {voice} speaker (default: an English one)",
        )
    schema = _command(commands, "schema", studies.schema, "print the JSON Schema of protocols.yaml")
    schema.set_defaults(show=functools.partial(json.dumps, indent=1))


def _add_running(commands: Any) -> None:
    demo = _command(
        commands,
        "demo",
        running.demo,
        "watch a short session with a simulated participant",
        protocols=True,
    )
    demo.add_argument(
        "paradigm",
        nargs="?",
        default="speller",
        help="a paradigm or a bundled study, such as duel or cvep (default: speller)",
    )

    run = _command(commands, "run", running.run, "run one session of a study", protocols=True)
    run.add_argument("study", help="the study's name in the protocol file")
    run.add_argument(
        "--participant", required=True, metavar="ID", help="the participant's ID, such as p01"
    )
    run.add_argument(
        "--session",
        type=_counted(1),
        default=1,
        metavar="N",
        help="the session's number (default: 1)",
    )
    run.add_argument(
        "--source",
        help=(
            "where the signals come from: lsl for the lab's devices (the default), sim for a "
            "simulated participant, or replay:FILE[,FILE...]"
        ),
    )
    run.add_argument(
        "--resume",
        action="store_true",
        help="continue an unfinished run from the block that was interrupted",
    )
    run.add_argument(
        "--override",
        default="",
        metavar="REASON",
        help=(
            "give a reason to run a session early or out of order, or to resume it on another "
            "device"
        ),
    )
    run.add_argument(
        "--decoder",
        default="",
        metavar="SESSION",
        help="skip the calibration, and use the decoder of this session number or run folder",
    )
    run.add_argument(
        "--field",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set one of the study's participant_fields, such as age=34",
    )
    _add_event_flag(run)
    _add_code_flag(run)
    summary = "set up, run and follow studies in the browser"
    page = _command(commands, "console", console.console, summary, protocols=True)
    page.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)
    summary = "list the LSL streams on the network, and show how psyloop would read them"
    sight = _command(commands, "streams", streams.streams, summary, protocols=True)
    sight.add_argument(
        "--seconds", type=_seconds, default=3, metavar="N", help="how long to listen (default: 3)"
    )
    sight.set_defaults(show=streams.show_streams)
    summary = "check the display, sound, streams and channels"
    check = _command(commands, "doctor", doctor.doctor, summary, protocols=True)
    check.add_argument("study", nargs="?", help="also check that the lab has what this study needs")
    check.add_argument(
        "--source",
        choices=("lsl", "sim"),
        default="lsl",
        help="check the lab's devices (lsl, the default), or simulated ones",
    )
    check.add_argument(
        "--seconds",
        type=_counted(2),
        default=5,
        metavar="N",
        help="how long to show the map of the channels (default: 5)",
    )
    check.add_argument(
        "--timing",
        action="store_true",
        help="measure and save the lags of picture, sound and trigger",
    )
    check.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)
    check.set_defaults(show=doctor.show_doctor)

    for command in (demo, run):
        command.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)
        command.add_argument(
            "--no-console", action="store_true", help="run without the experimenter's console"
        )
        command.add_argument(
            "--fast",
            action="store_true",
            help="run a simulation or a replay as fast as possible, with no window",
        )
        command.add_argument(
            "--seed",
            type=_counted(0),
            metavar="N",
            help="the seed of all random choices (default: a new one)",
        )


def _add_cohort(commands: Any) -> None:
    summary = "rehearse every session of a study with simulated participants"
    simulate = _command(commands, "simulate", cohort.simulate, summary, protocols=True)
    simulate.add_argument(
        "--participants",
        type=_counted(1),
        required=True,
        metavar="N",
        help="how many people to simulate",
    )
    simulate.add_argument(
        "--seed",
        type=_counted(0),
        metavar="N",
        help="the seed of all random choices (default: a new one)",
    )
    simulate.add_argument(
        "--more", action="store_true", help="add the people to an earlier rehearsal of this study"
    )
    simulate.set_defaults(show=cohort.show_cohort)
    summary = "estimate how many participants a study's main test needs, by simulation"
    power = _command(commands, "power", planning.power, summary, protocols=True)
    power.add_argument(
        "--effect",
        type=float,
        default=1.0,
        metavar="X",
        help="the size of the simulated effect (default: 1)",
    )
    power.add_argument(
        "--participants",
        type=_counted(3),
        default=12,
        metavar="N",
        help="how many people to simulate for the estimate (default: 12)",
    )
    power.add_argument(
        "--up-to",
        type=_counted(6),
        default=48,
        metavar="N",
        help="the largest number of participants on the curve (default: 48)",
    )
    power.add_argument(
        "--figures",
        type=Path,
        metavar="DIR",
        help="also write the figure into this folder, as SVG, PDF and CSV",
    )
    power.add_argument(
        "--seed",
        type=_counted(0),
        default=1,
        metavar="N",
        help="the seed of the simulation (default: 1)",
    )
    power.add_argument(
        "--test",
        metavar="EFFECT",
        help=(
            "the effect of the design to plan for, such as group or group:session (default: its "
            "highest interaction)"
        ),
    )
    power.set_defaults(show=planning.show_power)
    for command in (simulate, power):
        command.add_argument("study", help="the study's name in the protocol file")
        command.add_argument(
            "--out",
            type=Path,
            metavar="DIR",
            help="where the simulated runs are kept (default: data/simulated)",
        )
        command.add_argument(
            "--jobs",
            type=_counted(1),
            metavar="N",
            help="how many people to simulate at once (default: one for each core)",
        )
    summary = "choose at random the order of conditions for an attention or a tACS study"
    allocate = _command(commands, "allocate", cohort.allocate, summary, protocols=True)
    allocate.add_argument("study", help="the study's name in the protocol file")
    allocate.add_argument(
        "--participants",
        nargs="+",
        default=[],
        metavar="ID",
        help="the participants to draw for (default: all who are ready)",
    )
    allocate.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)
    allocate.add_argument(
        "--seed",
        type=_counted(0),
        metavar="N",
        help="the seed of the study's first draw (default: a secret one)",
    )
    allocate.set_defaults(show=cohort.show_allocation)


def _add_results(commands: Any) -> None:
    report = _command(
        commands,
        "report",
        results.report,
        "write the report of a run, or of a study and all its runs",
    )
    report.add_argument(
        "--figures",
        type=Path,
        metavar="DIR",
        help="also write each figure into this folder, as SVG, PDF and CSV",
    )
    export = _command(
        commands,
        "export",
        results.export,
        "write the trials or the results as CSV, or the whole study as BIDS",
    )
    export.add_argument(
        "--csv",
        type=Path,
        metavar="FILE",
        help="write the trials to this file (default: export.csv in DIR)",
    )
    export.add_argument(
        "--semicolons",
        action="store_true",
        help="use semicolons and decimal commas in the CSV files",
    )
    export.add_argument(
        "--bids", type=Path, metavar="DIR", help="write a BIDS data set into this folder"
    )
    export.add_argument(
        "--results",
        type=Path,
        metavar="FILE",
        help="write all the reports' numbers to this CSV file",
    )
    export.add_argument(
        "--anonymise",
        "--anonymize",
        action="store_true",
        help="with --bids, give the participants new IDs and leave out all free text",
    )
    export.add_argument(
        "--key",
        type=Path,
        metavar="FILE",
        help="with --anonymise, the file that links the old IDs to the new ones",
    )
    export.add_argument(
        "--keep",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="with --anonymise, keep these columns of text, which identify nobody",
    )
    for command in (report, export):
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting of the analysis for this command, such as lowpass_hz=20",
        )
    verify = _command(
        commands,
        "verify",
        results.verify,
        "decode the recording again, and compare the decoder's decisions with the logs",
    )
    verify.set_defaults(show=results.show_verified)
    exclude = _add_exclude(commands)
    status = _command(
        commands,
        "status",
        results.status,
        "show each participant's sessions and verdicts, and who is due next",
    )
    status.set_defaults(show=results.show_status)
    for command in (report, export, verify, exclude, status):
        command.add_argument(
            "folder",
            nargs="?",
            type=_data,
            default="data",
            metavar="DIR",
            help="the folder of a run or of a study, or a study's name (default: data)",
        )
    join = _command(
        commands,
        "join",
        results.join,
        "align the amplifier's own recording with a run, and use its EEG from then on",
    )
    join.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")
    join.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="the amplifier's files, which must hold the run's triggers",
    )
    join.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="say how to read the files, such as lab.streams.eeg.unit=V",
    )
    for command in (report, export, verify, join, exclude, status):
        command.add_argument(
            "--protocols",
            type=Path,
            metavar="FILE",
            help=(
                "your own protocol file. Only the code that it names is run (default: "
                "./protocols.yaml)"
            ),
        )
        _add_code_flag(command)
    summary = "reveal which condition each blind run had, and record who did so"
    unblind = _command(commands, "unblind", results.unblind, summary, protocols=True)
    unblind.set_defaults(show=results.show_unblinded)
    unblind.add_argument(
        "folder",
        nargs="?",
        default=Path("data"),
        type=Path,
        metavar="DIR",
        help="the folder of a study, a participant or a run, or a study's name (default: data)",
    )
    unblind.add_argument("--out", type=Path, metavar="DIR", help=_DATA_FOLDER)


def _add_exclude(commands: Any) -> Any:
    summary = "leave somebody or something out of the analysis, or list what is left out"
    exclude = _command(commands, "exclude", excluding.exclude, summary)
    exclude.add_argument("--participant", metavar="ID", help="leave out this participant")
    exclude.add_argument(
        "--session",
        type=_counted(1),
        metavar="N",
        help="only this session of the participant (default: all of them)",
    )
    exclude.add_argument(
        "--block", type=_counted(1), metavar="N", help="only the trials of this block"
    )
    exclude.add_argument(
        "--trials", nargs="+", metavar="N", help="only these trials, such as 3 7-9"
    )
    exclude.add_argument(
        "--channel",
        metavar="NAME",
        help="leave out this channel, and interpolate it from its neighbours",
    )
    exclude.add_argument(
        "--rule",
        metavar="TEXT",
        help='leave out whatever fits this rule, such as "accuracy under 60%%"',
    )
    exclude.add_argument(
        "--per",
        choices=("trial", "session", "participant"),
        help="what the rule is applied to (default: each session)",
    )
    exclude.add_argument(
        "--reason", metavar="TEXT", help="the reason, which appears in the reports and exports"
    )
    exclude.add_argument(
        "--undo",
        nargs="?",
        const=0,
        type=_counted(1),
        metavar="N",
        help="take back the exclusion of this number, or the one that the other flags name",
    )
    return exclude


def _add_evaluating(commands: Any, typed: Sequence[str]) -> None:
    evaluate = commands.add_parser(
        "evaluate",
        help="run a decoder on recordings",
        description="Run a decoder on recordings.",
        epilog=f"Example: psyloop evaluate {EXAMPLES['evaluate']}",
    )
    decoders = evaluate.add_subparsers(metavar="DECODER", required=True)
    files: dict[str, Any] = {"nargs": "+", "type": Path, "metavar": "FILE", "action": "extend"}

    p300 = _command(
        decoders,
        "p300",
        evaluating.p300,
        "train and test the P300 speller's decoder",
        protocols=True,
    )
    p300.add_argument(
        "--train",
        default=[],
        help="the recordings to train on. The decoder unsupervised needs none",
        **files,
    )
    p300.add_argument(
        "--test",
        default=[],
        help="the recordings to test on (default: cross-validate those of --train)",
        **files,
    )
    p300.add_argument("--idle", default=[], help="recordings in which no key is attended", **files)
    p300.add_argument(
        "--prior",
        default=[],
        help="other people's recordings, from which the decoder unsupervised starts",
        **files,
    )
    p300.add_argument(
        "--decoder",
        help=(
            "the classifier: swlda, lda, toeplitz, riemann, blend, auto, unsupervised, or your "
            "own as FILE.py:NAME"
        ),
    )
    p300.add_argument(
        "--language",
        metavar="CODE",
        help="use a language prior: a code such as en or de, or a text file",
    )
    p300.add_argument(
        "--dynamic-stopping",
        action="store_true",
        help="end each letter as soon as the decoder is sure",
    )
    p300.add_argument(
        "--repetitions",
        type=_counted(1),
        metavar="N",
        help="use only the first N repetitions of each letter",
    )

    rp = _command(
        decoders,
        "rp",
        evaluating.rp,
        "cross-validate the duel's decoder of the readiness potential",
        True,
    )
    rp.add_argument(
        "files", help="recordings with an EMG channel, or with events called emg_onset", **files
    )
    rp.add_argument("--out", type=Path, metavar="DIR", help="also write a report into this folder")
    workload = _command(
        decoders, "workload", evaluating.workload, "cross-validate the workload models", True
    )
    workload.add_argument("--low", default=[], help="recordings at low workload", **files)
    workload.add_argument("--high", default=[], help="recordings at high workload", **files)
    workload.add_argument(
        "--window",
        type=float,
        default=5,
        metavar="S",
        help="the length of an epoch in seconds (default: 5)",
    )
    for command in (p300, workload):
        command.add_argument(
            "study_folder",
            nargs="?",
            type=_data,
            metavar="DIR",
            help="a study's folder, to decode each of its runs again"
            + (", or one recording with blocks called low and high" if command is workload else ""),
        )
    cvsa = _command(
        decoders, "cvsa", evaluating.cvsa, "cross-validate the decoders of the attended side", True
    )
    cvsa.add_argument(
        "files", help="a run's folder, or recordings with events called left and right", **files
    )
    iaf = _command(decoders, "iaf", evaluating.iaf, "find the individual alpha frequency", True)
    iaf.add_argument("file", type=Path, metavar="FILE", help="a recording of rest")
    for paradigm in bundled().values():
        _add_declared(decoders, paradigm)
    if list(typed[:1]) == ["evaluate"] and not set(typed[1:2]) <= set(decoders.choices):
        for paradigm in _lab_paradigms(typed):
            _add_declared(decoders, paradigm)
    for command in decoders.choices.values():
        command.add_argument(
            "--study",
            help="the study whose settings are used (default: the paradigm's first study)",
        )
        _add_event_flag(command)


def _add_declared(decoders: Any, paradigm: Paradigm) -> None:
    kinds: dict[str, dict[str, Any]] = {
        "recordings": {"nargs": "+", "type": Path, "metavar": "FILE", "action": "extend"},
        "file": {"type": Path, "metavar": "FILE"},
        "number": {"type": _number, "metavar": "X"},
        "numbers": {"nargs": "+", "type": _number, "metavar": "X"},
    }
    for name, own in paradigm.evaluations.items():
        command = _command(decoders, name, evaluating.declared, own.summary, protocols=True)
        command.epilog = f"Example: {command.prog} {own.example}"
        command.set_defaults(declared=(paradigm, name))
        for key, flag in own.flags.items():
            needed = {"required": flag.default is None} if key.startswith("-") else {}
            command.add_argument(
                key, help=flag.help, default=flag.default, **kinds[flag.kind] | needed
            )


def _lab_paradigms(typed: Sequence[str]) -> list[Paradigm]:
    """Those that the user's own protocol file names."""
    early = Parser(add_help=False, allow_abbrev=False)
    early.add_argument("--protocols", type=Path)
    found = protocol_file(early.parse_known_args(typed)[0]).paradigms()
    return list({one.folder: one for one in found if one.package and not one.is_bundled}.values())


def _number(typed: str) -> float:
    if not re.fullmatch(r"\d+([.,]\d*)?", typed):
        raise argparse.ArgumentTypeError(f"found {typed!r}, but needs a number such as 2.5")
    return float(typed.replace(",", "."))


def _add_code_flag(command: Any) -> None:
    command.add_argument(
        "--allow-code",
        action="store_true",
        help="also run code that only the run's folder names. Read that code first",
    )


def _add_event_flag(command: Any) -> None:
    command.add_argument(
        "--event",
        action="append",
        default=[],
        metavar="NAME=CODE",
        help="say what a recording's marker means, such as target=2",
    )


def _command(
    commands: Any, name: str, command: Command, summary: str, protocols: bool = False
) -> Any:
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[:1].upper()}{summary[1:]}.", allow_abbrev=False
    )
    parser.epilog = f"Example: {parser.prog} {EXAMPLES.get(name, '')}".strip()
    parser.set_defaults(command=command)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    if protocols:
        parser.add_argument(
            "--protocols",
            type=Path,
            metavar="FILE",
            help="the protocol file (default: ./protocols.yaml, or else the bundled one)",
        )
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a key of the protocol for this command, such as lab.line_hz=60",
        )
    return parser


def _counted(lowest: int) -> Callable[[str], int]:
    def convert(typed: str) -> int:
        if not typed.isdecimal() or int(typed) < lowest:
            raise argparse.ArgumentTypeError(
                f"found {typed!r}, but needs a whole number from {lowest}"
            )
        return int(typed)

    return convert


def _seconds(typed: str) -> float:
    if not re.fullmatch(r"\d+(\.\d*)?", typed) or not 0 < float(typed) <= 600:
        raise argparse.ArgumentTypeError(f"found {typed!r}, but needs from 1 to 600 seconds")
    return float(typed)


def _data(typed: str) -> Path:
    """A study's name stands for its folder in `data/`."""
    path, data = Path(typed).expanduser(), Path("data")
    if path.exists() or len(path.parts) > 1 or not data.is_dir():
        return path
    if not (data / path).exists():
        known = [one.name for one in data.iterdir() if one.is_dir() and one.name[0] not in "_."]
        raise argparse.ArgumentTypeError(
            f"there is no folder {typed!r}. {suggest(typed, known)}".rstrip(".")
        )
    return data / path
