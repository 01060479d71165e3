import shutil
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, product
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
import pytest

from decoders.models.lexicon import Lexicon
from psyloop.paradigms.speller.results import evaluate
from psyloop.paradigms.speller.rules import checkerboard
from psyloop.paradigms.speller.typist import Typist
from tests.helpers import (
    call,
    escape_at,
    events,
    fast_run,
    psyloop,
    refusal,
    report_of,
    rows,
    sets,
    trials_of,
)
from tests.test_released import RELEASES
from tests.tiny import SMALL_CAP

CLEAR = (*SMALL_CAP, "simulation.effect=3", "copy_words=[GO ON]")
WRITING = (*CLEAR, "simulation.free_text=some water please", "simulation.away_s=40")
ADAPTING = ("decoder.model=lda", "decoder.adapt=true", "calibration_words=[WAVE]")


@pytest.mark.parametrize("shape", list(product(range(3, 13), repeat=2))[::3])
def test_a_checkerboard_tells_every_cell_and_never_lights_neighbours(shape):
    rng = Random(0)
    first, second = checkerboard(rng, shape), checkerboard(rng, shape)
    codes = {tuple(n for n, g in enumerate(first) if cell in g) for cell in range(np.prod(shape))}
    assert len(codes) == np.prod(shape)
    assert {len(code) for code in codes} == {2}
    for group in first:
        places = [np.array(divmod(cell, shape[1])) for cell in group]
        assert group
        assert all(abs(a - b).sum() > 1 for a, b in combinations(places, 2))
    assert not any(set(a) & set(b) for a, b in pairwise(first + second))


def test_the_published_matrix_has_the_published_groups():
    assert Counter(map(len, checkerboard(Random(0), (8, 9)))) == {6: 24}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return fast_run("speller_fast", tmp_path_factory.mktemp("fast"), *WRITING)


@pytest.mark.long
def test_it_spells_from_the_first_letter_waits_and_completes_words(written):
    folder, trials = Path(written["folder"]), trials_of(written["folder"])
    assert (written["accuracy"], "bits_per_min" in written) == (1, False)
    assert (folder / "text.txt").read_text("utf-8-sig").strip() == "SOME WATER PLEASE"
    assert trials.flashes[0] == 200 > 3 * trials.flashes[2:].median()
    assert 25 < trials.letter_s[trials.outcome == "away"].sum() < 55
    assert (trials.outcome == "word").sum() == 3
    assert "Bits/min" not in report_of(folder)
    assert psyloop("verify", folder)["trials_confirmed"] == len(trials)


@pytest.mark.long
def test_verify_sees_another_language(written, tmp_path):
    folder = Path(shutil.copytree(written["folder"], tmp_path / "speller_fast/sub-p1/ses-1"))
    lexicon = Lexicon.load(folder / "language.npz")
    Lexicon(lexicon.words, lexicon.shares**0.9).save(
        folder / "language.npz", {"source": "", "remark": ""}
    )
    code, out, _ = call("verify", folder)
    assert (code, "the prior" in out) == (1, True)


@pytest.mark.long
def test_its_recording_is_evaluated_and_replayed(written, tmp_path):
    recording = Path(written["folder"]) / "recording.xdf"
    found = psyloop("evaluate", "p300", "--test", recording, "--study", "speller_fast")
    assert (found["text"][:5], found["target"]) == ("GO_ON", "GO_ON")
    replayed = fast_run("speller_fast", tmp_path, source=f"replay:{recording}")
    assert replayed["text"].startswith("GO_ON")


@pytest.mark.long
def test_free_spelling_ends_if_the_person_stays_away(tmp_path):
    result = fast_run("speller_fast", tmp_path, *CLEAR, "simulation.away_s=900", "max_away_s=20")
    assert result["text"] == "GO_ONH"


@pytest.mark.long
def test_with_no_effect_it_says_that_it_is_unsure(tmp_path):
    settings = (*SMALL_CAP, "simulation.effect=0", "free_letters=0", "copy_words=[JUMP 4 FOXY]")
    result = fast_run("speller_fast", tmp_path, *settings)
    assert result["accuracy"] <= 2 / 11
    assert set(trials_of(result["folder"]).flashes) == {200}
    assert "unsure to the end" in report_of(result["folder"])


@pytest.mark.long
@pytest.mark.parametrize("more", [(), ADAPTING])
def test_a_resumed_run_keeps_its_learning_its_language_and_its_text(more, tmp_path):
    (tmp_path / "own.txt").write_text("Go on. Grüße aus Köln")
    settings = (*CLEAR, *more, f"language={tmp_path / 'own.txt'}", "simulation.free_text=Grüße aus")
    settings += ("matrix=[ABCDEF+,GHIJKL-,MNOPQR=,STUVWX/,YZÄÖÜß_,123456<]",)
    whole = fast_run("speller_fast", tmp_path / "whole", *settings)["folder"]
    with escape_at(float(rows(whole)[-1]["start_time"]) + 1):
        folder = Path(fast_run("speller_fast", tmp_path, *settings)["folder"])
    (tmp_path / "own.txt").unlink()
    psyloop(
        "run",
        "speller_fast",
        "--participant",
        "p1",
        "--out",
        tmp_path,
        "--resume",
        "--fast",
        "--source",
        "sim",
    )
    before, after = (folder / "text.txt").read_text("utf-8-sig").splitlines()
    assert (before.startswith("GRÜßE"), after.strip()) == (True, "GRÜßE AUS")
    assert psyloop("verify", folder)["trials_confirmed"] == len(events(folder, "decision"))


@pytest.mark.long
def test_adapting_helps_when_the_response_drifts(tmp_path):
    text = "copy_words=[THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG]"
    settings = (
        *SMALL_CAP,
        text,
        "free_letters=0",
        "simulation.effect=2",
        "simulation.slowing_ms=600",
    )
    fixed, adapted = (
        fast_run("speller", tmp_path / own, *settings, f"decoder.adapt={own}")["accuracy"]
        for own in ("false", "true")
    )
    assert adapted > fixed


def test_a_released_script_refuses_the_keys_that_it_would_ignore(tmp_path, monkeypatch):
    monkeypatch.setattr("psyloop.protocol.paradigm.SCRIPTS", RELEASES[0])
    command = (
        "run",
        "speller",
        "--participant",
        "p",
        "--source",
        "sim",
        "--fast",
        "--out",
        tmp_path,
    )
    assert "older than" in refusal(*command, *sets("language=en"))


@pytest.mark.long
def test_in_real_time_slow_decisions_are_made_off_the_frame(display, spawn, tmp_path):
    settings = (*CLEAR, "simulation.effect=8", "copy_words=[GO]", "free_letters=2", "pause_s=1")
    settings += (
        "dynamic_stopping.max_repetitions=2",
        "simulation.reading_s=0",
        "lab.monitor.fullscreen=false",
        "lab.monitor.window_px=[640,360]",
    )
    code = (
        "import sys, threading; from psyloop.cli import main;"
        f"from {Typist.__module__} import Typist; decide = Typist.decide;"
        "Typist.decide = lambda t: threading.current_thread().daemon and decide(t);"
        "sys.exit(main(sys.argv[1:]))"
    )
    command = (
        "run",
        "speller_fast",
        "--participant",
        "p",
        "--source",
        "sim",
        "--seed",
        1,
        "--no-console",
    )
    result = spawn("-c", code, *command, "--out", tmp_path, "--json", *sets(*settings)).result()
    assert psyloop("verify", result["folder"])["trials_confirmed"] >= 3


class TestRealRecordings:
    @pytest.fixture
    def files(self, recordings):
        return [recordings / f"p300/eeg3_{n}.dat" for n in (1, 2)]

    @pytest.mark.long
    @pytest.mark.parametrize("repetitions", [15, 8])
    def test_no_label_is_needed_or_read(self, files, repetitions):
        command = (
            "evaluate",
            "p300",
            "--test",
            *files,
            "--decoder",
            "unsupervised",
            "--repetitions",
            repetitions,
        )
        read = evaluate.read_flashes

        def shuffled(*arguments):
            flashes = read(*arguments)
            return replace(flashes, labels=np.random.default_rng(0).permutation(flashes.labels))

        plain = psyloop(*command)
        with mock.patch.object(evaluate, "read_flashes", shuffled):
            blind = psyloop(*command)
        assert plain["text"] == blind["text"] == "T3OF6MK?"
        assert plain["confidence"] == blind["confidence"]
        assert blind["auc"] < 0.6 < 0.85 < plain["auc"]

    def test_adapting_does_no_harm(self, files):
        for train, test in (files, files[::-1]):
            command = ("evaluate", "p300", "--train", train, "--test", test)
            fixed, adapted = psyloop(*command), psyloop(*command, *sets("decoder.adapt=true"))
            assert adapted["text"] == fixed["text"]
            assert fixed["auc"] - 0.01 < adapted["auc"] != fixed["auc"]

    def test_a_calibrated_decoder_needs_training(self, files):
        assert "Give --train" in refusal("evaluate", "p300", "--test", *files)
