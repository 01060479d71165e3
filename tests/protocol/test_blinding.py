"""Blind factors and yoked feedback, in any study."""

import json
import re
from collections import deque
from unittest import mock

import pytest

from psyloop.protocol.loading import ProtocolFile
from psyloop.session.console_link import ConsoleLink
from psyloop.session.engine import Engine
from psyloop.session.starting.assigning import assigned
from psyloop.store.assignments import Assignments
from psyloop.store.folders import RunName
from tests.helpers import call, escape_at, psyloop, refusal, report_of, rows, run_in, sets
from tests.scripts.conftest import SMALL, Lab
from tests.tiny import TINY

SCRIPT = """
def run(rig, study):
    def trial(own):
        rig.show("dose", rig.levels["dose"])
        rig.watch("gain", study.settings["gain"])
        return [rig.feedback("size", own + n) for n in range(3) if rig.flip()]

    for block in rig.blocks([1, 2]):
        for number in range(2):
            own = 1000 * int(rig.name.participant[-1]) + 100 * block + 10 * number
            shown = rig.attempt(trial, own)
            gain = rig.log.secret(study.settings["gain"])
            rig.log.trial(seen=rig.levels["dose"], gain=gain, first=rig.log.secret(shown[0]))
            [rig.flip() for _ in rig.frames(1)]
"""
LEVELS = "{dose: {weak: {settings.gain: 1111}, strong: {settings.gain: 9999, texts: de}}}"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")
    return Lab(tmp_path)


def write(lab, design, script=SCRIPT):
    lab.write(script, f"paradigm: mine.py, settings: {{gain: 0}}, design: {{{design}}}")


@pytest.mark.long
def test_nothing_tells_a_blind_level_until_unblind(lab):
    write(lab, f"within: {LEVELS}, blind: [dose]")
    told, flip, opened = [], Engine.flip, ConsoleLink.__init__

    def with_outbox(link):
        opened(link)
        link.outbox = deque(maxlen=99)

    def watched(engine):
        told.append(
            json.dumps({k: v for k, v in engine.console_link.gather().items() if k != "samples"})
        )
        return flip(engine)

    link = mock.patch.object(ConsoleLink, "__init__", with_outbox)
    with link, mock.patch.object(Engine, "flip", watched), escape_at(2.5):
        told += call(*lab.command(who="p1"))[1:]
    again = ("run", "s", "--participant", "p1", "--protocols", lab.file, "--resume", "--fast")
    told += call(*again)[1:] + call(*lab.command(who="p1"), "--session", 2)[1:]
    home = lab.home / "data/s"
    for command in ("export", "report", "verify"):
        told.append(json.dumps(psyloop(command, home)))
    assert "has changed" not in "".join(told)
    first, second = (home / f"sub-p1/ses-{n}" for n in (1, 2))
    stored = (first / "protocol.yaml").read_bytes()
    assert stored == (second / "protocol.yaml").read_bytes()
    for path in (path for path in home.rglob("*.*") if path.is_file() and path.suffix != ".yaml"):
        text = re.sub(r'"text": "version: 1.*?"}}', "", path.read_bytes().decode("latin-1"))
        told.append(
            re.sub(
                r"design\.within[\w.]*|<style.*?</style>|</?strong>|base64,[^\"]*",
                "",
                text,
                flags=re.DOTALL,
            )
        )
    assert not re.findall(r"weak|strong|(?<![\w.])(?:1111|9999)(?![\w.])", "".join(told))
    assert {(row["dose"], "seen" in row) for row in rows(home, "export")} == {("blinded", False)}

    secrets = psyloop("unblind", home)["runs"]
    psyloop("export", home)
    found = {(r["session"], r["dose"], r["seen"], r["gain"]) for r in rows(home, "export")}
    assert {one[1:] for one in found} == {("weak", "weak", "1111"), ("strong", "strong", "9999")}
    for session, level, _, gain in found:
        assert secrets[f"sub-p1/ses-{session}"]["levels"] == {"dose": level}
        run = run_in(home / f"sub-p1/ses-{session}")
        assert run.study.settings["gain"] == int(gain)
        assert ("Leertaste" in run.study.text("screen_continue")) == (level == "strong")
        assert {event.value for event in run.named("dose")} == {level}
    assert psyloop("verify", home)["ok"]
    psyloop("report", home)
    assert "Unblinded by" in report_of(first)


@pytest.mark.long
def test_a_blind_speller_trains_and_verifies_with_its_true_keys(tmp_path):
    design = "design={within: {d: {a: {decoder.epoch_ms: 600, dark_ms: 400}, b: {}}}, blind: [d]}"
    own = sets(*TINY["speller"], design)
    said = call("simulate", "speller", "--participants", 1, "--out", tmp_path, *own)[1]
    assert "accuracy" not in said
    home = tmp_path / "speller"
    checked = psyloop("verify", home)
    assert checked["ok"]
    assert all(one["checks"] for one in checked["runs"].values())
    psyloop("report", home)
    assert "bits" not in report_of(home).casefold() + report_of(home / "sub-sim01/ses-1").casefold()
    psyloop("unblind", home)
    psyloop("report", home)
    runs = [run_in(home / f"sub-sim01/ses-{n}") for n in (1, 2)]
    assert {run.levels["d"]: "600" in run.study.decoder.model_dump_json() for run in runs} == {
        "a": True,
        "b": False,
    }
    assert all("Results" in report_of(run.folder) and not run.notes for run in runs)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["between", "within"])
def test_a_yoked_session_gets_its_partners_values_trial_by_trial(lab, kind):
    write(lab, f"{kind}: {LEVELS}, yoke: {{weak: strong}}, blind: [dose]")
    own = ("--protocols", lab.file, "--out", lab.home, "--seed", 3, *sets(*SMALL))
    psyloop("simulate", "s", "--participants", 4, *own)
    secrets, partners = psyloop("unblind", lab.home / "s")["runs"], []
    for name, secret in secrets.items():
        assert ("partner" in secret) == (secret["levels"]["dose"] == "weak")
        partners.append(secret.get("partner"))
        source, run = secret.get("partner", name), run_in(lab.home / "s" / name)
        assert secrets[source]["levels"] == {"dose": "strong"}
        assert list(run.trials["first"] - 1000 * int(source[8])) == [100, 110, 200, 210]
        values = run.named("feedback_values")[0].details
        assert values["own"][0] // 1000 == int(name[8])
        assert values["shown"] == [run.trials["first"][0] + n for n in range(3)]
    assert len(set(filter(None, partners))) >= 2


@pytest.mark.parametrize("kind", ["between", "within"])
def test_the_first_participant_is_not_yoked_and_everybody_waits_for_them(lab, kind):
    write(lab, f"{kind}: {LEVELS}, yoke: {{weak: strong}}, blind: [dose]")
    protocol = ProtocolFile(lab.file).load("s")
    for seed in range(6):
        out, levels = lab.home / str(seed), []
        lots = Assignments(out, "s", protocol.lab)
        for who in "abcd":
            levels.append(lots.assign(protocol.study, who, {}, False, seed).levels(1)["dose"])
        assert (levels[0], levels.count("weak")) == ("strong", 2)
        assigned(protocol, RunName(out, "s", "a", 1), {}, True)
        for who in "bcd":
            with pytest.raises(Exception, match=r"^Nobody has finished.*Let a go first"):
                assigned(protocol, RunName(out, "s", who, 1), {}, True)


def test_a_yoke_that_the_script_ignores_is_named(lab):
    write(
        lab,
        f"between: {LEVELS}, yoke: {{weak: strong}}",
        SCRIPT.replace("rig.feedback", "(lambda _, v: v)"),
    )
    assert "nothing was yoked" in report_of(lab.run(who="p1")["folder"])


@pytest.mark.long
@pytest.mark.parametrize("study", ["screw_adaptive", "cvsa_feedback"])
def test_the_bundled_loops_can_be_yoked(tmp_path, study):
    design = "design={between: {arm: [real, sham]}, yoke: {sham: real}, blind: [arm]}"
    own = ("--out", tmp_path, "--seed", 1, *sets(*TINY[study], design))
    psyloop("simulate", study, "--participants", 3, *own)
    assert psyloop("verify", tmp_path / study)["ok"]
    secrets = psyloop("unblind", tmp_path / study)["runs"]
    name, partner = next((k, one["partner"]) for k, one in secrets.items() if "partner" in one)
    yoked, real = (run_in(tmp_path / study / one) for one in (name, partner))
    if study == "cvsa_feedback":
        shown, theirs = ([e.details["shown"] for e in r.named("feedback")] for r in (yoked, real))
        assert set(yoked.trials.condition) == {"sham"}
    else:
        shown, theirs = ([e.details["fed"] for e in r.named("index")][:2] for r in (yoked, real))
        assert shown != [float(event.value) for event in yoked.named("index")][:2]
    assert shown == theirs != []


@pytest.mark.long
def test_the_attention_studys_own_conditions_can_be_blind(tmp_path):
    own = ("sham=true", "days=[[valid],[feedback],[feedback]]", "design.blind=[condition]")
    own = sets(*TINY["cvsa_feedback"], *own)
    psyloop("simulate", "cvsa_feedback", "--participants", 2, "--out", tmp_path, *own)
    home = tmp_path / "cvsa_feedback"
    psyloop("export", home)
    for path in home.rglob("*.csv"):
        assert "dictionary" in path.name or not re.search(
            r"\b(real|sham|partner)\b", path.read_text("utf-8")
        )
    assert psyloop("verify", home)["ok"]
    psyloop("unblind", home)
    days = [run_in(home / f"sub-sim01/ses-{n}").trials.condition[0] for n in (2, 3)]
    assert sorted(days) == ["real", "sham"]


@pytest.mark.parametrize(
    ("study", "design", "said"),
    [
        ("speller", "{between: {arm: [a, b]}, blind: [amr]}", "Did you mean 'arm'"),
        ("speller", "{between: {arm: [a, b]}, yoke: {a: c}}", "two levels of one factor"),
        ("speller", "{between: {arm: [a, b]}, yoke: {a: b}}", "has no feedback"),
        ("cvsa_feedback", "{between: {arm: [a, b]}, yoke: {a: b}}", "a control condition already"),
        ("tacs", "{blind: [condition]}", "always blind"),
        ("duel", "{within: {x: {a: {trigger_codes.red: 77}, b: {}}}, blind: [x]}", "reveal x"),
    ],
)
def test_check_refuses_a_secret_that_would_not_hold(study, design, said):
    assert said in refusal("check", study, "--set", f"design={design}")


@pytest.mark.long
def test_a_yoked_person_has_their_partners_order_of_blocks(lab):
    design = f"between: {LEVELS}, yoke: {{weak: strong}}, counterbalance: [settings.blocks]"
    lab.write(
        SCRIPT.replace("[1, 2]", 'study.settings["blocks"]'),
        f"paradigm: mine.py, settings: {{gain: 0, blocks: [1, 2]}}, design: {{{design}}}",
    )
    own = ("--protocols", lab.file, "--out", lab.home, "--seed", 1, *sets(*SMALL))
    psyloop("simulate", "s", "--participants", 8, *own)
    for run in map(run_in, lab.home.glob("s/sub-*/ses-1")):
        values = run.named("feedback_values")[0].details
        assert values["own"][0] % 1000 == values["shown"][0] % 1000
