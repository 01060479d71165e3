"""Which fNIRS channels make up a pair of source and detector, as light or as haemoglobin."""

import re
from collections.abc import Sequence
from importlib import resources
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.protocol.lab import Fnirs
from psyloop.recordings.spec import StreamSpec

MAX_DISTANCE_MM = 40
_LIGHT = re.compile(r"(.+?)[\s_:\[(-]+([6-9]\d\d)(?:\.\d+)?\s*(?:nm)?[\])]?")
_BLOOD = re.compile(
    r"(.+?)[\s_:-]+(?:(hbo2?|o2hb|oxy(?:-?hb)?)|(?:hbr|hhb|hb|deoxy(?:-?hb)?))", re.IGNORECASE
)
_MICROMOLAR = {"m": 1e6, "mol/l": 1e6, "mm": 1e3, "mmol/l": 1e3, "mmol": 1e3}


class OptodePair(NamedTuple):
    columns: list[int]
    """Of the stream: one for each wavelength, or else HbO's and HbR's."""
    wavelengths_nm: list[float]
    distance_mm: float
    micromolar: float = 1.0
    """In one unit of haemoglobin."""


def optode_pairs(
    spec: StreamSpec, settings: Fnirs, within_mm: float = MAX_DISTANCE_MM
) -> dict[str, OptodePair]:
    """Raw light is preferred to haemoglobin of the sender's making."""
    light: dict[str, dict[float, int]] = {}
    blood: dict[str, dict[bool, int]] = {}
    columns = [n for n, kind in enumerate(spec.kinds) if kind == "fnirs"]
    for column in columns:
        if match := _LIGHT.fullmatch(spec.labels[column]):
            light.setdefault(match[1], {})[float(match[2])] = column
        elif match := _BLOOD.fullmatch(spec.labels[column]):
            blood.setdefault(match[1], {})[bool(match[2])] = column

    def distance(name: str, column: int) -> float:
        stated = settings.distances_mm.get(name, settings.distance_mm)
        return spec.distances_mm[column] if spec.distances_mm else stated

    pairs = {
        name: OptodePair(list(own.values()), list(own), distance(name, min(own.values())))
        for name, own in light.items()
        if len(own) > 1
    } or {
        name: OptodePair(
            [own[True], own[False]],
            [],
            distance(name, own[True]),
            _per_unit(spec, own[True], settings),
        )
        for name, own in blood.items()
        if len(own) == 2
    }
    if near := {name: one for name, one in pairs.items() if 0 < one.distance_mm <= within_mm}:
        return near
    raise UserError(
        f"Stream {spec.role} has no fNIRS pair up to {MAX_DISTANCE_MM} mm with two wavelengths, "
        f"or with HbO and HbR. Its first label is {spec.labels[columns[0]]!r}. Set "
        f"lab.streams.{spec.role}.labels to read like `S1_D1 760` or `S1_D1 HbO`, and check "
        "lab.fnirs."
    )


def _per_unit(spec: StreamSpec, column: int, settings: Fnirs) -> float:
    unit = spec.units[column] if spec.units and settings.unit == "auto" else settings.unit
    return _MICROMOLAR.get(unit.strip().casefold(), 1.0)


def extinction(wavelengths_nm: Sequence[float]) -> Array:
    """(wavelengths, 2) for HbO and HbR in 1/(cm·M): Prahl's table, which comes with MNE."""
    with (resources.files("mne") / "data" / "extinction_coef.mat").open("rb") as file:
        table = loadmat(file)["extinct_coef"]
    return np.column_stack([np.interp(wavelengths_nm, table[:, 0], table[:, n]) for n in (1, 2)])
