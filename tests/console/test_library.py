"""`psyloop console` between sessions, and who gets in."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.helpers import ROOT, rows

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
    page.get_by_role("button", name="Check the protocol").click()
    expect(page.locator(".plan")).to_contain_text("calibration on BRAIN, POWER")
    page.get_by_role("button", name="?, ?").click()
    page.get_by_label("age").fill("41")
    page.get_by_label("handedness").select_option("left")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("button", name="41, left")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    download.value.save_as(tmp_path / "downloaded.csv")
    assert [(row["target"], row["age"]) for row in rows(tmp_path, "downloaded")] == [
        (one, "41") for one in "AEH"
    ]
    page.get_by_role("button", name="Write report").click()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the report").click()
    expect(opened.value.locator("h1")).to_contain_text("participant p1")
    page.get_by_role("button", name="Group report").click()
    expect(page.get_by_role("link", name="Open the report")).not_to_have_attribute(
        "href", re.compile("ses-1"), timeout=60_000
    )
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the report").click()
    opened.value.locator(".overview a").first.click()
    expect(opened.value.locator("h1")).to_contain_text("participant p1")
    page.get_by_role("button", name="broken").click()
    expect(page.locator("#study")).to_contain_text("line 9: broken.block_s")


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
        "/nothing",
    ):
        assert {
            console.ask(path, token=token)[0] for token in ("", console.token[:-1], "%C3%A9")
        } == {403}
    assert console.ask("/api/state", Host="example.test")[0] == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert console.ask("/api/fields", {}, Origin=origin)[0] == 403
    assert console.ask("/api/fields", {"path": "x" * 20_000})[0] == 413
    assert console.ask("/api/command?action=end")[0] == 405
    assert [console.ask("/api/command", body)[0] for body in ([], {"action": "end"})] == [400, 409]

    (tmp_path / "report.html").write_text("private")
    (tmp_path / "data/link").symlink_to(tmp_path)
    before = sorted((tmp_path / "data/speller").rglob("*"))
    for path in ("..", "speller/../..", tmp_path, "link", ""):
        assert {console.ask(f"/api/{what}?path={path}")[0] for what in ("report", "csv")} == {404}
    assert console.ask("/api/csv?path=speller")[0] == 200
    after = sorted((tmp_path / "data/speller").rglob("*"))
    assert [path for path in after if ".cache" not in path.parts] == before
    assert json.loads(console.ask("/api/check?study=--help")[1])["error"].count("no study '--help'")
