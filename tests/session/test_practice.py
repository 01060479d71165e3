"""`practice` comes first in any study, and changes nothing in what is analysed."""

import pytest

from tests.helpers import call, escape_at, events, psyloop, refusal, report_of, rows, run_in
from tests.scripts.conftest import SMALL, Lab
from tests.session.test_steering import steered
from tests.tiny import EVERY, tiny_run

SCRIPT = """
import psyloop

def run(rig, study):
    hand = psyloop.choose(rig, "intake.hand", "Which hand?", ["left", "right"])
    rig.state.setdefault("count", 0)
    for block in rig.blocks("ab"):
        rng = rig.random(block)
        for _ in range(3):
            rig.show("thing")
            rig.attempt(lambda: [rig.flip() for _ in rig.frames(study.settings["seconds"])])
            rig.state["count"] += 1
            rig.log.trial(count=rig.state["count"], s=study.settings["seconds"], draw=rng.random())
"""
KEYS = "paradigm: mine.py, settings: {seconds: 1}, practice: 2"
SLOWER = (*SMALL, "practice.changes={settings.seconds: 2}")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")
    return Lab(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("study", EVERY)
def test_every_paradigm_can_be_practised(tmp_path, study):
    plain, run = (
        run_in(tiny_run(study, tmp_path / str(count), f"practice={count}")["folder"])
        for count in (0, 1)
    )
    assert len(run.practice_trials) == (2 if "nback" in study else 1)
    assert list(run.trials.block.unique()) == list(plain.trials.block.unique())
    over = run.named("practice_done")[0].time
    assert {e.name for e in run.events if e.time < over and not e.kind} <= {"noise"}
    assert (run.trials.trial[0], run.trials.start_time[0] > over) == (1, True)
    assert psyloop("verify", run.folder)["ok"]


def test_the_task_is_the_same_after_a_practice_with_other_keys(lab):
    lab.write(SCRIPT, KEYS)
    plain = rows(lab.run(*SMALL, "practice=0", who="q")["folder"])
    lab.run(*SLOWER)
    kept = ("trial", "block", "count", "s", "draw")
    assert [[r[k] for k in kept] for r in rows(lab.folder)] == [[r[k] for k in kept] for r in plain]
    assert len(events(lab.folder, "thing")) == 6
    assert len(rows(lab.folder, "questionnaires")) == 1
    psyloop("export", lab.folder.parents[1])
    practised = rows(lab.folder.parents[1], "export_practice")
    assert [(row["count"], row["s"]) for row in practised] == [("1", "2"), ("2", "2")]
    assert practised[0]["draw"] != plain[0]["draw"]


@pytest.mark.parametrize(("seconds", "practised"), [(5, 3), (9, 2)])
def test_a_resume_repeats_only_an_unfinished_practice(lab, seconds, practised):
    lab.write(SCRIPT, KEYS)
    with escape_at(seconds):
        assert lab.run(*SLOWER)["status"] == "aborted"
    lab.resume()
    run = run_in(lab.folder)
    assert [one["s"] for one in run.practice_trials] == [2] * practised
    assert list(run.trials["count"]) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(("action", "practised"), [("repeat", 3), ("skip", 1)])
def test_the_experimenter_repeats_or_ends_it(lab, action, practised):
    lab.write(SCRIPT, KEYS)
    with steered((5.0, 0, action)):
        lab.run(*SLOWER)
    run = run_in(lab.folder)
    assert (len(run.practice_trials), len(run.trials)) == (practised, 6)


def test_a_global_that_the_practice_has_changed_is_named(lab):
    script = SCRIPT.replace("import psyloop", "import psyloop\nSEEN = []")
    lab.write(script.replace('rig.show("thing")', "SEEN.append(1)"), KEYS)
    assert "global variables SEEN" in call(*lab.command())[2]
    assert "its variables SEEN" in report_of(lab.folder)


def test_a_block_that_the_script_lacks_is_refused(lab):
    lab.write(SCRIPT, KEYS)
    assert "no block 3" in refusal(*lab.command(*SMALL, "practice.blocks=[3]"))


@pytest.mark.parametrize(
    ("study", "keys", "said"),
    [
        ("tacs", "{trials: 1, blocks: [5]}", "only the attention task"),
        ("speller", "{trials: 1, blocks: [2]}", "Later ones need the decoder"),
        ("speller", "{sessions: [1]}", "`trials: 4`"),
        ("speller", "{trials: 1, changes: {drak_ms: 9}}", "Did you mean 'dark_ms'"),
        ("speller", "{trials: 1, changes: {lab.line_hz: 60}}", "cannot change `lab`"),
    ],
)
def test_check_names_a_mistake(study, keys, said):
    assert said in refusal("check", study, "--set", f"practice={keys}")


def test_flicker_in_the_practice_alone_is_warned_of():
    keys = ("--set", "dark_ms=400", "--set", "practice={trials: 1, changes: {dark_ms: 60}}")
    assert "flashes" not in call("check", "speller", *keys[:2])[1]
    assert "flashes" in call("check", "speller", *keys)[1]
