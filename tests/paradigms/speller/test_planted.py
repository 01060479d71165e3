"""From what the simulated speller is given to the figures of the report."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from decoders import auc
from decoders.models.erp_models import Stepwise
from decoders.models.erp_training import train_erp
from psyloop.paradigms.speller import participant
from psyloop.paradigms.speller.results.performance import performance
from psyloop.paradigms.speller.results.report import results
from psyloop.paradigms.speller.story_manifest import BUNDLED, read_manifest
from tests.helpers import details, events, fast_run, psyloop, run_in
from tests.pages import findings

EFFECT = 6
SETTINGS = (
    *(
        "simulation.channels=[Fz,Cz,Pz,PO7,PO8]",
        "simulation.rate_hz=128",
        f"simulation.effect={EFFECT}",
    ),
    *(
        "dichotic.blocks_each=1",
        "dichotic.letters=8",
        "dichotic.story_s=90",
        "calibration_words=[BRAIN]",
    ),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(participant.P300_UV, "high", 1.7)
        patch.setattr(participant, "RECALLED", {"medium": 0, "high": 1})
        return fast_run("speller_dichotic", tmp_path_factory.mktemp("out"), *SETTINGS)["folder"]


@pytest.fixture(scope="module")
def page(folder):
    return findings(folder)


@pytest.mark.long
def test_the_p300_has_its_size_and_latency_under_each_workload(page):
    table = page.having("Condition", "P300 (µV)").set_index("Condition")
    assert table["P300 (µV)"]["medium"] == pytest.approx(EFFECT * 3.45, rel=0.3)
    assert table["P300 (µV)"]["high"] < 0.7 * table["P300 (µV)"]["medium"]
    assert table["Latency (ms)"]["medium"] == pytest.approx(420, abs=30)


def test_the_decoders_epoch_begins_at_the_flash(folder):
    run = run_in(folder)
    assert psyloop("verify", folder)["trials_confirmed"] == 16
    assert run.trials.query("condition == 'medium'").correct.mean() == 1


def test_bit_rates_count_the_pause_and_leave_out_the_letter_across_the_stories_end(folder, page):
    assert page.stated["Seconds a letter"] == pytest.approx(60 * 11 / 60 + 3, abs=0.05)
    assert page.stated["Letters"] == 14
    assert results(run_in(folder))["bits_per_min"] <= np.log2(36) * 60 / 14 + 0.1


@pytest.mark.parametrize(
    ("band", "site", "low", "high"), [("Alpha", "Pz", 8, 12), ("Theta", "Fz", 4, 7)]
)
def test_band_power_and_its_map_are_welchs(folder, page, band, site, low, high):
    def decibels(condition):
        trials = run.trials[run.trials.condition == condition]
        letters = [eeg.between(t.start_time, t.end_time).values[:, 0] for t in trials.itertuples()]
        density = np.mean([signal.welch(one, 128, nperseg=128)[1] for one in letters], axis=0)
        return 10 * np.log10(density[low : high + 1].mean())

    run, column = run_in(folder), f"{band} at {site} (dB)"
    eeg = run.recording.signal("eeg", [site]).load()
    told = page.having("Condition", column).set_index("Condition")[column]
    assert told["medium"] == pytest.approx(decibels("medium"), abs=0.3)
    assert page.scalp(f"{band} power", "high")[site] == pytest.approx(
        decibels("high") - decibels("calibration"), abs=0.3
    )


def test_ratings_guesses_and_spelling_alone_go_with_their_blocks(page):
    ratings = page.having("Workload", "TLX").set_index("Workload").TLX
    assert ratings.to_dict() == pytest.approx({"medium": 45, "high": 70}, abs=12)
    assert page.having("Guesses").set_index("Workload").Guesses.to_dict() == {
        "medium": 6,
        "high": 0,
    }
    assert page.measures.query("Part == 'spelling only'")["Accuracy (%)"].tolist() == [100, 100]


def test_speed_and_the_chance_bound_as_on_paper():
    trials = pd.DataFrame(
        {"correct": [1] * 15 + [0] * 5, "letter_s": 10, "cells": 36, "target": "A"}
    )
    # Guessing gets at most one of 20 right in 89.5% of tries, and at most two in 98.3%.
    assert performance(trials)["Chance bound (%)"] == 10
    assert performance(trials.assign(expected="B"))["Correct characters/min"] == 4.5


def test_voices_swap_sides_and_answers_are_counted(folder, page):
    female = {pair[0].file.name for pair in read_manifest(BUNDLED)}
    assert sorted(one["left"] in female for one in details(folder, "stories")) == [False, True]
    assert (
        next(row["value"] for row in events(folder, "page") if row["block"] == "3")
        == "stories_high"
    )
    assert (
        page.having("Workload", "Answers right").set_index("Workload")["Answers right"]["high"] == 6
    )


def test_held_out_scores_of_noise_are_at_chance():
    rng = np.random.default_rng(0)
    epochs, labels = rng.standard_normal((300, 8, 32)), (np.arange(300) % 6 == 0).astype(int)
    for model in ("swlda", "auto"):
        assert (
            auc(train_erp(model, epochs, labels, np.arange(300) // 60, Stepwise()).held_out, labels)
            < 0.62
        )
