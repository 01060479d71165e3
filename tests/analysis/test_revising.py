"""Exclusions, settings, the tidy table and the cache, on one small study."""

import html
import json
import re
import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pingouin
import pytest

from psyloop.analysis.runs import AnalysedRun
from psyloop.data import open_run
from psyloop.protocol.analysis_file import Rule
from psyloop.reports import export, single_run
from psyloop.reports.pages.page import Page
from tests.helpers import call, psyloop, refusal, report_of, rows, run_in
from tests.scripts.conftest import SMALL, Lab

SCRIPT = """
import psyloop

def run(rig, study):
    number, rng = int(rig.name.participant[1:]), rig.random(rig.name.participant)
    for block in rig.blocks([1, 2]):
        for n in range(6):
            rig.show("tone", "odd")
            rig.attempt(lambda: [rig.flip() for _ in rig.frames(1)])
            cost = 0.1 * (n % 2) * (1 + (rig.levels["arm"] == "b"))
            rig.log.trial(
                condition=["easy", "hard"][n % 2],
                rt_s=0.3 + cost + rng.gauss(0, 0.01),
                correct=int(n < number),
                remark=f"said by {rig.name.participant} today",
            )
    rig.log.event("file", "/home/somebody/notes.txt", who="Ada Lovelace", size=3)
    psyloop.write(rig, "end.comment", "Anything else?")
    psyloop.rate(rig, "end.effort", "How hard?", ["easy", "hard"])
"""
KEYS = (
    "paradigm: mine.py, participant_fields: {arm: [a, b], name: text, age: number}, "
    "design: {between: {arm: [a, b]}}, simulation: {responses: [{after: tone, kind: evoked, "
    "site: Cz, size: 60, latency_ms: 300}]}"
)


def attend(lab, number):
    fields = (f"arm={'ab'[number % 2]}", "name=Ada Lovelace", f"age={10 * number}")
    command = lab.command(*SMALL, who=f"p{number}")
    return psyloop(*command, *(part for one in fields for part in ("--field", one)))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    lab.write(SCRIPT, KEYS)
    with pytest.MonkeyPatch.context() as patch, undrawn():
        patch.syspath_prepend(lab.home / "nothing")
        for number in range(1, 7):
            attend(lab, number)
    psyloop("export", lab.home / "data/s")
    return lab


def undrawn():
    return mock.patch.object(Page, "_keep", lambda *_: None)


@pytest.fixture
def home(recorded, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")
    shutil.copytree(recorded.home, tmp_path, dirs_exist_ok=True)
    with undrawn():
        yield tmp_path / "data/s"


def text(home, *more):
    psyloop("report", home, *more)
    return html.unescape(re.sub(r"\s+", " ", re.sub("<[^>]+>", " ", report_of(home))))


def results(home, *more):
    psyloop("export", home, "--results", home.parent / "r.csv", *more)
    return pd.read_csv(home.parent / "r.csv"), pd.read_csv(home.parent / "r_tests.csv")


@pytest.mark.long
def test_an_exclusion_reaches_the_report_and_the_exports_and_can_be_undone(home):
    before = {path: path.read_bytes() for path in home.glob("sub-*/*/*") if path.suffix != ".html"}
    (home / "analysis.yaml").write_text("# agreed in the lab meeting\n", "utf-8")
    psyloop("exclude", home, "--participant", "sub-P2", "--reason", "=fell asleep")
    psyloop("exclude", home / "sub-p1/ses-1", "--trials", "1,3-4", "--reason", "coughed")
    psyloop("exclude", home, "--participant", "p3", "--block", 2, "--reason", "fire alarm")
    flagged = [(r["participant"], r["trial"], r["exclusion_reason"]) for r in rows(home, "export")]
    assert len(flagged) == 72
    assert {one for one in flagged if one[2]} == {
        *(("p1", str(n), "coughed") for n in (1, 3, 4)),
        *(("p2", str(n), "'=fell asleep") for n in range(1, 13)),
        *(("p3", str(n), "fire alarm") for n in range(7, 13)),
    }
    page = text(home)
    assert (
        "5 of 6 runs are used" in page
        and "Of the 60 trials of the analysed sessions, 9 are" in page
    )
    assert "Recorded 6 6 Excluded: =fell asleep -1 -1 sub-p2/ses-1 Analysed 5 5" in page
    table, tests = results(home)
    means = table[(table.measure == "rt_s") & (table.participant == "p1")].set_index("condition")
    trials = run_in(home / "sub-p1/ses-1").trials.query("trial not in (1, 3, 4)")
    assert means.value.to_dict() == pytest.approx(
        trials.groupby("condition").rt_s.mean().to_dict(), abs=1e-5
    )
    assert set(tests.Participants) == {5}
    assert set(table.participant[table.analysis_excluded == 1]) == {"p2"}

    psyloop("exclude", home, "--participant", "p2", "--undo")
    assert psyloop("exclude", home, "--undo", 3)["exclusions"][2].endswith("(undone)")
    assert sum(row["analysis_excluded"] == "1" for row in rows(home, "export")) == 3
    assert "6 of 6 runs are used" in text(home)
    kept = (home / "analysis.yaml").read_text("utf-8")
    assert kept.startswith("# agreed") and kept.count("when:") == 5 and "blind" not in kept
    assert before == {path: path.read_bytes() for path in before}
    assert psyloop("verify", home)["ok"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("rule", "per", "out"),
    [
        ("mean correct under 0.5", "session", {"p1", "p2"}),
        ("Mean correct <= 0,5", "participant", {"p1", "p2", "p3"}),
        ("rt_s over 0.45 in hard", "session", {"p1", "p3", "p5"}),
        ("age over 50", "session", {"p6"}),
    ],
)
def test_a_rule_judges_results_and_fields(home, rule, per, out):
    psyloop("exclude", home, "--rule", rule, "--per", per, "--reason", "planned")
    assert {r["participant"] for r in rows(home, "export") if r["analysis_excluded"] == "1"} == out
    assert f"{6 - len(out)} of 6 runs are used" in text(home)


def test_a_rule_for_trials_takes_their_column(home):
    psyloop("exclude", home, "--rule", "rt_s over 0.45 s", "--per", "trial", "--reason", "slow")
    assert all(
        (float(r["rt_s"]) > 0.45) == (r["analysis_excluded"] == "1") for r in rows(home, "export")
    )
    assert Rule.read("errors above 4% in low, block 2") == ("errors", ">", 4, "%", "low, block 2")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--participant p9", "no participant 'p9'"),
        ("--participant p1 --session 2", "no session 2"),
        ("--participant p1 --trials 13", "no trial 13"),
        ("--participant p1 --trials 5-3", "such as 3 7-9"),
        ("--participant p1 --block 3", "no block 3"),
        ("--participant p1 --block 1 --channel Cz", "Make two exclusions"),
        ("--channel Czz", "Did you mean 'Cz'"),
        ("--block 1", "name a participant"),
        ("--rule bad", "is no rule"),
        ("--rule rt_s>1", "one of: easy; hard"),
        ("--rule rt>1 --per trial", "needs a column of numbers"),
        ("--undo 4", "No exclusion 4 stands"),
    ],
)
def test_an_exclusion_that_would_do_nothing_is_refused(home, flags, said):
    assert said in refusal("exclude", home, *flags.split(), "--reason", "why")
    assert not (home / "analysis.yaml").exists()


def test_a_moved_folder_and_a_slip_in_the_file_are_told(home):
    shutil.move(home / "sub-p4", home.parent / ".aside")
    (home / "analysis.yaml").write_text("exclusions:\n- {participant: p44, reason: x}\n", "utf-8")
    page = text(home)
    assert "5 of 6 runs are used" in page and "sub-p4/ses-1 was recorded" in page
    assert "participant p44 fits no run" in page
    psyloop("exclude", home, "--participant", "p4", "--reason", "withdrew")
    assert "was recorded, but" not in (page := text(home)) and "Excluded: withdrew" in page
    assert "needs its reason" in refusal("exclude", home, "--participant", "p1")


def test_the_tests_follow_the_design_as_pingouins_do(home):
    table, tests = results(home)
    assert list(table)[:8] == [
        "study",
        "participant",
        "session",
        "arm",
        "condition",
        "measure",
        "value",
        "unit",
    ]
    assert not table.duplicated(["participant", "session", "condition", "measure"]).any()
    theirs = pingouin.mixed_anova(
        table[table.measure == "rt_s"], "value", "condition", "participant", "arm"
    )
    found = tests[tests.Measure == "rt_s"].set_index("Effect")
    np.testing.assert_allclose(
        found.F[["arm", "Condition", "Condition × arm"]], theirs.F, rtol=1e-3
    )
    assert found.p["Condition × arm"] < 0.001
    assert table.query("measure == 'Mean correct'").ci_high.max() <= 1


@pytest.mark.long
def test_settings_change_the_results_and_the_methods(home):
    def at_cz(*settings):
        flags = [part for one in ("erp_channel=Cz", *settings) for part in ("--set", one)]
        table = results(home, *flags)[0]
        return table[table.measure == "Cz"].value.mean(), table[
            table.measure == "Epochs"
        ].value.sum()

    (home / "analysis.yaml").write_text("settings:\n  window_ms: [280, 340]\n", "utf-8")
    peak, count = at_cz()
    assert peak > 30 and abs(at_cz("window_ms=[0,60]")[0]) < 10
    assert at_cz("baseline_ms=[280,340]")[0] == pytest.approx(0, abs=3)
    assert "would be 0" in refusal(
        "report", home, "--set", "reference=Cz", "--set", "erp_channel=Cz"
    )
    assert at_cz("lowpass_hz=1")[0] < peak / 2
    assert at_cz("reject_uv=70")[1] < count
    page = text(home, "--set", "reference=average", "--set", "outcomes=Pz")
    assert "referenced to the average of all" in page and "window_ms is [280, 340]" in page
    assert "Outcome: Pz" in page
    assert "These can: reference" in refusal("report", home, "--set", "alpha_hz=[8,9]")
    assert "in milliseconds" in refusal("report", home, "--set", "window_ms=[0.3,0.5]")


def test_an_excluded_channel_is_filled_from_the_others_before_the_reference(home):
    psyloop("exclude", home, "--participant", "p1", "--channel", "cz", "--reason", "loose")
    plain = run_in(home / "sub-p1/ses-1")
    sent, mended, averaged = (
        one.recording.signal().load().values
        for one in (plain, AnalysedRun(plain), AnalysedRun(plain, ["reference=average"]))
    )
    others = np.delete(sent, 2, axis=1)
    weights = np.linalg.lstsq(others, mended[:, 2], rcond=None)[0]
    assert weights.sum() == pytest.approx(1) and weights.min() > -1e-9
    np.testing.assert_allclose(np.delete(mended, 2, axis=1), others)
    np.testing.assert_allclose(averaged, mended - mended.mean(axis=1, keepdims=True), atol=1e-6)
    assert not AnalysedRun(run_in(home / "sub-p2/ses-1")).excluded_channels


@pytest.mark.long
def test_only_what_has_changed_is_worked_out_again(home):
    def redone(*more):
        with mock.patch.object(single_run, "_write", wraps=single_run._write) as spy:
            psyloop("report", home, *more)
        return [one.args[0].session["participant"] for one in spy.call_args_list]

    with mock.patch("psyloop.reports.study.cores", lambda: 1):
        assert len(redone()) == 6
        first = report_of(home)
        assert redone() == []
        (home / "report.html").unlink()
        assert redone() == [] and report_of(home) == first
        psyloop("exclude", home, "--participant", "p2", "--trials", 1, "--reason", "x")
        (home / "sub-p3/participant.json").write_text('{"arm": "b", "age": 1}', "utf-8")
        (home / "sub-p4/ses-1/report.html").unlink()
        (home / ".cache/results-sub-p5-ses-1.json").write_text("[", "utf-8")
        assert redone() == ["p2", "p3", "p4", "p5"]
        assert len(redone("--set", "reference=average")) == len(redone()) == 6


def test_the_end_of_a_session_reads_only_its_own_run(home):
    lab = Lab(home.parents[1])
    export.update_export(home)
    attend(lab, 7)
    with mock.patch.object(export, "exported", wraps=export.exported) as spy:
        export.update_export(home)
    assert spy.call_count == 1
    appended = {path.name: path.read_bytes() for path in home.glob("export*.csv")}
    psyloop("export", home)
    assert appended == {path.name: path.read_bytes() for path in home.glob("export*.csv")}


def test_runs_at_another_distance_are_not_pooled_in_silence(home):
    lab = Lab(home.parents[1])
    psyloop(*lab.command(*SMALL, "lab.monitor.distance_cm=80", who="p7"), "--field", "arm=a")
    assert "different settings of: lab.monitor.distance_cm." in text(home)


def test_brainflows_test_board_is_no_person(home):
    for who, board in (("p1", None), ("p2", "synthetic")):
        path = home / f"sub-{who}/ses-1/session.json"
        path.write_text(
            json.dumps(json.loads(path.read_text("utf-8")) | {"source": "lsl"}), "utf-8"
        )
        run = run_in(path.parent)
        run.stored_protocol.lab.streams["eeg"] = mock.Mock(board=board)
        assert run.signals_from == ("test board" if board else "person")
    assert "2 of 6 runs are used" in text(home)


@pytest.mark.long
def test_an_anonymous_export_names_nobody(home, tmp_path):
    psyloop("exclude", home, "--participant", "p2", "--reason", "Ada has a migraine")
    _, _, said = call("export", home, "--bids", tmp_path / "open")
    assert "participants' name, which is free text" in said
    told = psyloop("export", home, "--bids", out := tmp_path / "shared", "--anonymise")
    ids = {
        row["participant"]: row["anonymous_id"]
        for row in rows(home.parent / "_allocation", "anonymous_ids")
    }
    assert not told.get("unreadable")
    assert told["left_out_columns"] == ["exclusion_reason", "name", "remark"]
    assert {one.name for one in out.glob("sub-*")} == {f"sub-{one}" for one in ids.values()}
    secrets = rf"\bp[1-6]\b|Ada|Lovelace|somebody|{re.escape(str(tmp_path))}|Anything else"
    for root, is_open in ((tmp_path / "open", True), (out, False)):
        files = [path for path in root.rglob("*.*") if path.suffix not in (".eeg", ".gz")]
        everything = " ".join(f"{p.relative_to(root)} {p.read_text('utf-8')}" for p in files)
        assert bool(re.search(secrets, everything)) == is_open
    people = pd.read_csv(out / "participants.tsv", sep="\t").set_index("participant_id")
    assert people.age[f"sub-{ids['p3']}"] == 30 and list(people.index) == sorted(people.index)
    answers = pd.read_csv(out / "phenotype/s_end.tsv", sep="\t")
    assert list(answers) == ["participant_id", "effort_ses1"] and len(answers) == 6
    trials = pd.read_csv(next(out.glob(f"sub-{ids['p2']}/*/beh/*.tsv")), sep="\t")
    assert trials.analysis_excluded.all() and set(trials.condition) == {"easy", "hard"}
    psyloop("export", home, "--bids", out, "--anonymise")
    assert len(list(out.glob("sub-*"))) == 6
    assert "empty folder" in refusal("export", home, "--bids", tmp_path / "open", "--anonymise")
    assert "would be shared" in refusal(
        "export", home, "--bids", out, "--anonymise", "--key", out / "k.csv"
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("exclusions: [{participant: p1, channel: Pzz, reason: x}]", "channel 'Pzz'"),
        ("exclusions: [{participant: p1, session: 1, trials: 11-13, reason: x}]", "no trial 13"),
        ("exclusions: [{participant: p1, channel: FT10, reason: x}]", "channel 'FT10'"),
        ("settings: {reference: [TP99]}", "reference names the channel"),
        ("lowpass_hz: 10", "Indent it"),
    ],
)
def test_a_slip_in_a_hand_written_file_is_not_passed_over(home, text, said):
    (home / "analysis.yaml").write_text(text)
    assert said in refusal("report", home / "sub-p1/ses-1")


def test_a_file_that_notepad_has_renamed_is_not_passed_over(home):
    (home / "analysis.yaml.txt").write_text("settings: {}")
    assert "Rename it" in refusal("report", home)


def test_mne_gets_the_exclusions_and_a_rule_tells_its_reach(home):
    folder = home / "sub-p2/ses-1"
    psyloop("exclude", folder, "--channel", "Cz", "--reason", "loose")
    told = psyloop("exclude", home, "--rule", "trial over 9", "--per", "trial", "--reason", "tired")
    assert told["notes"] == ["The rule leaves out 18 of the 72 trials so far."]
    raw, trials = open_run(folder)
    assert (raw.info["bads"], trials.trial.max()) == (["Cz"], 9)
    assert list(raw.annotations.description).count("BAD_excluded") == 3
