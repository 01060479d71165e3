"""Side effects, guesses, and what a blind run's files give away."""

import itertools
import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from psyloop.paradigms.tacs.participant import Player
from psyloop.paradigms.tacs.safety import guessing_p
from psyloop.protocol.lab import Lab
from psyloop.simulation.sources import DirectFeed
from psyloop.store.allocation import Allocation
from tests.helpers import call, events, psyloop, report_of, run_in, sets
from tests.tiny import TINY, tiny_run


def answering(**answers):
    choice = Player.choice

    def chosen(player, event):
        item = event.value.partition(".")[2]
        return (answers[item], False) if item in answers else choice(player, event)

    return mock.patch.object(Player, "choice", chosen)


@pytest.mark.long
def test_a_severe_side_effect_stops_the_session_and_heads_both_reports(tmp_path):
    command = ("run", "tacs", "--participant", "p1", "--out", tmp_path, "--source", "sim", "--fast")
    with answering(burning=3, pain=2):
        said = call(*command, *sets(*TINY["tacs"], "texts=de"))[2]
    assert "reports a severe side effect: burning" in said
    folder = tmp_path / "tacs/sub-p1/ses-1"
    assert [row["value"] for row in events(folder, "page")].count("screen_experimenter") == 2
    with answering(burning=0):
        tiny_run("tacs", tmp_path, participant="p2")
    (folder / "session.json").write_text(
        (folder / "session.json").read_text().replace('"complete"', '"aborted"')
    )
    psyloop("report", tmp_path / "tacs")
    for page in (report_of(folder), report_of(tmp_path / "tacs")):
        first = page.partition("<main>")[2].partition("</section>")[0]
        assert "severe side effects: burning" in first
        assert "moderate side effects: pain" in first
    cells = re.search(r"<td[^>]*>burning</td>(.*?)</tr>", page, re.DOTALL)[1]
    assert re.findall(r">([^<\s]+)</td", cells) == ["all", "2", "0", "0", "50"]


@pytest.mark.long
def test_guesses_are_tested_once_the_study_is_unblinded(tmp_path):
    people = [f"p{n}" for n in range(5)]
    psyloop("allocate", "tacs", "--out", tmp_path, "--participants", *people)
    for who, entry in Allocation(tmp_path, "tacs", Lab()).entries.items():
        with answering(condition=int(entry["order"][0] == "above_alpha")):
            tiny_run("tacs", tmp_path, participant=who)
    psyloop("report", tmp_path / "tacs")
    assert "5 sessions have a guess" in report_of(tmp_path / "tacs")
    psyloop("unblind", tmp_path / "tacs")
    psyloop("report", tmp_path / "tacs")
    assert "in 5 of 5 sessions, where chance gives 2.5" in report_of(tmp_path / "tacs")
    assert "p = .031" in report_of(tmp_path / "tacs")


def test_the_guessing_test_counts_every_possible_order():
    people = [[2, 0], [1, 1], [1, 0], [0, 2], [0, 0], [2, 0]]
    sums = np.sum(list(itertools.product(*people)), axis=1)
    assert guessing_p(people) == pytest.approx((sums >= 6).mean())


@pytest.mark.long
def test_no_file_of_a_blind_run_differs_between_current_and_none(tmp_path, monkeypatch):
    """The same person and noise in both. The current rails a channel, as it does in a lab."""
    read, on_current, span = DirectFeed.read, Player.on_current, []

    def railing(feed):
        if (chunk := read(feed)) and span and feed.spec.role == "eeg":
            rows = (chunk.stamps > span[0]) & (chunk.stamps < span[1])
            chunk.values[rows, -1] = 187_500 * np.sign(np.sin(60 * chunk.stamps[rows]))
        return chunk

    def feeling(player, event):
        span[:] = event.time, event.time + event.details["seconds"]
        on_current(player, event)

    monkeypatch.setattr(DirectFeed, "read", railing)
    monkeypatch.setattr(Player, "on_current", feeling)
    found = []
    for first in ("no_current", "at_alpha"):
        out, settings = tmp_path / first, ("conditions=[at_alpha,no_current]",)
        with mock.patch("psyloop.store.allocation.permuted_blocks", return_value=iter([first])):
            psyloop(
                "allocate",
                "tacs",
                "--out",
                out,
                "--participants",
                "p1",
                "--seed",
                1,
                *sets(*settings),
            )
        folder = Path(tiny_run("tacs", out, *settings)["folder"])
        psyloop(
            "export", folder.parents[1], "--csv", out / "tacs/all.csv", "--bids", out / "tacs/bids"
        )
        texts = {
            # Times of day, the allocation's proof and the cache's keys differ between any two runs.
            path.relative_to(out): re.sub(
                rb'\d\d:\d\d:\d\d|"order": "\w+"|"[0-9a-f]{32}"', b"", path.read_bytes()
            )
            for path in (out / "tacs").rglob("*.*")
            if path.is_file() and path.suffix not in (".xdf", ".eeg")  # the raw EEG does tell
        }
        recorded = run_in(folder)
        repairs = [chunk.repairs for chunk in recorded.parts[0].chunks(3) if chunk.repairs]
        found.append(texts | {"markers": recorded.recording.events, "repairs": repairs})
    assert span
    assert len(found[0]) > 20
    assert [name for name in found[0] | found[1] if found[0].get(name) != found[1].get(name)] == []
