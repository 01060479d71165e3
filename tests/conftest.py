import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import settings
from mne_lsl.player import PlayerLSL
from threadpoolctl import threadpool_limits

from psyloop.devices.lsl import stay_on_this_computer
from scripts.bootstrap import virtual_screen
from tests.faults import fail  # noqa: F401
from tests.helpers import ROOT, Process, wait_for

stay_on_this_computer()
settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def display():
    """A screen of the tests' own on Linux, so that injected keys reach nothing else."""
    if sys.platform != "linux":
        yield
    elif not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    else:
        with virtual_screen():
            os.environ["QT_QPA_PLATFORM"] = "xcb"
            yield


@pytest.fixture(scope="session")
def hands(display):
    if sys.platform != "linux" or not shutil.which("xdotool"):
        pytest.skip("injecting keys and clicks needs xdotool")


@pytest.fixture(scope="session")
def recordings():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def null_sink():
    """A PulseAudio server of the tests' own, whose one output can be recorded."""
    if not (shutil.which("pulseaudio") and shutil.which("parec")):
        pytest.skip("needs PulseAudio")
    home = Path(tempfile.mkdtemp())  # a socket's path must be short
    socket = home / "native"
    modules = (
        f"module-native-protocol-unix auth-anonymous=1 socket={socket}",
        "module-null-sink sink_name=t rate=48000 norewinds=1",
    )
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={one}" for one in modules)]
    own = os.environ | {"HOME": str(home), "XDG_RUNTIME_DIR": str(home)}
    with subprocess.Popen(command, env=own, stderr=subprocess.DEVNULL) as server:
        wait_for(socket.exists)
        yield f"unix:{socket}"
        server.terminate()
    shutil.rmtree(home)


@pytest.fixture
def listen(null_sink, monkeypatch, tmp_path):
    """Send new processes' sound to the null sink. Calling this gives all that it has played."""
    monkeypatch.setenv("PULSE_SERVER", null_sink)
    (tmp_path / "asound.conf").write_text(
        "pcm.!default { type pulse }\nctl.!default { type pulse }"
    )
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "asound.conf"))
    command = "parec -d t.monitor --format=float32le --rate=48000 --channels=2 --latency-msec=20"
    with (
        (tmp_path / "heard.raw").open("wb") as file,
        subprocess.Popen(command.split(), stdout=file) as recorder,
    ):

        def heard():
            values = np.fromfile(file.name, "<f4")
            return values[: len(values) // 2 * 2].reshape(-1, 2)

        yield heard
        recorder.terminate()


@pytest.fixture
def spawn(tmp_path):
    """Start Python with these arguments; whatever still runs is killed after the test."""
    started = []

    def start(*arguments, cwd=ROOT):
        started.append(Process(arguments, cwd, tmp_path / f"output-{len(started)}"))
        return started[-1]

    yield start
    for process in started:
        process.kill()


@pytest.fixture
def amplifier():
    """mne-lsl's player, in volts, with a counter for a channel."""
    values = np.random.default_rng(0).standard_normal((4, 250 * 200)) * 1e-5
    values[3] = np.arange(values.shape[1])
    info = mne.create_info(["Fz", "Cz", "Pz", "counter"], 250, ["eeg"] * 3 + ["misc"])
    name = f"amplifier-{uuid.uuid4()}"
    with PlayerLSL(mne.io.RawArray(values, info, verbose="error"), chunk_size=10, name=name):
        yield name, values


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share the screen or the LSL network take turns; the others go a file at a time."""
    for item in items:
        is_live = {"display", "amplifier", "null_sink"} & set(item.fixturenames)
        if {"display", "null_sink"} & set(item.fixturenames):
            item.add_marker(pytest.mark.window)
        is_virtual = item.path.stem in ("test_steering", "test_failing_channels")
        is_live = is_live or (item.path.parent.name in ("session", "devices") and not is_virtual)
        item.add_marker(pytest.mark.xdist_group("live" if is_live else item.path.stem))


@pytest.fixture(scope="session", autouse=True)
def one_maths_thread():
    with threadpool_limits(1):
        yield
