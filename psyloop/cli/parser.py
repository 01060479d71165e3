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
    init = _command(commands, "init", lab_folder.init, "write protocols.yaml and the launchers")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR")
    init.add_argument(
        "--copy",
        action="append",
        default=[],
        metavar="SCRIPT",
        help="write this script whole, to change it",
    )
    listing = _command(commands, "list", studies.list_studies, "list the studies", protocols=True)
    listing.set_defaults(show=studies.show_list)

    check = _command(
        commands, "check", studies.check, "validate, and show the plan", protocols=True
    )
    check.add_argument("study", nargs="?", help="all studies by default")
    check.set_defaults(show=studies.show_check)
    summary = "estimate a tACS montage's field, or how deep fNIRS sees"
    estimate = _command(commands, "estimate", studies.estimate, summary, protocols=True)
    estimate.add_argument("study")
    estimate.add_argument("--out", type=Path, metavar="DIR", help="data/ beside the protocols")
    summary = "speak twenty stories of five minutes for the dichotic study, or your own texts"
    told = _command(commands, "stories", stories.stories, summary)
    told.add_argument("folder", nargs="?", type=Path, default=Path("stories"), metavar="DIR")
    for voice in ("female", "male"):
        told.add_argument(
            f"--{voice}", metavar="VOICE", help="a Piper voice; an English one by default"
        )
    schema = _command(commands, "schema", studies.schema, "print the JSON Schema of protocols.yaml")
    schema.set_defaults(show=functools.partial(json.dumps, indent=1))


def _add_running(commands: Any) -> None:
    demo = _command(commands, "demo", running.demo, "watch a simulated participant", protocols=True)
    demo.add_argument("paradigm", nargs="?", default="speller", help="the speller by default")

    run = _command(commands, "run", running.run, "run a study", protocols=True)
    run.add_argument("study")
    run.add_argument("--participant", required=True, metavar="ID")
    run.add_argument("--session", type=_counted(1), default=1, metavar="N")
    run.add_argument("--source", help="lsl (default), sim or replay:FILE[,FILE...]")
    run.add_argument("--resume", action="store_true", help="go on from the interrupted block")
    run.add_argument(
        "--override",
        default="",
        metavar="REASON",
        help="run a session out of its order or early, or resume it on another device",
    )
    run.add_argument(
        "--decoder",
        default="",
        metavar="SESSION",
        help="do not calibrate: take the decoder of this session number or run folder",
    )
    run.add_argument(
        "--field",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the study's participant_fields",
    )
    _add_event_flag(run)
    _add_code_flag(run)
    summary = "set up, run and follow studies in the browser"
    page = _command(commands, "console", console.console, summary, protocols=True)
    page.add_argument("--out", type=Path, metavar="DIR", help="data/ beside the protocols")
    summary = "show the LSL streams in sight, and how they would be read"
    sight = _command(commands, "streams", streams.streams, summary, protocols=True)
    sight.add_argument(
        "--seconds", type=_seconds, default=3, metavar="N", help="to listen; 3 by default"
    )
    sight.set_defaults(show=streams.show_streams)
    summary = "check the display, sound, streams and channels"
    check = _command(commands, "doctor", doctor.doctor, summary, protocols=True)
    check.add_argument("study", nargs="?", help="also check what this study needs")
    check.add_argument("--source", choices=("lsl", "sim"), default="lsl")
    check.add_argument("--seconds", type=_counted(2), default=5, help="to show the channel map")
    check.add_argument(
        "--timing", action="store_true", help="measure picture, sound and trigger, and save that"
    )
    check.add_argument("--out", type=Path, metavar="DIR", help="data/ beside the protocols")
    check.set_defaults(show=doctor.show_doctor)

    for command in (demo, run):
        command.add_argument("--out", type=Path, metavar="DIR", help="data/ beside the protocols")
        command.add_argument(
            "--no-console", action="store_true", help="without the experimenter's page"
        )
        command.add_argument("--fast", action="store_true", help="no window, on a virtual clock")
        command.add_argument("--seed", type=_counted(0), metavar="N", help="random by default")


def _add_cohort(commands: Any) -> None:
    summary = "rehearse a study on a simulated cohort"
    simulate = _command(commands, "simulate", cohort.simulate, summary, protocols=True)
    simulate.add_argument("--participants", type=_counted(1), required=True, metavar="N")
    simulate.add_argument("--seed", type=_counted(0), metavar="N", help="random by default")
    simulate.add_argument("--more", action="store_true", help="add them to an earlier rehearsal")
    simulate.set_defaults(show=cohort.show_cohort)
    summary = "plot the simulated power of a study's main test"
    power = _command(commands, "power", planning.power, summary, protocols=True)
    power.add_argument(
        "--effect",
        type=float,
        default=1.0,
        metavar="X",
        help="the simulated person's; 1 by default",
    )
    power.add_argument(
        "--participants",
        type=_counted(3),
        default=12,
        metavar="N",
        help="to rehearse; 12 by default",
    )
    power.add_argument(
        "--up-to",
        type=_counted(6),
        default=48,
        metavar="N",
        help="the largest cohort; 48 by default",
    )
    power.add_argument(
        "--figures", type=Path, metavar="DIR", help="write the figure there as SVG, PDF and CSV"
    )
    power.add_argument("--seed", type=_counted(0), default=1, metavar="N", help="1 by default")
    power.add_argument(
        "--test",
        metavar="EFFECT",
        help="of the design, such as group or group:pace; its highest interaction by default",
    )
    power.set_defaults(show=planning.show_power)
    for command in (simulate, power):
        command.add_argument("study")
        command.add_argument("--out", type=Path, metavar="DIR", help="data/simulated/ by default")
        command.add_argument("--jobs", type=_counted(1), metavar="N", help="all cores by default")
    summary = "pair participants and draw the order of their conditions"
    allocate = _command(commands, "allocate", cohort.allocate, summary, protocols=True)
    allocate.add_argument("study")
    allocate.add_argument(
        "--participants", nargs="+", default=[], metavar="ID", help="all by default"
    )
    allocate.add_argument("--out", type=Path, metavar="DIR", help="data/ beside the protocols")
    allocate.add_argument(
        "--seed", type=_counted(0), metavar="N", help="for the first draw; a secret one by default"
    )
    allocate.set_defaults(show=cohort.show_allocation)


def _add_results(commands: Any) -> None:
    report = _command(commands, "report", results.report, "write report.html")
    report.add_argument(
        "--figures", type=Path, metavar="DIR", help="write each figure there as SVG, PDF and CSV"
    )
    export = _command(
        commands, "export", results.export, "gather trials in one table, or write BIDS"
    )
    export.add_argument("--csv", type=Path, metavar="FILE", help="DIR/export.csv by default")
    export.add_argument("--semicolons", action="store_true", help="and decimal commas, in the CSV")
    export.add_argument("--bids", type=Path, metavar="DIR", help="write a BIDS data set there")
    export.add_argument(
        "--results", type=Path, metavar="FILE", help="write every figure of the reports there"
    )
    export.add_argument(
        "--anonymise",
        "--anonymize",
        action="store_true",
        help="with --bids: new IDs, and no free text",
    )
    export.add_argument(
        "--key", type=Path, metavar="FILE", help="where the table of old and new IDs is kept"
    )
    export.add_argument(
        "--keep", nargs="+", default=[], metavar="COLUMN", help="text columns that identify nobody"
    )
    for command in (report, export):
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting of the analysis",
        )
    verify = _command(commands, "verify", results.verify, "confirm every logged decision")
    exclude = _add_exclude(commands)
    status = _command(commands, "status", results.status, "show where a study stands")
    status.set_defaults(show=results.show_status)
    for command in (report, export, verify, exclude, status):
        command.add_argument(
            "folder",
            nargs="?",
            type=_data,
            default="data",
            metavar="DIR",
            help="a run's folder, or a study's or its name; data/ by default",
        )
    join = _command(
        commands, "join", results.join, "put the vendor's recording in a run's EEG's place"
    )
    join.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")
    join.add_argument("files", nargs="+", type=Path, metavar="FILE", help="with the run's triggers")
    join.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a lab.streams.eeg key, for the files",
    )
    for command in (report, export, verify, join, exclude, status):
        command.add_argument(
            "--protocols",
            type=Path,
            metavar="FILE",
            help="whose code a run may name; ./protocols.yaml by default",
        )
        _add_code_flag(command)
    summary = "reveal the conditions and levels of blind runs, and log that"
    unblind = _command(commands, "unblind", results.unblind, summary, protocols=True)
    unblind.add_argument(
        "folder",
        nargs="?",
        default=Path("data"),
        type=Path,
        metavar="DIR",
        help="or a study's name",
    )
    unblind.add_argument("--out", type=Path, metavar="DIR", help="where a named study's data are")


def _add_exclude(commands: Any) -> Any:
    summary = "leave somebody or something out of the analysis, or list what is left out"
    exclude = _command(commands, "exclude", excluding.exclude, summary)
    exclude.add_argument("--participant", metavar="ID")
    exclude.add_argument("--session", type=_counted(1), metavar="N", help="all by default")
    exclude.add_argument("--block", type=_counted(1), metavar="N")
    exclude.add_argument("--trials", nargs="+", metavar="N", help="such as 3 7-9")
    exclude.add_argument("--channel", metavar="NAME", help="it is filled from its neighbours")
    exclude.add_argument("--rule", metavar="TEXT", help='such as "accuracy under 60%%"')
    exclude.add_argument(
        "--per",
        choices=("trial", "session", "participant"),
        help="what the rule judges; a session by default",
    )
    exclude.add_argument("--reason", metavar="TEXT", help="it appears in the reports and exports")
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
        epilog=f"Example: psyloop evaluate {EXAMPLES['evaluate']}",
    )
    decoders = evaluate.add_subparsers(metavar="DECODER", required=True)
    files: dict[str, Any] = {"nargs": "+", "type": Path, "metavar": "FILE", "action": "extend"}

    p300 = _command(decoders, "p300", evaluating.p300, "the speller's decoder", protocols=True)
    p300.add_argument("--train", default=[], help="not needed by unsupervised", **files)
    p300.add_argument("--test", default=[], help="else cross-validate on --train", **files)
    p300.add_argument("--idle", default=[], help="recordings in which no key is attended", **files)
    p300.add_argument(
        "--prior", default=[], help="other people's, to start unsupervised from", **files
    )
    p300.add_argument(
        "--decoder",
        help="swlda, lda, toeplitz, riemann, blend, auto, unsupervised, or FILE.py:NAME",
    )
    p300.add_argument("--language", metavar="CODE", help="a prior from en, de, ... or a text file")
    p300.add_argument("--dynamic-stopping", action="store_true", help="end letters early")
    p300.add_argument("--repetitions", type=_counted(1), metavar="N", help="spell from the first N")

    rp = _command(decoders, "rp", evaluating.rp, "the duel's EMG detector and predictor", True)
    rp.add_argument("files", **files)
    rp.add_argument("--out", type=Path, metavar="DIR", help="write a report there")
    workload = _command(decoders, "workload", evaluating.workload, "the workload models", True)
    workload.add_argument("--low", default=[], **files)
    workload.add_argument("--high", default=[], **files)
    workload.add_argument("--window", type=float, default=5, metavar="S", help="5 s by default")
    for command in (p300, workload):
        command.add_argument(
            "study_folder",
            nargs="?",
            type=_data,
            metavar="DIR",
            help="a study's folder" + ", or a recording with blocks" * (command is workload),
        )
    cvsa = _command(decoders, "cvsa", evaluating.cvsa, "the attended side's decoders", True)
    cvsa.add_argument("files", **files)
    iaf = _command(decoders, "iaf", evaluating.iaf, "the individual alpha frequency", True)
    iaf.add_argument("file", type=Path, metavar="FILE")
    for paradigm in bundled().values():
        _add_declared(decoders, paradigm)
    if list(typed[:1]) == ["evaluate"] and not set(typed[1:2]) <= set(decoders.choices):
        for paradigm in _lab_paradigms(typed):
            _add_declared(decoders, paradigm)
    for command in decoders.choices.values():
        command.add_argument(
            "--study", help="whose settings to use; the paradigm's first by default"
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
        "--allow-code", action="store_true", help="run code that only a run's folder names"
    )


def _add_event_flag(command: Any) -> None:
    command.add_argument(
        "--event",
        action="append",
        default=[],
        metavar="NAME=CODE",
        help="what a recording's marker means, such as target=2",
    )


def _command(
    commands: Any, name: str, command: Command, summary: str, protocols: bool = False
) -> Any:
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.epilog = f"Example: {parser.prog} {EXAMPLES.get(name, '')}".strip()
    parser.set_defaults(command=command)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if protocols:
        parser.add_argument(
            "--protocols", type=Path, metavar="FILE", help="./protocols.yaml, else the bundled one"
        )
        parser.add_argument(
            "--set", action="append", default=[], metavar="KEY=VALUE", help="change a protocol key"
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
