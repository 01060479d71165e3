"""What the shared flags stand for, and the examples that `--help` gives."""

import json
import re
from argparse import Namespace
from pathlib import Path

from decoders.models.permission import Permission
from psyloop.errors import UserError
from psyloop.protocol.loading import FILE_NAME, ProtocolFile, bundled_protocols

EXAMPLES = {
    "init": "my_lab",
    "list": "",
    "check": "speller --set repetitions=8",
    "estimate": "tacs",
    "schema": "",
    "stories": "stories",
    "demo": "duel",
    "run": "speller --participant p01 --source sim",
    "console": "",
    "streams": "--seconds 5",
    "doctor": "speller",
    "simulate": "duel --participants 8",
    "allocate": "cvsa_feedback",
    "power": "speller --effect 0.5",
    "status": "data/speller",
    "report": "data/speller --figures figures",
    "export": "data/speller --csv trials.csv",
    "verify": "data/speller/sub-p01/ses-1",
    "exclude": 'data/speller --participant p03 --reason "fell asleep"',
    "join": "data/nback/sub-p01/ses-1 p01.vhdr",
    "unblind": "tacs",
    "evaluate": "iaf rest.edf",
    "p300": "--train a.vhdr --test b.vhdr --event target=2 --event nontarget=1",
    "rp": "movements.xdf --out results",
    "workload": "--low rest.edf --high task.edf",
    "cvsa": "attention.xdf --event left=1 --event right=2",
    "iaf": "rest.edf",
}


def protocol_path(options: Namespace) -> Path:
    here = Path(FILE_NAME)
    return options.protocols or (here if here.exists() else bundled_protocols())


def protocol_file(options: Namespace) -> ProtocolFile:
    return ProtocolFile(protocol_path(options))


def permission_of(options: Namespace) -> Permission:
    """The code that a command may import. A protocol file inside a data folder came with it."""
    opens_data = hasattr(options, "allow_code") and hasattr(options, "folder")
    permission = Permission({}, getattr(options, "allow_code", False), opens_data)
    if not hasattr(options, "protocols"):
        return permission
    if options.protocols or not (
        opens_data and Path.cwd().is_relative_to(options.folder.resolve())
    ):
        permission.add_file(protocol_path(options))
    return permission


def out_folder(options: Namespace) -> Path:
    """`--out`, or `data/` beside the protocols. Never inside the installed package."""
    beside = options.protocols.parent if options.protocols else Path()
    return (options.out or beside / "data").expanduser().resolve()


def settings_with_events(options: Namespace) -> list[str]:
    """`--set`, and `--event` as the study's key `events`."""
    codes: dict[str, list[str]] = {}
    for typed in options.event:
        name, _, code = (part.strip() for part in typed.partition("="))
        if not (name and code):
            raise UserError(f"--event {typed}: expected NAME=CODE, such as --event target=2.")
        is_list = re.fullmatch(r"[A-Za-z]?\s*\d+(\s*,\s*[A-Za-z]?\s*\d+)+", code)
        codes.setdefault(name.casefold(), []).extend(code.split(",") if is_list else [code])
    return [*options.set, *([f"events={json.dumps(codes, ensure_ascii=False)}"] if codes else [])]
