"""A copy of a bundled script with a real edit is a study like any other."""

import re
from pathlib import Path

import pandas as pd
import pytest

from psyloop.cli import main
from psyloop.cli.launcher import _with_copy
from psyloop.protocol.loading import ProtocolFile
from psyloop.reports.inference import anova
from psyloop.reports.pages.page import Page
from tests.helpers import ROOT, call, events, psyloop, refusal, report_of, rows, run_in, sets
from tests.session.test_steering import steered
from tests.tiny import TINY

STIMULUS = """
    mark = rig.screen.visual.Circle(radius=0.02)
    mark.setPos((0.4, 0.4))
    mark.draw()
    rig.show("note", "C4")
    rig.flip()
"""
SCRIPTS = {
    "speller": ("speller", "p300_speller"),
    "duel": ("duel", "duel_game"),
    "screw_adaptive": ("screw, adaptive: {enabled: true}", "screw_game"),
    "nback": ("nback", "auditory_nback"),
    "cvsa_feedback": ("cvsa", "cvsa"),
    "pinwheel": ("pinwheel", "pinwheel"),
    "tacs": ("tacs", "tacs_ring"),
}


def edited(study):
    """With a stimulus, a setting, and a column that has that setting."""
    paradigm, script = SCRIPTS[study]
    text = (ROOT / f"experiments/{script}.py").read_text("utf-8")
    text = re.sub(
        r"(def run\(.*\n)",
        rf"REWARD = []\n\1    REWARD[:] = [study.settings['reward']]{STIMULUS}",
        text,
    )
    text = text.replace("matrix.draw()", "matrix.draw(); assert len(matrix.lit_places) < 9")
    text = text.replace("rig.log.trial(", "rig.log.trial(reward=REWARD[0], ")
    return text, f"paradigm: {paradigm}, script: mine.py, settings: {{reward: 2.5}}"


@pytest.mark.parametrize("study", SCRIPTS)
def test_an_edited_copy_goes_through_rehearsal_report_and_verify(lab, study):
    lab.write(*edited(study))
    lab.run(*TINY[study])
    assert {row["reward"] for row in rows(lab.folder)} == {"2.5"}
    assert (lab.folder / "script.py").read_bytes() == (lab.home / "mine.py").read_bytes()
    page = report_of(lab.folder)
    assert (
        page.count("mine.py, which differs from psyloop&#x27;s own")
        + page.count("mine.py, which differs from psyloop&#39;s own")
        == 2
    )
    assert "Your own columns" in page
    assert "no response to: note" in page
    assert "Note: C4" not in page
    assert [(row["value"], row["origin"]) for row in events(lab.folder, "note")] == [
        ("C4", "script")
    ]
    psyloop("export", lab.folder)
    assert {row["reward"] for row in rows(lab.folder, "export")} == {"2.5"}
    verified = psyloop("verify", lab.folder)
    assert verified["ok"]
    assert bool(verified["checks"]) == (
        study in ("speller", "duel", "screw_adaptive", "cvsa_feedback")
    )


@pytest.mark.long
@pytest.mark.parametrize("study", SCRIPTS)
def test_a_copy_can_be_steered_without_a_false_alarm(lab, study):
    lab.write(*edited(study))
    block = {"screw_adaptive": 5, "tacs": 6}.get(study, 2)
    with steered((block, 0, "repeat")):
        lab.run(*TINY[study])
    assert events(lab.folder, "block_repeated")
    assert not events(lab.folder, "state_reset")


@pytest.mark.long
def test_a_study_says_when_its_scripts_differ_and_an_unchanged_copy_does_not(lab):
    text, keys = edited("pinwheel")
    lab.write((ROOT / "experiments/pinwheel.py").read_text("utf-8").replace("\n", "\r\n"), keys)
    lab.run(*TINY["pinwheel"])
    assert "which differs" not in report_of(lab.folder)
    lab.write(text, keys)
    lab.run(*TINY["pinwheel"], who="q")
    psyloop("report", lab.home / "data/s")
    assert re.search(
        r"different scripts.*own script in sub-p/ses-1; mine.py .* in sub-q",
        report_of(lab.home / "data/s"),
    )


@pytest.mark.long
def test_simulate_runs_the_copy(lab):
    lab.write(*edited("nback"))
    folder = psyloop(
        "simulate", "s", "--participants", 2, "--protocols", lab.file, *sets(*TINY["nback"])
    )["folder"]
    assert {row["reward"] for row in rows(Path(folder) / "sub-sim02/ses-1")} == {"2.5"}


@pytest.mark.parametrize(
    "wrapper",
    [
        "from experiments import pinwheel\ndef run(rig, study):\n    pinwheel.run(rig, study)",
        "from experiments.pinwheel import run as play\ndef run(rig, study):\n    play(rig, study)",
    ],
)
def test_a_wrapper_needs_its_paradigm_and_check_says_how(lab, wrapper):
    lab.write(wrapper)
    assert "`paradigm: pinwheel` and `script: mine.py`" in refusal("check", "--protocols", lab.file)
    lab.write(wrapper, "paradigm: pinwheel, script: mine.py")
    assert lab.run(*TINY["pinwheel"])["trials"] == 2


def test_mistakes_are_named_before_a_run(lab):
    lab.write("def run(rig, study)\n", "paradigm: duel, script: mine.py")
    assert "mine.py, line 1" in refusal("check", "--protocols", lab.file)
    lab.write("", "paradigm: duel, script: other.py")
    assert "other.py, which is not there" in refusal("check", "--protocols", lab.file)
    lab.write("", "paradigm: duel, reward: 5")
    assert "go under `settings`" in refusal("check", "--protocols", lab.file)


def test_columns_can_come_late_and_have_any_name(lab):
    (lab.home / "helpers_of_mine.py").write_text("LEVEL = 7\n")
    lab.write("""
        from helpers_of_mine import LEVEL
        def run(rig, study):
            for columns in ({"a": 1}, {"b": LEVEL, "trial": "first", "session": "am"}, {"a": 3}):
                rig.attempt(rig.flip)
                rig.log.trial(**columns)
    """)
    assert "called script_trial" in call(*lab.command())[2]
    psyloop("export", lab.folder)
    keys = ("trial", "session", "a", "b", "script_trial", "script_session")
    assert [[row[key] for key in keys] for row in rows(lab.folder, "export")] == [
        ["1", "1", "1", "", "", ""],
        ["2", "1", "", "7", "first", "am"],
        ["3", "1", "3", "", "", ""],
    ]
    assert (psyloop("verify", lab.folder)["ok"], run_in(lab.folder).notes) == (True, [])
    assert (lab.folder / "modules/helpers_of_mine.py").read_text() == "LEVEL = 7\n"


def test_no_event_of_a_script_is_taken_for_the_engines(lab):
    lab.write("""
        from psyloop.recordings.events import EngineEvent
        def run(rig, study):
            for block in rig.blocks([1, 2]):
                rig.begin_trial()
                for name in map(str, EngineEvent):
                    rig.show(name, 2)
                    rig.log.event(name, 2)
                rig.flip()
                rig.log.trial(x=block)
    """)
    lab.run("lab.triggers.device=serial", "lab.triggers.port=COM3", "simulation.channels=[Cz]")
    run = run_in(lab.folder)
    assert (list(run.trials.x), list(run.by_trial)) == ([1, 2], [1, 2])
    assert "experimenter&#39;s log</h" not in report_of(lab.folder)
    assert "verdict good" in report_of(lab.folder)
    sent = [row["value"] for row in events(lab.folder, "trigger") if row["origin"] == "psyloop"]
    assert sent.count("100") <= 2  # the code of a block's start
    assert psyloop("verify", lab.folder)["ok"]


def test_a_misspelt_setting_is_named(lab, capsys):
    lab.write(
        "def run(rig, study):\n  study.settings['size']", "paradigm: mine.py, settings: {sise: 1}"
    )
    with pytest.raises(KeyError):
        main([*map(str, lab.command())])
    said = capsys.readouterr().err
    assert "does not name the settings sise" in said
    assert "(mine.py, line 2). The study's settings are: sise." in said


@pytest.mark.parametrize("values", [(0.05, 0.05 + 1e-17), (1, 2)])
def test_a_column_that_is_the_same_for_everybody_gets_no_p(values):
    rows = [(who, *one) for who in "abc" for one in zip("xy", values, strict=True)]
    table = pd.DataFrame(rows, columns=["Participant", "Condition", "size"])
    assert anova(Page(""), table, ["size"], ["Condition"]).p.isna().all()


@pytest.mark.parametrize(("named", "runs"), [(", script: mine.py", "auditory_nback"), ("", "mine")])
def test_the_runner_keeps_a_copy_that_one_study_names_out_of_the_others(lab, named, runs):
    lab.write(edited("nback")[0], f"paradigm: nback{named}")
    lab.file.write_text(f"{lab.file.read_text()}  control: {{paradigm: nback}}\n")
    control = ProtocolFile(lab.file).load("control")
    assert _with_copy(control, (lab.home / "mine.py").resolve(), lab.file).script.stem == runs
