"""Runs of each format, which every later release must open. Never remake these fixtures."""

import shutil
from pathlib import Path

import pytest

from decoders import ReadinessDecoder
from psyloop.store import csvfiles
from tests.helpers import call, fast_run, psyloop, rows, trials_of
from tests.tiny import TINY

CLOSED_LOOP = {"speller": "selected", "duel": "sample_time", "cvsa_feedback": "mean_colour"}


@pytest.fixture(params=["format_1", "format_2", "format_3"])
def data(tmp_path, request):
    return shutil.copytree(Path(__file__).parents[1] / request.param, tmp_path / "data")


def rewrite(folder, table, index, **changes):
    altered = rows(folder, table)
    altered[index] |= changes
    lines = [altered[0].keys(), *(row.values() for row in altered)]
    (folder / f"{table}.csv").write_bytes("".join(map(csvfiles.line, lines)).encode("utf-8-sig"))


@pytest.mark.parametrize("study", TINY)
def test_they_report_export_and_verify(data, study):
    folder = data / study / "sub-p1/ses-1"
    assert "Methods" in Path(psyloop("report", folder)["report"]).read_text("utf-8")
    assert psyloop("export", folder)["trials"] == len(rows(folder)) > 0
    assert all(row["unit"] for row in rows(folder, "export_dictionary"))
    verified = psyloop("verify", folder)
    assert verified["ok"]
    assert bool(verified["checks"]) == (study in (*CLOSED_LOOP, "screw_adaptive"))


def test_their_allocation_opens(data):
    told = psyloop("unblind", data / "tacs")["runs"]["sub-p1/ses-1"]
    assert told["code"] == rows(data / "tacs/sub-p1/ses-1")[0]["condition"]
    assert told["frequency_hz"] > 8


@pytest.mark.parametrize(("study", "column"), CLOSED_LOOP.items())
def test_verify_names_the_trial_of_an_altered_decision(data, study, column):
    folder = data / study / "sub-p1/ses-1"
    index, row = [(n, row) for n, row in enumerate(rows(folder)) if row[column]][-1]
    rewrite(
        folder,
        "trials",
        index,
        **{column: "B" if study == "speller" else str(float(row[column]) + 0.01)},
    )
    code, out, _ = call("verify", folder)
    assert code == 1
    assert out.count(f"trial {row['trial']}:") >= 2  # by the decoder, and by the markers


def test_verify_names_the_trial_of_an_altered_index(data):
    folder = data / "screw_adaptive/sub-p1/ses-1"
    index, row = [(n, r) for n, r in enumerate(rows(folder, "events")) if r["event"] == "index"][-2]
    rewrite(folder, "events", index, value="0.123")
    assert f"trial {row['trial']}: workload index is logged as 0.123" in call("verify", folder)[1]


def test_verify_notices_another_decoder(data):
    folder = data / "duel/sub-p1/ses-1"
    decoder = ReadinessDecoder.load(folder / "decoder.npz")
    decoder.threshold -= 5
    decoder.save(folder / "decoder.npz")
    assert "deciding sample" in call("verify", folder)[1]


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "column"),
    [
        ("duel", "press_s"),  # its outcomes rest on EMG onsets, which release 0.1 found late
        ("nback", "response"),
        ("screw_adaptive", "colours"),
        ("cvsa_feedback", "cue"),
    ],
)
def test_they_can_be_replayed(data, tmp_path, study, column):
    folder = data / study / "sub-p1/ses-1"
    replayed = fast_run(
        study, tmp_path, *TINY[study], source=f"replay:{folder / 'recording.xdf'}", seed=77
    )
    ours, theirs = (trials_of(one)[column].tolist() for one in (replayed["folder"], folder))
    assert ours == pytest.approx(theirs, abs=1e-5, nan_ok=True)


@pytest.mark.long
def test_an_unfinished_one_can_be_resumed(data):
    folder = data / "nback/sub-p1/ses-1"
    session = folder / "session.json"
    session.write_text(session.read_text("utf-8").replace('"complete"', '"aborted"'), "utf-8")
    before = rows(folder)
    command = ("run", "nback", "--participant", "p1", "--resume", "--fast", "--out", data)
    assert psyloop(*command)["status"] == "complete"
    assert rows(folder)[: len(before)] == before
    assert psyloop("verify", folder)["ok"]
