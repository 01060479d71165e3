"""The manual's paradigm, in a lab's folder."""

import re
from pathlib import Path

import pytest

from tests.helpers import ROOT, call, psyloop, refusal, report_of, rows, sets
from tests.scripts.conftest import SMALL

MANUAL = (ROOT / "docs/own-paradigm.md").read_text("utf-8")


@pytest.fixture
def flanker(tmp_path, monkeypatch):
    (folder := tmp_path / "lab/flanker").mkdir(parents=True)
    for name, text in zip(
        ("__init__", "task"), re.findall(r"```python[^\n]*\n(.*?)```", MANUAL, re.S), strict=True
    ):
        (folder / f"{name}.py").write_text(text, "utf-8")
    study = re.search(r"```yaml\n(.*?)```", MANUAL, re.S)[1]
    (folder.parent / "protocols.yaml").write_text(f"version: 1\nstudies:\n{study}", "utf-8")
    (folder / "columns.yaml").write_text("rt_s: s | Reaction time")
    monkeypatch.chdir(folder.parent)
    monkeypatch.syspath_prepend(tmp_path)
    return folder


def test_it_has_typed_keys_and_a_plan(flanker):
    assert psyloop("check")["studies"]["flanker"]["plan"] == [
        {"name": "arrows (2 blocks)", "seconds": 90}
    ]
    assert "flanker.trials: found '1'" in refusal("check", "--set", "trials=1")
    assert "Did you mean 'trials'" in refusal("check", "--set", "trails=4")
    (flanker / "__init__.py").write_text("import psyloop\n\n1 / 0")
    assert "division by zero (flanker/__init__.py, line 3)" in refusal("check")


@pytest.mark.long
def test_it_is_rehearsed_reported_and_exported(flanker, monkeypatch):
    study = Path(
        psyloop("simulate", "flanker", "--participants", 4, "--seed", 1, *sets(*SMALL))["folder"]
    )
    psyloop("report", study)
    assert "Condition on Reaction time (ms) was significant" in report_of(study)
    run = study / "sub-sim01/ses-1"
    table = re.findall(r"<td[^>]*>(agree|conflict)</td>\s*<td[^>]*>(\d+)", report_of(run))
    assert int(table[1][1]) - int(table[0][1]) == pytest.approx(60, abs=35)
    assert (run / "modules/flanker/__init__.py").exists()
    psyloop("export", study)
    assert {"column": "rt_s", "unit": "s", "meaning": "Reaction time"} in rows(
        study, "export_dictionary"
    )
    assert psyloop("verify", study)["ok"]

    monkeypatch.chdir(flanker.parents[1])  # as somebody else, who has only the data
    (flanker / "__init__.py").write_text("raise SystemExit('it was run')")
    assert "whose folder is not at hand" in psyloop("report", run)["notes"][0]
    assert psyloop("export", study)["trials"] == 4 * 60


@pytest.mark.long
def test_power_plans_for_its_first_measure(flanker):
    found = psyloop("power", "flanker", "--participants", 4, *sets(*SMALL))
    assert found["test"].startswith("Reaction time (ms), agree minus conflict")
    assert found["power"]["12"] > 0.9


@pytest.mark.long
def test_it_runs_in_a_window_with_its_participant_in_another_process(flanker, display, spawn):
    settings = sets(
        *SMALL, "trials=2", "lab.monitor.fullscreen=false", "lab.monitor.window_px=[640,360]"
    )
    command = ("run", "flanker", "--participant", "p", "--source", "sim", "--no-console", "--json")
    folder = spawn(ROOT / "run.py", *command, *settings, cwd=flanker.parent).result()["folder"]
    assert [row["rt_s"] != "" for row in rows(folder)] == [True] * 4


def edit(file, old, new):
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


REHEARSAL = ("run", "flanker", "--participant", "p", "--source", "sim", "--fast", *sets(*SMALL))


@pytest.mark.long
def test_it_imports_from_the_labs_folder(flanker, spawn, monkeypatch):
    (flanker.parent / "stimuli").mkdir()
    (flanker.parent / "stimuli/arrows_of_mine.py").write_text("SIZE = 1")
    line = "from stimuli.arrows_of_mine import SIZE\n"
    edit(flanker / "task.py", "ARROWS = ", f"{line}ARROWS = ")
    edit(flanker / "__init__.py", "class FlankerStudy", f"{line}class FlankerStudy")
    assert (Path(psyloop(*REHEARSAL)["folder"]) / "modules/stimuli/arrows_of_mine.py").exists()
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    edit(flanker / "task.py", "launch(run)", "print(SIZE)")
    assert spawn("task.py", cwd=flanker).finish() == "1\n"  # as the Runner starts it


@pytest.mark.filterwarnings("ignore:Mean of empty slice")  # older pandas, in the example
def test_a_response_to_a_misspelt_stimulus_is_named(flanker):
    edit(flanker.parent / "protocols.yaml", "arrows/conflict", "arows/conflict")
    edit(flanker / "__init__.py", "on_arrows", "on_arrow")
    result = psyloop(*REHEARSAL)
    assert [note.split(" never came")[0] for note in result["notes"]] == [
        "The simulated response after arows/conflict",
        "Player.on_arrow",
    ]
    assert "Did you mean 'arrows/conflict'?" in result["notes"][0]
    assert "Check before use" in report_of(result["folder"])


def test_a_fault_in_its_measures_is_named_with_its_line(flanker):
    edit(flanker / "__init__.py", "trials.rt_s", "trials.rts")
    assert "(flanker/__init__.py, line 26)" in call(*REHEARSAL)[2]
    assert re.search(r"Your code failed.*'rts' \(flanker/__init__.py, line 26", refusal("report"))


def test_its_wires_are_no_eeg(flanker):
    assert "6 EEG and 3 other channels" in report_of(psyloop(*REHEARSAL)["folder"])
