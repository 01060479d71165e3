"""Write protocols.schema.json and the manual's lists of keys and commands, from the code.

python scripts/reference.py
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from psyloop.cli.parser import build_parser
from psyloop.protocol.listings import COMMON_CODES, listed_codes
from psyloop.protocol.paradigm import bundled
from psyloop.protocol.schema import FILE_NAME, json_schema
from psyloop.protocol.study import Study

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """# Protocol keys

This page lists every key of `protocols.yaml`. A key with a dot is nested, so `decoder.model` is
`model` under `decoder`. A key's ending gives its unit, as in `flash_ms`.
`python scripts/reference.py` writes this page."""
COMMANDS = """# Commands

In a checkout, `python run.py …` is the same as `psyloop …`. `psyloop COMMAND --help` prints a
command's part of this page, which `python scripts/reference.py` writes. A mistake of yours ends a
command with the exit code 2, and with a message that gives the place and the fix.

These flags mean the same wherever a command has them:"""
_SHARED = ("--json", "--protocols", "--set")
_COMMON = (*Study.model_fields, "extends", "simulation")
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def files() -> dict[Path, str]:
    schema = json_schema()
    known = schema["definitions"]
    sections = {
        f"`{name.lower()}`": list(rows(known[name], known)) for name in ("Lab", "Simulation")
    }
    for choice in schema["properties"]["studies"]["additionalProperties"]["anyOf"]:
        study = target(choice, known)
        own = list(rows(study, known))
        sections.setdefault("Every study", [row for row in own if row[0].strip("`") in _COMMON])
        if name := study["properties"]["paradigm"].get("const"):
            sections[f"`paradigm: {name}`"] = [
                row for row in own if row[0].strip("`") not in _COMMON
            ]
    parts = [INTRODUCTION]
    for title, table in sections.items():
        lines = [("Key", "Default", "Allowed", "Meaning"), ("---",) * 4, *table]
        parts += [f"## {title}", "\n".join(f"| {' | '.join(line)} |" for line in lines)]
    parts += [
        "## Trigger codes",
        "These are sent if `lab.triggers` is set. An entry with a value, such as "
        "`flash/target`, wins over one without.",
        code_table(),
    ]
    return {
        ROOT / FILE_NAME: json.dumps(schema, indent=1) + "\n",
        ROOT / "docs/reference.md": "\n\n".join(parts) + "\n",
        ROOT / "docs/commands.md": "\n\n".join(command_parts()) + "\n",
    }


def commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    inner = [one.choices for one in parser._actions if isinstance(one.choices, dict)]
    if not inner:
        yield parser
    for command in inner[0].values() if inner else ():
        yield from commands(command)


def command_parts() -> Iterator[str]:
    def flags(command: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
        for one in command._actions[1:]:
            value = one.metavar or (" or ".join(one.choices) if one.choices else one.dest.upper())
            typed = [*one.option_strings[:1], *([] if one.nargs == 0 else [str(value)])]
            text = str(one.help).replace("%%", "%")
            yield (
                f"`{' '.join(typed)}{'…' if one.nargs == '+' else ''}`",
                f"{text[0].upper()}{text[1:]}.",
            )

    def table(lines: list[tuple[str, str]]) -> str:
        return "\n".join(
            f"| {a} | {b} |" for a, b in [("Argument", "Meaning"), ("---",) * 2, *lines]
        )

    every = list(commands(build_parser()))
    check = next(one for one in every if one.prog == "psyloop check")
    shared = [line for line in flags(check) if line[0].strip("`").split()[0] in _SHARED]
    yield from (COMMANDS, table(shared))
    for command in every:
        yield from (f"## {command.prog.removeprefix('psyloop ')}", str(command.description))
        yield f"```sh\n{str(command.epilog).removeprefix('Example: ')}\n```"
        if own := [line for line in flags(command) if line not in shared]:
            yield table(own)


def code_table() -> str:
    lines = [("Paradigm", "Event", "Code", "Meaning"), ("---",) * 4]
    tables = {"all": [COMMON_CODES]} | {
        name: [*one.files("triggers.yaml")] for name, one in bundled().items()
    }
    for name, own in tables.items():
        lines += [
            (name, f"`{key}`", str(one.number), one.meaning)
            for key, one in listed_codes(own).items()
        ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def target(node: dict[str, Any], known: dict[str, Any]) -> Any:
    reference = node.get("allOf", node.get("anyOf", [node]))[0].get("$ref", "")
    return known.get(reference.rpartition("/")[2])


def rows(
    section: dict[str, Any], known: dict[str, Any], prefix: str = ""
) -> Iterator[tuple[str, ...]]:
    for key, node in section["properties"].items():
        if inner := target(node, known):
            yield from rows(inner, known, f"{prefix}{key}.")
            continue
        default = json.dumps(node.get("default"), ensure_ascii=False).replace('"', "")
        shown = (
            ""
            if default in ("null", "", "{}")
            else f"`{default}`"
            if len(default) < 60
            else "built in"
        )
        yield f"`{prefix}{key}`", shown, allowed(node), " ".join(node["description"].split())
        if isinstance(each := node.get("additionalProperties", node.get("items")), dict) and (
            inner := target(each, known)
        ):
            yield from rows(
                inner, known, f"{prefix}{key}[]." if "items" in node else f"{prefix}{key}.NAME."
            )


def allowed(node: dict[str, Any]) -> str:
    node = node.get("anyOf", [node])[0]
    limits = [f"{sign} {node[key]:g}" for key, sign in _BOUNDS.items() if node.get(key, 1e5) < 1e5]
    return ", ".join(node.get("enum", limits))


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, "utf-8")
