"""Publishing Lab Streaming Layer streams, and keeping them on this computer."""

import os
from pathlib import Path
from typing import Any

from psyloop.devices.liblsl import pylsl
from psyloop.errors import UserError
from psyloop.recordings.spec import StreamSpec

LOOPBACK_CONFIG = Path(__file__).with_name("lsl_api.cfg")
SIMULATED = "psyloop-simulated"  # begins the name, type and source ID of every made-up stream
TIMEOUT_S = 5.0


def stay_on_this_computer() -> None:
    """Keep LSL on loopback. liblsl reads its settings once, so call this before any other use."""
    os.environ["LSLAPICFG"] = str(LOOPBACK_CONFIG)


def publish(spec: StreamSpec, name: str, kind: str, source_id: str, simulated: bool) -> Any:
    """An outlet. A simulated one is marked, so that nothing takes it for a lab's."""
    if simulated:
        name, kind = f"{SIMULATED}-{name.removeprefix('psyloop-')}", f"{SIMULATED}-{kind}"
        source_id = f"{SIMULATED}-{source_id}"
    info = pylsl.StreamInfo(name, kind, len(spec.labels), spec.rate, spec.format, source_id)
    channels = info.desc().append_child("channels")
    for label, channel_kind in zip(spec.labels, spec.kinds, strict=True):
        channel = channels.append_child("channel")
        channel.append_child_value("label", label)
        channel.append_child_value("type", channel_kind)
    return pylsl.StreamOutlet(info)


def find_simulated(source_id: str) -> Any:
    found = pylsl.resolve_byprop("source_id", f"{SIMULATED}-{source_id}", timeout=TIMEOUT_S)
    if not found:
        raise UserError(
            "The simulated participant's stream was not found. Allow Python to use the loopback "
            "network in the firewall, or add --fast."
        )
    return found[0]
