"""What the participant's screen shows between the trials."""

from unittest import mock

import pytest

from psyloop.session.console_link import ConsoleLink
from psyloop.session.engine import Engine
from stimuli.text import Label
from tests.helpers import details, psyloop, rows, run_in, sets
from tests.tiny import TINY, tiny_run


@pytest.mark.parametrize(
    ("study", "private"), [("speller", "It expects to get"), ("tacs", "The impedance is")]
)
@pytest.mark.long
def test_the_experimenters_matters_stay_in_an_open_console(tmp_path, study, private):
    for is_watched in (False, True):
        drawn = set()
        with (
            mock.patch.object(Label, "draw", lambda label, drawn=drawn: drawn.add(label.text)),
            mock.patch.object(ConsoleLink, "is_watched", is_watched),
        ):
            tiny_run(study, tmp_path / str(is_watched))
        assert (private in "".join(drawn)) != is_watched


@pytest.mark.long
def test_no_frame_of_the_grey_task_is_black(tmp_path, display):
    corners, flip = set(), Engine.flip

    def look(engine):
        if engine._to_show:
            corners.add(int(engine.screen.capture()[3, 3, 0]))
        if engine.log.trials_done:
            engine.ask_to_stop()
        return flip(engine)

    own = (
        *TINY["tacs"],
        "practice=1",
        "rest_s=5",
        "lab.signal_check=false",
        "lab.console.enabled=false",
    )
    with mock.patch.object(Engine, "flip", look):
        psyloop(
            "run", "tacs", "--participant", "p", "--source", "sim", "--out", tmp_path, *sets(*own)
        )
    assert corners == {119}


def test_the_keys_of_a_single_row_flash_one_by_one(tmp_path):
    own = ("matrix=[ABCDEF]", "calibration_words=[FACED]", "copy_words=[BED]", "free_letters=0")
    result = tiny_run("speller", tmp_path, *own, "repetitions=4")
    folder = result["folder"]
    assert {flash.get("column") for flash in details(folder, "flash")} == {1, 2, 3, 4, 5, 6}
    assert {row["flashes"] for row in rows(folder)} == {"24"}
    assert len(run_in(folder).named("trained")[0].details["accuracy_by_repetitions"]) == 4
    assert (result["text"], psyloop("verify", folder)["ok"]) == ("BED", True)
