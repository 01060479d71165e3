from collections import Counter
from itertools import groupby, pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psyloop.paradigms.speller.dichotic_keys import listening_plan
from psyloop.paradigms.speller.results.dichotic_report import Workload
from tests.helpers import events, fast_run, psyloop, rows, run_in

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_in(fast_run("speller_dichotic", tmp_path_factory.mktemp("out"))["folder"])


@given(st.integers(), st.integers(2, 12))
def test_block_orders_keep_the_constraints(seed, each):
    plan = listening_plan(Random(seed), each)
    order = [block.workload for block in plan]
    assert order[:2] == order[-2:] == ["medium", "high"]
    assert Counter(order) == {"medium": each, "high": each}
    assert max(len(list(alike)) for _, alike in groupby(order)) <= 2
    assert all(a.female_left != b.female_left for a, b in pairwise(plan))


@pytest.mark.long
def test_ten_blocks_with_letter_21_across_the_end_of_the_stories(run):
    blocks = [list(t.condition) for _, t in run.table("trials").groupby("block")][1:]
    assert len(blocks) == 10
    for conditions in blocks:
        assert conditions == conditions[:1] * 20 + ["transition"] + ["spelling_only"] * 4
    first_flash = next(event for event in run.named("flash") if event.block == 2)
    assert first_flash.time - run.named("stories")[0].time == pytest.approx(10, abs=0.01)


def test_questionnaires(run):
    assert list(run.answers("fatigue").item) == ["before", "after"]
    assert len(run.answers("stories")) == 60
    tlx = run.answers("tlx")
    assert list(tlx[tlx.item == "score"].block) == [2, 3, 10, 11]
    first = tlx[tlx.block == 2].set_index("item")
    winners = [answer.split()[0].lower() for answer in first.answer[6:21]]
    assert first.value["score"] == pytest.approx(first.value[winners].mean())


@pytest.mark.long
def test_the_report_recovers_workload_and_fatigue(run):
    workload = Workload(run)
    medium, high = (workload.by_condition.set_index("Condition").loc[w] for w in ("medium", "high"))
    assert high["Accuracy (%)"] < medium["Accuracy (%)"]
    assert high["P300 (µV)"] < medium["P300 (µV)"]
    assert np.corrcoef(workload.by_block.Block, workload.by_block["Alpha at Pz (dB)"])[0, 1] > 0.8


@pytest.mark.long
def test_letters_are_labelled_by_what_really_played(tmp_path):
    own = ("blocks_each=1", "letters=10", "loop_stories=false", "tlx=false")
    folder = fast_run("speller_dichotic", tmp_path, *(f"dichotic.{one}" for one in own))["folder"]
    conditions = [row["condition"] for row in rows(folder) if row["block"] == "2"]
    assert conditions == ["medium"] * 6 + ["transition"] + ["spelling_only"] * 3  # 101 and 108 s


def test_check_warns_of_short_and_repeated_stories():
    warnings = psyloop("check", "speller_dichotic")["studies"]["speller_dichotic"]["warnings"]
    assert "too short" in warnings[0]
    assert "will repeat" in warnings[1]


@pytest.mark.long
def test_the_state_monitor_offers_a_break_to_a_tiring_speller(tmp_path):
    settings = ("state_monitor.enabled=true", "state_monitor.alpha_rise_db=1", "free_letters=0")
    settings += ("simulation.effect=10", f"copy_words=[{'A' * 30}]")
    folder = fast_run("speller", tmp_path, *settings)["folder"]
    assert len(events(folder, "state")) == 30
    assert "speller_break" in [row["value"] for row in events(folder, "page")]
