"""What is refused before a tACS session."""

from psyloop.devices.stimulator import Trigger
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.store.allocation import Allocation
from psyloop.store.folders import RunName


def preflight(protocol: Protocol, name: RunName, source: str, is_fast: bool) -> None:
    device = protocol.lab.stimulator.device
    if name.session > 2:
        raise UserError(f"The session is {name.session}, but the study has sessions 1 and 2.")
    if device == "simulated" and source == "lsl":
        raise UserError("lab.stimulator.device is simulated. For a person, use manual or serial.")
    if device == "serial" and is_fast:
        raise UserError("A serial stimulator needs a person to confirm, so it cannot run --fast.")
    Allocation(name.out, name.study, protocol.lab)
    Trigger(protocol.lab.stimulator).close()
