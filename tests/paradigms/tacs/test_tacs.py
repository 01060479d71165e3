import json
import re
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoders.measures.iaf import alpha_peak
from psyloop.paradigms.tacs.keys import turn_times
from psyloop.protocol.lab import Lab
from psyloop.store.allocation import Allocation
from tests.helpers import (
    call,
    events,
    fast_run,
    psyloop,
    refusal,
    report_of,
    run_in,
    sets,
    trials_of,
)

CAP = "simulation.channels=[Fz,Pz,P7,P5,P6,P8,PO7,PO3,PO4,PO8,O1,O2]"
SMALL = (CAP, "simulation.rate_hz=128", "lab.monitor.refresh_hz=20", "decoding.repeats=1")
SHORT = (*SMALL, "trials=24", "stimulation.duration_s=240")
TINY = (*SMALL, "rest_s=5", "trials=2", "trial.rest_s=[0,0]", "trial.attention_s=[0.5,0.5]")


def pink(rng, seconds=60, rate=160, slope=1.0):
    hz = np.fft.rfftfreq(seconds * rate, 1 / rate).clip(0.1)
    shared = np.fft.irfft(np.fft.rfft(rng.standard_normal(seconds * rate)) / hz ** (slope / 2))
    return np.tile(shared[:, None], 4)  # neighbours at their most alike: nothing averages out


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    """Each session's result and console, by its secret condition."""
    out, found = tmp_path_factory.mktemp("tacs"), {}
    for session in (1, 2):
        command = ("run", "tacs", "--participant", "p", "--session", session, "--source", "sim")
        settings = sets(*SHORT, "simulation.after_effect=0.5", "simulation.alpha_hz=10.4")
        _, printed, said = call(*command, "--fast", "--seed", 1, "--out", out, "--json", *settings)
        condition = Allocation(out, "tacs", Lab()).entries["p"]["order"][session - 1]
        found[condition] = json.loads(printed), printed + said
    return found


@pytest.mark.long
@pytest.mark.parametrize("slope", [0.5, 1, 2])
def test_pure_noise_has_no_alpha_peak(slope):
    peaks = [alpha_peak(pink(np.random.default_rng(n), slope=slope), 160) for n in range(40)]
    assert peaks.count(None) >= 38


@pytest.mark.parametrize("hz", [7.5, 8.5, 9.7, 11.25, 13.5, 14.6])
def test_planted_peaks_are_found_within_the_band(hz):
    values = pink(np.random.default_rng(0))
    values += 0.15 * np.sin(2 * np.pi * hz * np.arange(len(values)) / 160)[:, None]
    assert alpha_peak(values, 160) == (pytest.approx(hz, abs=0.3) if 8 < hz < 14 else None)


def test_real_rest(recordings):
    closed = psyloop("evaluate", "iaf", recordings / "rest/eyes_closed.edf")
    assert closed["iaf_hz"] == pytest.approx(10, abs=0.3)


@given(st.integers())
def test_forty_turns_keep_apart(seed):
    times = turn_times(Random(seed), 40, 1200, 5, 2)
    assert (len(times), min(np.diff(times)) >= 5 - 1e-9, times[-1] <= 1198) == (40, True, True)


@pytest.mark.long
def test_a_session_has_its_turns_and_its_clean_trials(sessions):
    trials = trials_of(sessions["at_alpha"][0]["folder"])
    assert (trials.task == "ring").sum() == 40
    assert trials[trials.aborted == 0].groupby(["phase", "cue"]).size().tolist() == [12] * 4
    assert set(trials.excluded[trials.aborted == 1]) & {"blink", "gaze"}


@pytest.mark.long
def test_an_after_effect_is_found_just_where_it_was_planted(sessions):
    assert sessions["at_alpha"][0]["after_effect"]["found"]
    assert not sessions["above_alpha"][0]["after_effect"]["found"]


@pytest.mark.long
def test_nothing_tells_the_secret_until_unblind(sessions):
    result, console = sessions["above_alpha"]
    folder = Path(result["folder"])
    hz = round(2.3 * float(events(folder, "iaf")[0]["value"]), 2)
    assert hz == pytest.approx(23.9, abs=1.5)

    def leaks():
        texts = [console, repr([e for e in run_in(folder).recording.events if e.name != "file"])]
        texts += [file.read_text("utf-8") for file in folder.glob("*.[cjh]*")]
        pattern = (
            rf"(at|above)_alpha|(?<![\d.]){hz:g}(?![\d.]| *<)|frequency_hz|Frequency \(Hz\)</dt"
        )
        return [match[0] for text in texts for match in re.finditer(pattern, text)]

    assert not leaks()
    assert "first minute of stimulation" not in report_of(folder)
    told = psyloop("unblind", folder)["runs"].popitem()[1]
    assert (told["condition"], told["frequency_hz"]) == ("above_alpha", hz)
    psyloop("report", folder)
    assert {"above_alpha", f"{hz:g}"} <= set(leaks())
    assert "first minute of stimulation" in report_of(folder)
    assert "_unblinded" in (folder.parents[2] / "_allocation/tacs/allocation.json").read_text()


@pytest.mark.long
def test_a_lost_tracker_has_a_way_out(tmp_path):
    settings = (*TINY, "trials=6", "stimulation.duration_s=10", "ring.turns=1")
    trials = trials_of(fast_run("tacs", tmp_path, *settings, "simulation.tracker_s=20")["folder"])
    assert (trials.excluded == "tracker_lost").sum() == 1
    assert (trials.aborted == 0).sum() == 12


@pytest.mark.parametrize(
    "setting",
    ["current_ua=2001", "duration_s=1801", "ramp_s=0.9", "above_factor=8", "above_factor=nan"],
)
def test_settings_past_the_limits_are_refused(setting):
    assert setting.split("=")[0] in refusal("check", "tacs", "--set", f"stimulation.{setting}")
