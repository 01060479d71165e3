"""A lab's own estimator, in the speller and in the workload game."""

import re
import shutil

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from decoders import P300Decoder
from decoders.models.permission import Permission, permitting
from tests.helpers import ROOT, TINY_SPELLER, details, psyloop, refusal, report_of, rows, sets
from tests.tiny import SMALL_CAP, tiny_run

MODELS = """
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier

forest = RandomForestClassifier(20)
nearest = KNeighborsClassifier(1)

class Plain:
    def fit(self, X, y):
        assert X.ndim == 3
        self.wave = X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)
    def decision_function(self, X):
        return (X * self.wave).sum(axis=(1, 2))

class Dice:
    def fit(self, X, y):
        self.weights = np.random.default_rng().normal(size=X.shape[1])
    def decision_function(self, X):
        return X @ self.weights

class Peeking:
    def fit(self, X, y):
        pass
    def decision_function(self, X):
        return X[:, 0] - X[:, 0].mean()

def factory():
    raise SystemExit("a function was called")
"""


@pytest.fixture
def models(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/models.py").write_text(MODELS)
    return tmp_path / "lab/models.py"


def test_a_forest_spells_and_is_verified_without_a_pickle(models, tmp_path):
    more = ("calibration_words=[AEIC]", "copy_words=[HD]", "repetitions=4")
    result = tiny_run("speller", models.parent / "data", f"decoder.model={models}:forest", *more)
    assert result["text"] == "HD"
    shutil.move(models.parent, tmp_path / "moved")
    folder = tmp_path / "moved/data/speller/sub-p1/ses-1"
    assert psyloop("verify", folder, "--allow-code")["trials_confirmed"] >= 2
    assert "the estimator models.py:forest" in report_of(folder)
    assert (folder / "estimator.txt").read_text() == MODELS
    with np.load(folder / "decoder.npz", allow_pickle=False) as file:
        saved = dict(file)
    reference = RandomForestClassifier(20, random_state=0).fit(saved["features"], saved["labels"])
    epochs = np.random.default_rng(0).normal(0, 10, (9, 4, 16))
    shares = reference.predict_proba(epochs.reshape(9, -1))[:, 1].clip(0.01, 0.99)
    with permitting(Permission(is_for_all=True)):
        scores = P300Decoder.load(folder / "decoder.npz").model.score(epochs.repeat(2, axis=2))
    assert scores == pytest.approx(saved["slope"] * np.log(shares / (1 - shares)) + saved["offset"])

    (tmp_path / "moved/models.py").write_text(MODELS.replace("(20)", "(21)"))
    assert "no longer gives the scores" in refusal("verify", folder, "--allow-code")
    (tmp_path / "moved/models.py").rename(folder / "models.py")
    assert "There is no" in refusal("verify", folder, "--allow-code"), (
        "code in a run's folder is never run"
    )
    assert psyloop("report", folder) and psyloop("export", folder)


def test_one_that_learns_by_heart_is_at_chance_on_noise(models, tmp_path):
    more = ("calibration_words=[AEICBD]", "repetitions=10", "simulation.effect=0")
    result = tiny_run("speller", tmp_path, f"decoder.model={models}:nearest", *more)
    assert details(result["folder"], "trained")[0]["auc"] == pytest.approx(0.5, abs=0.1)


def test_whole_epochs_go_to_a_class_without_scikit_learn(models, tmp_path):
    result = tiny_run(
        "speller", tmp_path, f"decoder.model={models}:Plain", "decoder.as_epochs=true"
    )
    assert rows(result["folder"])[-1]["selected"] == "H"


@pytest.mark.long
def test_the_workload_index_and_table_take_one(tmp_path):
    own = ("index.model=sklearn.svm.SVC", "own_model=sklearn.naive_bayes.GaussianNB")
    short = ("runs=2", "blocks=4", "block_s=60", "epoch_s=10", "calibration.run_s=40", "change_s=2")
    result = tiny_run(
        "screw_adaptive", tmp_path, *own, *short, "adaptive.enabled=false", "simulation.effect=4"
    )
    assert min(result["models"][name.partition("=")[2]] for name in own) > 0.7
    verified = psyloop("verify", result["folder"], "--allow-code")
    assert verified["ok"] and verified["checks"] > 100


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("{}:Dice", "other scores each time"),
        ("{}:Peeking", "one at a time"),
        ("{}:Plain", "cannot be trained on an array of (400, 64)"),
        ("{}:factory", "no method fit"),
        ("{}:missing", "has no attribute 'missing'"),
        ("{}", "FILE.py:NAME"),
        ("sklearn.linear_model.Ridge", "neither decision_function nor predict_proba"),
        ("swlad", "Did you mean 'swlda'?"),
    ],
)
def test_a_faulty_one_is_refused_before_anyone_calibrates(models, tmp_path, name, told):
    settings = sets(*TINY_SPELLER, *SMALL_CAP, f"decoder.model={name.format(models)}")
    run = ("run", "speller", "--participant", "p", "--source", "sim", "--fast", "--out", tmp_path)
    assert told in refusal(*run, *settings)
    assert not (tmp_path / "speller").exists()


def test_the_manuals_studies_pass_the_check(tmp_path):
    manual = (ROOT / "docs/own-decoder.md").read_text("utf-8")
    code, studies = re.findall("```\\w+\n(.*?)```", manual, re.S)
    (tmp_path / "models.py").write_text(code)
    protocols = tmp_path / "protocols.yaml"
    protocols.write_text((ROOT / "protocols.yaml").read_text("utf-8") + studies, "utf-8")
    assert psyloop("check", "bayes_game", "--protocols", protocols)
    run = ("run", "svm_speller", "--participant", "p", "--source", "sim", "--fast", "--seed", 1)
    result = psyloop(*run, "--protocols", protocols, *sets(*TINY_SPELLER, *SMALL_CAP))
    assert "the estimator models.py:svm" in report_of(result["folder"])
