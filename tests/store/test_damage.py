"""Run folders that have been cut, zeroed, emptied or edited."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from psyloop.store import csvfiles
from tests.helpers import ROOT, call, escape_at, psyloop, refusal, report_of, rows, run_in, sets
from tests.tiny import TINY, tiny_run

LONGER = ("blocks_each=2", "block_s=30", "epoch_s=5")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("made")
    for who in ("p1", "p2", "p3"):
        tiny_run("nback", out, *LONGER, "participant_fields={age: number}", participant=who)
    return out / "nback"


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "nback")


def change(path, at, new):
    data = bytearray(path.read_bytes())
    at = int(at * len(data)) if isinstance(at, float) else at
    data[at : at + len(new)] = new
    path.write_bytes(data)


def flip(path, at):
    change(path, at, bytes([path.read_bytes()[at] ^ 1]))


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])


def verified(folder):
    code, out, _ = call("verify", folder, "--json")
    assert code == (not json.loads(out)["ok"])
    return json.loads(out)


def test_a_cut_recording_is_told_left_out_and_fails_verify(study):
    folder = study / "sub-p2/ses-1"
    whole = run_in(folder)
    events, seconds = len(whole.events), np.ptp(whole.recording.span)
    cut(folder / "recording.xdf", 0.3)
    run = run_in(folder)
    missing = whole.events[-1].time - run.recording.span[1]
    assert 0.5 < missing / seconds < 0.9
    assert f"{missing:.1f} s of signal are missing" in verified(folder)["failures"][0]
    assert len(run.events) == events
    psyloop("report", study)
    assert "2 of 3 runs are used" in report_of(study)
    assert "Not usable" in report_of(folder)
    assert "Accuracy" not in report_of(folder)


@pytest.mark.long
@pytest.mark.parametrize("share", [0.1, 0.33, 0.5, 0.77, 0.9])
def test_a_zeroed_block_costs_only_its_own_samples(study, share):
    folder = study / "sub-p1/ses-1"
    whole = run_in(folder).recording.signal().load()
    change(folder / "recording.xdf", share, bytes(4096))
    run = run_in(folder)
    left = run.recording.signal().load()
    is_kept = np.isin(whole.times, left.times)
    assert is_kept.mean() > 0.96
    assert np.array_equal(left.values, whole.values[is_kept])
    (loss,) = run.losses
    assert ((whole.times[~is_kept] >= loss.start) & (whole.times[~is_kept] < loss.end)).all()
    assert "damaged bytes" in verified(folder)["failures"][0]
    assert rows(folder, "events") == run.rows("events")
    assert rows(folder) == run.rows("trials")
    psyloop("report", folder)
    assert "damaged bytes" in report_of(folder)
    exported = csvfiles.read_rows(Path(psyloop("export", folder)["csv"]))
    assert {int(r["trial"]) for r in exported if r["signal_damaged"] == "1"} == run.damaged_trials


@pytest.mark.long
def test_any_flipped_bit_fails_verify(study):
    path = study / "sub-p1/ses-1/recording.xdf"
    whole = path.read_bytes()
    for at in [*np.random.default_rng(0).integers(len(whole), size=25), *range(0, 2500, 100)]:
        flip(path, at)
        assert call("verify", path.parent)[0], at
        path.write_bytes(whole)
    assert len(pyxdf.load_xdf(path)[0]) == 3


@pytest.mark.long
@pytest.mark.parametrize("study", TINY)
@pytest.mark.parametrize("stored", ["format_1", "format_2"])
@pytest.mark.parametrize("harm", ["zeroed", "cut"])
def test_damage_to_an_older_format_gives_no_false_sample(tmp_path, stored, study, harm):
    folder = shutil.copytree(ROOT / "tests" / stored / study, tmp_path / study) / "sub-p1/ses-1"
    whole = [np.vstack([b.values for b in s.blocks()]) for s in run_in(folder).recording.streams]
    path = folder / "recording.xdf"
    cut(path, 0.6) if harm == "cut" else change(path, 0.6, bytes(4096))
    assert not verified(folder)["ok"]
    for stream, values in zip(run_in(folder).recording.streams, whole, strict=True):
        known = {row.tobytes() for row in values}
        assert all(row.tobytes() in known for block in stream.blocks() for row in block.values)
    assert rows(folder, "events") == run_in(folder).rows("events")
    assert "recording.xdf has" in psyloop("export", folder)["notes"][0]


def test_a_resume_keeps_the_longer_tables(tmp_path):
    with escape_at(75):
        folder = Path(tiny_run("nback", tmp_path, *LONGER)["folder"])
    before = {name: rows(folder, name) for name in ("events", "trials")}
    cut(folder / "recording.xdf", 0.5)
    psyloop("run", "nback", "--participant", "p1", "--out", tmp_path, "--resume", "--fast")
    for name, kept in before.items():
        assert rows(folder, name)[: len(kept)] == kept
    assert [row["block"] for row in rows(folder, "events") if row["event"] == "block_end"] == list(
        "1234"
    )
    assert "recording.xdf" in verified(folder)["failures"][0]


@pytest.mark.long
def test_trials_that_no_file_has_any_more_are_counted(study):
    folder = study / "sub-p1/ses-1"
    count = len(rows(folder))
    psyloop("report", folder)
    cut(folder / "recording.xdf", 0.3)
    for table in ("trials.csv", "events.csv"):
        (folder / table).unlink()
    left = len(run_in(folder).all_trials)
    assert f"had {count} trials, and {count - left} of" in str(verified(folder))
    psyloop("report", study)
    assert "2 of 3 runs are used" in report_of(study)
    assert "Not usable" in report_of(folder)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_lost_decoder_fails_verify(tmp_path, harm):
    folder = shutil.copytree(ROOT / "tests/format_3/speller/sub-p1/ses-1", tmp_path / "run")
    harm(folder / "decoder.npz")
    assert "decoder.npz is missing or damaged" in str(verified(folder)["failures"])


def test_of_two_copies_the_whole_one_counts(study):
    shutil.copytree(study / "sub-p1", study / "backup/sub-p1")
    cut(study / "sub-p1/ses-1/recording.xdf", 0.3)
    assert "unusable" not in psyloop("export", study)


HARMS = {
    "session.json is damaged (it is empty)": lambda f: (f / "session.json").write_text(""),
    "session.json is damaged (it lacks": lambda f: (f / "session.json").write_text(
        '{"format_version": 2}'
    ),
    "session.json is missing": lambda f: (f / "session.json").unlink(),
    "has a damaged header": lambda f: flip(f / "recording.xdf", 300),
    "has been renamed": lambda f: f.parent.rename(f.parents[1] / "sub-p9"),
}


@pytest.mark.long
@pytest.mark.parametrize("cause", HARMS)
def test_an_unreadable_run_is_listed_and_the_others_go_on(study, cause):
    HARMS[cause](study / "sub-p2/ses-1")
    for command in ("report", "export"):
        result = psyloop(command, study)
        assert (result["runs"], cause in result["unreadable"][0]) == (2, True)
    assert "2 of 3 runs are used" in report_of(study)
    assert cause in report_of(study)
    assert [row["run_status"] for row in rows(study, "export_runs")] == [
        *["complete"] * 2,
        "unreadable",
    ]
    assert {row["participant"] for row in rows(study, "export")} == {"p1", "p3"}
    assert not verified(study)["ok"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["ses-1/protocol.yaml", "participant.json"])
def test_a_run_that_can_do_without_an_emptied_file_says_so(study, name):
    (study / "sub-p2" / name).write_text("")
    assert Path(name).name in psyloop("export", study)["notes"][0]
    psyloop("report", study)
    assert "3 of 3 runs are used" in report_of(study)
    assert Path(name).name in report_of(study)


def test_an_older_run_with_an_empty_protocol_is_listed(tmp_path):
    data = shutil.copytree(ROOT / "tests/released/b39e147/data", tmp_path / "data")
    (data / "cvsa_feedback/sub-a/ses-1/protocol.yaml").write_text("")
    result = psyloop("export", data / "cvsa_feedback", "--bids", tmp_path / "bids")
    assert (result["runs"], "protocol.yaml" in result["unreadable"][0]) == (3, True), result


@pytest.mark.long
def test_exports_mark_unfinished_runs_and_superseded_answers(tmp_path):
    whole = tiny_run("tacs", tmp_path)["folder"]
    with escape_at(float(rows(whole, "questionnaires")[3]["time"]) + 0.1):
        tiny_run("tacs", tmp_path, participant="p2")
    result = psyloop("export", tmp_path / "tacs")
    assert result["unusable"] == ["tacs/sub-p2/ses-1: it was not finished (aborted)"]
    flags = {
        (r["participant"], r["run_status"], r["run_usable"])
        for r in rows(tmp_path / "tacs", "export")
    }
    assert flags == {("p1", "complete", "1"), ("p2", "aborted", "0")}
    asked = len(rows(tmp_path / "tacs/sub-p2/ses-1", "questionnaires"))
    psyloop("run", "tacs", "--participant", "p2", "--out", tmp_path, "--resume", "--fast")
    psyloop("export", tmp_path / "tacs/sub-p2")
    answers = rows(tmp_path / "tacs/sub-p2", "export_questionnaires")
    assert asked > 2
    assert [row["superseded"] for row in answers] == ["0"] + ["1"] * (asked - 1) + ["0"] * 10


def export_to(folder):
    return call("export", folder)[0]


def test_simultaneous_exports_all_succeed(study):
    with ProcessPoolExecutor(4) as pool:
        assert set(pool.map(export_to, [study] * 12)) == {0}
    assert len(rows(study, "export")) == 3 * len(rows(study / "sub-p1/ses-1"))


def edit_lowpass(folder):
    path = folder / "protocol.yaml"
    path.write_text(path.read_text("utf-8").replace("lowpass_hz: 30", "lowpass_hz: 8"), "utf-8")


def test_an_edited_protocol_changes_no_result_and_fails_verify(tmp_path):
    folder = Path(tiny_run("speller", tmp_path)["folder"])
    path = folder / "protocol.yaml"
    path.write_bytes(b"# a note\r\n" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert verified(folder)["ok"]
    results = report_of(folder).partition("<nav")[2]
    edit_lowpass(folder)
    psyloop("report", folder)
    assert report_of(folder).partition("<nav")[2] == results
    assert "decoder.lowpass_hz from 30.0 to 8.0" in report_of(folder)
    assert "decoder.lowpass_hz from 30.0 to 8.0" in verified(folder)["failures"][0]


def test_an_older_runs_edited_protocol_disagrees_with_its_decoder(tmp_path):
    folder = shutil.copytree(ROOT / "tests/format_2/speller", tmp_path / "s") / "sub-p1/ses-1"
    edit_lowpass(folder)
    said = "decoder.lowpass_hz is 8 in the protocol, but 30 in the decoder"
    assert [one.partition(". ")[0] for one in verified(folder)["failures"]] == [said]
    assert said in psyloop("report", folder)["notes"][0]


def test_a_change_between_days_is_refused_or_told(tmp_path):
    days = "days=[[valid],[feedback]]"
    tiny_run("cvsa_feedback", tmp_path, days)
    command = ("run", "cvsa_feedback", "--participant", "p1", "--session", 2, "--out", tmp_path)
    settings = sets(*TINY["cvsa_feedback"], days, "feedback.band_hz=[9,12]")
    said = refusal(*command, "--source", "sim", "--fast", *settings)
    assert "feedback.band_hz is [9, 12] in the protocol, but [8, 14] in the decoder" in said
    folder = tiny_run("cvsa_feedback", tmp_path, days, "trials=4", session=2)["folder"]
    assert "trials was 6, and is 4" in report_of(folder)


def test_a_failure_is_saved_and_a_typo_does_not_block_the_resume(tmp_path):
    script = "def run(rig, study):\n    for _ in rig.blocks([1]):\n        1 / %d\n"
    (tmp_path / "mine.py").write_text(script % 0)
    file, text = tmp_path / "protocols.yaml", "version: 1\nstudies:\n  s:\n    paradigm: mine.py\n"
    file.write_text(text)
    command = ("run", "s", "--participant", "p", "--source", "sim", "--fast", "--protocols", file)
    with pytest.raises(ZeroDivisionError):
        call(*command)
    psyloop("report", folder := tmp_path / "data/s/sub-p/ses-1")
    why = "ZeroDivisionError: division by zero (mine.py, line 3)"
    assert f"it failed: {why}" in report_of(folder)
    (tmp_path / "mine.py").write_text(script % 1)
    file.write_text(text + "\tsetings: [")
    assert psyloop(*command, "--resume")["status"] == "complete"
    assert f"resumed after this failure: {why}" in report_of(folder)
