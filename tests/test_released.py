"""What was written against an earlier release keeps working."""

import importlib
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT, psyloop, rows, run_in
from tests.tiny import TINY, tiny_run

RELEASES = [Path(__file__).with_name("released") / commit for commit in ("f10a17f", "b39e147")]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
DICHOTIC = (
    *(
        "dichotic.enabled=true",
        "dichotic.blocks_each=1",
        "dichotic.letters=1",
        "dichotic.words=[H]",
    ),
    *("dichotic.story_s=5", "dichotic.lead_s=1", "state_monitor.enabled=true"),
)


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "more"), [*((study, ()) for study in TINY), ("speller", DICHOTIC)]
)
@each_release
def test_a_released_script_does_what_todays_does(release, study, more, tmp_path, monkeypatch):
    folders = []
    for name, scripts in (("today", ROOT / "experiments"), ("released", release)):
        monkeypatch.setattr("psyloop.protocol.paradigm.SCRIPTS", scripts)
        if study == "tacs":
            psyloop(
                "allocate", study, "--participants", "p1", "--seed", 1, "--out", tmp_path / name
            )
        folders.append(tiny_run(study, tmp_path / name, *more)["folder"])
    assert Path(folders[1], "script.py").read_bytes() in map(Path.read_bytes, release.glob("*.py"))
    if study != "nback":  # whose released script has the order that drift confounds
        assert rows(folders[0]) == rows(folders[1])
    assert len(rows(folders[0])) == len(rows(folders[1])) > 0
    assert psyloop("verify", folders[1])["ok"]


@each_release
def test_the_released_manuals_script_runs(release, tmp_path):
    (tmp_path / "protocols.yaml").write_text(
        f"version: 1\nstudies:\n  alpha:\n    paradigm: {release / 'alpha_game.py'}\n"
        "    settings: {trials: 2, trial_s: 3}\n    texts: {relax: Relax., calculate: Count.}\n"
    )
    command = ("run", "alpha", "--participant", "p", "--source", "sim", "--fast")
    assert psyloop(*command, "--protocols", tmp_path / "protocols.yaml")["trials"] == 4


@pytest.mark.long
def test_its_data_open_and_its_unfinished_run_resumes(tmp_path):
    data = shutil.copytree(RELEASES[1] / "data", tmp_path / "data")
    before = rows(folder := data / "speller/sub-p1/ses-1")
    command = ("run", "speller", "--participant", "p1", "--resume", "--fast", "--out", data)
    assert psyloop(*command, "--allow-code")["status"] == "complete"
    assert rows(folder)[: len(before)] == before
    for study in ("speller", "alpha", "cvsa_feedback", "tacs"):
        assert psyloop("verify", data / study, "--allow-code")["ok"]
        assert psyloop("export", data / study)["trials"] > 0
        assert psyloop("report", data / study)["report"]


def test_the_installed_command_of_that_release_works(spawn, tmp_path):
    code = "import sys; from experiments.commands import main; sys.exit(main())"
    assert "speller is valid" in spawn("-c", code, "check", "speller").finish()


def test_old_paths_give_todays_objects_and_unknown_ones_fail():
    old, new = map(importlib.import_module, ("decoders.filters", "decoders.signals.filters"))
    assert (old.Mender, old.notch) == (new.StepRemover, new.notch)
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("experiments.rules.chess")


@pytest.mark.long
@pytest.mark.parametrize("name", ["oddball", "alpha_neurofeedback"])
def test_a_compiled_builder_experiment_runs(display, spawn, tmp_path, name):
    lab = shutil.copytree(RELEASES[1] / "builder", tmp_path / "lab")
    spawn(f"{name}.py", cwd=lab).finish()
    run = run_in(lab / "data" / name / "sub-demo/ses-1")
    assert (run.status, len(run.trials)) == ("complete", 5 if name == "oddball" else 2)
