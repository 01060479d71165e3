"""Keys and files as a researcher names them count, or `check` says that they will not."""

import shutil

import pytest

from psyloop.paradigms.nback.keys import NbackStudy
from psyloop.protocol.listings import code_key
from stimuli.inputs import is_key_name, key_name
from tests.helpers import psyloop, refusal, sets


@pytest.mark.parametrize(
    ("typed", "pyglets"),
    [("num_1", "NUM_1"), ("1", "_1"), ("lshift", "LSHIFT"), ("Enter", "RETURN"), (",", "COMMA")],
)
def test_a_protocol_and_the_window_agree_on_a_keys_name(typed, pyglets):
    assert key_name(typed) == key_name(pyglets) and is_key_name(key_name(typed))


def test_check_names_a_key_that_would_never_count():
    assert "No key is called" not in str(
        psyloop("check", "nback", *sets("lab.response_keys=[num_1]"))
    )
    assert "No key is called" in str(psyloop("check", "nback", *sets("lab.response_keys=[spcae]")))
    assert "same key" in refusal(
        "check", "screw_adaptive", *sets("colour_keys=[lshift,a,s,rshift]")
    )


def test_a_whole_number_is_one_label_however_it_is_read():
    assert code_key("stimulus/1.0") == code_key("Stimulus/1") != code_key("stimulus/1.05")


def test_notes_beside_the_digits_are_not_played(tmp_path):
    for digit, file in enumerate(NbackStudy(paradigm="nback").digit_files()):
        shutil.copy(file, tmp_path)
        (tmp_path / f"{digit}.TextGrid").write_text("notes")
    assert psyloop("check", "nback", *sets(f"digits_folder='{tmp_path}'"))
