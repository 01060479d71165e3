"""The JSON Schema of `protocols.yaml`, with which an editor completes and checks it."""

from typing import Any

from pydantic.json_schema import models_json_schema

from psyloop.protocol.lab import Lab
from psyloop.protocol.loading import VERSION
from psyloop.protocol.paradigm import bundled
from psyloop.protocol.simulation import Simulation
from psyloop.protocol.study import Practice, Study

FILE_NAME = "protocols.schema.json"


def json_schema() -> dict[str, Any]:
    """In draft 7, which editors know best."""
    studies = {name: one.keys for name, one in bundled().items()} | {"": Study}
    models: Any = [(model, "validation") for model in (Lab, Simulation, *studies.values())]
    found = models_json_schema(models, ref_template="#/definitions/{model}")[1]["$defs"]
    definitions = {name: _as_typed(one) for name, one in found.items()}
    for name, study in studies.items():
        own = definitions[study.__name__]
        del own["required"]  # a study that extends another need not name its paradigm
        keys = own["properties"]
        keys["paradigm"] |= {"const": name} if name else {"not": {"enum": list(bundled())}}
        keys["simulation"] = {
            "description": "Keys of the section `simulation` that hold for this study alone.",
            "type": "object",
        }
        if not name:  # a lab's paradigm has keys of its own
            own |= {"additionalProperties": True, "required": ["paradigm"]}
        keys["practice"] = {
            "description": keys["practice"]["description"],
            "anyOf": [_reference(Practice), {"type": "integer"}],
        }
        keys["texts"] = {"description": keys["texts"]["description"], "type": ["string", "object"]}
        keys["extends"] = {
            "description": "The study whose keys this one starts from.",
            "type": "string",
        }
        own.pop("description", None)
        for field in study.model_fields.values():
            _inherit_help(field.annotation, definitions)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "psyloop protocols",
        "type": "object",
        "additionalProperties": False,
        "required": ["version", "studies"],
        "properties": {
            "version": {"const": VERSION},
            "lab": _reference(Lab),
            "simulation": _reference(Simulation),
            "studies": {
                "type": "object",
                "additionalProperties": {"anyOf": [_reference(one) for one in studies.values()]},
            },
        },
        "definitions": definitions,
    }


def _reference(model: type) -> dict[str, str]:
    return {"$ref": f"#/definitions/{model.__name__}"}


def _inherit_help(section: Any, definitions: dict[str, Any]) -> None:
    """A section that changes its parent's default drops that key's help."""
    for parent in getattr(section, "__mro__", ())[1:]:
        for key, field in getattr(parent, "model_fields", {}).items():
            definitions[section.__name__]["properties"][key].setdefault(
                "description", field.description
            )


def _as_typed(node: Any) -> Any:
    """psyloop reads a bare number as text where a key needs text, so the schema allows that."""
    if isinstance(node, list):
        return [_as_typed(item) for item in node]
    if not isinstance(node, dict):
        return node
    renamed = {key.replace("prefixItems", "items"): _as_typed(value) for key, value in node.items()}
    if renamed.get("type") == "string" and "enum" not in renamed:
        renamed["type"] = ["string", "number"]
    return {key: value for key, value in renamed.items() if key not in ("title", "format")}
