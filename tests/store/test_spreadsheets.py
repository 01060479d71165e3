"""A run's tables after a spreadsheet, and its folder after copying and renaming."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from psyloop.reports.bids.tables import bids_label
from tests.helpers import call, escape_at, psyloop, refusal, rows, sets
from tests.tiny import TINY, tiny_run

TABLES = ("trials", "events", "questionnaires")
DECIMAL = re.compile(r"-?\d+\.\d+")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return Path(tiny_run("tacs", tmp_path_factory.mktemp("data"))["folder"])


@pytest.fixture
def folder(original, tmp_path):
    shutil.copytree(original.parents[2], tmp_path / "data")
    return tmp_path / "data/tacs/sub-p1/ses-1"


def resave(path, delimiter=",", encoding="utf-8-sig", number=str, whole_lines=False):
    lines = path.read_text("utf-8-sig").splitlines()
    cells = [[line] for line in lines] if whole_lines else list(csv.reader(lines))
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(
            [number(cell) if DECIMAL.fullmatch(cell) else cell for cell in row] for row in cells
        )


SAVINGS = {
    "English": lambda path: resave(
        path, encoding="cp1252", number=lambda cell: f"{float(cell):.3f}"
    ),
    "German": lambda path: resave(path, ";", "cp1252", lambda cell: cell.replace(".", ",")),
    "thousands": lambda path: resave(
        path, ";", "cp1252", lambda cell: f"{int(cell.replace('.', '')):,}".replace(",", ".")
    ),
    "one column": lambda path: resave(path, ";", whole_lines=True),
    "Unicode text": lambda path: resave(path, "\t", "utf-16"),
    "no last line break": lambda path: path.write_bytes(path.read_bytes().rstrip()),
    "empty rows": lambda path: path.write_bytes(path.read_bytes() + b",,,\r\n\r\n"),
    "deleted": Path.unlink,
}


def exported(folder):
    result = psyloop("export", folder)
    return [Path(result[key]).read_bytes() for key in ("csv", "questionnaires")], result.get(
        "notes"
    )


@pytest.mark.long
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_export_is_the_same_whatever_a_spreadsheet_did(folder, saving):
    before = exported(folder)
    for name in TABLES:
        SAVINGS[saving](folder / f"{name}.csv")
    after = exported(folder)
    assert after[0] == before[0]
    assert not before[1]
    assert bool(after[1]) == (saving in ("English", "German", "thousands", "one column", "deleted"))
    assert call("verify", folder)[0] == (saving == "deleted")


def test_an_edit_is_told_and_fails_verify_though_the_table_was_saved_in_german(folder):
    path = folder / "trials.csv"
    path.write_bytes(path.read_bytes().replace(b",open,", b",closed,", 1))
    assert "edited values are used" in exported(folder)[1][0]
    SAVINGS["German"](path)
    assert "recording's values are used" in exported(folder)[1][1]
    assert "trial 1: eyes is logged as 'closed'" in call("verify", folder)[1]


def test_a_run_resumes_after_its_table_was_saved_in_german(tmp_path):
    with escape_at(9):
        folder = Path(tiny_run("nback", tmp_path)["folder"])
    before = rows(folder)
    SAVINGS["German"](folder / "trials.csv")
    assert (
        psyloop("run", "nback", "--participant", "p1", "--out", tmp_path, "--resume", "--fast")[
            "status"
        ]
        == "complete"
    )
    assert rows(folder)[: len(before)] == before != []
    assert (folder / "trials.edited-1.csv").exists()


@pytest.mark.parametrize(
    "copy", ["sub-p1/ses-1 - Copy", "sub-p1/ses-2", "sub-p2/ses-1", "backup/sub-p1/ses-1"]
)
def test_a_copy_is_not_counted(folder, copy):
    shutil.copytree(folder, folder.parents[1] / copy)
    code, out, err = call("export", folder.parents[1])
    assert (code, "runs: 1" in out) == (0, True)
    assert f"{folder.parents[1] / copy} is a copy of {folder}" in err


def test_a_folder_renamed_to_another_person_is_refused(folder):
    folder.parent.rename(folder.parent.with_name("sub-p2"))
    assert "says that it is sub-p1/ses-1" in refusal("export", folder.parents[1])


def test_ids_keep_their_letters_and_one_prefix(tmp_path):
    assert (
        Path(tiny_run("pinwheel", tmp_path, participant="sub-01")["folder"]).parent.name == "sub-01"
    )
    spelt = {"Łukasz": "Lukasz", "Søren": "Soren", "Weiß": "Weiss", "Zoë_7": "Zoe7", "sub-01": "01"}
    assert {name: bids_label(name) for name in spelt} == spelt
    assert bids_label("李1") != bids_label("王1")


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "command"),
    [("speller", ("p300", "--train")), ("duel", ("rp",)), ("cvsa_feedback", ("cvsa",))],
)
def test_its_own_bids_export_gives_the_runs_result(tmp_path, study, command):
    more = ("trials=16", "days=[[valid]]", "decoding.repeats=1") * (study == "cvsa_feedback")
    folder = tiny_run(study, tmp_path / "data", *more)["folder"]
    psyloop("export", folder, "--bids", tmp_path / "bids")
    ours, theirs = (
        psyloop("evaluate", *command, path, *sets(*TINY[study], *more))
        for path in (f"{folder}/recording.xdf", tmp_path / "bids")  # neither has the exclusions
    )
    for key in set(ours) - {"notes", "dropped", "emg", "threshold"}:
        is_number = isinstance(ours[key], float) or key == "accuracy"
        assert theirs[key] == (pytest.approx(ours[key], abs=0.03) if is_number else ours[key]), key
