"""`doctor`: is the lab ready?"""

import functools
import math
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.cli.commands.streams import show_stream
from psyloop.cli.options import out_folder, protocol_file
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError
from psyloop.protocol.equipment import ButtonBox, EyeTracker, Triggers
from psyloop.protocol.lab import Lab, Stream
from psyloop.protocol.listings import COMMON_CODES, listed_codes
from psyloop.protocol.paradigm import Paradigm, Plan
from psyloop.protocol.study import Study
from psyloop.protocol.texts import bundled_texts, text_files
from psyloop.store.certificates import save_certificate
from psyloop.store.folders import RunName
from psyloop.terminal import as_lines
from stimuli.errors import StimulusError

if TYPE_CHECKING:
    from psyloop.recordings.spec import StreamSpec


def doctor(options: Namespace) -> dict[str, Any]:
    """Every check is made that can be, whatever the others find."""
    from psyloop.cli.assembly import record
    from psyloop.session.pages.lab_check import LabCheck
    from psyloop.session.starting.preflight import check_streams

    file = protocol_file(options)
    protocol = file.load(options.study or file.names[0], options.set)
    lab = protocol.lab

    def check_study(specs: "Sequence[StreamSpec]") -> None:
        is_told = "eeg" in lab.streams and "eeg" not in (one.role for one in specs)
        if options.study and not (is_told and check.problems):  # which say why it is missing
            check_streams(protocol, specs, lab.awaits_eeg and options.source == "lsl")

    check = LabCheck(lab, options.seconds, options.timing, check_study)
    streams = _usable_streams(lab, check.found, check.problems) if options.source == "lsl" else {}
    tolerant = {
        "streams": streams,
        "signal_check": False,
        "sound": lab.sound.model_copy(update={"optional": True, "lag_ms": 0}),
        "monitor": lab.monitor.model_copy(update={"lag_ms": 0, "patch": False}),
        **(_usable_devices(lab, check.problems) if options.source == "lsl" else {}),
    }
    codes = dict.fromkeys(listed_codes([COMMON_CODES]), 0) | {"loopback": 1}
    checkup = Study(paradigm="doctor.py", sound=True, trigger_codes=codes)
    checkup = checkup.with_texts({}, bundled_texts(text_files([])))
    with tempfile.TemporaryDirectory() as folder:
        trial_run = replace(
            protocol,
            paradigm=Paradigm(plan=lambda *_: Plan(needs_eeg=False)),
            study=checkup,
            lab=lab.model_copy(update=tolerant),
        )
        try:
            record(
                check,
                trial_run,
                RunName(Path(folder), "doctor", "x", 1),
                SourceChoice(options.source),
                Start(),
            )
        except (UserError, StimulusError) as error:
            check.problems.append(str(error))
    if check.found.get("sound") == "no device" and (
        not options.study or protocol.plan.sound != "none"
    ):
        check.problems.append("There is no sound device. Plug one in, or set lab.sound.device.")
    if timing := check.found.get("timing"):
        facts = {"source": options.source, "refresh_hz": check.found["display"]["refresh_hz"]}
        timing["certificate"] = str(save_certificate(out_folder(options), facts | timing))
    told = {"devices": _devices(lab, tolerant), "notes": _notes(check.found, streams)}
    return {"ok": not check.problems, **check.found, **told, "problems": check.problems}


def _devices(lab: Lab, tolerant: dict[str, Any]) -> dict[str, str]:
    named = {
        "triggers": lab.triggers.device != "none"
        and f"{lab.triggers.device} port {lab.triggers.port}",
        "button_box": lab.button_box.port and f"port {lab.button_box.port}",
        "eye_tracker": lab.eye_tracker.model != "none" and lab.eye_tracker.model,
    }
    failed = {"triggers", "button_box"} & set(tolerant)
    return {
        k: f"{told}{', which does not open' * (k in failed)}" for k, told in named.items() if told
    }


def _notes(found: dict[str, Any], used: dict[str, Stream]) -> list[str]:
    """What was inferred of the streams that a run would use. It also puts their channels on a
    cap."""
    from psyloop.recordings.electrodes import flat_positions

    notes = []
    for stream in found.get("in_sight", ()):
        eeg = [one for one in stream["channels"] if one["kind"] == "eeg"]
        for one, place in zip(
            eeg, flat_positions([c["label"] for c in eeg]) if eeg else (), strict=True
        ):
            one["place"] = None if math.isnan(place[0]) else place.round(3).tolist()
        if (role := stream["role"]) in used:
            notes += [f"Stream {role}: {note}" for note in stream["notes"]]
            if eeg and not any(one["place"] for one in eeg):
                notes.append(
                    f"Stream {role}: no channel has a known place on the head, so there can be no "
                    f"scalp map. Set lab.streams.{role}.montage or lab.streams.{role}.labels."
                )
    return notes


def show_doctor(result: dict[str, Any]) -> str:
    rest = {key: value for key, value in result.items() if key != "in_sight"}
    return "\n\n".join([*map(show_stream, result.get("in_sight", ())), as_lines(rest)])


def _usable_streams(lab: Lab, found: dict[str, Any], problems: list[str]) -> dict[str, Stream]:
    from psyloop.devices.streams import discovery
    from psyloop.devices.streams.boards import BoardFeed
    from psyloop.devices.streams.survey import survey

    visible = discovery.search(lab.lsl_streams, lab.stream_wait_s)
    usable: dict[str, Stream] = {}
    found["in_sight"] = survey(lab, 2)["streams"]
    for role, settings in lab.streams.items():
        if settings.board and _opens(functools.partial(BoardFeed, role, settings), problems):
            usable[role] = settings
    for role, settings in lab.lsl_streams.items():
        try:
            info = discovery.pick(role, settings, visible)
        except UserError as error:
            problems.append(str(error))
            continue
        own = [p for one in found["in_sight"] if one["role"] == role for p in one["problems"]]
        problems += own if info else []
        usable |= {role: settings} if info and not own else {}
    return usable


def _usable_devices(lab: Lab, problems: list[str]) -> dict[str, Any]:
    """The sections of `lab` that stand in for those whose device does not open."""
    from psyloop.devices.iohub.tracker import Tracker
    from psyloop.devices.responses.button_box import ButtonBoxFeed
    from psyloop.devices.triggers import WiredPulser

    instead: dict[str, Any] = {"eye_tracker": EyeTracker()}  # the check has no use for gaze
    if lab.eye_tracker.model != "none":
        _opens(lambda: Tracker(lab), problems)
    if lab.triggers.device != "none" and not _opens(
        lambda: WiredPulser(lab.triggers, time.monotonic), problems
    ):
        instead["triggers"] = Triggers()
    if lab.button_box.port and not _opens(lambda: ButtonBoxFeed(lab.button_box), problems):
        instead["button_box"] = ButtonBox()
    return instead


def _opens(device: Callable[[], Any], problems: list[str]) -> bool:
    try:
        device().close()
    except UserError as error:
        problems.append(str(error))
        return False
    return True
