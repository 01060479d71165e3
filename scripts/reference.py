"""Write protocols.schema.json and docs/reference.md from the protocol's classes.

python scripts/reference.py
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from psyloop.protocol.listings import COMMON_CODES, listed_codes
from psyloop.protocol.paradigm import bundled
from psyloop.protocol.schema import FILE_NAME, json_schema
from psyloop.protocol.study import Study

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """# Protocol reference

Every key of `protocols.yaml`, generated from its schema by `python scripts/reference.py`. A dotted
key is nested: `decoder.model` is `model` under `decoder`."""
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
    parts += ["## Trigger codes", "For `lab.triggers`. The most exact entry applies.", code_table()]
    return {
        ROOT / FILE_NAME: json.dumps(schema, indent=1) + "\n",
        ROOT / "docs/reference.md": "\n\n".join(parts) + "\n",
    }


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
