"""Ending or pausing a run outside its trials: in questions, and at the calibration's review."""

from unittest import mock

import pytest

from psyloop.session.console_link import ConsoleLink
from psyloop.session.console_state import ConsoleState
from psyloop.session.engine import Engine
from tests.helpers import escape_at, events, run_in
from tests.session.test_steering import resume, steered
from tests.test_released import DICHOTIC
from tests.tiny import tiny_run


def time_of(folder, name, number=0):
    return float(events(folder, name)[number]["time"])


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "keys", "question"),
    [("duel", (), "free_text"), ("speller", DICHOTIC, "scale"), ("neurofeedback", (), "scale")],
)
def test_a_run_that_ends_in_its_questions_repeats_no_trial(tmp_path, study, keys, question):
    whole = run_in(tiny_run(study, tmp_path / "whole", *keys)["folder"])
    with escape_at(time_of(whole.folder, question, -2 if study == "speller" else 0) + 0.1):
        folder = tiny_run(study, tmp_path, *keys)["folder"]
    done = len(run_in(folder).all_trials)
    assert resume(study, tmp_path)["status"] == "complete"
    run = run_in(folder)
    assert done
    assert not run.all_trials.superseded.any()
    assert len(run.named("block_start")) == len(whole.named("block_start"))
    kept = [
        row
        for row, is_old in zip(run.rows("questionnaires"), run.superseded_answers, strict=True)
        if not is_old
    ]
    asked = [
        sorted((r["block"], r["item"]) for r in own) for own in (kept, whole.rows("questionnaires"))
    ]
    assert asked[0] == asked[1]


@pytest.fixture
def review_time(tmp_path):
    with mock.patch.object(ConsoleLink, "is_watched", True):
        return time_of(tiny_run("speller", tmp_path / "whole")["folder"], "review")


def accepts_before_spelling(folder):
    run = run_in(folder)
    (accepted,) = run.named("calibration_accepted")
    return accepted.time < run.trials[run.trials.phase == "copy"].start_time.min()


def test_a_review_that_was_broken_off_is_held_again_even_with_no_console(tmp_path, review_time):
    with mock.patch.object(ConsoleLink, "is_watched", True), escape_at(review_time + 1):
        folder = tiny_run("speller", tmp_path)["folder"]
    assert not events(folder, "calibration_accepted")
    resume("speller", tmp_path)
    assert accepts_before_spelling(folder)
    assert time_of(folder, "calibration_accepted") > float(events(folder, "review")[1]["time"]) + 19


def test_repeating_the_block_at_the_review_does_not_pass_it_by(tmp_path, review_time):
    with (
        mock.patch.object(ConsoleLink, "is_watched", True),
        steered((review_time + 1, 0, "repeat")),
    ):
        folder = tiny_run("speller", tmp_path)["folder"]
    assert len(events(folder, "review")) == 2
    assert accepts_before_spelling(folder)


def test_a_pause_holds_a_review(tmp_path, review_time):
    steps = (review_time + 1, 0, "pause"), (60.0, 0, "go_on")
    with mock.patch.object(ConsoleLink, "is_watched", True), steered(*steps):
        folder = tiny_run("speller", tmp_path)["folder"]
    assert time_of(folder, "calibration_accepted") > time_of(folder, "went_on") > review_time + 60


def test_a_pause_holds_a_question(tmp_path):
    asked = time_of(tiny_run("neurofeedback", tmp_path / "whole")["folder"], "scale")
    with steered((asked + 0.1, 0, "pause"), (60.0, 0, "go_on")):
        run = run_in(tiny_run("neurofeedback", tmp_path)["folder"])
    assert time_of(run.folder, "paused") == pytest.approx(asked, abs=0.5)
    assert float(run.rows("questionnaires")[-1]["time"]) > asked + 60


def test_the_dialog_says_that_a_repeat_also_supersedes_an_earlier_pass(tmp_path):
    said, begin = [], Engine.begin_trial

    def noting(engine):
        own = vars(engine).setdefault("own", None) or ConsoleState(engine)
        engine.own = own
        said.append(own.gather()["state"]["consequences"])
        begin(engine)

    with steered((2, 0, "more")), mock.patch.object(Engine, "begin_trial", noting):
        tiny_run("speller", tmp_path)
    assert "2 trials so far will be marked as superseded" in said[2]["redo"]
    assert "its 3 trials so far" in said[4]["repeat"]
    assert "earlier passes" in said[4]["repeat"]
    assert "its 1 trial so far" in said[4]["end"]
