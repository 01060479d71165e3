import os
import shutil
import sys

import pytest
from hypothesis import settings

from experiments.devices.lsl import stay_on_this_computer
from scripts.bootstrap import virtual_screen
from tests.helpers import ROOT, Process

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
