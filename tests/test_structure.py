import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile

import pytest

from scripts.release import build
from tests.helpers import ROOT, imports


def test_decoders_need_only_numpy_and_scipy():
    found = {module.split(".")[0] for module, _ in imports((ROOT / "decoders").rglob("*.py"))}
    assert found - set(sys.stdlib_module_names) == {"decoders", "numpy", "scipy"}


def test_check_loads_no_heavy_library():
    code = "import sys, psyloop.cli as c; c.main(['check']); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert "speller is valid" in output
    assert not {"psychopy", "scipy", "mne", "pandas", "pylsl"} & set(output.split())


@pytest.mark.long
def test_a_release_has_a_wheel_that_runs_and_a_folder_that_installs_it(tmp_path):
    wheel, archive = build(tmp_path)
    with zipfile.ZipFile(wheel) as files:
        told = files.read(next(one for one in files.namelist() if one.endswith("METADATA")))
    assert not re.search(rb"Requires-Dist: psychopy[^;\n]*\n", told)  # Studio's has another name
    shutil.unpack_archive(archive, tmp_path)
    # Like Studio's, this Python has no pip.
    venv.create(tmp_path / "python")
    python = shutil.which("python", path=os.pathsep.join(map(str, tmp_path.glob("python/*"))))
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    settings |= {"PIP_NO_DEPS": "1", "PIP_NO_INDEX": "1"}
    said = subprocess.check_output(
        [python, "psyloop-studies/install.py"], cwd=tmp_path, env=settings
    )
    assert b"psyloop is installed" in said
    assert list(tmp_path.glob("python/**/site-packages/psyloop/protocol/protocols.yaml"))
