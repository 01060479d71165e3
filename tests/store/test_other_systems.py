"""What Windows, OneDrive and network shares do to files, as far as Linux can imitate it."""

import errno
import os
import sys
from pathlib import Path

import pytest

from psyloop.errors import UserError
from psyloop.store.files import write_whole
from psyloop.store.folders import RunName
from psyloop.store.writing.table import Table
from tests.helpers import call, escape_at, events, psyloop, rows, sets
from tests.tiny import TINY, tiny_run


@pytest.fixture
def held(monkeypatch):
    """The names of files that Excel has open: they can be read, but not written or replaced."""
    names, open_, replace = set(), Path.open, Path.replace

    def opening(path, mode="r", *more, **named):
        if path.name in names and set(mode) & set("wa+"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_(path, mode, *more, **named)

    def replacing(path, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(Path, "replace", replacing)
    return names


def test_rows_wait_for_a_table_that_is_open_elsewhere(tmp_path, held):
    held.add("trials.csv")
    table = Table(tmp_path / "trials.csv", ("n",))
    table.add({"n": 1})
    table.flush()
    held.clear()
    table.add({"n": 2})
    table.flush()
    table.file.close()
    assert rows(tmp_path) == [{"n": "1"}, {"n": "2"}]


def test_a_run_resumed_with_its_table_open_in_excel_loses_no_trial(tmp_path, held):
    with escape_at(17):
        folder = Path(tiny_run("nback", tmp_path)["folder"])
    before = len(rows(folder))
    held.add("trials.csv")
    code, out, messages = call(
        "run", "nback", "--participant", "p1", "--resume", "--fast", "--out", tmp_path
    )
    assert (code, "status: complete" in out) == (0, True)
    assert "still open in another program" in messages
    whole = len(events(folder, "trial_end"))
    assert len(rows(folder)) == before < whole
    held.clear()
    assert psyloop("export", folder)["trials"] == whole


def test_an_export_that_is_open_in_excel_is_named_and_kept(tmp_path, held):
    tiny_run("pinwheel", tmp_path)
    exported = Path(psyloop("export", tmp_path)["csv"])
    before = exported.read_bytes()
    held.add(exported.name)
    code, _, messages = call("export", tmp_path)
    assert (code, exported.read_bytes()) == (2, before)
    assert "close any program that has the file open" in messages


def test_a_file_that_a_scanner_holds_for_a_moment_is_replaced(tmp_path, held, monkeypatch):
    held.add("session.json")
    monkeypatch.setattr("time.sleep", lambda _: held.clear())
    write_whole(tmp_path / "session.json", b"new")
    assert [(one.name, one.read_bytes()) for one in tmp_path.iterdir()] == [
        ("session.json", b"new")
    ]


def test_a_share_without_fsync_takes_a_run(tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", refuse)
    assert tiny_run("pinwheel", tmp_path)["status"] == "complete"


@pytest.mark.parametrize("study", ["aux", "COM3", "nul.x"])
def test_a_devices_name_is_no_folder(tmp_path, study):
    with pytest.raises(UserError, match="Windows allows no folder"):
        RunName(tmp_path, study, "p", 1).check_free()


def test_two_ids_may_not_differ_by_case_alone(tmp_path):
    RunName(tmp_path, "s", "P01", 1).create()
    with pytest.raises(UserError, match="P01 already"):
        RunName(tmp_path, "s", "p01", 2).check_free()


def test_a_path_too_long_for_windows_is_refused_before_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(UserError, match="too long"):
        RunName(tmp_path / ("x" * 200), "s", "p", 1).check_free()


@pytest.mark.long
def test_a_console_with_an_old_code_page_gets_its_messages(spawn, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp437")
    command = ("run", "pinwheel", "--source", "sim", "--fast", *sets(*TINY["pinwheel"]))
    run = spawn("run.py", *command, "--participant", "Łukasz", "--out", tmp_path)
    assert "sub-?ukasz" in run.finish()
    assert rows(tmp_path / "pinwheel/sub-Łukasz/ses-1")
