import ast
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile

import pytest

from psyloop.protocol.paradigm import bundled
from scripts.release import build
from tests.helpers import ROOT, psyloop


def imports(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, "") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((node.module, alias.name) for alias in node.names)


def test_decoders_need_only_numpy_and_scipy():
    found = {module.split(".")[0] for module, _ in imports((ROOT / "decoders").rglob("*.py"))}
    assert found - set(sys.stdlib_module_names) == {"decoders", "numpy", "scipy"}


def test_scripts_and_launchers_import_only_what_the_manual_lists(tmp_path):
    listed, module = set(), None
    for line in (ROOT / "docs/own-experiment.md").read_text("utf-8").splitlines():
        cells = [re.findall(r"`([\w.]+)", cell) for cell in line.split("|")[1:-1]]
        if line.startswith("| From"):
            module = next(iter(cells[0]), None)
        elif cells and cells[0]:
            listed |= {(module, name) for name in cells[0]} | {
                (m, n) for m in cells[0] for n in cells[1]
            }
    psyloop("init", tmp_path)
    scripts = [*(ROOT / "experiments").glob("[a-z]*.py"), *tmp_path.glob("*.py")]
    ours = {one for one in imports(scripts) if one[0].split(".")[0] not in sys.stdlib_module_names}
    assert len(scripts) == 2 * len(bundled()) + 1
    assert ours - listed == {("numpy", "")}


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
