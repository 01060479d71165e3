import socket
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder

from psyloop.paradigms.nback.rules import d_prime, digit_sequence
from psyloop.paradigms.screw.rules import Field, Game, Staircase
from psyloop.paradigms.shared.workload.report import models_of
from psyloop.paradigms.shared.workload.transfer import transfer_table
from psyloop.simulation.head import Head
from tests.helpers import (
    click,
    correlation,
    details,
    events,
    fast_run,
    press_in_window,
    psyloop,
    report_of,
    rows,
    run_in,
    sets,
    trials_of,
)

CAP = "Fp1,Fp2,F9,F10,F3,Fz,F4,C3,Cz,C4,P3,Pz,P4,PO9,PO10,Oz"
SMALL = (f"simulation.channels=[{CAP}]", "simulation.rate_hz=100", "lab.monitor.refresh_hz=20")

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    out, strong = tmp_path_factory.mktemp("workload"), (*SMALL, "simulation.effect=2")
    nback = fast_run("nback", out, *strong, "blocks_each=3", "block_s=120")
    return fast_run("screw", out, *strong, "runs=2", "blocks=8"), nback


def test_colours_tag_in_turn_and_untag():
    game = Game(Field(16 / 9), Random(0))
    for colour in (2, 0, 3, 1, 0):
        game.tag(colour)
    assert game.tags == (2, None, 3)


@pytest.mark.parametrize(("target", "expected"), [(0.1, 2.0), (0.25, 2.3)])
def test_the_staircase_finds_a_planted_error_rate(target, expected):
    def result(rng):
        staircase = Staircase(target, 0.4, (0.1, 10))
        for _ in range(150):
            staircase.add(rng.random() < 0.1 * (staircase.factor / 2) ** 6.5)
        return staircase.result

    assert np.median([result(Random(seed)) for seed in range(20)]) == pytest.approx(expected, 0.06)


@given(st.integers(), st.integers(0, 3))
def test_digits_are_targets_just_where_they_match(seed, back):
    digits, targets = zip(*digit_sequence(Random(seed), 96, back, 0.3, 5), strict=True)
    matches = [n >= back and d == (digits[n - back] if back else 5) for n, d in enumerate(digits)]
    assert (list(targets), sum(targets)) == (matches, 29)


def test_d_prime_as_on_paper():
    assert d_prime(9, 0, 0, 19) == pytest.approx(1.645 + 1.960, abs=1e-3)


@pytest.mark.long
def test_the_game_gives_every_model_and_the_planted_patterns(both):
    result = both[0]
    assert result["error_rate"]["low"] < result["error_rate"]["high"]
    assert len(result["models"]) == 9
    assert result["models"]["SFCla"] > 0.8
    models, head = models_of(run_in(Path(result["folder"]))), Head(CAP.split(","))
    for found, source in zip(models.patterns("SFCla"), ("Fz", "Pz"), strict=True):
        assert max(abs(correlation(one, head.pattern(source))) for one in found.T) > 0.9


def test_digits_keep_their_pace_and_are_scored(both):
    trials = trials_of(both[1]["folder"])
    np.testing.assert_allclose(trials.groupby("block").onset_time.diff().dropna(), 2.5, atol=1e-4)
    assert trials.error[trials.back == 0].mean() < trials.error[trials.back == 2].mean() < 0.2
    assert trials.rt_s[trials.response == "hit"].between(0.3, 2).all()


def test_transfer_is_computed_both_ways(both):
    table = transfer_table(*(run_in(Path(one["folder"])) for one in both)).set_index("Method")
    assert list(table.index) == ["none", "CSP", "BF", "CSPa", "BFa"]
    assert table[["game → n-back", "n-back → game"]].notna().all(axis=None)
    assert table["game → game"].max() < 30
    assert "n-back → game" in report_of(both[0]["folder"])


@pytest.mark.long
@pytest.mark.parametrize(("change", "direction"), [(0.7, -1), (1.6, 1)])
def test_the_adaptive_game_follows_the_player(tmp_path, change, direction):
    settings = ("calibration.run_s=150", "runs=1", "blocks=3", f"simulation.speed_change={change}")
    folder = fast_run("screw_adaptive", tmp_path, *SMALL, "simulation.effect=2", *settings)[
        "folder"
    ]
    assert direction * (details(folder, "index")[-1]["pace"] - 1) > 0.15


@pytest.mark.long
@pytest.mark.parametrize(("person", "low", "high"), [("s03", 62, 66), ("s04", 80, 89)])
def test_real_arithmetic(recordings, person, low, high):
    files = [recordings / f"workload/{person}_{task}.edf" for task in ("rest", "arithmetic")]
    result = psyloop("evaluate", "workload", "--low", files[0], "--high", files[1])
    assert result["heart_rate"] == pytest.approx({"low": low, "high": high}, abs=3)
    assert {"ChCla", "ChUns", "SFCla", "SFUns", "PPM"} <= result["accuracy"].keys()
    assert set(result["skipped"]) == {"ChReg", "SFReg"}
    assert "F9 and F10" in result["notes"][0]


class Fingers:
    """A TUIO sender."""

    def __init__(self, sender, port, width):
        self.sender, self.port, self.width, self.down = sender, port, width, {}

    def send(self):
        bundle = OscBundleBuilder(IMMEDIATELY)
        places = [
            ("set", n, x / self.width + 0.5, 0.5 - y, 0.0, 0.0, 0.0)
            for n, (x, y) in self.down.items()
        ]
        for values in [("alive", *self.down), *places, ("fseq", -1)]:
            message = OscMessageBuilder("/tuio/2Dcur")
            for value in values:
                message.add_arg(value)
            bundle.add_content(message.build())
        self.sender.sendto(bundle.build().dgram, ("127.0.0.1", self.port))

    def drag(self, x):
        self.down[1] = (x, -0.4)
        self.send()

    def tap(self, x, y):
        self.down[2] = (x, y)
        self.send()
        del self.down[2]
        self.send()


class Mouse:
    def drag(self, x):
        click(0, -0.4, (800, 600), "mousedown", 1)
        click(x, -0.4, (800, 600), "mouseup", 1)

    def tap(self, x, y):
        click(x, y, (800, 600))  # down and up come within a millisecond


@pytest.mark.long
@pytest.mark.parametrize("device", ["mouse", "tuio"])
def test_played_in_a_window(device, hands, amplifier, spawn, tmp_path):
    folder, field = tmp_path / "screw/sub-p/ses-1", Field(4 / 3)
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = sets(
        *("lab.monitor.fullscreen=false", "lab.monitor.window_px=[800,600]", "noise_level=0"),
        *("lab.tuio.enabled=true", f"lab.tuio.port={port}", f"lab.streams.eeg.name={amplifier[0]}"),
        *("fall_s=2.8", "interval_s=3", "lab.stall_ms=5000"),
    )
    run = spawn("run.py", "run", "screw", "--participant", "p", "--out", tmp_path, *settings)
    run.until(lambda: events(folder, "page"))
    run.press_until(("y", "space"), lambda: events(folder, "begin"))
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(b"no OSC packet", ("127.0.0.1", port))
        hand = Mouse() if device == "mouse" else Fingers(sender, port, 4 / 3)
        for n, order in enumerate([(0, 1, 2), (1, 0, 2), (0, 1, 2)]):
            stack = run.until(lambda n=n: details(folder, "stack")[n:])[0]
            hand.drag(stack["x"] if n < 2 else -np.sign(stack["x"]) * field.half)
            for place in order:
                hand.tap(*field.buttons[stack["colours"][place] + 4 * (n % 2)][1:])
    run.until(lambda: len(rows(folder)) == 3)
    press_in_window("Escape")
    run.finish()
    assert [row["outcome"] for row in rows(folder)] == ["right", "wrong", "landed"]
