"""One stretch of EEG, as different amplifiers would send it over LSL."""

import shutil
import subprocess
import sys
import threading
import time
import uuid

import numpy as np
import pylsl
import pytest
import pyxdf

from decoders import Lateralisation, Samples
from decoders.lateralisation import FeedbackSettings
from psyloop.devices.streams.inlet import LslFeed
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.protocol.loading import ProtocolFile
from psyloop.recordings.formats import read_recording
from psyloop.recordings.spec import pick_channels
from psyloop.session.signals import Signal
from psyloop.session.signals import Stream as LiveStream
from psyloop.store.writing.recorder import Recorder, Track
from tests.amplifier import Amplifier
from tests.helpers import ROOT, call, psyloop, wait_for

SINES_UV = {"FC5": 5, "Fp1": 20, "T7": 12}


def received(labels, sources, rate=250, unit="uV", scale=1.0, kind="float32", offset=0.0, clock=0):
    """The LI between FC5 and T7, from an amplifier whose `labels` carry these `sources`."""
    name, times = uuid.uuid4().hex, np.arange(2 * rate) / rate
    info = pylsl.StreamInfo(name, "EEG", len(labels), rate, kind, name)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", unit
        )
    outlet = pylsl.StreamOutlet(info)
    values = scale * (
        offset + np.outer(np.sin(2 * np.pi * 10 * times), [SINES_UV.get(s, 9) for s in sources])
    )
    values = values.round().astype(kind) if "int" in kind else values.astype(np.float32)

    def send():
        outlet.wait_for_consumers(20)
        start = pylsl.local_clock()
        for rows in np.array_split(np.arange(len(times)), 40):
            time.sleep(max(0, start + times[rows[-1]] - pylsl.local_clock()))
            outlet.push_chunk(values[rows], (start + clock + times[rows]).tolist())

    threading.Thread(target=send, daemon=True).start()
    feed = LslFeed(pylsl.resolve_byprop("name", name, timeout=60)[0], "eeg", Stream())
    try:
        columns = pick_channels([feed.spec], "eeg", ["FC5", "T7"])[1]
        signal, pulled = Signal(LiveStream(feed, Track(1, feed.spec)), columns, 5), []
        wait_for(lambda: pulled.append(signal.pull()) or sum(map(len, pulled)) == len(times))
    finally:
        feed.close()
    return (
        Lateralisation(signal.channels, rate, FeedbackSettings()).push(Samples.join(pulled)).values
    )


@pytest.mark.long
@pytest.mark.parametrize(
    "amplifier",
    [
        {"unit": "volts", "scale": 1e-6},
        {"unit": "", "scale": 1e-6},
        {"unit": "nV", "scale": 1e3, "kind": "int32", "offset": 25_000},
        {"rate": 125},
        {"clock": 1.7e9},
        {"rate": 2048, "offset": -25_000},
        {"labels": ["Status", "T3", "EEG Fp1", "Fc5."], "sources": ["", "T7", "Fp1", "FC5"]},
    ],
)
def test_they_give_the_same_index(amplifier):
    indices = received(**{"labels": list(SINES_UV), "sources": list(SINES_UV)} | amplifier)
    np.testing.assert_allclose(indices, np.full(17, (12**2 - 5**2) / 14), rtol=1e-3)


@pytest.mark.parametrize(
    ("amplifier", "cause"),
    [
        ({"scale": 1e-6}, "Set lab.streams.eeg.unit to V"),
    ],
)
def test_or_a_message_with_the_cause(amplifier, cause):
    with pytest.raises(UserError, match=cause):
        received(list(SINES_UV), list(SINES_UV), **amplifier)


def test_another_computers_clock_is_corrected(tmp_path, spawn):
    """The sender gets a monotonic clock of its own, 3 s behind, which only LSL can measure."""
    unshare = ["unshare", "--time", "--monotonic=-3", "--fork", "--kill-child"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*unshare, "true"], capture_output=True).returncode
    ):
        pytest.skip("needs a time namespace")
    name = uuid.uuid4().hex
    code = f"import time, tests.amplifier as a; a.Amplifier(name='{name}'); time.sleep(300)"
    with subprocess.Popen([*unshare, sys.executable, "-c", code], cwd=ROOT) as sender:
        try:
            found = wait_for(
                lambda: [
                    one
                    for one in psyloop("streams", "--seconds", 1)["streams"]
                    if one["name"] == name
                ]
            )
        finally:
            sender.kill()
    assert round(found[0]["delay_ms"] / 3000) == 0  # and not the 3 s between the clocks


def test_the_offset_that_lsl_measures_reaches_the_times_and_the_recording(monkeypatch, tmp_path):
    monkeypatch.setattr(pylsl.StreamInlet, "time_correction", lambda *_: 0.6)
    recorder = Recorder(tmp_path / "a.xdf")
    with Amplifier(clock_error=-0.6) as amplifier:
        feed = LslFeed(pylsl.resolve_byprop("name", amplifier.name, timeout=60)[0], "eeg", Stream())
        live = Signal(LiveStream(feed, recorder.add(feed.spec)), [0, 4], 5).pull()
        feed.close()
    recorder.finish()
    recorder.file.close()
    true = amplifier.start + live.values[:, 1] / 250
    np.testing.assert_allclose(live.times, true, atol=1e-4, rtol=0)
    np.testing.assert_array_equal(
        read_recording(tmp_path / "a.xdf").signal().load().times, live.times
    )
    np.testing.assert_allclose(
        pyxdf.load_xdf(tmp_path / "a.xdf")[0][0]["time_stamps"], true, atol=1e-3, rtol=0
    )


@pytest.mark.long
def test_streams_prints_a_section_that_a_run_can_use(tmp_path):
    with Amplifier() as amplifier:
        code, printed, _ = call("streams", "--seconds", 1)
        (found,) = psyloop("streams", "--seconds", 1)["streams"]
    assert (code, found["rate_hz"], round(found["true_rate_hz"])) == (0, 250, 250)
    assert [one["kind"] for one in found["channels"]] == ["eeg"] * 4 + ["other"]
    assert found["channels"][0]["sd_uv"] == pytest.approx(10, rel=0.15)
    (tmp_path / "p.yaml").write_text(
        f"version: 1\nstudies: {{a: {{paradigm: duel}}}}\n{printed[printed.index('lab:') :]}"
    )
    assert ProtocolFile(tmp_path / "p.yaml").load("a").lab.streams["eeg"].name == amplifier.name


def test_joining_in_the_middle_of_a_chunk_is_no_foreign_clock(caplog):
    with Amplifier() as amplifier:
        amplifier.unstamped = 3
        feed = LslFeed(pylsl.resolve_byprop("name", amplifier.name, timeout=60)[0], "eeg", Stream())
        first = feed.read()
        feed.close()
    assert amplifier.unstamped == 0
    assert first.taken[0] > amplifier.start
    assert "clock" not in caplog.text + " ".join(feed.spec.notes)


@pytest.mark.long
def test_chunks_stay_as_they_were_pulled_while_the_buffer_is_renewed():
    with Amplifier(rate=2000) as amplifier:
        feed = LslFeed(pylsl.resolve_byprop("name", amplifier.name, timeout=60)[0], "eeg", Stream())
        chunks = []
        wait_for(
            lambda: (
                chunks.extend(iter(feed.read, None)) or sum(len(c.stamps) for c in chunks) > 7000
            )
        )
        feed.close()
    numbers = np.concatenate([chunk.values[:, -1] for chunk in chunks])
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    assert set(np.diff(numbers)) == {1}
    assert stamps == pytest.approx(amplifier.start + numbers.astype(float) / 2000, abs=1e-6)
