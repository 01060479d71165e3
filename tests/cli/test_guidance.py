"""What the commands and the Runner's dialog offer to someone who has not read the manual."""

import shlex

import pytest

from psyloop.cli.options import EXAMPLES
from psyloop.cli.parser import build_parser
from psyloop.store.suggestions import Suggestions
from tests.helpers import call, escape_at, psyloop, refusal, rows
from tests.tiny import tiny_run

EVALUATIONS = ("p300", "rp", "workload", "cvsa", "iaf")


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_commands_help_has_an_example_that_parses(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    command = ["evaluate"] * (name in EVALUATIONS) + [name]
    with pytest.raises(SystemExit):
        build_parser().parse_args([*command, "--help"])
    example = shlex.split(capsys.readouterr().out.partition("Example:")[2])
    assert example[: len(command) + 1] == ["psyloop", *command]
    assert callable(build_parser().parse_args(example[1:]).command)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("exprot", "export"),
        ("check speler", "speller"),
        ("check speller --set repetitons=3", "repetitions"),
        ("demo dual", "duel"),
        ("evaluate p30", "p300"),
        ("check speller --jsno", "--json"),
    ],
)
def test_a_slip_gets_did_you_mean(typed, meant):
    assert f"Did you mean {meant}?" in refusal(*typed.split()).replace("'", "")


@pytest.mark.long
def test_commands_default_to_the_data_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "data" in refusal("export")
    for person in "ab":
        tiny_run("pinwheel", tmp_path / "data", participant=person)
    assert psyloop("export")["trials"] == len(rows(tmp_path / "data", "export")) == 4
    assert psyloop("report")["runs"] == 2
    code, _, messages = call("verify")
    assert code == 0
    assert "Verifying: 2 of 2" in messages
    assert "\r" not in messages


def test_the_dialog_offers_the_next_person_the_last_choices_and_an_unfinished_run(tmp_path):
    assert Suggestions(tmp_path, ["nback"]).participant() == ""
    tiny_run("nback", tmp_path, participant="s08")
    with escape_at(5):
        tiny_run("nback", tmp_path, participant="s09")
    Suggestions(tmp_path, ["other", "nback"]).remember("nback", "replay")
    offers = Suggestions(tmp_path, ["other", "nback"])
    assert (offers.study, offers.source(["lab", "replay"])) == ("nback", "replay")
    assert offers.participant() == "s10"
    assert [run["participant"] for run in offers.unfinished()] == ["s09"]


@pytest.mark.parametrize("damage", ["", "[1]", "{"])
def test_damaged_last_choices_are_forgotten(tmp_path, damage):
    (tmp_path / ".last_choices.json").write_text(damage)
    assert Suggestions(tmp_path, ["a", "b"]).study == "a"
