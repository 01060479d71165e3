import pytest

from stimuli.inputs import Input
from stimuli.questions import Choice, FreeText, LineScale, Wording
from stimuli.screen import Screen
from stimuli.tlx import PAIRS, tlx_score
from tests.helpers import click, events, pixel, press_in_window, rows, xdotool

WORDING = Wording("How?", "Next", "")
SCREEN = Screen((1280, 720))

ASKING = """
import sys
from pathlib import Path
from psyloop.store.folders import RunName
from psyloop.protocol.loading import TRYING_OUT, ProtocolFile, bundled_protocols
from experiments.runtime import choose, rate_fatigue, write
from psyloop.cli.assembly import record
from psyloop.cli.request import SourceChoice
from psyloop.cli.request import Start


def run(rig, study):
    rate_fatigue(rig, "before")
    choose(rig, "quiz.colour", "Which?", ["Red", "Green", "Blue"], "Green", "I guessed")
    write(rig, "quiz.open", "Why?")

idle = ["simulation.reading_s=1000", "lab.signal_check=false", *TRYING_OUT]
idle.append(f"lab.monitor.window_px={sys.argv[2]}")
protocol = ProtocolFile(bundled_protocols()).load("speller", idle)
record(run, protocol, RunName(Path(sys.argv[1]), "speller", "p", 1), SourceChoice("sim"), Start())
"""


def press(question, *keys):
    for key in keys:
        question.take(Input(0, "key", key))
    return question.value


def test_a_tlx_score_worked_out_on_paper():
    ratings = {
        "mental": 80,
        "physical": 10,
        "temporal": 60,
        "performance": 30,
        "effort": 70,
        "frustration": 45,
    }
    ranking = ["mental", "effort", "temporal", "frustration", "performance", "physical"]
    winners = [min(pair, key=ranking.index) for pair in PAIRS]
    # (5×80 + 4×70 + 3×60 + 2×45 + 1×30 + 0×10) / 15
    assert tlx_score(ratings, winners) == pytest.approx(980 / 15)


def test_a_scale_by_keyboard():
    scale = LineScale(SCREEN, WORDING, ["low", "high"], 100, 20)
    assert press(scale, "return") is None
    assert not scale.is_confirmed
    assert [press(scale, key) for key in ("left", "left", "end", "right", "3")] == [
        50,
        45,
        100,
        100,
        30,
    ]
    assert press(scale, "return", "home") == 30


def test_a_choice_by_keyboard():
    choice = Choice(SCREEN, WORDING, "abc", "guess")
    assert [press(choice, key) for key in ("4", "down", "up", "2", "0")] == [None, 0, 2, 1, 1]
    assert choice.is_marked


def test_text_keeps_accents_and_backspace_deletes():
    text = FreeText(SCREEN, WORDING, ["abc"])
    for letter in "né!":
        text.take(Input(0, "text", letter))
    assert press(text, "backspace") == "né"


@pytest.mark.long
@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)])
def test_clicking_through_a_real_window(size, hands, spawn, tmp_path):
    folder = tmp_path / "speller/sub-p/ses-1"
    run = spawn("-c", ASKING, tmp_path, list(size))

    def answer(kind, *places):
        run.until(lambda: events(folder, kind))
        xdotool("sleep", 0.4)
        for place in places:
            click(*place, size)

    answer("scale")
    distance = pixel(0.216, 0, size)[0] - pixel(-0.3, 0, size)[0]
    click(-0.3, 0, size, "mousedown", 1, "mousemove_relative", distance, 0, "mouseup", 1)
    answer("scale", (0, -0.375))
    answer("choice", (0, 0.18), (0, 0.065), (0, -0.255), (0, -0.375))
    answer("free_text", (0.045, -0.12), (0.045, -0.12), (0.18, -0.28))
    press_in_window("O", "k", "Return")
    run.finish()
    given = [
        (row["answer"], row["correct"], row["guessed"]) for row in rows(folder, "questionnaires")
    ]
    assert given == [("7.0", "", ""), ("Green", "1", "1"), ("hOk", "", "")]
