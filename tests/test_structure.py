import ast
import re
import subprocess
import sys
import zipfile

import pytest

from psyloop.protocol.paradigm import bundled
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
def test_the_wheel_runs_a_demo_away_from_the_checkout(tmp_path, spawn):
    spawn("-m", "pip", "wheel", "--no-deps", "--quiet", "-w", tmp_path, ROOT).finish()
    with zipfile.ZipFile(next(tmp_path.glob("psyloop-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = (
        "import sys; sys.path.insert(0, 'site'); import psyloop.cli as c, stimuli;"
        "assert 'site' in c.__file__ and 'site' in stimuli.__file__;"
        "sys.exit(c.main(['demo', '--fast', '--seed', '1', '--json']))"
    )
    result = spawn("-c", code, cwd=tmp_path).result()
    assert result["text"] == "LOOP"
    assert (tmp_path / "data/speller/sub-demo/ses-1/report.html").exists()
