import json
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoders.models.erp_models import MODELS
from psyloop.paradigms.shared.spelling.layout import typed_text
from psyloop.paradigms.speller.rules import flash_order
from tests.helpers import TINY_SPELLER, events, fast_run, psyloop, refusal, rows


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    settings = ("simulation.effect=3", "copy_words=[go on]", "simulation.free_text=hi")
    return fast_run("speller", tmp_path_factory.mktemp("strong"), *settings)


@given(st.integers(), st.integers(6, 24), st.integers(1, 15))
def test_each_repetition_is_whole_and_nothing_flashes_twice_running(seed, groups, repetitions):
    order = flash_order(Random(seed), groups, repetitions)
    assert (np.sort(np.reshape(order, (repetitions, groups))) == np.arange(groups)).all()
    assert all(a != b for a, b in pairwise(order))


def test_backspace_deletes():
    assert typed_text("←AB←C") == "AC"


def test_copy_and_free_spelling(strong):
    assert (strong["status"], strong["text"], strong["accuracy"]) == ("complete", "GO_ONHI", 1)
    phases = [row["phase"] for row in rows(strong["folder"])]
    assert phases == ["calibration"] * 10 + ["copy"] * 5 + ["free"] * 2
    written = {path.name for path in Path(strong["folder"]).iterdir()}
    assert written == {
        *("trials.csv", "events.csv", "questionnaires.csv", "recording.xdf"),
        *("protocol.yaml", "session.json", "decoder.npz", "report.html", "text.txt", "script.py"),
    }


@pytest.mark.long
def test_flashes_come_on_whole_frames_at_the_published_pace(strong):
    flashes = [row for row in events(strong["folder"], "flash") if row["trial"] == "2"]
    steps = np.diff([float(row["time"]) for row in flashes])
    np.testing.assert_allclose(steps, 11 / 60, atol=2e-6)
    labels = [json.loads(row["details"])["label"] for row in flashes]
    assert (labels.count("target"), labels.count("nontarget")) == (10, 50)
    assert float(rows(strong["folder"])[1]["letter_s"]) == pytest.approx(60 * 11 / 60 + 3, abs=1e-5)


@pytest.mark.long
def test_a_run_can_be_evaluated_and_replayed(strong, tmp_path):
    recording = Path(strong["folder"]) / "recording.xdf"
    assert psyloop("evaluate", "p300", "--train", recording)["text"] == "BRAINPOWERGO_ON"
    replayed = fast_run("speller", tmp_path, source=f"replay:{recording}")
    assert replayed["text"] == "RGO_ONHI"


@pytest.mark.long
def test_dynamic_stopping_ends_clear_letters_early(tmp_path):
    settings = ("simulation.effect=3", "dynamic_stopping.enabled=true", "free_letters=0")
    result = fast_run("speller", tmp_path, *settings)
    flashes = [int(row["flashes"]) for row in rows(result["folder"])]
    assert flashes[:10] == [60] * 10
    assert 12 < np.median(flashes[10:]) < 30
    assert result["accuracy"] > 0.9


@pytest.mark.long
def test_no_effect_is_chance(tmp_path):
    result = fast_run("speller", tmp_path, "simulation.effect=0", "free_letters=0")
    assert result["accuracy"] <= 2 / 12  # guessing gets 3 of 12 less than once in 200 runs


def test_a_seed_repeats_a_run(tmp_path):
    def trials(participant, seed):
        folder = fast_run("speller", tmp_path, *TINY_SPELLER, participant=participant, seed=seed)[
            "folder"
        ]
        return [(Path(folder) / name).read_bytes() for name in ("trials.csv", "events.csv")]

    first = trials("a", 5)
    assert first[0].startswith(b"\xef\xbb\xbftrial,block,")
    assert first == trials("b", 5) != trials("c", 6)


def test_a_run_is_never_overwritten(strong):
    out = Path(strong["folder"]).parents[2]
    message = refusal("run", "speller", "--participant", "p1", "--source", "sim", "--out", out)
    assert "never overwritten" in message
    assert "session 2" in message


def test_export_gathers_a_study(tmp_path):
    for participant in ("007", "b"):
        fast_run("speller", tmp_path, *TINY_SPELLER, participant=participant)
    assert psyloop("export", tmp_path / "speller", "--csv", tmp_path / "all.csv")["trials"] == 6
    table = [(row["participant"], row["target"]) for row in rows(tmp_path, "all")]
    assert table == [(who, letter) for who in ("007", "b") for letter in "AEH"]
    own = tmp_path / "speller/sub-b/ses-1/trials.csv"
    assert "never overwritten" in refusal("export", tmp_path, "--csv", own)


class TestRealRecordings:
    @pytest.fixture
    def pair(self, recordings):
        return recordings / "p300/eeg3_1.dat", recordings / "p300/eeg3_2.dat"

    @pytest.mark.long
    def test_replay_spells_the_second_run(self, pair, tmp_path):
        assert fast_run("speller", tmp_path, source=f"replay:{pair[0]},{pair[1]}")["text"] == "6MK?"

    @pytest.mark.parametrize("decoder", ["lda", "swlda"])
    def test_five_repetitions_are_enough(self, pair, decoder):
        options = ("--decoder", decoder, "--repetitions", 5)
        result = psyloop("evaluate", "p300", "--train", pair[0], "--test", pair[1], *options)
        assert result["text"] == "6MK?"
        assert result["auc"] >= 0.90

    @pytest.mark.parametrize(("name", "reference"), [("oddball_1", 0.951), ("oddball_2", 0.946)])
    def test_lda_meets_the_reference(self, recordings, name, reference):
        file = recordings / f"p300/{name}.vhdr"
        result = psyloop("evaluate", "p300", "--train", file, "--decoder", "lda")
        assert result["auc"] == pytest.approx(reference, abs=0.02)
        assert "text" not in result

    @pytest.mark.long
    @pytest.mark.parametrize(("name", "reference"), [("oddball_1", 0.971), ("oddball_2", 0.933)])
    def test_riemann_meets_the_reference_and_auto_the_best(self, recordings, name, reference):
        command = ("evaluate", "p300", "--train", recordings / f"p300/{name}.vhdr", "--decoder")
        aucs = {model: psyloop(*command, model)["auc"] for model in (*MODELS, "auto")}
        assert aucs["riemann"] == pytest.approx(reference, abs=0.01)
        assert aucs["auto"] >= max(aucs.values()) - 0.01

    def test_dynamic_stopping_doubles_the_bit_rate(self, pair):
        right = 0
        for train, test in (pair, pair[::-1]):
            command = ("evaluate", "p300", "--train", train, "--test", test)
            dynamic = psyloop(*command, "--dynamic-stopping")
            assert dynamic["bits_per_min"] >= 2 * psyloop(*command)["bits_per_min"]
            right += 4 * dynamic["accuracy"]
        assert right >= 7
