import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from decoders.core.samples import Samples
from psyloop.cli.assembly import record
from psyloop.cli.request import SourceChoice, Start
from psyloop.protocol.loading import ProtocolFile
from psyloop.recordings.timing.edges import onset_lags, spans_around
from psyloop.store.certificates import latest_certificate, save_certificate
from psyloop.store.folders import RunName
from stimuli.monitoring.patch import Patch
from stimuli.screen import Screen
from tests.helpers import call, psyloop, report_of, rows, session_of, sets
from tests.tiny import WINDOWED
from tests.wires import Wire, needs_terminal

WIRED = (
    "lab.monitor.photodiode=Photodiode",
    "lab.timing.microphone=Microphone",
    "lab.timing.trigger=Loopback",
)


def lags_of(rate, shape, lag_s, jitter_s=0.0, apart_s=0.4):
    rng = np.random.default_rng(0)
    moments = np.cumsum(rng.uniform(apart_s, 1.1 * apart_s, 40))
    true, times = rng.normal(lag_s, jitter_s, 40), np.arange(0, moments[-1] + 1, 1 / rate)
    since = times[:, None] - moments - true
    values = np.where((since >= 0) & (since < 0.03), shape(since), 0).sum(axis=1)
    signal = Samples((values + rng.normal(5000, 2, len(times)))[:, None], times)
    return onset_lags((signal.between(*span) for span in spans_around(moments)), moments), true


@pytest.mark.parametrize("rate", [250, 1000])
@pytest.mark.parametrize("lag_s", [-0.01, 0.0237, 0.11])
@pytest.mark.parametrize("shape", [lambda t: 500 + 0 * t, lambda t: -500 * np.exp(-abs(t) / 0.02)])
def test_a_planted_lag_is_found_to_a_millisecond(rate, lag_s, shape):
    found, true = lags_of(rate, shape, lag_s, 0.003)
    assert abs(np.mean(found - true)) < 0.001
    assert abs(found - true).max() < 1 / rate


def test_flashes_in_quick_succession_each_get_their_own_edge():
    found, true = lags_of(1000, lambda t: 500 + 0 * t, 0.02, 0.002, apart_s=0.12)
    assert abs(found - true).max() < 0.001


def test_a_channel_that_sees_nothing_gives_no_lag():
    assert np.isnan(lags_of(500, lambda t: 0 * t, 0.02)[0]).all()


@needs_terminal
@pytest.mark.parametrize("is_fast", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_doctor_recovers_planted_delays_and_saves_its_certificate(is_fast, display, tmp_path):
    planted = {"picture": 31.3, "sound": 52.0, "trigger": 17.5}
    settings = (*WINDOWED, *WIRED, "lab.triggers.device=serial", "lab.monitor.lag_ms=31")
    settings += ("simulation.display_lag_ms=31.3", "simulation.sound_lag_ms=52")
    settings += (
        "simulation.trigger_lag_ms=17.5",
        "simulation.channels=[Cz]",
        "simulation.rate_hz=1000",
    )
    command = ("doctor", "--timing", "--source", "sim", "--seconds", 2, "--json", "--out", tmp_path)
    with (
        Wire(tmp_path / "port") as wire,
        mock.patch(
            "psyloop.cli.commands.doctor.SourceChoice", lambda kind: SourceChoice(kind, (), is_fast)
        ),
    ):
        code, out, _ = call(*command, *sets(*settings, f"lab.triggers.port={wire.port}"))
    timing = json.loads(out)["timing"]
    assert code == 1
    measures = timing["measures"]
    assert {name: measures[name]["lag_ms"] for name in planted} == pytest.approx(planted, abs=1)
    assert measures["loop"]["lag_ms"] > planted["picture"] + 10
    assert "ms off" not in str(measures["picture"]["faults"])
    assert "set lab.sound.lag_ms to 5" in measures["sound"]["faults"][0]
    assert (timing["passed"], timing["corrections"]["lab.sound.lag_ms"]) == (
        False,
        measures["sound"]["lag_ms"],
    )
    assert json.loads(Path(timing["certificate"]).read_text())["measures"] == measures
    assert not latest_certificate(tmp_path)  # a simulation certifies no lab


def own_run(tmp_path, *settings):
    (tmp_path / "own.py").write_text("def run(rig, study): pass")
    (tmp_path / "protocols.yaml").write_text("version: 1\nstudies: {own: {paradigm: own.py}}")
    protocol = ProtocolFile(tmp_path / "protocols.yaml").load(
        "own", ["simulation.channels=[Cz]", *settings]
    )

    def script(rig, study):
        for _ in range(20):
            rig.begin_trial()
            rig.show("dot")
            for _ in rig.frames(0.217):
                rig.flip()
            rig.log.trial(value=1)

    record(
        script,
        protocol,
        name := RunName(tmp_path, "own", "p", 1),
        SourceChoice("sim", is_fast=True),
        Start(1),
    )
    return name.folder


def test_a_run_with_the_patch_reports_each_onset(tmp_path):
    folder = own_run(tmp_path, "lab.monitor.patch=true", WIRED[0], "simulation.display_lag_ms=24")
    psyloop("report", folder)
    onsets = rows(folder, "onsets")
    assert [(row["event"], row["trial"]) for row in onsets] == [
        ("dot", str(n)) for n in range(1, 21)
    ]
    assert [float(row["late_ms"]) for row in onsets] == pytest.approx([24] * 20, abs=1.2)
    assert "The photodiode saw stimuli +2" in report_of(folder)


def test_a_report_quotes_the_certificate_and_a_lag_that_was_left(tmp_path):
    picture = {"lag_ms": 24.0, "jitter_ms": 0.3, "tries": 30}
    found = {"source": "lsl", "refresh_hz": 60, "measures": {"picture": picture}}
    save_certificate(tmp_path, found | {"limits": {"max_lag_ms": 2, "max_jitter_ms": 2}})
    folder = own_run(tmp_path)
    session = session_of(folder) | {"timing_certificate": latest_certificate(tmp_path)}
    (folder / "session.json").write_text(json.dumps(session))
    psyloop("report", folder)
    assert "picture 24 ms (SD 0.3)" in report_of(folder)
    assert "The picture came +24.0 ms from its logged times" in report_of(folder)


def test_the_patch_lights_the_top_left_corner_and_rests_between(display):
    screen = Screen.open((320, 240), False, 0)
    patch, lit = Patch(screen), []
    for frame in range(6):
        screen.window.clearBuffer()
        patch.mark(frame / 60, has_stimulus=frame in (0, 2, 5))
        picture = screen.capture()
        lit.append(int(picture[2, 2, 0]))
        assert not picture[30:, :].any()
    screen.close()
    assert lit == [255, 255, 0, 0, 0, 255]
