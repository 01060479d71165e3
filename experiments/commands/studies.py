"""`init`, `schema`, `list` and `check`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import experiments
from experiments.commands.options import protocol_file
from experiments.errors import UserError
from experiments.paradigms import PARADIGMS
from experiments.protocol import schema as protocol_schema
from experiments.protocol.loading import FILE_NAME, Protocol, bundled_protocols
from experiments.protocol.texts import BUILTIN_FILE


def init(options: Namespace) -> dict[str, Any]:
    """Write the files that are missing. One that exists may hold the user's edits."""
    folder, package = options.folder.resolve(), Path(experiments.__file__).parent
    protocols = bundled_protocols().read_text("utf-8")
    files = {
        FILE_NAME: protocols.replace("texts: builtin", f"texts: {BUILTIN_FILE.name}"),
        BUILTIN_FILE.name: BUILTIN_FILE.read_text("utf-8"),
    }
    files[protocol_schema.FILE_NAME] = json.dumps(schema(options), indent=1)
    for paradigm in PARADIGMS.values():
        files[f"{paradigm.script}.py"] = (package / f"{paradigm.script}.py").read_text("utf-8")
    kept = [name for name in files if (folder / name).exists()]
    if len(kept) == len(files):
        raise UserError(f"{folder} already has these files, which are kept. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    written = [name for name in files if name not in kept]
    for name in written:
        (folder / name).write_text(files[name], "utf-8")
    return {"folder": str(folder), "written": written, "kept": kept}


def schema(options: Namespace) -> dict[str, Any]:
    return protocol_schema.json_schema()


def list_studies(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    return {"studies": {name: _outline(file.load(name, options.set)) for name in file.names}}


def check(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    studies = {}
    for name in [options.study] if options.study else file.names:
        protocol = file.load(name, options.set)
        protocol.script_path()
        studies[protocol.name] = _outline(protocol) | {
            "plan": [step._asdict() for step in protocol.study.plan(protocol.lab)],
            "warnings": protocol.study.check(protocol.lab),
        }
    return {"ok": True, "studies": studies}


def show_list(result: dict[str, Any]) -> str:
    width = max(map(len, result["studies"]))
    return "\n".join(
        f"{name:{width}}  {study['minutes']:3.0f} min  {study['description']}"
        for name, study in result["studies"].items()
    )


def show_check(result: dict[str, Any]) -> str:
    lines = []
    for name, study in result["studies"].items():
        lines.append(f"{name} is valid: about {study['minutes']:.0f} min, plus reading and breaks")
        for step in study["plan"]:
            minutes, seconds = divmod(round(step["seconds"]), 60)
            lines.append(f"  {minutes:3}:{seconds:02}  {step['name']}")
        lines += [f"  Warning: {warning}" for warning in study["warnings"]]
    return "\n".join(lines)


def _outline(protocol: Protocol) -> dict[str, Any]:
    return {
        "paradigm": protocol.study.paradigm,
        "description": protocol.study.description,
        "minutes": sum(step.seconds for step in protocol.study.plan(protocol.lab)) / 60,
    }
