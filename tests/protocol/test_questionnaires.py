"""A lab's own questionnaires, from their files to the exports."""

import csv
import importlib.util
import io
import re
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
import yaml

from psyloop.protocol.questionnaires import read_questionnaire
from psyloop.simulation.participant import Participant
from stimuli.inputs import Input
from stimuli.questions import Choice, Wording
from stimuli.screen import Screen
from tests.helpers import ROOT, escape_at, events, psyloop, refusal, report_of, rows, run_in
from tests.scripts.conftest import Lab
from tests.session.test_steering import steered

MOOD = re.search(r"```csv\n(.*?)```", (ROOT / "docs/questionnaires.md").read_text("utf-8"), re.S)[1]
SCRIPT = """
def run(rig, study):
    for block in rig.blocks([1, 2, 3]):
        rig.attempt(lambda: [rig.flip() for _ in rig.frames(2)])
        rig.log.trial(x=1)
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")
    (tmp_path / "mood.csv").write_text(MOOD, "utf-8")
    lab = Lab(tmp_path)
    asked = "before: [mood.csv], between_blocks: mood.csv, after_blocks: [2], after: [mood.csv]"
    lab.write(SCRIPT, f"paradigm: mine.py, questionnaires: {{{asked}}}")
    return lab


def test_every_format_gives_the_same_items(tmp_path):
    cells = list(csv.reader(io.StringIO(MOOD)))
    (tmp_path / "mood.csv").write_text(MOOD, "utf-8")
    with (tmp_path / "mood.txt").open("w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["My scale"], *cells])
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append([cell or None for cell in row])
    book.save(tmp_path / "mood.xlsx")
    items = [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]
    items[1]["options"] = items[1]["options"].split(", ")
    (tmp_path / "mood.yaml").write_text(yaml.safe_dump(items), "utf-8")
    first, *others = map(read_questionnaire, tmp_path.iterdir())
    assert others == 3 * [first]
    assert first.scores({1: 4, 2: 1, 3: 35}) == {"calm": 8, "awake": 35}
    assert first.scores({1: 4}) == {}


def test_psychopys_own_form_is_read_with_its_key():
    home = Path(importlib.util.find_spec("psychopy").origin).parent
    if not (files := list(home.glob("demos/builder/*/BigFiveInventory/mini_IPIP.xlsx"))):
        pytest.skip("this PsychoPy has no such demo")
    form = read_questionnaire(files[0])
    # Four items a scale, two of them reversed, on 1 to 5.
    assert form.scores(dict.fromkeys(range(len(form.items)), 5))["Agreeableness"] == 5 + 5 + 1 + 1


@pytest.mark.parametrize(
    ("table", "numbers", "scores"),
    [
        ('A,likert,"a,b,c","0,1,2",yes\nB,rating,"x,y,z","0,1,2",', {0: 0, 1: 1}, {"total": 3}),
        ('A,choice,"-1,0,1",,yes\nB,choice,"-1,0,1",,', {0: 1, 1: -1}, {"total": -2}),
        ('Sex,choice,"f,m",,\nHand,choice,"left,right",,', {0: 1, 1: 2}, {}),
        ('A,likert,"0 = never,1,2 often",,yes', {0: 0}, {"total": 2}),
        ('A,likert,"18-25,26-40,41+",,yes', {0: 1}, {"total": 3}),
        ('A,slider,"no; yes, very","1,7",yes', {0: 2.5}, {"total": 5.5}),
    ],
)
def test_scores(tmp_path, table, numbers, scores):
    (path := tmp_path / "f.csv").write_text(f"itemText,type,options,ticks,reversed\n{table}")
    assert read_questionnaire(path).scores(numbers) == scores


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("calm.,likert", "calm.,likret", "line 3: the type is 'likret'. Did you mean 'likert'"),
        (",yes,", ",maybe,", "line 4: `reversed` is 'maybe'"),
        ('"not at all, a little, quite, very",yes', "very,yes", "line 4: give 2 to 12 options"),
        ("know?,text,,,", "know?,text,,,calm", "line 7: this item has no number"),
    ],
)
def test_a_mistake_is_named_with_its_line(lab, old, new, said):
    (lab.home / "mood.csv").write_text(MOOD.replace(old, new), "utf-8")
    assert said in refusal("check", "--protocols", lab.file)


def test_check_warns_of_what_would_spoil_a_score(lab):
    typed = MOOD.replace(",awake", ",calme").replace("reversed", "inverted")
    (lab.home / "mood.csv").write_text(typed, "utf-8")
    said = psyloop("check", "--protocols", lab.file)["studies"]["s"]["warnings"]
    assert ("columns inverted" in said[0], "If calm is meant" in said[1]) == (True, True)


def test_a_scale_of_unlike_ranges_is_named(tmp_path):
    items = 'A,likert,"a,b,c","0,1,2",s\nB,likert,"a,b,c",,s'
    (path := tmp_path / "f.csv").write_text(f"itemText,type,options,ticks,subscale\n{items}")
    assert "run from 0 to 2 and 1 to 3" in read_questionnaire(path).warnings()[0]


def test_going_back_changes_an_answer_and_scores_reach_the_exports(lab):
    keys = iter([["1", "return"], ["pageup"], ["4", "return"], ["2", "return"]] * 3)
    with mock.patch.object(Participant, "on_choice", lambda s, e: s._respond(e, next(keys))):
        lab.run()
    found = [row for row in rows(lab.folder, "questionnaires") if row["when"] == "after block 2"]
    assert [(r["item"], r["answer"], r["number"]) for r in found[:2]] == [
        ("2", "very", "4"),
        ("3", "a little", "2"),
    ]
    assert [row["kind"] for row in found[2:]] == ["scale", "scale", "text", "score", "score"]
    psyloop("export", study := lab.home / "data/s")
    for table in ("export", "export_runs"):
        row = rows(study, table)[0]
        assert [row[f"mood_calm_{n}"] for n in ("before", "after_block_2", "after")] == ["7"] * 3
    psyloop("report", study)
    assert "mood calm" in report_of(lab.folder)
    assert "mood calm" in report_of(study)
    assert (psyloop("verify", study)["ok"], run_in(lab.folder).notes) == (True, [])


@pytest.mark.long
@pytest.mark.parametrize("seconds", [2, 6, 10, 16])
def test_each_is_finished_once_whatever_is_resumed_or_repeated(lab, seconds):
    with escape_at(seconds):
        assert lab.run()["status"] == "aborted"
    (lab.home / "mood.csv").unlink()
    lab.resume()
    run = run_in(lab.folder)
    assert len(events(lab.folder, "questionnaire_done")) == 3
    assert (len(run.scores), run.superseded_answers.count(False)) == (6, 21)


def test_repeating_a_block_keeps_the_answers_before_it(lab):
    with steered((3, 0, "repeat")):
        lab.run()
    assert (len(run_in(lab.folder).scores), any(run_in(lab.folder).superseded_answers)) == (
        6,
        False,
    )


@pytest.mark.parametrize(("keys", "answer"), [("10", 10), ("0", 0), ("13", 3), ("110", 10)])
def test_a_rating_of_ten_can_be_typed(keys, answer):
    options = list(map(str, range(11)))
    choice = Choice(Screen((800, 600)), Wording("", "", ""), options, keys=options)
    for key in keys:
        choice.take(Input(0, "key", key))
    assert choice.value == answer
