import ast
import subprocess
import sys
import zipfile

from experiments.paradigms import PARADIGMS
from tests.helpers import ROOT


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_run_one_way():
    scripts = tuple(f"experiments.{paradigm.script}." for paradigm in PARADIGMS.values())
    allowed = {"decoders", "numpy", "scipy", *sys.stdlib_module_names}
    assert [one for one in imports("decoders") if one[1].split(".")[0] not in allowed] == []
    assert [
        one for one in imports("stimuli") if one[1].startswith(("decoders", "experiments"))
    ] == []
    assert [one for one in imports("experiments") if f"{one[1]}.".startswith(scripts)] == []


def test_check_loads_no_heavy_library():
    code = "import sys, experiments.commands as c; c.main(['check']); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert "speller is valid" in output
    assert not {"psychopy", "scipy", "mne", "pandas", "pylsl"} & set(output.split())


def test_the_wheel_runs_a_demo_away_from_the_checkout(tmp_path, spawn):
    spawn("-m", "pip", "wheel", "--no-deps", "--quiet", "-w", tmp_path, ROOT).finish()
    with zipfile.ZipFile(next(tmp_path.glob("psyloop-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = (
        "import sys; sys.path.insert(0, 'site'); import experiments.commands as c, stimuli;"
        "assert 'site' in c.__file__ and 'site' in stimuli.__file__;"
        "sys.exit(c.main(['demo', '--fast', '--seed', '1', '--json']))"
    )
    result = spawn("-c", code, cwd=tmp_path).result()
    assert result["text"] == "LOOP"
    assert (tmp_path / "data/speller/sub-demo/ses-1/report.html").exists()
