"""Each how-to guide, followed step by step in a new lab's folder."""

import re
import shlex
import textwrap
from pathlib import Path

import pandas as pd
import pytest

from tests.amplifier import Amplifier
from tests.helpers import ROOT, call, psyloop, refusal, report_of, rows, sets

pytestmark = pytest.mark.long
LIGHT = ("simulation.rate_hz=128", "simulation.reading_s=0", "lab.monitor.refresh_hz=20")
SPELLER = ("simulation.rate_hz=128", "simulation.channels=[Cz,Pz,Oz]", "calibration_words=[BRAIN]")


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    psyloop("init")


def follow(guide, *shorter, flags=None, run=psyloop):
    """Returns each command's last result. The `shorter` keys are set in each rehearsal, and a
    simulated participant takes the place of a real one."""
    results, protocols = {}, Path("protocols.yaml")
    page = (ROOT / "docs/how-to" / f"{guide}.md").read_text("utf-8")
    for kind, file, text in re.findall(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', page, re.S):
        if kind == "diff":
            lines = text.splitlines(keepends=True)
            old, new = ("".join(one[1:] for one in lines if one[0] in s) for s in (" -", " +"))
            assert Path(file).read_text("utf-8").count(old) == 1
            Path(file).write_text(Path(file).read_text("utf-8").replace(old, new), "utf-8")
        elif file:
            Path(file).write_text(text, "utf-8")
        elif text.startswith("lab:"):
            entry, whole = text.partition("streams:\n")[2], protocols.read_text("utf-8")
            protocols.write_text(re.sub(r"    eeg:\n( {6}.*\n)+", entry, whole, count=1), "utf-8")
        elif kind == "yaml":
            protocols.write_text(protocols.read_text("utf-8") + text, "utf-8")
        else:
            for _, command, *words in map(shlex.split, textwrap.dedent(text).splitlines()):
                words += ["--source", "sim", "--fast"] if command == "run" else []
                words += ["--seed", "1"] if command in ("run", "simulate") else []
                words += sets(*shorter) if command in ("run", "simulate", "power", "doctor") else []
                results[command] = run(command, *words, *(flags or {}).get(command, ()))
    return results


def test_add_a_questionnaire():
    follow("questionnaire", *SPELLER)
    assert {row["participant"] for row in rows(".") if row["mood_calm_before"]} == {
        "sim01",
        "sim02",
        "sim03",
    }
    assert len(rows(".", "trials_questionnaires")) >= 3 * 2 * 3
    assert "calm" in report_of(Path("data/simulated/moody"))


def test_add_a_control_group():
    found = follow("control-group", *SPELLER, "copy_words=[HI]")
    shortest, longest = found["check"]["studies"]["two_groups"]["design"]["minutes"]
    assert longest > 1.2 * shortest
    blind = call("check", "two_groups", "--set", "design.blind=[group]")[1]
    assert "may show its blind level" in blind
    report = report_of(Path("data/simulated/two_groups"))
    assert re.search("effect of group on Accuracy", report)
    assert "paragraphs below are for group control" in report
    assert "--more" in refusal("simulate", "two_groups", "--participants", 1)
    assert Path("data/_allocation").is_dir()


def test_change_a_trial():
    assert follow("change-a-trial", *LIGHT, "simulation.channels=[Fz,Cz,Pz]")["verify"]["ok"]
    trials = pd.read_csv("trials.csv")
    assert trials.warned.any()
    assert list(trials.warned == 1) == list(trials.response == "false_alarm")


def test_run_a_neurofeedback_trial():
    shorter = ("rest_s=8", "blocks=1", "trials=2", "trial_s=3", "transfer_trials=0", "questions=[]")
    cap = "simulation.channels=[Fp1,Cz]"
    fewer = {"power": ("--participants", 4), "simulate": ("--participants", 4)}
    follow("neurofeedback-trial", *LIGHT, *shorter, cap, "design.sessions=2", flags=fewer)
    report = report_of(Path("data/simulated/smr_trial"))
    assert "The interaction Session number × group on Feedback minus rest" in report
    assert "CRED-nf" in report
    assert Path("data/smr_trial/sub-p01/ses-1/unblinded.json").exists()
    shown = call("unblind", "data/simulated/smr_trial")[1]
    assert len(re.findall(r"ses-\d: group sham, partner sub-sim\d+/ses-\d\n", shown)) == 4


def test_exclude_a_participant():
    follow("exclude", *SPELLER)
    for table in ("speller", "results"):
        left_out = {r["participant"] for r in rows(".", table) if r["analysis_excluded"] == "1"}
        assert left_out == {"sim02"}
    assert "fell asleep" in report_of(Path("data/simulated/speller"))


def test_share_the_data():
    assert follow("share", *SPELLER)["verify"]["ok"]
    people = Path("to_share/participants.tsv").read_text("utf-8")
    assert (people.count("sub-"), "sim0" in people) == (2, False)
    assert Path("data/simulated/_allocation/anonymous_ids.csv").exists()


SOCKETS = [*(f"{bank}{n}" for bank in "AB" for n in range(1, 33)), "EX1", "EX2"]


@pytest.mark.window
@pytest.mark.parametrize(
    ("guide", "name", "labels", "count"),
    [
        ("openbci", "obci_eeg1", [""] * 8, 8),
        ("biosemi", "BioSemi", SOCKETS, 64),
        ("brain-products", "actiCHamp-19010123", ["Fz", "Cz", "Pz", "Oz"], 4),
    ],
)
def test_connect_an_amplifier(display, spawn, guide, name, labels, count):
    def in_a_process(command, *words):
        arguments = (ROOT / "run.py", command, *words, "--seconds", 2)
        # A virtual screen has no vertical sync, which doctor finds.
        return spawn(*arguments, cwd=Path.cwd()).finish(code=int(command == "doctor"))

    with Amplifier(labels, name=name):
        said = follow(guide, "lab.monitor.fullscreen=false", run=in_a_process)
    for output in said.values():
        assert re.search(rf"{count} eeg.*: F(z|p1), ", output), output
    assert "Missing channel" not in said["doctor"]
