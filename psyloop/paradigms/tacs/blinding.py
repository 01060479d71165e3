"""A tACS session's secret: its condition and frequency, which only the card and `unblind` tell."""

import getpass
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psyloop.errors import UserError
from psyloop.paradigms.tacs.keys import TacsStudy
from psyloop.protocol.lab import Lab
from psyloop.protocol.stimulator import FREQUENCIES_HZ
from psyloop.store.allocation import Allocation
from psyloop.store.files import write_whole
from psyloop.store.folders import RunName, timestamp
from psyloop.store.runs import Run

UNBLINDED = "unblinded.json"


@dataclass(frozen=True)
class Card:
    code: str
    condition: str = field(repr=False)
    frequency_hz: float | None = field(repr=False)
    path: Path


def session_code(study: TacsStudy, lab: Lab, name: RunName) -> str:
    """Allocate the participant if that has not been done, and name the session."""
    allocation = Allocation(name.out, name.study, lab)
    if name.participant not in allocation.entries:
        allocation.draw([[name.participant]], study.conditions, None)
    return allocation.code(name.participant, name.session)


def write_card(study: TacsStudy, lab: Lab, name: RunName, iaf_hz: float) -> Card:
    """The settings, for the second person who programs the stimulator."""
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


def allocation_of(run: Run) -> Allocation:
    """Raises unless it is the one that the run was made with."""
    who, out = run.session["participant"], run.folder.parents[2]
    allocation = Allocation(out, run.session["study"], run.protocol.lab)
    allocation.check_run(run.folder, run.session, run.plan.allocated)
    if who not in allocation.entries:
        raise UserError(f"{allocation.path} does not list {who}. Restore that file.")
    return allocation


def unblind(run: Run) -> dict[str, Any]:
    """Put the secret beside a run. When and by whom is noted there and in the allocation."""
    if not (path := run.folder / UNBLINDED).exists():
        allocation, who, number = (
            allocation_of(run),
            run.session["participant"],
            run.session["session"],
        )
        condition = allocation.entries[who]["order"][number - 1]
        peaks = [float(event.value) for event in run.named("iaf")]
        hz = run.study.stimulation.frequency_hz(condition, peaks[-1]) if peaks else None
        secret = {"code": allocation.code(who, number), "condition": condition, "frequency_hz": hz}
        record = {"when": timestamp(), "by": getpass.getuser()}
        allocation.note(who, **{f"session_{number}_unblinded": record})
        write_whole(path, json.dumps(secret | record, indent=2).encode())
    return revealed(run.folder)


def revealed(folder: Path) -> dict[str, Any]:
    """Empty while the run is blind."""
    path = folder / UNBLINDED
    try:
        return dict(json.loads(path.read_text("utf-8-sig"))) if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise UserError(
            f"{path} is damaged. Delete it, and run `psyloop unblind` again."
        ) from error
