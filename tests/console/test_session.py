"""The console of a simulated run over real LSL, in a real browser."""

import json
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from playwright.sync_api import expect

from tests.amplifier import Amplifier
from tests.console.conftest import click, downloaded
from tests.helpers import (
    details,
    escape_at,
    events,
    psyloop,
    report_of,
    rows,
    session_of,
    sets,
    wait_for,
    window_id,
    xdotool,
)
from tests.tiny import TINY, tiny_run

SPELLER = sets(
    *TINY["speller"], "lab.signal_check=false", "calibration_words=[AEI]", "lab.stall_ms=3000"
)


def simulated(study, out):
    return (
        "run",
        study,
        "--participant",
        "p1",
        "--source",
        "sim",
        "--seed",
        1,
        "--out",
        out,
        "--json",
    )


def console_process(console):
    children = psutil.Process(console.process.popen.pid).children()
    return next(child for child in children if "psyloop.cli.console_process" in child.cmdline())


@pytest.mark.long
def test_pause_note_bad_channel_reload_redo_and_download(page, serve, tmp_path):
    console, folder = (
        serve(*simulated("speller", tmp_path), *SPELLER),
        tmp_path / "speller/sub-p1/ses-1",
    )
    page.goto(console.url)
    expect(page.locator("#trial")).to_have_text("1")
    page.locator("#pause").dblclick(delay=150)
    expect(page.locator("#status")).to_have_text("paused")
    left = console.state["seconds_left"]
    page.get_by_label("Note", exact=True).fill("<img src=x> sneezed")
    page.keyboard.press("Enter")
    page.get_by_label("Channel", exact=True).select_option("PO7")
    click(page, "Mark bad")
    console.until(lambda state: state["marked"] == ["PO7"])
    page.reload()
    expect(page.locator("#log")).to_contain_text("Note: <img src=x> sneezed")
    expect(page.locator("#streams")).to_contain_text("100.0 Hz")
    page.locator("#pause").focus()
    page.keyboard.press("Space")  # the participant's pedal
    page.wait_for_timeout(500)
    assert (console.state["status"], console.state["seconds_left"]) == (
        "paused",
        pytest.approx(left, abs=0.1),
    )
    page.keyboard.press("Enter")
    expect(page.locator("#prompt")).to_contain_text("Held-out AUC")
    click(page, "Redo")
    console.until(lambda state: state["block"] == 1)
    expect(page.locator("#trials")).to_contain_text("superseded")
    console.ask("/api/command", {"action": "repeat", "block": 1, "turn": 0})  # a stale dialog
    expect(page.locator("#alerts")).to_contain_text("has moved on")
    click(page, "Accept")
    expect(page.locator("#decoder-name")).to_have_text("Probability of each cell")
    expect(page.locator("#status")).to_have_text("complete")
    assert console.process.result()["status"] == "complete"
    click(page, "Studies and data")
    assert [row["superseded"] for row in rows(downloaded(page, tmp_path))] == list("1110000")
    assert psyloop("verify", folder)["trials_confirmed"] == 1
    assert "Marked channel PO7" in report_of(folder)
    assert not any(console.token.encode() in file.read_bytes() for file in folder.iterdir())
    assert console.process.messages.count("Console: ") == 1


@pytest.mark.long
def test_a_killed_run_is_told_and_its_console_exits(page, serve, tmp_path):
    console = serve(*simulated("speller", tmp_path), *SPELLER)
    page.goto(console.url)
    expect(page.locator("#trial")).to_have_text("1")
    console.process.kill()
    expect(page.locator("#alerts")).to_contain_text("The run was killed")
    wait_for(lambda: console.is_gone)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.long
@pytest.mark.parametrize("number", ["SIGKILL", "SIGSTOP"])
def test_a_killed_or_frozen_console_costs_the_run_nothing(display, serve, tmp_path, number):
    console = serve(*simulated("speller", tmp_path), *SPELLER, *sets("simulation.rate_hz=2000"))
    console.until(lambda state: state["trial"])
    console_process(console).send_signal(getattr(signal, number))
    result = console.process.result()
    assert (result["status"], session_of(result["folder"])["gaps"]) == ("complete", [])
    # Which letter comes depends on the moment: so short a calibration is often wrong.
    assert [one["scored"] for one in details(result["folder"], "decision")] == [12]
    assert psyloop("verify", result["folder"])["trials_confirmed"] == 1


@pytest.mark.long
def test_nothing_that_is_sent_during_a_stimulation_tells_the_condition(page, serve, tmp_path):
    settings = ("lab.signal_check=false", "stimulation.duration_s=60", "lab.stall_ms=3000")
    whole = tiny_run("tacs", tmp_path, *settings, participant="whole")["folder"]
    with escape_at(float(events(whole, "block_start")[4]["time"])):
        tiny_run("tacs", tmp_path, *settings)
    console = serve(
        "run",
        "tacs",
        "--participant",
        "p1",
        "--out",
        tmp_path,
        "--resume",
        *sets("lab.stimulator.device=simulated"),
    )
    page.goto(console.url)
    traces = "/api/traces?seconds=5&low=1&high=40"
    console.until(lambda state: state.get("is_stimulating"))
    wait_for(lambda: events(tmp_path / "tacs/sub-p1/ses-1", "begin")[-1]["block"] == "5")
    state = console.state
    assert (state["channels"], "spectrum" in state, console.ask(traces)[1]) == (None, False, b"")
    assert "alpha" not in json.dumps(state)
    for name in ("Pause", "Repeat block…", "Skip block…"):
        expect(page.get_by_role("button", name=name)).to_be_disabled()
    assert console.ask("/api/command", {"action": "repeat"})[0] == 409
    page.get_by_label("Channel", exact=True).select_option("P7")
    click(page, "Mark bad")
    console.until(lambda state: state["marked"] == ["P7"])
    click(page, "End run…")
    expect(page.locator("dialog")).to_contain_text("cannot be given again")
    click(page, "End it")
    console.process.finish()
    names = [row["event"] for row in rows(tmp_path / "tacs/sub-p1/ses-1", "events")]
    assert names[-4:] == ["ended", "stimulation_end", "stimulation_stopped", "run_end"]


@pytest.mark.long
def test_a_sham_studys_console_shows_neither_feedback_nor_tables(display, serve, tmp_path):
    settings = (
        "days=[[valid],[feedback],[feedback]]",
        "sham=true",
        "lab.signal_check=false",
        "lab.stall_ms=3000",
    )
    tiny_run("cvsa_feedback", tmp_path, *settings)
    psyloop(
        "allocate", "cvsa_feedback", "--out", tmp_path, *sets(*TINY["cvsa_feedback"], *settings)
    )
    console = serve(
        *simulated("cvsa_feedback", tmp_path),
        "--session",
        2,
        *sets(*TINY["cvsa_feedback"], *settings),
    )
    state = console.until(lambda state: state.get("trials"))
    assert not state["decoder"]
    assert not {"real", "sham", "synthetic", "mean_colour", "points"} & set(
        json.dumps(state).split('"')
    )
    assert console.ask("/api/csv?path=cvsa_feedback/sub-p1/ses-2")[0] == 409


@pytest.mark.long
def test_the_browser_takes_the_keyboard_and_no_response_is_lost_or_made_up(
    hands, amplifier, launch_browser, serve, tmp_path, request
):
    if not shutil.which("openbox"):
        pytest.skip("needs a window manager")
    manager = subprocess.Popen(["openbox"], stderr=subprocess.DEVNULL)
    request.addfinalizer(lambda: manager.terminate() or manager.wait())
    page = launch_browser(
        "--window-position=700,0", "--window-size=1100,900", headless=False
    ).new_page(no_viewport=True)
    settings = (
        *TINY["duel"],
        f"lab.streams.eeg.name={amplifier[0]}",
        "lab.signal_check=false",
        "lab.stall_ms=3000",
        "min_wait_s=0",
    )
    console = serve("run", "duel", "--participant", "p1", "--out", tmp_path, *sets(*settings))
    folder = tmp_path / "duel/sub-p1/ses-1"
    console.process.until(lambda: events(folder, "page"))
    window = window_id("^psyloop$")
    xdotool("windowmove", window, 0, 0, "windowactivate", "--sync", window)
    page.goto(console.url)
    console.process.until(lambda: xdotool("key", "space", "sleep", 0.3) or events(folder, "begin"))

    box = page.get_by_label("Note", exact=True)
    box.scroll_into_view_if_needed()
    left, top = page.evaluate("[screenX, screenY + outerHeight - innerHeight]")
    place = box.bounding_box()
    xdotool("mousemove", round(left + place["x"] + 40), round(top + place["y"] + 10), "click", 1)
    expect(page.locator("#alerts")).to_contain_text("does not have the keyboard")
    expect(page.locator("#status")).to_have_text("paused")
    before = len(events(folder, "press"))
    xdotool("type", "a b y")
    xdotool("key", "Return")
    expect(page.locator("#log")).to_contain_text("Note: a b y")
    assert len(events(folder, "press")) == before

    click(page, "Give it back")
    console.process.until(lambda: events(folder, "went_on"))
    console.process.until(
        lambda: xdotool("key", "space", "sleep", 0.3) or events(folder, "press")[before:]
    )
    xdotool("key", "Escape")
    console.process.finish()
    assert "lost the keyboard" in report_of(folder)


@pytest.mark.long
def test_an_alert_goes_with_its_cause(display, serve, tmp_path):
    with Amplifier() as amplifier:
        own = [*SPELLER, *sets(f"lab.streams.eeg.name={amplifier.name}", "lab.stall_ms=500")]
        own += sets("dark_ms=400", "calibration_words=[ABCDEFGHI]")
        console = serve("run", "speller", "--participant", "p1", "--out", tmp_path, *own)
        console.process.press_until("space", lambda: console.state["trial"])
        amplifier.is_stalled = True
        console.until(lambda state: "has stopped" in str(state["alerts"]))
        amplifier.is_stalled = False
        state = console.until(lambda state: "has stopped" not in str(state["alerts"]))
    assert "vertical sync" in str(state["alerts"])  # whose cause has not gone
