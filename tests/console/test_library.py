"""`psyloop console` between sessions, and who gets in."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.amplifier import Amplifier
from tests.console.conftest import Served, click, downloaded
from tests.helpers import ROOT, psyloop, rows, wait_for
from tests.tiny import TINY, tiny_run

PROTOCOLS = """version: 1
studies:
  speller:
    paradigm: speller
    description: "<script>alert(1)</script>"
    participant_fields: {age: number, handedness: [left, right]}
  broken:
    paradigm: duel
    block_s: ten
"""


@pytest.fixture
def console(serve, tmp_path):
    shutil.copytree(ROOT / "tests/format_1/speller", tmp_path / "data/speller")
    (tmp_path / "protocols.yaml").write_text(PROTOCOLS)
    return serve("console", "--protocols", tmp_path / "protocols.yaml")


@pytest.mark.long
def test_plan_error_fields_report_and_csv(console, page, tmp_path):
    page.goto(console.url)
    expect(page.locator("#study")).to_contain_text("<script>alert(1)</script>")
    expect(page.locator("#roster")).to_contain_text("Usable")
    page.get_by_role("button", name="Edit p1").click()
    page.get_by_label("age").fill("forty")
    page.get_by_label("handedness").select_option("left")
    click(page, "Save")
    expect(page.locator("dialog")).to_contain_text("Write a plain number")
    page.get_by_label("age").fill("41")
    click(page, "Save")
    expect(page.locator("#roster")).to_contain_text("41, left")
    tables = downloaded(page, tmp_path)
    assert [(row["target"], row["age"]) for row in rows(tables)] == [(one, "41") for one in "AEH"]
    assert {"dictionary", "results", "runs"} <= {one.stem for one in tables.iterdir()}
    assert b"not been written yet" in console.ask("/api/report?path=speller")[1].split(b"<p>")[1]
    click(page, "Write the group report")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the report").click()
    opened.value.locator(".overview a").first.click()
    expect(opened.value.locator("h1")).to_contain_text("participant p1")
    assert b"out of date" not in console.ask("/api/report?path=speller")[1]

    page.get_by_role("button", name="p1, session 1").click()
    click(page, "Exclude…")
    page.get_by_label("Reason").fill("--fell <b>asleep")
    click(page, "Exclude")
    expect(page.locator("#roster")).to_contain_text("Excluded--fell <b>asleep")
    expect(page.locator("#gathering")).to_contain_text("Out of date")
    assert b"out of date" in console.ask("/api/report?path=speller/sub-p1/ses-1")[1]
    page.get_by_text("1 exclusion").click()
    click(page, "Undo")
    expect(page.locator("#roster")).to_contain_text("Usable")

    page.get_by_role("button", name="broken").click()
    expect(page.locator("#study")).to_contain_text("line 9: broken.block_s")
    file = tmp_path / "protocols.yaml"
    file.write_text(PROTOCOLS.replace("ten", "10").replace("left,", "left-handed,"))
    expect(page.locator("#heading")).to_contain_text("It lasts about 60 seconds")
    expect(page.locator("#study")).not_to_contain_text("line 9")
    answers = {"age": "42", "handedness": "left"}  # which the protocol no longer has
    assert console.ask("/api/fields", {"path": "speller/sub-p1", "answers": answers})[0] == 200
    assert "left" in (tmp_path / "data/speller/sub-p1/participant.json").read_text()
    file.write_text(PROTOCOLS + "\t:")
    expect(page.locator("#heading")).to_contain_text("found a tab")
    expect(page.locator("#roster")).to_contain_text("p1")


@pytest.mark.long
def test_from_an_empty_folder_to_a_downloaded_table(display, spawn, page, tmp_path):
    (lab := tmp_path / "my lab").mkdir()
    console = Served(spawn(ROOT / "run.py", "console", cwd=lab))
    page.goto(console.url)
    click(page, "Make a study…")
    page.get_by_label("Name").fill("mine")
    click(page, "Create")
    page.get_by_label("flash_ms", exact=True).fill("50 ms")
    expect(page.locator("#error-flash_ms")).to_contain_text("a bare number such as 50")

    def fill(settings):
        for key, value in (one.split("=") for one in settings):
            page.get_by_label("Find a key").fill(key)
            field = page.get_by_label(key, exact=True)
            (field.select_option if value == "false" else field.fill)(value)

    own = [one for one in TINY["speller"] if not one.startswith("lab.")]
    fill([*own, "copy_words=[HI, BE]"])
    expect(page.locator("#plan")).to_contain_text("It lasts about 13 seconds")
    click(page, "Save")
    expect(page.locator("#saved")).to_have_text("It is saved.")
    click(page, "The lab")
    expect(page.get_by_label("line_hz")).to_be_visible()
    fill(["monitor.fullscreen=false", "monitor.window_px=[640,480]", "signal_check=false"])
    fill(["console.review=false", "stall_ms=3000"])
    click(page, "Save")
    expect(page.locator("#saved")).to_have_text("It is saved.")
    assert "# of each row and column" in (lab / "protocols.yaml").read_text("utf-8")

    page.get_by_role("button", name="mine").click()
    click(page, "Start a run…")
    expect(page.get_by_label("Participant", exact=True)).to_have_value("p01")
    page.get_by_label("Signals").select_option("sim")
    click(page, "Start")
    expect(page.locator("#block")).to_contain_text("2 of 3")
    assert console.ask("/api/work", {"job": "simulate", "study": "mine"})[0] == 409
    click(page, "End run…")
    expect(page.locator("dialog")).to_contain_text("block 2 starts again")
    click(page, "End it")
    click(page, "Back to the study")
    click(page, "Resume…")
    click(page, "Resume")
    expect(page.locator("#trials")).to_contain_text("calibration")
    expect(page.locator("#status")).to_have_text("complete")
    click(page, "Back to the study")
    expect(page.locator("#standing")).to_contain_text("A new participant, p02")
    expect(page.locator("#standing")).to_contain_text("Mean of 1 participant.")
    kept = [row for row in rows(downloaded(page, tmp_path)) if row["superseded"] == "0"]
    assert "".join(row["target"] for row in kept) == "AEHIBE"


@pytest.mark.long
def test_a_blind_study_shows_its_balance_by_code_and_rehearsals_stay_apart(serve, tmp_path):
    design = "{sessions: 2, days_apart: 7, between: {group: [verum, placebo]}, blind: [group]}"
    (tmp_path / "protocols.yaml").write_text(
        "version: 1\nsimulation: {channels: [Oz], rate_hz: 100}\nstudies:\n"
        f"  s: {{paradigm: pinwheel, trials: 1, wheel_s: 2, rest_s: 4, design: {design}}}"
    )
    console, job = serve("console", "--protocols", tmp_path / "protocols.yaml"), {"study": "s"}
    with ThreadPoolExecutor(2) as pool:
        both = list(pool.map(console.ask, ["/api/work"] * 2, [job | {"job": "simulate"}] * 2))
    assert sorted(status for status, _ in both) == [200, 409]
    again = json.loads(console.ask("/api/work", job | {"job": "simulate"})[1])
    assert again["path"] == "simulated/2/s"
    told = wait_for(
        lambda: b"runs" in (own := console.ask("/api/standing?path=simulated/s")[1]) and own
    )
    groups = json.loads(told)["balance"]["groups"]
    assert groups == [{"name": "A", "entered": 2}, {"name": "B", "entered": 1}]
    assert json.loads(told)["outcome"] is None
    assert not re.search(b"verum|placebo", told + console.ask("/api/library")[1])
    early = console.ask("/api/start", job | {"participant": "p", "session": 2, "source": "sim"})
    assert "Session 1 of p has not been run" in json.loads(early[1])["needs_reason"]


@pytest.mark.long
def test_the_lab_check_shows_a_biosemi_without_a_montage(serve, page, tmp_path):
    labels = [f"{bank}{n}" for bank in "AB" for n in range(1, 33)]
    with Amplifier(labels) as amplifier:
        own = "lab: {streams: {eeg: {name: NAME}}, monitor: {fullscreen: false}, stream_wait_s: 2}"
        lab = own.replace("NAME", amplifier.name)
        (tmp_path / "protocols.yaml").write_text(PROTOCOLS + lab)
        page.goto(serve("console", "--protocols", tmp_path / "protocols.yaml").url)
        click(page, "Check the lab")
        for told in (f"{amplifier.name} on", "montage", "64 eeg: A1, A2", "Display: ", "Sound: "):
            expect(page.locator("#result")).to_contain_text(told)
    click(page, "Check the lab")
    expect(page.locator("#result")).to_contain_text(f"No LSL stream named {amplifier.name}")
    expect(page.locator("#result")).not_to_contain_text("No stream carries EEG")


@pytest.mark.long
def test_only_the_experimenter_gets_in(console, tmp_path):
    assert console.root.startswith("http://127.0.0.1:")
    assert {"status", "block", "trial"} <= set(console.state)
    for path in (
        "/",
        "/console.js",
        "/api/state",
        "/api/library",
        "/api/csv?path=speller",
        *(f"/api/{one}?path=speller&study=speller" for one in ("standing", "form", "download")),
        "/nothing",
    ):
        assert {
            console.ask(path, token=token)[0] for token in ("", console.token[:-1], "%C3%A9")
        } == {403}
    assert console.ask("/api/state", Host="example.test")[0] == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        for route in ("fields", "exclude", "draft", "save", "add", "start"):
            assert console.ask(f"/api/{route}", {}, Origin=origin)[0] == 403
            assert console.ask(f"/api/{route}")[0] == 405
    assert console.ask("/api/fields", {"path": "x" * 20_000})[0] == 413
    assert console.ask("/api/command?action=end")[0] == 405
    assert [console.ask("/api/command", body)[0] for body in ([], {"action": "end"})] == [400, 409]

    (tmp_path / "report.html").write_text("private")
    (tmp_path / "data/link").symlink_to(tmp_path)
    before = sorted((tmp_path / "data/speller").rglob("*"))
    for path in ("..", "speller/../..", tmp_path, "link", ""):
        assert {
            console.ask(f"/api/{what}?path={path}")[0]
            for what in ("report", "csv", "download", "standing")
        } == {404}
    assert console.ask("/api/csv?path=speller")[0] == 200
    after = sorted((tmp_path / "data/speller").rglob("*"))
    assert [path for path in after if ".cache" not in path.parts] == before
    assert json.loads(console.ask("/api/check?study=--help")[1])["error"].count("no study '--help'")


def test_a_runs_own_report_is_not_out_of_date_when_the_protocol_gains_a_study(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    psyloop("init")
    tiny_run("pinwheel", tmp_path / "data")
    with (tmp_path / "protocols.yaml").open("a", encoding="utf-8") as file:
        file.write("  more: {paradigm: duel, description: As in Fig.2}\n")
    (session,) = psyloop("status", "data/pinwheel")["runs"].values()
    assert not session["is_stale"]
