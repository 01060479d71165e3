"""A tACS session's secret: its condition and frequency, which only the card and `unblind` tell."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.paradigms.tacs.keys import TacsStudy
from psyloop.protocol.lab import Lab
from psyloop.protocol.stimulator import FREQUENCIES_HZ
from psyloop.store.allocation import Allocation
from psyloop.store.files import write_whole
from psyloop.store.folders import RunName
from psyloop.store.runs import Run


@dataclass(frozen=True)
class Card:
    code: str
    condition: str = field(repr=False)
    frequency_hz: float | None = field(repr=False)
    path: Path


def session_code(study: TacsStudy, lab: Lab, name: RunName) -> str:
    """Return the code that stands for a session's condition. A new participant is allocated first.

    Args:
        study: The study's keys.
        lab: `rig.lab`.
        name: `rig.name`.
    """
    allocation = Allocation(name.out, name.study, lab)
    if name.participant not in allocation.entries:
        allocation.draw([[name.participant]], study.conditions, None)
    return allocation.code(name.participant, name.session)


def write_card(study: TacsStudy, lab: Lab, name: RunName, iaf_hz: float) -> Card:
    """Write the settings card for the second person, who programs the stimulator, and return it.

    Args:
        study: The study's keys.
        lab: `rig.lab`.
        name: `rig.name`.
        iaf_hz: The individual alpha frequency.
    """
    code, settings = session_code(study, lab, name), study.stimulation
    allocation = Allocation(name.out, name.study, lab)
    condition = allocation.entries[name.participant]["order"][name.session - 1]
    hz = settings.frequency_hz(condition, iaf_hz)
    if hz is not None and not FREQUENCIES_HZ[0] <= hz <= FREQUENCIES_HZ[1]:
        raise UserError(
            f"An alpha frequency of {iaf_hz:g} Hz gives a frequency outside the limits."
        )
    lines = [
        f"Settings card {code}: participant {name.participant}, session {name.session}",
        "Do not show this to the experimenter or the participant.\n",
        f"Frequency  {hz:g} Hz, sine" if hz else "NO CURRENT: go through the same motions.",
        f"Current    {settings.current_ua if hz else 0:g} µA peak to peak",
        f"Duration   {settings.duration_s:g} s with the ramps. It must stop by itself.",
        f"Ramps      {settings.ramp_s:g} s",
        f"Montage    {settings.described}",
        f"Impedance  below {settings.impedance_kohm:g} kΩ\n",
    ]
    path = allocation.folder / f"card-{code}.txt"
    write_whole(path, "\n".join(lines).encode("utf-8-sig"))
    return Card(code, condition, hz, path)


def secrets(run: Run, condition: str) -> dict[str, Any]:
    peaks = [float(event.value) for event in run.named("iaf")]
    hz = run.study.stimulation.frequency_hz(condition, peaks[-1]) if peaks else None
    return {"frequency_hz": hz}
