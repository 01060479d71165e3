"""`schema`, `list` and `check`."""

from argparse import Namespace
from typing import Any

from psyloop.cli.options import out_folder, protocol_file
from psyloop.cli.scripts import script_path
from psyloop.errors import UserError
from psyloop.paradigms.catalogue import KINDS, paradigm_of
from psyloop.protocol import schema as protocol_schema
from psyloop.protocol.loading import Protocol
from psyloop.protocol.textfiles import decode
from psyloop.store.folders import safe_name


def schema(options: Namespace) -> dict[str, Any]:
    return protocol_schema.json_schema(KINDS)


def list_studies(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    return {"studies": {name: _outline(file.load(name, options.set)) for name in file.names}}


def check(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    studies = {}
    for name in [options.study] if options.study else file.names:
        protocol = file.load(name, options.set)
        script_path(protocol)
        studies[protocol.name] = _outline(protocol) | {
            "plan": [step._asdict() for step in protocol.study.plan(protocol.lab)],
            "warnings": protocol.study.warnings(protocol.lab),
        }
    page = decode(file.path.read_bytes())[1]
    return {"ok": True, "studies": studies} | ({"encoding": page} if page else {})


def estimate(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.page import Page

    protocol = protocol_file(options).load(options.study, options.set)
    page = Page(f"{protocol.name}: estimates")
    if not (found := paradigm_of(type(protocol.study)).analysis().estimate(protocol, page)):
        raise UserError(
            f"{protocol.name} has nothing to estimate. That takes fNIRS, or tACS with "
            "stimulation.electrodes."
        )
    (folder := out_folder(options)).mkdir(parents=True, exist_ok=True)
    return found | {
        "report": str(page.save(folder / f"{safe_name(protocol.name, 'study name')}_estimate.html"))
    }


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
