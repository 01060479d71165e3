"""`doctor`: is the lab ready?"""

import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.commands.options import protocol_file
from experiments.errors import UserError
from experiments.folders import RunName
from experiments.protocol.lab import Lab, Stream
from experiments.protocol.own import OwnStudy
from stimuli.errors import StimulusError


def doctor(options: Namespace) -> dict[str, Any]:
    """Every check is made that can be, whatever the others find."""
    from experiments.runtime.examination import Examination
    from experiments.runtime.request import Request
    from experiments.runtime.session import run_session

    file = protocol_file(options)
    protocol = file.load(options.study or file.names[0], options.set)
    lab, study = protocol.lab, protocol.study
    exam = Examination(options.seconds, study.needed_channels() if options.study else [])
    streams = _usable_streams(lab, exam.found, exam.problems) if options.source == "lsl" else {}
    tolerant = {
        "streams": streams,
        "signal_check": False,
        "sound": lab.sound.model_copy(update={"optional": True}),
        "monitor": lab.monitor.model_copy(update={"lag_ms": 0}),
    }
    checkup = Checkup(paradigm="doctor.py", sound=True)
    with tempfile.TemporaryDirectory() as folder:
        trial_run = replace(protocol, study=checkup, lab=lab.model_copy(update=tolerant))
        try:
            run_session(
                exam, Request(trial_run, RunName(Path(folder), "doctor", "x", 1), options.source)
            )
        except (UserError, StimulusError) as error:
            exam.problems.append(str(error))
    if exam.found.get("sound") == "no device" and (
        not options.study or study.sound_use() != "none"
    ):
        exam.problems.append("There is no sound device. Plug one in, or set lab.sound.device.")
    return {"ok": not exam.problems, **exam.found, "problems": exam.problems}


class Checkup(OwnStudy):
    needs_eeg = False


def _usable_streams(lab: Lab, found: dict[str, Any], problems: list[str]) -> dict[str, Stream]:
    from experiments.devices import lsl

    visible = lsl.search(lab.streams, lab.stream_wait_s)
    usable: dict[str, Stream] = {}
    found["in_sight"] = [
        f"{one.name()}: {one.type()}, {one.channel_count()} channels, {one.nominal_srate():g} Hz"
        for one in visible
    ]
    for role, settings in lab.streams.items():
        try:
            usable |= {role: settings} if lsl.choose(role, settings, visible) else {}
        except UserError as error:
            problems.append(str(error))
    return usable
