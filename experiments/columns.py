"""The columns of `trials.csv`, with their units and meanings."""

import functools
from pathlib import Path
from typing import NamedTuple

import yaml


class Column(NamedTuple):
    unit: str
    """`text` for words, which are never read as numbers."""
    meaning: str


def trial_columns(paradigm: str) -> dict[str, Column]:
    """A paradigm's own columns, in order. There are none for a script of the user's."""
    return _groups().get(paradigm, {})


def described(paradigm: str) -> dict[str, Column]:
    """Those, and the ones that every paradigm and export has."""
    return _groups()["every"] | trial_columns(paradigm)


@functools.cache
def _groups() -> dict[str, dict[str, Column]]:
    listed = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return {
        group: {name: Column(*entry.split(" | ")) for name, entry in columns.items()}
        for group, columns in listed.items()
    }
