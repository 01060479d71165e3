import math
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import psutil
import pytest

from psyloop.devices.iohub.client import disconnect, gaze_of, start_process
from psyloop.devices.iohub.holes import Holes
from tests.helpers import (
    click,
    details,
    events,
    press_in,
    refusal,
    rows,
    run_in,
    sets,
    visible_windows,
    wait_for,
)
from tests.tiny import TINY

SIZE = (640, 360)
Sample = namedtuple(
    "BinocularEyeSampleEventNT",
    "left_gaze_x left_gaze_y left_pupil_measure1 right_gaze_x right_gaze_y right_pupil_measure1 "
    "status",
)


@pytest.mark.parametrize(
    ("status", "gaze"), [(0, [2, 3, 4]), (2, [1, 2, 3]), (20, [3, 4, 5]), (22, [math.nan] * 3)]
)
def test_an_eye_that_is_not_seen_is_left_out(status, gaze):
    np.testing.assert_equal(list(gaze_of(Sample(1, 2, 3, 3, 4, 5, status))), gaze)


def test_a_missing_plugin_is_refused_with_its_name(amplifier, tmp_path):
    settings = sets("lab.eye_tracker.model=tobii", f"lab.streams.eeg.name={amplifier[0]}")
    message = refusal("run", "cvsa_tricolor", "--participant", "p", "--out", tmp_path, *settings)
    assert 'pip install "psychopy-eyetracker-tobii"' in message
    assert not list(tmp_path.iterdir())


def test_iohubs_other_commands_run_as_they_are():
    with start_process([sys.executable, "-c", "print(7)"], stdout=subprocess.PIPE) as command:
        assert command.stdout.read().strip() == b"7"


def test_samples_dropped_in_a_blink_become_nan_even_while_it_lasts():
    holes, times = Holes(200), np.arange(400) / 200
    rows = np.column_stack([times, np.ones((400, 3))])
    assert np.array_equal(holes.filled(rows[:100], 0.51), rows[:100])
    assert not len(holes.filled(rows[:0], 0.55))  # it may only be late
    during, after = holes.filled(rows[:0], 0.7), holes.filled(rows[150:], 2.0)
    assert np.ptp(during[:, 0]) > 0.08
    np.testing.assert_allclose(np.vstack([during, after])[:, 0], times[100:])
    assert np.isnan(np.vstack([during, after])[:, 1]).sum() == 50
    assert holes.filled(rows[:0], 60)[-1, 0] < 4  # a lost tracker falls silent


class EyeLink:
    """As the plugin: disconnecting downloads the file into the folder that was last set."""

    def sendCommand(self, key, value):
        assert key == "setLocalResultsDir"
        self.folder = Path(*value)

    def setRecordingState(self, state):
        pass

    def setConnectionState(self, state):
        (self.folder / "p1a2b3c.EDF").write_bytes(b"gaze")


def test_an_eyelinks_file_goes_to_the_run(tmp_path):
    disconnect(EyeLink(), tmp_path / "eyelink-2.EDF")
    assert [(one.name, one.read_bytes()) for one in tmp_path.iterdir()] == [
        ("eyelink-2.EDF", b"gaze")
    ]


def look_at(x, y):
    click(x, y, SIZE, "sleep", 0)


@pytest.mark.long
def test_the_mouse_is_calibrated_and_checked_breaks_fixation_and_ends_with_a_kill(
    hands, spawn, tmp_path
):
    settings = (
        *TINY["cvsa_feedback"],
        "days=[[valid,valid]]",
        "trials=2",
        "trial.attention_s=[2,2]",
        "lab.signal_check=false",
    )
    settings += ("lab.eye_tracker.model=mouse", "lab.eye_tracker.calibration_points=3")
    command = ("run", "cvsa_feedback", "--participant", "p", "--source", "sim", "--no-console")
    run, folder = (
        spawn("run.py", *command, "--out", tmp_path, *sets(*settings)),
        tmp_path / "cvsa_feedback/sub-p/ses-1",
    )
    run.until(lambda: events(folder, "page"))
    while not events(folder, "gaze_calibration"):
        run.until(lambda: events(folder, "gaze_calibration") or visible_windows("PsychoPy"))
        for window in visible_windows("PsychoPy"):
            press_in(window, "space", "sleep", 0.5)
    for count in range(1, 6):
        run.until(lambda n=count: len(events(folder, "gaze_point")) >= n)
        look_at(**details(folder, "gaze_point")[-1])
    run.until(lambda: events(folder, "gaze_validation"))
    look_at(0, 0)
    run.until(lambda: len(events(folder, "cue")) == 2)
    look_at(0.3, 0)
    run.until(lambda: events(folder, "gaze_drift"))
    family = psutil.Process(run.popen.pid).children(recursive=True)
    hub = next(one for one in family if "psyloop.devices.iohub.server" in one.cmdline())
    assert {one.laddr.ip for one in hub.net_connections("udp")} == {"127.0.0.1"}
    run.popen.kill()  # and not reaped, as by a Runner that is busy
    wait_for(lambda: all(not one.is_running() or one.status() == "zombie" for one in family))

    assert np.median(details(folder, "gaze_validation")[0]["errors_deg"]) < 0.3
    assert [row["excluded"] == "gaze" for row in rows(folder)] == [False, True]
    away = math.degrees(math.atan(0.3 * 53.1 * SIZE[1] / SIZE[0] / 50))
    assert float(events(folder, "gaze_drift")[0]["value"]) == pytest.approx(away, abs=0.2)
    assert not events(folder, "gap")
    gaze = run_in(folder).recording.signal("gaze")
    assert (gaze.channels, gaze.rate) == (["gaze_x", "gaze_y", "pupil"], 50)
