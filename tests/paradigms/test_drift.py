"""No effect, but alpha, skin conductance, heart rate and impedance drift: nothing may be
decoded."""

import numpy as np
import pytest

from psyloop.paradigms.shared.workload.participant import MEASURES
from psyloop.paradigms.shared.workload.report import models_of
from tests.helpers import ROOT, details, fast_run, run_in, trials_of
from tests.pages import findings
from tests.tiny import tiny_run

NULL = (
    "simulation.effect=0",
    "simulation.drift=6",
    "simulation.rate_hz=100",
    "lab.monitor.refresh_hz=20",
)
WORKLOAD = (*NULL, "simulation.channels=[Fz,Cz,Pz,PO7,PO8]", "block_s=60", "epoch_s=15")


def skin_step(page):
    """High less low, as a share of what it rises by in a block."""
    low, high = page.measures["Skin conductance (as sent)"].dropna()
    return (high - low) / (500 * 6 * 60 / 3600)


@pytest.mark.long
@pytest.mark.parametrize("scripts", ["experiments", "tests/released/f10a17f"])
def test_n_back_in_todays_order_and_in_the_released_one(tmp_path, monkeypatch, scripts):
    monkeypatch.setattr("psyloop.protocol.paradigm.SCRIPTS", ROOT / scripts)
    results = [
        fast_run("nback", tmp_path, *WORKLOAD, "simulation.drift=20", participant=f"p{n}", seed=n)
        for n in (1, 2, 3)
    ]
    pieces = models_of(run_in(results[0]["folder"])).pieces
    assert pieces.skin_conductance.corr(pieces.start) > 0.95
    for model in results[0]["models"]:
        assert np.mean([one["models"][model] for one in results]) < 0.65, model
    loads = trials_of(results[0]["folder"]).groupby("block").back.first() > 0
    assert abs(np.diff(loads.index.to_series().groupby(loads).mean())) == pytest.approx(
        0.2 if scripts == "experiments" else 1
    )


@pytest.mark.long
def test_a_skin_conductance_that_only_rises_differs_by_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("psyloop.protocol.paradigm.SCRIPTS", ROOT / "tests/released/f10a17f")
    monkeypatch.setitem(MEASURES, "skin", (500.0, 0.05, 0.0))
    page = findings(fast_run("nback", tmp_path, *WORKLOAD, "blocks_each=3")["folder"])
    assert abs(skin_step(page)) < 0.02
    assert not page.confounds
    assert (
        "confounds workload" in findings(tiny_run("nback", tmp_path / "short")["folder"]).confounds
    )


@pytest.mark.long
def test_the_screw_game(tmp_path):
    result = fast_run("screw", tmp_path, *WORKLOAD, "runs=3", "blocks=8", "calibration.run_s=40")
    assert max(result["models"].values()) < 0.68
    assert "live index" in findings(result["folder"]).confounds


@pytest.mark.long
def test_the_speller(tmp_path):
    settings = ("simulation.channels=[Cz,Pz,PO7,PO8]", "free_letters=0", "decoder.model=auto")
    result = fast_run("speller", tmp_path, *NULL, *settings)
    assert details(result["folder"], "trained")[0]["auc"] == pytest.approx(0.5, abs=0.08)
    assert result["accuracy"] < 0.2


@pytest.mark.long
def test_the_duel(tmp_path):
    settings = (
        "simulation.channels=[Fz,Cz,Pz,PO7]",
        "blocks_per_stage=1",
        "block_s=400",
        "feedback_s=0.3",
    )
    result = fast_run("duel", tmp_path, *NULL, *settings)
    assert result["is_near_chance"]
    shares = findings(result["folder"]).having("More ERD than 1 s before (%)").dropna()
    assert np.average(shares.iloc[:, -1], weights=shares.Trials) == pytest.approx(50, abs=15)


@pytest.mark.long
def test_attention(tmp_path):
    settings = (
        "simulation.channels=[Pz,PO7,PO8,Oz]",
        "days=[[valid,valid]]",
        "decoding.repeats=2",
        "trial.rest_s=[0,0]",
    )
    result = fast_run("cvsa_tricolor", tmp_path, *NULL, *settings)
    assert np.mean(list(result["decoders"].values())) == pytest.approx(0.5, abs=0.07)
    assert max(result["decoders"].values()) < 0.62


@pytest.mark.long
def test_the_tacs_after_effect_is_called_confounded(tmp_path):
    result = tiny_run("tacs", tmp_path, *NULL, "simulation.drift=20", "rest_s=30")
    assert result["after_effect"]["found"]
    assert "before against after" in findings(result["folder"]).confounds
