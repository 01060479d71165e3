"""psyloop beside a researcher's own `stimuli`, `experiments` and `decoders`."""

import pytest

from tests.helpers import ROOT, refusal

USES_PSYLOOP = (
    "from psyloop import launch\nfrom decoders import auc\nfrom stimuli.text import Page\n"
)


@pytest.fixture
def run(tmp_path, spawn, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # as if it were installed

    def start(code, *files):
        for name in files:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text("THEIRS = True\n")
        (tmp_path / "main.py").write_text(code)
        return spawn("main.py", cwd=tmp_path)

    return start


def test_a_project_without_psyloop_gets_its_own_files_even_of_our_names(run):
    modules = (
        "stimuli.gabor",
        "stimuli.text",
        "experiments.stroop",
        "experiments.cvsa",
        "decoders.p300",
    )
    code = "import psyloop.builder\n" + "".join(f"from {one} import THEIRS\n" for one in modules)
    assert (
        run(code + "print('ok')", *(one.replace(".", "/") + ".py" for one in modules)).finish()
        == "ok\n"
    )


@pytest.mark.long
@pytest.mark.parametrize("more", [(), ("stimuli/__init__.py", "experiments/__init__.py")])
def test_a_script_gets_both(run, more):
    code = "from stimuli.gabor import THEIRS\nfrom experiments.stroop import THEIRS\n"
    code += (
        USES_PSYLOOP + "from experiments.duel_game import run\nfrom decoders.mine import THEIRS\n"
    )
    run(code, "stimuli/gabor.py", "experiments/stroop.py", "decoders/mine.py", *more).finish()


@pytest.mark.parametrize(
    "file", ["stimuli.py", "decoders.py", "decoders/__init__.py", "stimuli/text.py"]
)
def test_a_file_that_hides_ours_is_named_with_the_fix(run, tmp_path, file):
    process = run(USES_PSYLOOP, file)
    process.finish(code=2)
    assert str(tmp_path / file) in process.messages
    assert "ename" in process.messages


def test_the_commands_do_the_same(lab):
    (lab.home / "stimuli").mkdir()
    (lab.home / "stimuli/grating_of_mine.py").write_text("SIZE = 3")
    lab.write(
        "from stimuli.grating_of_mine import SIZE\n"
        "def run(rig, study):\n  rig.attempt(rig.flip)\n  rig.log.trial(size=SIZE)"
    )
    assert lab.run()["trials"] == 1
    (lab.home / "decoders.py").write_text("")
    assert "decoders.py hides psyloop's own" in refusal("check", "--protocols", lab.file)


def test_another_copy_of_psyloop_is_not_mixed_in(run, tmp_path):
    code = "import sys; sys.path.append('older')\nimport stimuli.text as t\nprint(t.__file__)"
    (tmp_path / "older").mkdir()
    process = run(code, "older/stimuli/text.py", "older/psyloop/__init__.py")
    assert process.finish().startswith(str(ROOT))
