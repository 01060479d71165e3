"""Editing the protocol file as the console's form does."""

import difflib
import shutil

import pytest

from psyloop.console.editing import NO_CODE, Editor
from psyloop.console.site import Site
from psyloop.errors import UserError
from psyloop.protocol.lab import Console
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from tests.helpers import psyloop

UNTIDY = """\
version: 1
studies:
    base: &base          # shared
        paradigm: speller
        Repetitions: 5   # why five
        copy_words:
        - HELLO          # a greeting
        # - WORLD
        - LOOP
        practice: 2
        decoder: {model: lda, epoch_ms: 700}
    # The next one.
    child:
        extends: base
        dynamic_stopping:
            enabled: true  # on trial
"""


class Editing:
    def __init__(self, folder):
        self.path = folder / "protocols.yaml"
        self.editor = Editor(Site(Console(), folder / "data", self.path))

    def save(self, study, changes):
        return self.editor.save(study, changes, self.editor.form(study)["version"])

    def changed_lines(self, study, changes):
        before = self.path.read_text("utf-8").splitlines()
        assert self.save(study, changes).get("is_saved"), self.editor.draft(study, changes)
        lines = difflib.ndiff(before, self.path.read_text("utf-8").splitlines())
        return [line for line in lines if line[0] in "+-"]

    def study(self, name):
        return ProtocolFile(self.path).load(name).study


@pytest.fixture
def file(tmp_path):
    (tmp_path / "protocols.yaml").write_text(UNTIDY)
    return Editing(tmp_path)


@pytest.mark.parametrize(
    ("study", "changes", "lines"),
    [
        (
            "base",
            {"repetitions": "12"},
            ["-         Repetitions: 5   # why five", "+         Repetitions: 12  # why five"],
        ),
        (
            "base",
            {"repetitions": ""},
            ["-         Repetitions: 5   # why five", "+         # why five"],
        ),
        (
            "base",
            {"decoder.model": "", "decoder.lowpass_hz": "20", "practice.sessions": "[1]"},
            [
                "-         practice: 2",
                "-         decoder: {model: lda, epoch_ms: 700}",
                "+         practice: {trials: 2, sessions: [1]}",
                "+         decoder: {epoch_ms: 700, lowpass_hz: 20}",
            ],
        ),
        (
            "child",
            {"description": 'a: "b" # c', "simulation.effect": "2"},
            [
                '+         description: "a: \\"b\\" # c"',
                "+         simulation:",
                "+           effect: 2",
            ],
        ),
        ("", {"monitor.screen": "1"}, ["+ lab:", "+   monitor:", "+     screen: 1"]),
    ],
)
def test_only_the_changed_key_is_rewritten(file, study, changes, lines):
    assert sorted(file.changed_lines(study, changes)) == sorted(lines)


def test_comments_outlive_their_list_and_an_emptied_section_inherits_again(file):
    file.save("base", {"copy_words": "[NO, 123]", "dynamic_stopping.threshold": "0.8"})
    file.save("child", {"dynamic_stopping.enabled": ""})
    assert all(one in file.path.read_text() for one in ("# a greeting", "# - WORLD", "# on trial"))
    study = file.study("child")
    assert (study.copy_words, study.dynamic_stopping.threshold) == (["NO", "123"], 0.8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_keeps_its_encoding_and_line_ends(file, encoding):
    file.path.write_bytes(UNTIDY.replace("\n", "\r\n").encode(encoding))
    file.save("base", {"repetitions": "7"})
    wanted = UNTIDY.replace("\n", "\r\n").replace("ns: 5", "ns: 7")
    assert file.path.read_bytes() == wanted.encode(encoding)


def test_errors_stand_at_their_keys_and_the_plan_follows(file):
    wrong = {"flash_ms": "62,5", "decoder.epoch_ms": "-1", "simulation.effect": "x"}
    assert set(file.editor.draft("base", {"flash_ms": "62,5", "repetitions": "0"})["errors"]) == {
        "flash_ms",
        "repetitions",
    }
    assert "simulation.effect" in file.save("base", wrong)["errors"]
    assert file.path.read_text() == UNTIDY
    short, long = (file.editor.draft("base", {"repetitions": n})["plan"][0] for n in ("1", "10"))
    assert long["seconds"] > 3 * short["seconds"]


def test_a_change_made_meanwhile_is_never_overwritten(file):
    version = file.editor.form("base")["version"]
    file.path.write_text(text := UNTIDY + "# mine\n")
    with pytest.raises(UserError, match="changed elsewhere"):
        file.editor.save("base", {"repetitions": "7"}, version)
    assert file.path.read_text() == text


def test_a_change_must_not_reach_or_break_another_study(file):
    file.path.write_text(text := UNTIDY + "        copy_words: [Z]\n    twin: *base\n")
    assert "anchor" in file.save("base", {"repetitions": "7"})["errors"]["repetitions"]
    file.path.write_text(text := text.replace("    twin: *base\n", ""))
    small = {"matrix": "[ABC, DE9]", "copy_words": "[A]", "calibration_words": "[AB]"}
    assert "would break child" in file.save("base", small)["errors"][""]
    assert file.path.read_text() == text


@pytest.mark.parametrize(
    "changes",
    [
        {"script": "mine.py"},
        {"paradigm": "own"},
        {"decoder.model": "mine.py:MODEL"},
        {"decoder.model": "sklearn.svm.SVC"},
        {"decoder.model": "“absent.Model”"},
        {"design.between": "{g: {a: {Paradigm: own}, b: {}}}"},
        {"design.between": '{g: {a: {decoder.model: "os.system\\t"}, b: {}}}'},
        {"practice.changes": "{script: mine.py}"},
        {"description": "paradigm: own"},
        {"description": "os.system"},
    ],
)
def test_the_page_cannot_name_code(file, tmp_path, changes):
    (tmp_path / "own").mkdir()
    for name in ("mine.py", "own/__init__.py"):
        (tmp_path / name).write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    found = file.save("base", changes)
    if changes == {"description": "paradigm: own"} and found.get("is_saved"):
        assert file.editor._code(file.path.read_text()) == set()
    else:
        assert NO_CODE in found["errors"].values()
        assert file.path.read_text() == UNTIDY
    assert not (tmp_path / "ran").exists()


def test_data_of_a_study_or_of_one_that_extends_it_are_warned_of(file, tmp_path):
    assert not file.editor.form("base")["data_warning"]
    shutil.copytree(bundled_protocols().parent / "tests/format_1/speller", tmp_path / "data/child")
    assert "data of child" in file.editor.form("base")["data_warning"]


@pytest.mark.long
def test_every_bundled_study_can_be_copied_into_a_new_file_and_has_a_form(tmp_path):
    file, bundled = Editing(tmp_path), ProtocolFile(bundled_protocols())
    for name in bundled.names:
        file.editor.add_study(f"my_{name}", name)
        own = ProtocolFile(file.path).load(f"my_{name}")
        assert own.differences(bundled.load(name)) == []
        form = file.editor.form(f"my_{name}")
        assert not form["errors"]
        assert [one["key"] for one in form["fields"] if not one["help"]] == []
    assert "# of each row and column" in file.path.read_text("utf-8")
    with pytest.raises(UserError, match="taken"):
        file.editor.add_study("MY_duel", "duel")


def test_a_new_study_takes_the_labs_texts_and_a_missing_file_is_named_at_its_key(tmp_path):
    psyloop("init", tmp_path)
    editor = Editing(tmp_path).editor
    name = editor.add_study("mine", "speller")
    assert {one["key"]: one["value"] for one in editor.form(name)["fields"]}[
        "texts"
    ] == "texts.yaml"
    errors = editor.draft(name, {"questionnaires.after": "[mod.csv]"})["errors"]
    assert "mod.csv" in errors["questionnaires.after"]
