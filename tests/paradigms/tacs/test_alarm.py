"""Whenever current may flow unplanned, an alarm stands: whatever happens, on any kind of device."""

import contextlib
import shutil
from pathlib import Path
from random import Random
from unittest import mock

import pytest

from psyloop.cli.assembly import record
from psyloop.cli.request import SourceChoice, Start
from psyloop.devices.stimulator import ON_TIME_S, Trigger
from psyloop.errors import UserError
from psyloop.paradigms.tacs import safety
from psyloop.paradigms.tacs.blinding import Card
from psyloop.paradigms.tacs.stimulation import confirm, stimulating
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.reports.pages.page import Page
from psyloop.simulation.participant import Participant
from psyloop.store.alarms import Alarm
from psyloop.store.folders import RunName
from stimuli.inputs import Input
from tests.helpers import run_in
from tests.paradigms.tacs.mocks import KINDS, Stimulator
from tests.tiny import TINY

SECONDS = 12
ACTS = ("device stops", "cable", "escape", "kill", "late answer", "response key", "console end")


class Killed(BaseException):
    pass


class Lab:
    """An experimenter who tells the truth, but is slow, and a list of what happens when.

    Times count from the start of the stimulation. The invariant is checked in every frame.
    """

    def __init__(self, out, kind, acts=(), slow_s=1.0, hz=10, response_key="space", **device):
        self.name, self.now, self.rig = RunName(out, "tacs", "p", 1), 0.0, None
        self.device = Stimulator(kind, SECONDS, lambda: self.now, **device)
        self.device.on_start = self._check_file
        self.acts, self.slow_s, self.hz, self.key = sorted(acts), slow_s, hz, response_key
        self.began = self.unplanned = self._asked = None
        self.prompts, self.has_stopped_early = [], False
        settings = [*TINY["tacs"], *self.device.settings, f"lab.response_keys=[{response_key}]"]
        settings += ["lab.monitor.refresh_hz=20", "lab.signal_check=false"]
        self.protocol = ProtocolFile(bundled_protocols()).load("tacs", settings)

    def run(self, resume=False):
        with (
            mock.patch("serial.Serial", lambda *_, **__: self.device),
            mock.patch("psyloop.paradigms.tacs.preparation.preflight"),
            mock.patch.object(Participant, "act", lambda *_: []),
            mock.patch("psyloop.session.running.settle_alarms", self._settle),
            contextlib.suppress(UserError, Killed),
        ):
            record(
                self._script,
                self.protocol,
                self.name,
                SourceChoice("sim", is_fast=True),
                Start(1, resume),
            )
        if (snapshot := self.name.out / "at the kill").exists():
            shutil.rmtree(self.name.folder)
            snapshot.rename(self.name.folder)
        self._check_file()
        return run_in(self.name.folder)

    def _settle(self, rig):
        from psyloop.session.pages.stop_alarm import settle_alarms

        self.rig, self._offset = rig, self.now - rig.time
        rig.after_flip.insert(0, self._frame)
        settle_alarms(rig)

    def _script(self, rig, study):
        with contextlib.closing(Trigger(rig.lab.stimulator)) as trigger:
            if rig.saved_run().named("stimulation_armed"):
                confirm(rig, "tacs_not_again")
                return
            with stimulating(rig, trigger, Card("CODE", "", self.hz, Path()), study.stimulation):
                self.began = self.now
                for _ in rig.frames(SECONDS):
                    rig.flip()

    def _frame(self):
        rig, self.now = self.rig, self.rig.time + self._offset
        assert self.now < 300, "the session hangs"
        self._check_file()
        prompt = rig.steering.prompt
        if self.began is not None and self.now > self.began + SECONDS:
            self.unplanned = self.unplanned or self.now
        if self.device.is_on and self.unplanned and self.now > self.unplanned + ON_TIME_S + 0.3:
            assert prompt, "current flows unplanned, and nobody is told"
            assert prompt.is_alarm
        if self.acts and self.began is not None and self.now >= self.began + self.acts[0][0]:
            self._happen(self.acts.pop(0)[1])
        elif prompt and (not self.prompts or prompt is not self.prompts[-1]):
            self.prompts.append(prompt)
            self._asked = self.now
        elif prompt and self.now > self._asked + (self.slow_s if prompt.is_alarm else 0.4):
            self._answer(prompt)

    def _answer(self, prompt):
        choice = "y"
        if "started now" in prompt.text and self.hz:
            self.device.press_start()
        elif "n" in prompt.choices and (self.device.is_on or self.has_stopped_early):
            choice = "n"
        elif prompt.is_alarm:
            self.device.press_stop()
        self.rig.inputs.append(Input(self.rig.time, "key", self.rig.experimenter_key(choice)))

    def _happen(self, act):
        rig = self.rig
        if act == "device stops":
            self.has_stopped_early |= (
                self.device.is_on and self.now < self.began + SECONDS - ON_TIME_S
            )
            self.device.press_stop()
        elif act == "cable":
            self.device.is_cut = True
        elif act == "response key":
            rig.inputs.append(Input(rig.time, "key", self.key))
        elif act == "late answer":
            for old in self.prompts:
                if old is not rig.steering.prompt:
                    rig.console_link.commands.append(
                        {"action": "answer", "value": f"{old.number}:y"}
                    )
        else:
            self.unplanned = self.unplanned or self.now
            if act == "kill":
                rig.log.flush()
                shutil.copytree(
                    self.name.folder,
                    self.name.out / "at the kill",
                    ignore=shutil.ignore_patterns("*.part"),
                )
                self.device.is_cut = True  # a dead process sends nothing
                rig.after_flip[0] = self._die
                raise Killed
            if act == "escape":
                rig.ask_to_stop()
            else:
                rig.console_link.commands.append({"action": "end"})

    def _die(self):
        raise Killed

    def _check_file(self):
        assert not self.device.is_on or Alarm(self.name.folder).stands, "there is no alarm's file"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_whenever_current_may_flow_unplanned_an_alarm_stands(tmp_path, kind, seed):
    rng = Random(f"{kind}/{seed}")
    lab = Lab(
        tmp_path,
        kind,
        [(rng.uniform(0, SECONDS + 6), rng.choice(ACTS)) for _ in range(rng.randint(1, 5))],
        slow_s=rng.choice((1, 8, 30)),
        response_key=rng.choice(("space", "y")),
        replies=rng.random() < 0.5,
        is_deaf=rng.random() < 0.4,
        line=rng.randint(0, 1),
    )
    run = lab.run()
    assert lab.device.starts == 1
    while run.status != "complete":
        lab.device.is_cut = False
        run = lab.run(resume=True)
    assert (lab.device.starts, lab.device.is_on, Alarm(run.folder).stands) == (1, False, False)


def concerns(run):
    safety.report_course(run, page := Page(""))
    return safety.exclusion(run) or " ".join(page.concerns)


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("replies", [False, True])
def test_a_sound_device_raises_no_alarm(tmp_path, kind, replies):
    lab = Lab(tmp_path, kind, replies=replies)
    run = lab.run()
    witness = "device" if replies and kind != "manual" else "experimenter"
    assert [event.value for event in run.named("stimulation_stopped")] == [witness]
    assert (concerns(run), run.named("stimulator_alarm"), lab.device.line) == ("", [], 0)


@pytest.mark.parametrize(
    ("kind", "sent"),
    [
        ("toggle", "00 01 00"),
        ("start_only", "00 01 00"),
        ("two_codes", "00 01 00 02 00"),
        ("gate", "00 01 00"),
        ("unknown toggle, two codes", "00 01 00"),
    ],
)
def test_escape_after_the_devices_own_stop_sends_nothing_that_could_start_it(tmp_path, kind, sent):
    lab = Lab(tmp_path, kind, [(3, "device stops"), (5, "escape")], replies=True)
    lab.run()
    assert (lab.device.received.hex(" "), lab.device.starts) == (sent, 1)


@pytest.mark.parametrize(
    ("kind", "acts", "device", "said"),
    [
        ("toggle", [(3, "device stops")], {"replies": True}, "stopped after 3"),
        ("manual", [(3, "device stops")], {}, "did not stop at the planned time"),
        ("gate", [], {"replies": True, "is_deaf": True}, "not confirmed at the planned end"),
        ("gate", [], {"is_deaf": True}, "did not stop at the planned time"),
        ("start_only", [(3, "cable")], {}, "cable"),
    ],
)
def test_a_stimulation_that_went_wrong_is_in_the_verdict(tmp_path, kind, acts, device, said):
    assert said in concerns(Lab(tmp_path, kind, acts, **device).run())


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("replies", [False, True])
@pytest.mark.parametrize("acts", [[], [(5, "escape")], [(3, "cable")]])
def test_the_log_is_the_same_with_current_and_without(tmp_path, kind, replies, acts):
    if acts and acts[0][1] == "escape" and replies and kind == "unknown toggle":
        acts = []  # a device that does not obey its stop must be told of, whatever that gives away
    labs = [Lab(tmp_path / str(hz), kind, acts, hz=hz, replies=replies) for hz in (10, None)]
    real, sham = (lab.run().events for lab in labs)
    assert real == sham
    assert labs[1].device.received.strip(b"\0") == b""
