"""Orders that nobody can foresee, and sessions in their turn."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from psyloop.protocol.lab import Lab
from psyloop.session.starting.sequence import OutOfTurn, check_turn
from psyloop.store.allocation import Allocation
from psyloop.store.folders import RunName
from tests.helpers import (
    ROOT,
    call,
    events,
    psyloop,
    refusal,
    report_of,
    rows,
    run_in,
    session_of,
    sets,
)
from tests.tiny import TINY, tiny_run


def firsts(out, seed, count=48):
    for n in range(0, count, 12):  # people come in batches
        Allocation(out, "s", Lab()).draw([[f"p{n + k}"] for k in range(12)], "ab", seed)
    return np.array(
        [entry["order"][0] == "a" for entry in Allocation(out, "s", Lab()).entries.values()]
    )


def test_blocks_keep_the_balance_and_hide_the_next_order(tmp_path):
    drawn = np.array([firsts(tmp_path / str(seed), seed) for seed in range(20)])
    assert abs(np.cumsum(2 * drawn - 1, axis=1)).max() <= 4
    assert 0.5 < (drawn[:, 1::2] != drawn[:, ::2]).mean() < 0.75  # 1 with blocks of two
    assert (np.cumsum(2 * drawn - 1, axis=1)[:, 3::4] != 0).any()  # never with blocks of four


def test_without_a_seed_the_real_and_sham_draw_differs_between_studies(tmp_path):
    settings = ("days=[[valid],[feedback],[feedback]]", "sham=true")
    for who in "ab":
        tiny_run("cvsa_feedback", tmp_path, *settings, participant=who)
    command = (
        "allocate",
        "cvsa_feedback",
        "--out",
        tmp_path,
        *sets(*TINY["cvsa_feedback"], *settings),
    )
    seeds = set()
    for _ in range(2):
        shutil.rmtree(tmp_path / "_allocation", ignore_errors=True)
        assert "sham" not in call(*command)[1].replace(str(tmp_path), "")
        seeds.add(Allocation(tmp_path, "cvsa_feedback", Lab()).random("").random())
    assert len(seeds) == 2


def test_an_existing_allocation_keeps_its_entries_and_codes(tmp_path):
    shutil.copytree(ROOT / "tests/format_1/_allocation", tmp_path / "_allocation")
    before = Allocation(tmp_path, "tacs", Lab())
    told = psyloop("allocate", "tacs", "--out", tmp_path, "--participants", "p1", "p2", "p3")
    assert Allocation(tmp_path, "tacs", Lab()).entries["p1"] == before.entries["p1"]
    assert told["codes"]["p1"] == [before.code("p1", n) for n in (1, 2)]
    assert "alpha" not in json.dumps(told)


def test_a_session_out_of_order_needs_a_reason_which_is_logged(tmp_path):
    command = (
        "run",
        "tacs",
        "--participant",
        "p",
        "--out",
        tmp_path,
        "--source",
        "sim",
        "--fast",
        *sets(*TINY["tacs"]),
    )
    assert "Session 1 of p has not been run" in refusal(*command, "--session", 2)
    folder = psyloop(*command, "--session", 2, "--override", "<first> was on paper")["folder"]
    assert events(folder, "override")[0]["value"] == "<first> was on paper"
    assert "&lt;first&gt; was on paper" in report_of(folder)
    assert "has had session 2 already" in refusal(*command)


@pytest.mark.long
def test_a_person_waits_a_week(tmp_path):
    folder = Path(tiny_run("tacs", tmp_path)["folder"])

    def second_after(days):
        session = session_of(folder) | {"started": (datetime.now() - timedelta(days)).isoformat()}
        (folder / "session.json").write_text(json.dumps(session))
        plan = run_in(folder).plan
        return check_turn(plan, RunName(tmp_path, "tacs", "p1", 2), True, "")

    assert second_after(7) == {}
    with pytest.raises(OutOfTurn, match="6 days ago"):
        second_after(6)


def second_session(out, who="p1"):
    command = ("run", "tacs", "--participant", who, "--session", 2, "--out", out)
    return (*command, "--source", "sim", "--fast", *sets(*TINY["tacs"]))


def swap_order(path):
    stored = json.loads(path.read_text())
    stored["participants"]["p1"]["order"].reverse()
    path.write_text(json.dumps(stored))


def draw_anew(path):
    path.unlink()
    Allocation(path.parents[2], "tacs", Lab()).draw([["p1"]], ("at_alpha", "above_alpha"), None)


@pytest.mark.long
@pytest.mark.parametrize(
    ("is_old", "harm"),
    [
        (False, Path.unlink),
        (False, draw_anew),
        (False, swap_order),
        (True, Path.unlink),
        (True, draw_anew),
    ],
)
def test_a_run_proves_its_allocation(tmp_path, is_old, harm):
    if is_old:
        shutil.copytree(ROOT / "tests/released/b39e147/data", tmp_path, dirs_exist_ok=True)
    else:
        tiny_run("tacs", tmp_path)
    kept = (path := tmp_path / "_allocation/tacs/allocation.json").read_bytes()
    harm(path)
    assert "Restore the latest allocation.json" in refusal(*second_session(tmp_path))
    assert "Restore the latest allocation.json" in refusal("unblind", tmp_path / "tacs")
    if harm is not swap_order:
        assert "Restore" in refusal("allocate", "tacs", "--out", tmp_path, "--participants", "p2")
    path.write_bytes(kept)
    psyloop(*second_session(tmp_path))
    told = psyloop("unblind", tmp_path / "tacs")["runs"].values()
    assert {one["condition"] for one in told} == {"at_alpha", "above_alpha"}


@pytest.mark.long
def test_an_older_copy_of_the_allocation_is_refused(tmp_path):
    tiny_run("tacs", tmp_path)
    older = (path := tmp_path / "_allocation/tacs/allocation.json").read_bytes()
    tiny_run("tacs", tmp_path, participant="p2")
    path.write_bytes(older)
    assert "older copy" in refusal("allocate", "tacs", "--out", tmp_path, "--participants", "p3")
    assert psyloop(*second_session(tmp_path))["status"] == "complete"  # it lists p1


@pytest.mark.long
def test_a_session_after_unblinding_needs_a_reason(tmp_path):
    tiny_run("tacs", tmp_path)
    psyloop("unblind", tmp_path / "tacs")
    assert "has been unblinded" in refusal(*second_session(tmp_path))
    assert psyloop(*second_session(tmp_path), "--override", "a pilot")["status"] == "complete"


def test_a_sham_study_of_the_last_release_goes_on_only_with_its_allocation(tmp_path):
    shutil.copytree(ROOT / "tests/released/b39e147/data", tmp_path, dirs_exist_ok=True)
    settings = ("days=[[valid],[feedback],[feedback]]", "sham=true", "trials=4")
    days = [
        Path(tiny_run("cvsa_feedback", tmp_path, *settings, participant="a", session=3)["folder"])
    ]
    days.append(days[0].with_name("ses-2"))
    assert {rows(day)[0]["condition"] for day in days} == {"real", "sham"}
    (tmp_path / "_allocation/cvsa_feedback/allocation.json").unlink()
    assert "is missing" in refusal("allocate", "cvsa_feedback", "--out", tmp_path, *sets(*settings))


def enter(out, who):
    code, _, said = call("allocate", "tacs", "--out", out, "--participants", who)
    return code and said


def test_simultaneous_allocations_lose_nobody(tmp_path):
    people = [f"p{n}" for n in range(60)]
    with ProcessPoolExecutor(4) as pool:
        assert set(pool.map(enter, [tmp_path] * 60, people)) == {0}
    assert sorted(Allocation(tmp_path, "tacs", Lab()).entries) == sorted(people)
