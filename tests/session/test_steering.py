"""The experimenter's commands, on the virtual clock."""

import contextlib
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from decoders import P300Decoder
from psyloop.cli.assembly import record
from psyloop.cli.request import SourceChoice, Start
from psyloop.devices.responses.buttons import BUTTON
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.session.engine import Engine, engine_of
from psyloop.session.pages.experimenter import wait_for_experimenter
from psyloop.session.pages.signal_check import show_signal_check
from psyloop.simulation.participant import Participant
from psyloop.store.folders import RunName
from stimuli.inputs import Input
from tests.helpers import (
    ROOT,
    details,
    events,
    psyloop,
    refusal,
    report_of,
    rows,
    run_in,
    sets,
)
from tests.tiny import TINY, tiny_run

LONGER = {
    "speller": ("calibration_words=[AEI]", "copy_words=[HI,BE,AD]"),
    "duel": (),
    "screw_adaptive": ("blocks=4",),
    "cvsa_feedback": ("days=[[valid,feedback,feedback]]",),
}
AFTER_CALIBRATION = {"speller": 2, "duel": 2, "screw_adaptive": 4, "cvsa_feedback": 2}


@contextlib.contextmanager
def steered(*steps):
    """Each step is (block, finished trials of this try at it, action, value). A number in place of
    the block waits that many seconds after the step before, given as a float."""
    flip, steps, seen = Engine.flip, list(steps), {"time": 0.0, "start": (0, 0)}

    def follow(event):
        if event.name == "block_start":
            seen["start"] = event.block, seen["rig"].log.trials_done

    def flip_and_steer(rig):
        if "rig" not in seen:
            seen["rig"], seen["start"] = rig, (rig.log.block, rig.log.trials_done)
            rig.log.listeners.append(follow)
        if steps:
            when, trials, action, *value = steps[0]
            block, before = seen["start"]
            is_there = (
                block == when and rig.log.trials_done - before >= trials and rig.log.trial_start
            )
            if rig.time > seen["time"] + when if isinstance(when, float) else is_there:
                rig.console_link.commands.append(
                    {"action": action, "value": "".join(value), "block": rig.log.block}
                )
                seen["time"] = rig.time
                steps.pop(0)
        return flip(rig)

    with mock.patch.object(Engine, "flip", flip_and_steer):
        yield
    assert not steps


def resume(study, out):
    return psyloop("run", study, "--participant", "p1", "--out", out, "--resume", "--fast")


@pytest.mark.long
@pytest.mark.parametrize("study", LONGER)
@pytest.mark.parametrize("action", ["redo", "more"])
def test_after_every_kind_of_steering_and_a_resume_verify_confirms_each_decision(
    tmp_path, study, action
):
    first = AFTER_CALIBRATION[study]
    label = "Cz" if study in ("speller", "duel", "screw_adaptive") else "Pz"
    steps = [
        (first, 1, "pause"),
        (4.0, 0, "go_on"),
        (0.1, 0, "mark", label),
        (0.1, 0, "note", "<b>sneezed</b>"),
    ]
    with steered(*steps, (first + 1, 1, action), (first + 1, 0, "end")):
        folder = Path(tiny_run(study, tmp_path, *LONGER[study])["folder"])
    result, run = resume(study, tmp_path), run_in(folder)
    assert result["status"] == "complete"
    assert len(list(folder.glob("*.npz"))) == 2
    calibration = run.all_trials[run.all_trials.block == first - 1]
    assert (
        calibration.superseded.any() == (action == "redo") and not calibration.superseded.iloc[-1]
    )
    assert run.all_trials[run.all_trials.block == first + 1].superseded.iloc[0]
    assert [row["value"] for row in events(folder, "channel_failed")] == [
        label
    ] * 2  # once in each part
    verified = psyloop("verify", folder)
    assert verified["ok"], verified
    assert verified["trials_confirmed"] >= (run.all_trials.block >= first).sum() - 2 * (
        study == "screw_adaptive"
    )
    for told in (
        "Note: &lt;b&gt;sneezed",
        "Paused: by the experimenter",
        f"Marked channel {label}",
        "Ended the run",
    ):
        assert told in report_of(folder)


@pytest.mark.long
@pytest.mark.parametrize(("action", "letters"), [("redo", 3), ("more", 6)])
def test_redo_trains_on_the_new_calibration_and_more_on_both(tmp_path, action, letters):
    from psyloop.paradigms.speller.training import calibration_set

    with steered((2, 0, action)):
        folder = Path(tiny_run("speller", tmp_path, *LONGER["speller"])["folder"])
    trained_on = calibration_set(run_in(folder), P300Decoder.load(folder / "decoder.npz"))
    assert len(trained_on.targets) == letters
    assert details(folder, "trained")[0] != details(folder, "trained")[1]


@pytest.mark.long
@pytest.mark.parametrize("scripts", ["experiments", "tests/released/f10a17f"])
def test_blocks_are_repeated_and_skipped_in_any_script(tmp_path, monkeypatch, scripts):
    monkeypatch.setattr("psyloop.protocol.paradigm.SCRIPTS", ROOT / scripts)
    with steered((1, 0, "skip"), (2, 1, "repeat"), (3, 1, "skip"), (4, 0, "repeat_previous")):
        result = tiny_run("speller", tmp_path, *LONGER["speller"])
    assert [(row["block"], row["target"]) for row in rows(result["folder"])][3:] == [
        *(
            ("2", "H"),
            ("2", "H"),
            ("2", "I"),
            ("3", "B"),
            ("3", "B"),
            ("3", "E"),
            ("4", "A"),
            ("4", "D"),
        )
    ]
    assert result["text"] == "HIBEAD"
    assert [row["value"] for row in events(result["folder"], "page")].count("speller_welcome") == 1


@pytest.mark.long
def test_a_pause_takes_no_time_from_the_duels_block_and_shows_no_light(tmp_path):
    with steered((1, 1, "pause"), (100.0, 0, "go_on")):
        run = run_in(tiny_run("duel", tmp_path)["folder"])
    start, end = (event.time for event in run.named("paused", "went_on"))
    assert end - start == pytest.approx(101, abs=0.1)
    assert not [event for event in run.named("green", "red") if start < event.time < end]
    assert run.named("block_end")[0].time > 145


def test_nothing_restarts_or_prolongs_a_stimulation(tmp_path):
    steps = [
        (5, 0, "pause"),
        (0.1, 0, "repeat"),
        (0.1, 0, "skip"),
        (0.1, 0, "repeat_previous"),
        (6, 0, "repeat_previous"),
    ]
    with steered(*steps):
        run = run_in(tiny_run("tacs", tmp_path)["folder"])
    start, end = run.named("stimulation_start", "stimulation_end")
    assert (end.value, round(end.time - start.time)) == ("complete", 12)
    assert [event.block for event in run.named("block_start")] == list(range(1, 10))


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "block"), [("tacs", 2), ("tacs", 3), ("nback", 1), ("screw_adaptive", 1), ("duel", 2)]
)
def test_a_run_with_a_skipped_block_gets_its_report(tmp_path, study, block):
    with steered((block, 0, "skip")):
        assert f"Skipped block {block}" in report_of(tiny_run(study, tmp_path)["folder"])


@pytest.mark.long
def test_the_pedal_does_not_leave_the_experimenters_page(tmp_path, monkeypatch):
    def on_page(player, event):
        for key in (BUTTON, "space", "return"):
            player.press(event.time + 1, key)
        player.press(event.time + 30, "y")

    monkeypatch.setattr(Participant, "on_page", on_page)
    run = run_in(tiny_run("duel", tmp_path, "simulation.effect=0")["folder"])
    (page,) = (event for event in run.named("page") if event.value == "screen_experimenter")
    assert run.named("calibration_accepted")[0].time - page.time == pytest.approx(30, abs=0.1)


@pytest.mark.long
@pytest.mark.parametrize("study", LONGER)
def test_a_run_starts_from_an_earlier_sessions_decoder(tmp_path, study):
    first = Path(tiny_run(study, tmp_path)["folder"])
    command = (
        "run",
        study,
        "--participant",
        "p1",
        "--session",
        2,
        "--out",
        tmp_path,
        "--source",
        "sim",
        "--fast",
        "--seed",
        1,
    )
    command += (*sets(*TINY[study]), "--decoder")
    assert "no run's decoder" in refusal(*command, 3)
    assert "trained at 100 Hz" in refusal(*command, 1, *sets("simulation.rate_hz=200"))
    folder = Path(psyloop(*command, 1)["folder"])
    (saved,) = first.glob("*.npz")
    assert (folder / saved.name).read_bytes() == saved.read_bytes()
    assert int(rows(folder)[0]["block"]) == AFTER_CALIBRATION[study]
    assert details(folder, "calibrated") == details(first, "calibrated")
    assert psyloop("verify", folder)["ok"]
    assert "This run did not calibrate" in report_of(folder)


@pytest.mark.long
def test_participant_fields_reach_the_exports(tmp_path):
    fields = "participant_fields={age: number, handedness: [left, right], size: text}"
    command = (
        "run",
        "pinwheel",
        "--participant",
        "p1",
        "--out",
        tmp_path,
        "--source",
        "sim",
        "--fast",
        *sets(*TINY["pinwheel"], fields),
    )
    assert "Choose from: left, right" in refusal(*command, "--field", "handedness=both")
    psyloop(*command, "--field", "Age=34,5", "--field", "handedness=LEFT", "--field", "size==56")
    psyloop("export", tmp_path, "--csv", tmp_path / "all.csv", "--bids", tmp_path / "bids")
    row = rows(tmp_path, "all")[0]
    assert (row["age"], row["handedness"], row["participant_size"], row["size"]) == (
        "34.5",
        "left",
        "'=56",
        "0.8",
    )
    people = pd.read_csv(tmp_path / "bids/participants.tsv", sep="\t")
    assert (people.age[0], people.handedness[0]) == (34.5, "left")


@pytest.mark.parametrize(("key", "own"), [("y", "f9"), ("space", "y"), ("return", "y")])
def test_no_response_key_answers_for_the_experimenter(tmp_path, key, own):
    """The participant presses in every frame. The experimenter's own key comes after 5 s."""
    waited = []

    def script(facade, _):
        rig = engine_of(facade)

        def press():
            is_due = rig.time > start + 5
            rig.inputs += [Input(rig.time, "key", one) for one in (key, BUTTON, *[own] * is_due)]

        rig.after_flip.append(press)
        for page in (show_signal_check, wait_for_experimenter, Engine.hold_if_paused):
            start, rig.steering.is_paused = rig.time, page is Engine.hold_if_paused
            page(rig)
            waited.append(rig.time - start)

    settings = [*TINY["duel"], f"lab.response_keys=[{key}]"]
    protocol = ProtocolFile(bundled_protocols()).load("duel", settings)
    with mock.patch.object(Participant, "act", return_value=[]):
        record(
            script,
            protocol,
            RunName(tmp_path, "duel", "p", 1),
            SourceChoice("sim", is_fast=True),
            Start(1),
        )
    assert [int(seconds) for seconds in waited] == [5, 5, 6]
