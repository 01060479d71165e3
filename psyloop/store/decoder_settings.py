"""Whether a saved decoder has the settings that a study says it has."""

from pathlib import Path
from typing import Any

from decoders.core.storage import load_model
from psyloop.protocol.loading import flattened
from psyloop.protocol.paradigm import SavedDecoder
from psyloop.protocol.study import Study


def disagreements(study: Study, saved: SavedDecoder, decoder: Path) -> list[str]:
    header, keys = flattened(load_model(decoder)[0]), flattened(study.model_dump(mode="json"))
    return [
        f"{key} is {_shown(keys[key])} in the protocol, but {_shown(header[own])} in the decoder"
        for own, key in saved.keys.items()
        if own in header and _shown(header[own]).casefold() != _shown(keys[key]).casefold()
    ]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:g}" if isinstance(value, int | float) else str(value)
