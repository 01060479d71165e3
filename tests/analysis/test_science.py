"""Figures that would be wrong without a sign, each against its right value."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decoders.models import sides
from decoders.models.metrics import permutation_bound
from psyloop.analysis.estimates import Estimate, mean_of
from psyloop.analysis.quality import RunQuality
from psyloop.paradigms.shared.attention.report import _reaction_times, signed_r2
from psyloop.reports.inference import wilcoxon
from psyloop.reports.pages.page import Page, UndrawnPage
from tests.helpers import psyloop, refusal, report_of, rows, run_in, sets
from tests.pages import Findings, findings
from tests.session.test_steering import steered
from tests.tiny import TINY, tiny_run


@pytest.mark.parametrize(
    ("label", "values", "bounds"),
    [
        ("Bits/min", [0, 1, 14], (0, None)),
        ("Calibration AUC", [0.99, 0.7, 1], (None, 1)),
        ("Accuracy (%)", [100, 100, 40], (0, 100)),
        ("Validity effect (ms)", [1, 2, 90], (None, None)),
    ],
)
def test_an_interval_stays_within_what_is_possible(label, values, bounds):
    page, free = Page(""), mean_of(values)
    page.headline(label, free)
    expected = [
        own if bound is None else bound for own, bound in zip(free[1:], bounds, strict=True)
    ]
    assert page.headlines[0].estimate == Estimate(free.value, *expected)


def test_a_wilcoxon_test_counts_people_and_not_sessions():
    table = pd.DataFrame({"Participant": np.repeat(range(4), 3), "Task": "a", "y": np.arange(12.0)})
    row = wilcoxon(Findings(), table, ["Task"], "y", 0.5).iloc[0]
    assert (row.Participants, row.p) == (4, pytest.approx(2 / 16))


def test_the_validity_effect_takes_no_valid_trial_from_a_run_without_invalid_ones():
    trials = pd.DataFrame(
        {"block": [1, 1, 2, 2], "valid": [1, 0, 1, 1], "rt_s": [0.4, 0.44, 0.3, 0.3]}
    )
    valid, invalid = _reaction_times(trials)
    assert invalid.mean() - valid.mean() == pytest.approx(40)
    assert _reaction_times(trials[2:])[0].mean() == pytest.approx(300)


def test_signed_r_squared_is_scipys():
    values, is_one = np.random.default_rng(0).normal(size=(20, 3)), np.arange(20) < 8
    expected = [stats.pointbiserialr(is_one, column).statistic for column in values.T]
    assert signed_r2(values, is_one) == pytest.approx(np.abs(expected) * expected)


@pytest.mark.long
def test_cross_validated_noise_passes_its_bound_in_at_most_5_of_100():
    rng, labels, passed = np.random.default_rng(0), np.arange(40) % 2, 0
    for _ in range(150):
        decoder = sides.lda(rng.normal(size=(40, 3)))
        bound = permutation_bound(sides.shuffled_accuracies(decoder, labels, rng))
        passed += sides.cross_validate(decoder, labels, 5) > bound
    assert 1 <= passed <= 11
    assert permutation_bound(np.arange(99)) == 94 and permutation_bound(np.arange(19)) == 18
    assert np.isnan(permutation_bound(np.arange(18)))


def test_a_paused_letter_is_counted_as_repeated_and_its_flashes_are_not(tmp_path):
    with steered((1, 1, "note", "x"), (1.5, 0, "pause"), (2.0, 0, "go_on")):
        run = run_in(tiny_run("speller", tmp_path)["folder"])
    letters = run.trials[run.trials.phase == "calibration"]
    assert len([e for e in run.named("flash") if e.block == 1]) > letters.flashes.sum()
    assert f"{letters.flashes.sum()} flashes, held out" in report_of(run.folder)
    assert RunQuality(run).repeated == 1


@pytest.mark.long
def test_an_nback_without_a_press_is_left_out_of_the_group(tmp_path):
    tiny_run("nback", tmp_path)
    with mock.patch("psyloop.session.rig.Rig.presses", []):
        folder = tiny_run("nback", tmp_path, participant="p2")["folder"]
    assert "no press was recorded" in report_of(folder)
    psyloop("report", tmp_path / "nback")
    assert "1 of 2 runs are used" in report_of(tmp_path / "nback")
    assert "Mean of 1 participant<" in report_of(tmp_path / "nback")
    told = psyloop("verify", folder)
    assert told["summary"].startswith("No decision was checked")


@pytest.mark.long
def test_a_duel_without_emg_claims_nothing_of_aborted_movements(tmp_path):
    with mock.patch("psyloop.session.rig.Rig.has", lambda _, kind: kind != "emg"):
        result = tiny_run("duel", tmp_path, "block_s=120")
    assert "unpressed" in result["outcomes"]
    assert not {"ambiguous", "aborted"} & set(result["outcomes"])
    page = findings(result["folder"])
    assert "point_of_no_return_ms" not in result and "No EMG showed" in page.concerns[0]
    assert not {"Red light", "Aborted (%)", "Ambiguous (%)", "Potential (µV)"} & set(page.measures)
    tiny_run("duel", tmp_path, "block_s=120", participant="p2")
    psyloop("report", tmp_path / "duel")
    assert "1 of the 2 runs had no EMG" in report_of(tmp_path / "duel")
    assert psyloop("evaluate", "rp", tmp_path / "duel")["accuracy"]["all"] > 0.7


@pytest.mark.long
def test_evaluate_and_the_report_use_the_same_attention_trials(tmp_path):
    own = (
        "days=[[practice,mixed]]",
        "trials=40",
        "decoding.repeats=1",
        "trial.reaction_ms=[200,450]",
    )
    folder = tiny_run("cvsa_feedback", tmp_path, *own)["folder"]
    psyloop("exclude", folder, "--trials", "41-44", "--reason", "talking")
    psyloop("export", folder, "--results", tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv").query("condition == 'all'").set_index("measure").value
    trials = run_in(folder).trials.query("trial > 44")
    assert table["Clean trials"] <= (trials.excluded == "").sum() < len(trials)
    assert psyloop("evaluate", "cvsa", folder)["trials"] == table["Clean trials"]
    wider = ("--set", "trial.reaction_ms=[200,1000]", "--set", "alpha_hz=[9,11]")
    psyloop("export", folder, "--results", tmp_path / "r.csv", *wider)
    after = pd.read_csv(tmp_path / "r.csv").query("condition == 'all'").set_index("measure").value
    assert after["Clean trials"] > table["Clean trials"]
    assert after["Baseline alpha"] > 1.5 * table["Baseline alpha"]
    psyloop("report", folder, *wider)
    assert "Lateralisation was the 9–11 Hz" in report_of(folder)


@pytest.mark.long
def test_another_decoder_reaches_the_group_and_a_blind_study_notes_its_exclusions(tmp_path):
    own = sets(
        *TINY["speller"],
        "free_letters=2",
        "backspace_cell=A",
        "design={between: {arm: [a, b]}, blind: [arm]}",
    )
    psyloop("simulate", "speller", "--participants", 4, "--out", tmp_path, "--seed", 1, *own)
    home = tmp_path / "speller"
    psyloop("exclude", home, "--rule", "accuracy over 100%", "--reason", "planned")
    assert "is blind" in refusal("evaluate", "p300", home)
    psyloop("unblind", home)
    psyloop("exclude", home, "--participant", "sim04", "--reason", "late")
    kept = (home / "analysis.yaml").read_text("utf-8")
    assert kept.index("blind: true") < kept.index("blind: false")
    assert "Write the rule's limit" in refusal(
        "exclude", home, "--rule", "accuracy < 0.6", "--reason", "x"
    )
    same = psyloop("evaluate", "p300", home)
    assert same["runs"] == 3 and same["accuracy"]["offline"] == same["accuracy"]["online"]
    other = psyloop("evaluate", "p300", home, "--decoder", "lda")
    aucs = [
        pd.read_csv(one["results"]).query("measure == 'AUC'").value.sum() for one in (same, other)
    ]
    assert aucs[0] != aucs[1]
    assert "Decoder × arm" in {row["Effect"] for row in rows(home, "evaluate-p300-lda_tests")}

    psyloop("export", home, "--bids", tmp_path / "bids", "--anonymise")
    trials, events = (
        pd.read_csv(sorted(tmp_path.glob(f"bids/*/*/*/*_{n}.tsv"))[0], sep="\t")
        for n in ("beh", "events")
    )
    assert list(trials.selected.notna()) == list(trials.phase == "copy")
    free = events[
        events.trial.isin(trials.trial[trials.phase == "free"]) & (events.origin == "script")
    ]
    assert set(free.dropna(subset=["detail", "extras"], how="all").trial_type) == {"flash"}


@pytest.mark.long
def test_power_plans_for_an_effect_of_the_design(tmp_path):
    design = "design={between: {arm: {a: {simulation.effect: 0}, b: {simulation.effect: 8}}}}"
    own = sets(*TINY["pinwheel"], "trials=2", "wheel_s=5", "rest_s=12", design)
    found = psyloop("power", "pinwheel", "--participants", 8, "--out", tmp_path, *own)
    assert found["test"].startswith("arm on HbO") and found["people_for_80_percent"] <= 16
    assert "Did you mean 'arm'" in refusal("power", "pinwheel", "--test", "arms", *own)


def test_guessers_among_many_keys_are_not_found_to_differ_from_chance():
    rng, found = np.random.default_rng(0), {False: [], True: []}
    for _ in range(40):
        over = 100 * (rng.binomial(4, 1 / 40, 16) / 4 - 1 / 40)
        table = pd.DataFrame({"Participant": range(16), "Task": "copy", "Over": over})
        for only_above, own in found.items():
            row = wilcoxon(UndrawnPage(""), table, ["Task"], "Over", 0, only_above).iloc[0]
            own.append(row.get("p", 1) < 0.05)
    assert np.mean(found[True]) <= 0.05 < 0.3 < np.mean(found[False])
    able = wilcoxon(UndrawnPage(""), table.assign(Over=over + 50), ["Task"], "Over", 0, True)
    assert able.p[0] < 0.001
