"""The speller on drifting signals, with an idle person, and from other people's runs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from decoders.models.erp_models import ErpTrainer, Stepwise, waveform
from decoders.models.selection import Response, Selection
from decoders.models.swlda import fit_swlda
from tests import files
from tests.files import RATE
from tests.helpers import fast_run, psyloop, refusal, report_of
from tests.tiny import SMALL_CAP

CODES = ("--event", "target=2", "--event", "nontarget=1")


def settling(planted):
    times = np.arange(len(planted.values))[:, None] / RATE
    wandering = 300 * np.sin(times * [0.21, 0.33, 0.47, 0.29])
    return replace(
        planted, values=planted.values + wandering + 8000 * np.exp(-times / [3, 5, 4, 6])
    )


@pytest.mark.parametrize("drifts", [(True, True), (False, True)])
def test_swlda_survives_a_settling_amplifier(tmp_path, drifts):
    train, test = (
        files.write_brainvision(tmp_path / f"{n}.vhdr", settling(one) if drift else one)
        for n, drift in enumerate(drifts)
        for one in [files.oddball(seed=n)]
    )
    found = psyloop("evaluate", "p300", "--train", train, "--test", test, *CODES)
    assert found["auc"] > 0.9
    assert ("drifted" in " ".join(found["notes"])) == drifts[0]


def test_clean_epochs_get_the_published_method():
    rng, labels = np.random.default_rng(0), np.arange(300) % 6 == 0
    epochs = 8 * rng.standard_t(4, (300, 3, 32)) + 5 * labels[:, None, None]
    scores = ErpTrainer(epochs, labels, Stepwise()).fit("swlda").score(epochs)
    np.testing.assert_array_equal(
        scores, fit_swlda(waveform(epochs), labels).score(waveform(epochs))
    )


@pytest.mark.parametrize(("gain", "cause"), [(1, "may not have attended"), (40, "ground")])
def test_a_training_that_fails_says_so_and_why(tmp_path, gain, cause):
    planted = files.oddball(p300_uv=0)
    path = files.write_brainvision(
        tmp_path / "a.vhdr", replace(planted, values=gain * planted.values)
    )
    notes = " ".join(psyloop("evaluate", "p300", "--train", path, *CODES)["notes"])
    assert "training has failed" in notes and cause in notes


def test_restless_scores_let_a_key_stand_out_in_one_letter_of_twenty():
    rng, found = np.random.default_rng(0), []
    for _ in range(1000):
        selection = Selection((1, 7))
        selection.add(Response(0, 1 + n % 7, None, s) for n, s in enumerate(rng.normal(1, 6, 35)))
        found.append(any(map(selection.stands_out, range(7))))
    assert np.mean(found) == pytest.approx(0.05, abs=0.017)


def keys_file(path, seed, wanted):
    """Five keys flash singly, five times for each letter. Key 0 is none."""
    planted, rng = files.oddball(110, p300_uv=0, seed=seed), np.random.default_rng(seed)
    keys = np.concatenate([1 + rng.permutation(5) for _ in range(5 * len(wanted))])
    rows, is_target = planted.rows[: len(keys)], keys == np.repeat(wanted, 25)
    wave = 12 * np.exp(-(((np.arange(RATE) / RATE - 0.3) / 0.04) ** 2))
    for row in rows[is_target]:
        planted.values[row : row + RATE, 1:3] += wave[:, None]
    names = np.where(is_target, "target", "nontarget" if any(wanted) else "flash")
    letters = 1 + np.arange(len(keys)) // 25
    files.write_events(
        path.with_name(f"{path.stem}_events.tsv"), rows / RATE, names, row=keys, selection=letters
    )
    return files.write_brainvision(path, planted)


def test_evaluate_measures_idle_typing_with_keys_that_flash_singly(tmp_path):
    train, test, idle = (
        keys_file(tmp_path / f"{n}.vhdr", n, wanted)
        for n, wanted in enumerate(([1, 2, 3, 4, 5] * 2, [2, 5, 4], [0] * 10))
    )
    found = psyloop("evaluate", "p300", "--train", train, "--test", test, "--idle", idle)
    assert (found["text"], found["idle_selections"]) == ("BED", 10)
    assert (found["idle_typed"], found["attended_withheld"]) == (0, 0)


def test_other_peoples_recordings_make_the_first_letter_surer(tmp_path):
    other, new = (
        keys_file(tmp_path / f"{n}.vhdr", n, own)
        for n, own in enumerate(([1, 2, 3, 4, 5] * 2, [4]))
    )
    asked = ("evaluate", "p300", "--test", new, "--repetitions", 2)
    alone, helped = psyloop(*asked, "--decoder", "unsupervised"), psyloop(*asked, "--prior", other)
    assert helped["text"] == "D" and helped["confidence"][0] > alone["confidence"][0] + 0.1
    assert "its own labels" in refusal(*asked, "--prior", new)


@pytest.mark.long
def test_a_run_starts_from_a_studys_folder_and_needs_it_no_more(tmp_path):
    keys = (*SMALL_CAP, "simulation.effect=2", "free_letters=0", "repetitions=4", "copy_words=[GO]")
    fast_run("speller", tmp_path / "old", *keys, "calibration_words=[WAVE]")
    prior = ("decoder.model=unsupervised", f"decoder.prior=['{tmp_path / 'old/speller'}']")
    folder = Path(fast_run("speller", tmp_path / "new", *keys, *prior, participant="p2")["folder"])
    (tmp_path / "old").rename(tmp_path / "moved")
    assert psyloop("verify", folder)["trials_confirmed"] == 2
    psyloop("report", folder)
    assert "1 earlier recording" in report_of(folder)
