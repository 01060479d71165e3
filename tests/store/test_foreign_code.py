"""Opening somebody else's data runs none of their code."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from decoders import P300Decoder
from decoders.core.errors import EstimatorError
from decoders.models.permission import Permission
from tests.helpers import ROOT, call, psyloop, refusal, report_of

TRAP = (
    "open({flag!r}, 'w').close()\nfrom sklearn.naive_bayes import GaussianNB\nnb = GaussianNB()\n"
)


@pytest.fixture
def theirs(tmp_path):
    """A folder with an unfinished run, and a file that leaves a flag if it is run."""
    data = shutil.copytree(ROOT / "tests/released/b39e147/data", tmp_path / "theirs")
    for name in ("notes.txt", "models.py"):
        (data / name).write_text(TRAP.format(flag=str(tmp_path / "flag")))
    return data


def rename_estimator(folder, name, in_arrays=True):
    with np.load(folder / "decoder.npz") as stored:
        arrays = dict(stored)
    header = json.loads(str(arrays["header"]))
    if in_arrays:
        header["settings"]["model"], arrays["estimator"] = "lda", np.array(name)
    else:
        header["settings"]["model"] = name
    np.savez(folder / "decoder.npz", **arrays | {"header": np.array(json.dumps(header))})


@pytest.mark.long
@pytest.mark.parametrize("in_arrays", [True, False])
@pytest.mark.parametrize("name", ["notes.txt:nb", "models.py:nb", "models.nb"])
def test_no_command_imports_what_a_decoder_names(theirs, monkeypatch, name, in_arrays):
    rename_estimator(folder := theirs / "speller/sub-p1/ses-1", name, in_arrays)
    (theirs / "protocols.yaml").write_text(f"model: {name}\nother: sklearn.naive_bayes.GaussianNB")
    with pytest.raises(EstimatorError, match="runs no code"):
        P300Decoder.load(folder / "decoder.npz")
    call("run", "speller", "--participant", "p1", "--out", theirs, "--resume", "--fast")
    monkeypatch.chdir(theirs)
    for command in ("report", "export"):
        call(command, ".")
    assert "--allow-code" in call("verify", ".")[1]
    assert not (theirs.parent / "flag").exists()


def test_the_users_own_protocol_or_flag_permits_it(theirs, tmp_path):
    rename_estimator(folder := theirs / "speller/sub-p1/ses-1", "/their/home/models.py:nb")
    (tmp_path / "models.py").write_text("from sklearn.naive_bayes import GaussianNB as nb")
    (tmp_path / "mine.yaml").write_text("studies:\n  s: {decoder: {model: 'models.py:nb'}}")
    assert psyloop("verify", folder, "--protocols", tmp_path / "mine.yaml")["trials_confirmed"] == 1
    assert not (tmp_path / "flag").exists()  # it was the user's own file
    assert psyloop("verify", folder, "--allow-code")["ok"]
    assert (tmp_path / "flag").exists()


def test_no_command_imports_what_a_stored_protocol_names(theirs):
    folder = shutil.copytree(ROOT / "tests/format_2/nback", theirs / "nback") / "sub-p1/ses-1"
    path = folder / "protocol.yaml"
    path.write_text(
        path.read_text("utf-8").replace(
            "    blocks_each:", f"    own_model: '{theirs}/models.py:nb'\n    blocks_each:"
        ),
        "utf-8",
    )
    psyloop("report", folder)
    assert "runs no code" in report_of(folder)

    folder = theirs / "alpha/sub-p1/ses-1"
    for name, old, new in (
        ("protocol.yaml", "alpha_game.py", f"{theirs}/models.py"),
        ("session.json", "complete", "aborted"),
    ):
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new), "utf-8")
    assert "runs no code" in refusal(
        "run", "alpha", "--participant", "p1", "--out", theirs, "--resume", "--fast"
    )
    assert not (theirs.parent / "flag").exists()


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("  model: models.py:svm  # mine", "models.py"),
        ('  decoder: {adapt: true, model: "my code/models.py : svm"}', "my code/models.py"),
        ("  model: my code\\models.py:svm", "my code/models.py"),
        ("decoder.model=models.py:svm", "models.py"),
        ("  # model: models.py:svm", None),
    ],
)
def test_a_name_is_found_however_it_is_typed(line, file):
    (permission := Permission()).add(line, Path("lab"))
    assert permission.names.get("models.py:svm") == (file and f"{Path('lab', file)}:svm")
