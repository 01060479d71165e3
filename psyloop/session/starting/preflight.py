"""What a study needs of the streams and the disk, asked before a window opens."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.recordings.meaning.gaze import GazeChannels
from psyloop.recordings.own.xdf import sample_bytes
from psyloop.recordings.spec import StreamSpec, eeg_of, pick_channels


def check_streams(
    protocol: Protocol, specs: Sequence[StreamSpec], awaits_eeg: bool = False
) -> None:
    plan = protocol.plan
    if awaits_eeg and plan.live_eeg_use:
        raise UserError(
            f"{protocol.name} needs the EEG during the session, for {plan.live_eeg_use}, but "
            "lab.streams.eeg is recorded_elsewhere. Connect the amplifier by LSL or BrainFlow."
        )
    for spec in specs:
        if spec.problem:
            raise UserError(spec.problem)
    if (plan.needs_eeg and not awaits_eeg) or pick_channels(specs, "eeg", None):
        eeg_of(specs, plan.channels)
    if plan.uses_gaze and (picked := pick_channels(specs, "gaze", None)):
        GazeChannels(specs[picked[0]], protocol.lab.gaze)
    for kind, (hz, purpose) in plan.highest_hz.items():
        if (picked := pick_channels(specs, kind, None)) and (
            spec := specs[picked[0]]
        ).rate <= 2 * hz:
            raise UserError(
                f"Stream {spec.role} has {spec.rate:g} Hz, but {purpose} reaches {hz:g} Hz and "
                f"needs more than {2 * hz:g}. Raise the rate."
            )
    if (check := protocol.paradigm.part("check_streams")) and not awaits_eeg:  # else `join` does
        check(protocol.study, protocol.lab, specs)


def check_room(protocol: Protocol, out: Path, specs: Sequence[StreamSpec]) -> None:
    plan = protocol.plan
    seconds = plan.seconds / len(plan.sessions)
    needed = seconds * sum(spec.rate * sample_bytes(spec) for spec in specs if spec.rate)
    free = shutil.disk_usage(next(place for place in (out, *out.parents) if place.exists())).free
    if free < needed:
        raise UserError(
            f"The recording will take about {needed / 1e6:.0f} MB, but the disk of {out} has "
            f"{free / 1e6:.0f} MB of space left. Make room, or choose another folder with --out."
        )
