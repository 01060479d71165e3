"""What the protocol plants is in the recording, at its site and its size."""

import json

import numpy as np
import pytest
from scipy import signal

from tests.helpers import call, refusal, run_in
from tests.scripts.conftest import SMALL

SCRIPT = """
def run(rig, study):
    for side in ["left", "right"] * study.settings.get("pairs", 60):
        rig.begin_trial()
        rig.show("cue", side)
        presses = []
        for _ in rig.frames(3):
            rig.flip()
            presses += [one for one in rig.inputs if one.is_key("j")]
        rig.log.trial(condition=side, rt_s=presses[0].time - rig.time + 3 if presses else None)
"""


def epochs(lab, response, kind="eeg", channels=None, effect=1):
    """For each side, (trials, samples, channels) of the 2 s after its cues."""
    lab.write(SCRIPT)
    planted = json.dumps([{"after": "cue/left", **response}])
    lab.run(
        *SMALL,
        "lab.monitor.refresh_hz=20",
        f"simulation.responses={planted}",
        f"simulation.effect={effect}",
    )
    run = run_in(lab.folder)
    stored = run.recording.signal(kind, channels)
    whole, size = stored.load(), round(2 * stored.rate)
    cues = {
        side: [e.time for e in run.named("cue") if e.value == side] for side in ("left", "right")
    }
    return [
        np.array([whole.values[n : n + size] for n in whole.times.searchsorted(own)])
        for own in cues.values()
    ]


@pytest.mark.parametrize("effect", [1, 0])
def test_an_evoked_response(lab, effect):
    left, right = epochs(
        lab,
        {"kind": "evoked", "site": "c3", "size": -20, "latency_ms": 500},
        channels=["C3", "C4"],
        effect=effect,
    )
    wave = left.mean(axis=0) - right.mean(axis=0)
    assert wave[62:67, 0].mean() - wave[:32, 0].mean() == pytest.approx(-20 * effect, abs=2.5)
    assert abs(wave[62:67, 1].mean()) < 4


@pytest.mark.parametrize("decibels", [-3, -8, 4])
def test_a_change_of_band_power(lab, decibels):
    response = {
        "kind": "band_power",
        "site": "C3",
        "size": decibels,
        "band_hz": [8, 13],
        "latency_ms": 0,
        "duration_ms": 2100,
    }
    hz, density = signal.periodogram(
        np.array(epochs(lab, response, channels=["C3"]))[..., 0], 128, "hann"
    )
    left, right = density[..., (hz >= 8) & (hz <= 13)].mean(axis=(1, 2))
    assert 10 * np.log10(left / right) == pytest.approx(decibels, abs=1)


def test_a_steady_state_response(lab):
    response = {
        "kind": "steady_state",
        "site": "Oz",
        "size": 3,
        "rate_hz": 15,
        "latency_ms": 0,
        "duration_ms": 2000,
    }
    left, right = (
        abs(np.fft.rfft(one[..., 0].mean(axis=0)))[30] / 128
        for one in epochs(lab, response, channels=["Oz"])
    )
    assert (left, right) == pytest.approx((3, 0), abs=0.4)


def test_a_pupil_change_brings_its_tracker(lab):
    response = {"kind": "pupil", "size": 8, "latency_ms": 0, "duration_ms": 2000}
    left, right = (np.median(one[:, 100:140]) for one in epochs(lab, response, "gaze", ["pupil"]))
    assert 100 * (left / right - 1) == pytest.approx(8, abs=1.5)


def test_a_burst_of_emg(lab):
    left, right = (one[:, 100:300].std() for one in epochs(lab, {"kind": "emg", "size": 80}, "emg"))
    assert (left, right) == pytest.approx((80, 3), rel=0.1)


def test_a_key_press(lab):
    epochs(lab, {"kind": "press", "key": "J", "latency_ms": 600, "share": 0.75})
    times = run_in(lab.folder).trials.groupby("condition").rt_s
    assert (times.median().left, times.count().left / 60, times.count().right) == pytest.approx(
        (0.6, 0.75, 0), abs=0.12
    )


def test_a_stimulus_without_a_response_is_named_once(lab):
    lab.write(SCRIPT, "paradigm: mine.py, settings: {pairs: 2}")
    assert call(*lab.command())[2].count("no response to the stimulus 'cue'") == 1


def test_a_script_can_ask_for_other_signals(lab):
    lab.write("""
        def run(rig, study):
            kinds = ("gaze", "emg", "ecg", "respiration", "eda")
            signals = [rig.signal(kind, keep_s=99) for kind in kinds]
            rig.attempt(lambda: [rig.flip() for _ in rig.frames(60)])
            ecg = signals[2].pull()
            high = ecg.values[:, 0] > 500
            beats = ecg.times[1:][high[1:] & ~high[:-1]]
            rig.log.trial(beats=60 * (len(beats) - 1) / (beats[-1] - beats[0]))
    """)
    assert "Add gaze to simulation.signals" in refusal(*lab.command(who="q"))
    lab.run(*SMALL, "simulation.signals=[gaze,emg,ecg,respiration,eda]")
    assert run_in(lab.folder).trials.beats[0] == pytest.approx(70, abs=0.5)
