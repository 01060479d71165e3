"""Groups, sessions and counterbalancing, from the protocol alone."""

import itertools
import json
import re
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path
from unittest import mock

import pytest

from psyloop.protocol.design import Design, combinations, latin_square
from psyloop.protocol.loading import ProtocolFile
from psyloop.session.starting import sequence
from psyloop.store.assignments import Assignments, balancing_size, simulated_fields
from psyloop.store.folders import RunName
from tests.helpers import ROOT, call, escape_at, psyloop, refusal, report_of, rows, run_in, sets
from tests.scripts.conftest import SMALL, Lab
from tests.tiny import TINY

SCRIPT = """
def run(rig, study):
    for block in rig.blocks(study.settings["blocks"]):
        rig.attempt(lambda: [rig.flip() for _ in rig.frames(2)])
        rig.log.trial(task=block, seen=rig.levels.get("pace"), hz=study.settings["hz"])
"""
PACE = "within: {pace: {slow: {settings.hz: 1}, fast: {settings: {hz: 5}}}}"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")
    return Lab(tmp_path)


def write(lab, design):
    fields = "participant_fields: {sex: [f, m], age: number}"
    settings = "settings: {hz: 0, blocks: [a, b]}"
    lab.write(SCRIPT, f"paradigm: mine.py, {settings}, {fields}, design: {{{design}}}")


@pytest.mark.parametrize("size", range(2, 10))
def test_the_square_balances_places_and_neighbours(size):
    square = latin_square(size)
    places = Counter(pair for row in square for pair in enumerate(row))
    pairs = Counter(pair for row in square for pair in itertools.pairwise(row))
    assert (len(places), set(places.values())) == (size**2, {1 + size % 2})
    assert (len(pairs), set(pairs.values())) == (size * (size - 1), {1 + size % 2})


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "size", "cells"),
    [
        ("between: {arm: [a, b]}", 4, 2),
        (f"between: {{arm: [a, b, c]}}, {PACE}", 6, 6),
        ("within: {dose: [x, y, z]}, counterbalance: [settings.blocks]", 12, 12),
        (f"between: {{arm: [a, b]}}, stratify: [sex], {PACE}", 4, 8),
        (f"between: {{sex: [f, m], arm: [a, b]}}, {PACE}", 4, 8),
    ],
)
def test_the_stated_number_of_people_fills_every_cell_equally(lab, design, size, cells):
    write(lab, design)
    protocol = ProtocolFile(lab.file).load("s")
    study, strata, firsts = protocol.study, 2 if "sex" in design else 1, set()
    assert balancing_size(study) == size
    for seed in range(8):
        assignments, counts = Assignments(lab.home / str(seed), "s", protocol.lab), Counter()
        for n in range(2 * size * strata):
            fields = simulated_fields(study, n)
            if n % 3:
                assignments.assign(study, f"pilot{n}", fields, True, seed)
            counts[repr((fields, assignments.assign(study, f"p{n}", fields, False, seed)))] += 1
            if (n + 1) % (size * strata) == 0:
                assert (len(counts), len(set(counts.values()))) == (cells, 1)
        firsts.add(next(iter(counts)))
    assert len(firsts) > 1


def test_the_levels_reach_the_script_the_exports_and_a_resume(lab):
    write(lab, f"between: {{sex: [f, m]}}, {PACE}, counterbalance: [settings.blocks], sessions: 4")
    assert "--field sex=f" in refusal(*lab.command())
    with escape_at(3):
        assert psyloop(*lab.command(), "--field", "sex=m")["status"] == "aborted"
    lab.resume()
    for session in (2, 3, 4):
        said = call(*lab.command(*SMALL, "settings.hz=9"), "--session", session)[2]
        assert "has changed" not in said
    assert "no session 5" in refusal(*lab.command(), "--session", 5)
    psyloop("export", lab.home / "data/s")
    found = [row for row in rows(lab.home / "data/s", "export") if row["superseded"] == "0"]
    assert {(r["sex"], r["pace"], r["seen"], r["hz"]) for r in found} == {
        ("m", "slow", "slow", "1"),
        ("m", "fast", "fast", "5"),
    }
    paces = [row["pace"] for row in found[::2]]
    assert paces[:2] == paces[2:] != paces[1::-1]
    order = {"1 then 2": "ab", "2 then 1": "ba"}[found[0]["blocks_order"]]
    assert "".join(row["task"] for row in found) == 4 * order
    assert "participant_sex" not in found[0]
    assert psyloop("verify", lab.home / "data/s")["ok"]


def test_an_entry_is_kept_or_the_run_is_refused(lab):
    write(lab, f"between: {{sex: [f, m]}}, {PACE}")
    psyloop(*lab.command(), "--field", "sex=m")
    second = (*lab.command(), "--session", 2)
    assert "was m when they entered" in refusal(*second, "--field", "sex=f")
    write(lab, "between: {sex: [f, m]}, within: {pace: [slow, quick]}")
    assert "The design has changed" in refusal(*second)
    (lab.home / "data/_allocation/s/design.json").unlink()
    assert "Restore the latest design.json" in refusal(*second)


@pytest.mark.parametrize(
    ("design", "said"),
    [
        ("between: {arm: [a, A]}", "two or more levels"),
        (f"{PACE}, sessions: 3", "Write 2, or a multiple"),
        ("between: {arm: {a: {sond: true}, b: {}}}", "Did you mean 'sound'"),
        ("between: {arm: {a: {simulation.effect: x}, b: {}}}", "simulation.effect: found 'x'"),
        ("between: {arm: {a: {script: x.py}, b: {}}}", "rig.levels['arm']"),
        ("between: {arm: {a: {settings.hzz: 2}, b: {}}}", "Did you mean 'settings.hz'"),
        ("within: {hz: [1, 5]}", "{first: {settings.hz: 1}"),
        ("within: {pace: {slow: 1, fast: 5}}", "`slow: {KEY: 1}`"),
        ("between: {gender: [F, M]}", "call the factor sex"),
        (f"between: {{g: {{a: {{settings.hz: 2}}, b: {{}}}}}}, {PACE}", "both change settings.hz"),
        ("between: {condition: [a, b]}", "a column condition already"),
        ("between: {sex: [x, y]}", "Write `sex: [x, y]` there"),
        ("between: {arm: [a, b]}, stratify: [age]", "no participant field with choices"),
        ("counterbalance: [settings.block]", "Did you mean 'settings.blocks'"),
    ],
)
def test_check_names_a_mistake_and_its_line(lab, design, said):
    write(lab, design)
    found = refusal("check", "--protocols", lab.file)
    assert (said in found, "line 3" in found) == (True, True), found


@pytest.mark.parametrize(("hours", "is_refused"), [(0.2, True), (11, True), (13, False)])
def test_midnight_does_not_make_a_day(lab, hours, is_refused):
    write(lab, "sessions: 2, days_apart: 1")
    lab.run()
    started = datetime.combine(date.today(), datetime.min.time()) - timedelta(minutes=5)
    facts = json.loads((path := lab.folder / "session.json").read_text("utf-8"))
    path.write_text(json.dumps(facts | {"started": started.isoformat()}), "utf-8")
    plan, name = ProtocolFile(lab.file).load("s").plan, RunName(lab.home / "data", "s", "p", 2)
    with mock.patch.object(sequence.time, "time", return_value=started.timestamp() + 3600 * hours):
        assert bool(sequence.check_turn(plan, name, True, "a reason")) == is_refused


@pytest.mark.long
def test_the_manuals_design_is_checked_simulated_exported_and_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    psyloop("init", tmp_path)
    manual = (ROOT / "docs/design.md").read_text("utf-8")
    with Path("protocols.yaml").open("a", encoding="utf-8") as file:
        file.write(re.search(r"```yaml\n(.*?)```", manual, re.S)[1])
    shown = call("check", "paced")[1]
    assert re.search(r"4 +fast +slow +WORLD, HELLO", shown)
    assert "balanced by 4 people of each group" in shown
    assert "With pace fast: The matrix flashes 8.57 times" in shown
    settings = sets(*TINY["speller"], "copy_words=[A,B]")
    study = Path(
        psyloop("simulate", "paced", "--participants", 4, "--seed", 1, *settings)["folder"]
    )
    runs = [run_in(folder) for folder in sorted(study.glob("sub-*/ses-*"))]
    found = Counter(
        (r.levels["group"], r.protocol.simulation.effect == 0.6, r.levels["pace"], r.study.dark_ms)
        for r in runs
    )
    assert found == {
        (*group, *pace): 2
        for group in (("patient", True), ("control", False))
        for pace in (("slow", 190), ("fast", 60))
    }
    psyloop("report", study)
    assert "pace × group" in report_of(study)
    assert "With slow, dark_ms was " in report_of(study)
    assert "different settings" not in report_of(study)
    card = re.search(r"<dt>Calibration AUC</dt>(.*?)</div>", report_of(study), re.S)[1]
    headlines = re.findall(r'group: (\w+), pace: (\w+)</dd>\s*<dd class="value">([\d.]+)', card)
    assert [one[:2] for one in headlines] == list(
        itertools.product(("patient", "control"), ("slow", "fast"))
    )
    for group, pace, value in headlines:
        own = [r for r in runs if (r.levels["group"], r.levels["pace"]) == (group, pace)]
        aucs = [r.named("trained")[-1].details["auc"] for r in own]
        assert float(value) == pytest.approx(sum(aucs) / 2, abs=6e-4)
    assert "the mean of 2 participants (group: patient, pace: slow) and of" in report_of(study)
    assert report_of(study).count('<small class="levels">group: control, pace: fast') == 2

    (runs[0].folder / "protocol.yaml").write_text("", "utf-8")
    code, shown, _ = call("verify", study)
    assert (code, shown.count(": ok. Of the trials with a decision, 2 came")) == (1, 7)
    assert re.search(rf"{runs[0].name}: FAILED.*\n  protocol.yaml ", shown)
    assert shown.endswith("7 of 8 readable runs passed.\n")
    psyloop("export", study, "--bids", "bids")
    assert "\tgroup" in Path("bids/participants.tsv").read_text("utf-8")
    assert "\tpace\t" in next(Path("bids").rglob("*beh.tsv")).read_text("utf-8")


def test_a_warning_names_only_the_levels_that_matter():
    design = Design(between={"arm": ["a", "b"]}, within={"dose": ["x", "y", "z"]})
    cells = combinations(design.factors)
    assert design.in_words(cells) == ""
    assert design.in_words(cells[:3]) == "arm a"
    assert design.in_words([one for one in cells if one["dose"] != "y"]) == "dose x, or dose z"
    assert design.in_words(cells[:1]) == "arm a and dose x"
