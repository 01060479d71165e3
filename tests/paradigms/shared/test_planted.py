"""From what the simulated worker is given to the figures of the workload reports."""

from statistics import NormalDist
from unittest import mock

import numpy as np
import pytest

from decoders import WorkloadIndex
from decoders.models.metrics import chance_bound
from decoders.models.workload import WorkloadTrainer
from decoders.models.workload_validation import Session, balanced_accuracy, leave_one_run_out
from decoders.signals.bands import Pieces
from psyloop.paradigms.screw import training
from psyloop.paradigms.screw.rules import PaceController
from psyloop.paradigms.shared.workload.transfer import BothTasks
from psyloop.simulation.head import Head
from tests.helpers import after_each, correlation, fast_run, meant_presses, run_in
from tests.pages import findings

CAP = ["F3", "Fz", "F4", "Cz", "P3", "Pz", "P4", "Oz"]
SETTINGS = (
    *(
        f"simulation.channels=[{','.join(CAP)}]",
        "simulation.rate_hz=100",
        "lab.monitor.refresh_hz=20",
    ),
    *(
        "simulation.effect=3",
        "simulation.artefacts=none",
        "block_s=60",
        "epoch_s=30",
        "transfer.epoch_s=15",
    ),
)

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    out = tmp_path_factory.mktemp("workload")
    game = fast_run("screw", out, *SETTINGS, "runs=2", "blocks=6", "calibration.run_s=120")
    return run_in(game["folder"]), run_in(
        fast_run("nback", tmp_path_factory.mktemp("n"), *SETTINGS)["folder"]
    )


@pytest.fixture(scope="module")
def nback(runs):
    return findings(runs[1].folder)


@pytest.mark.long
def test_every_model_is_positive_for_high_load(nback):
    models = nback.having("Model").set_index("Model")
    assert models["Accuracy (%)"].drop(["ChReg", "SFReg"]).min() > 75
    assert models["By pair (%)"]["SFCla"] == 100


def test_the_body_and_the_scores_are_the_planted_ones(nback):
    low, high = (
        own.mean(numeric_only=True)
        for _, own in sorted(nback.measures.groupby("Condition"), reverse=True)
    )
    assert (low["Heart rate (1/min)"], high["Heart rate (1/min)"]) == pytest.approx(
        (70, 70 * np.exp(0.12)), abs=3
    )
    assert (low["Breathing (1/min)"], high["Breathing (1/min)"]) == pytest.approx(
        (15, 15 * np.exp(0.24)), abs=1.5
    )
    assert low["d′ (z units)"] > high["d′ (z units)"] > 1
    hits, alarms = (
        nback.having("Hits", "Condition")
        .set_index("Condition")
        .loc["high", ["Hits", "False alarms"]]
    )
    z = NormalDist().inv_cdf  # 7 of each block's 24 digits are targets
    assert high["d′ (z units)"] == pytest.approx(z((hits + 0.5) / 36) - z((alarms + 0.5) / 86))


def test_the_listener_is_told_each_blocks_rule_and_timed_from_the_digit(tmp_path):
    with meant_presses() as presses:
        run = run_in(
            fast_run("nback", tmp_path, *SETTINGS, "blocks_each=1", "start_on=key")["folder"]
        )
    told = {event.block: event.value for event in run.named("page")}
    assert set(zip(run.trials.back, run.trials.block.map(told), strict=True)) == {
        (0, "nback_easy"),
        (2, "nback_hard"),
    }
    hits = run.trials.query("response == 'hit'")
    meant_ms = 1000 * after_each(presses, hits.onset_time).groupby(hits.condition).mean()
    reported = findings(run.folder).having("Hits", "Condition").set_index("Condition")
    assert reported["Reaction time (ms)"].to_dict() == pytest.approx(meant_ms.to_dict(), abs=1)


@pytest.mark.long
def test_the_games_table_and_its_shading_tell_what_was_played(runs):
    game, page = runs[0], findings(runs[0].folder)
    low, play = (
        game.trials.query("condition == 'low'"),
        page.having("Stacks").set_index("Condition"),
    )
    assert play["Errors (%)"]["low"] == pytest.approx(100 * (low.outcome != "right").mean())
    factor = next(event.details["factor"] for event in game.named("calibrated"))
    assert play["Fall (s)"]["low"] == pytest.approx(game.study.fall_s / factor, rel=0.01)
    index, shading = page.curve("live index", ""), page.panels("live index")[0].collections[0]
    spans = [path.vertices[:, 0] for path in shading.get_paths()]
    is_shaded = np.any([(index.index >= x.min()) & (index.index <= x.max()) for x in spans], axis=0)
    conditions = game.trials.groupby("block").condition.first()
    assert is_shaded.tolist() == [conditions[one.block] == "high" for one in game.named("index")]


def test_the_index_learns_from_the_settled_part_of_each_staircase(runs):
    game = runs[0]
    eeg = game.recording.signal()
    with mock.patch.object(training, "read_pieces", wraps=training.read_pieces) as reading:
        training.train_index(game, WorkloadIndex(eeg.channels, eeg.rate, 10))
    pieces = reading.call_args.args[1]
    begun = pieces.block.map({event.block: event.time for event in game.named("begin")})
    assert ((pieces.start - begun).min(), (pieces.stop - begun).max()) == pytest.approx(
        (40, 120), abs=5
    )


def test_high_blocks_are_the_quick_ones(runs):
    intervals = runs[0].trials.query("block_time_s > 10").groupby("condition").interval_s.mean()
    assert intervals["high"] < intervals["low"]
    controller = PaceController(0.5, 0.01, (0.5, 1.5))
    assert controller.next_factor(1, 1.0) < 1 < controller.next_factor(1, 0.0)


def test_adaptation_undoes_a_gain_that_ruins_the_fixed_filters(runs):
    both = BothTasks(*runs)
    theta = both.patterns("CSP")["n-back, theta"]
    assert correlation(theta, Head(CAP).pattern("Fz")) > 0.8
    epochs = both._tasks[1][1].epochs
    epochs.covariances[:, 0] *= 9  # as if theta were three times as large on the other day
    losses = both.table().set_index("Method")["game → n-back"]
    assert losses["CSPa"] < losses["CSP"] - 10
    assert losses["BFa"] < losses["BF"] - 10


def test_with_shuffled_labels_nothing_is_learnt_within_a_task(runs):
    both = BothTasks(*runs)
    shuffled = np.random.default_rng(0).permutation
    both._tasks = [
        (name, task._replace(labels=shuffled(task.labels))) for name, task in both._tasks
    ]
    table = both.table()
    assert table[["game → game", "n-back → n-back"]].mean(axis=None) > 42


def noise_pieces(count, rng):
    samples = rng.standard_normal((count, 8, len(CAP), 40))
    numbers = np.arange(count)
    return Pieces(samples @ samples.swapaxes(2, 3), numbers, numbers, numbers * 4 // count)


def test_held_out_runs_of_noise_are_at_chance():
    labels = np.arange(48) % 2
    session = Session(noise_pieces(48, np.random.default_rng(0)), CAP, None, labels)
    for output in leave_one_run_out(session, ("ChCla", "SFCla", "auto"))[0].values():
        assert balanced_accuracy(output, labels) < 0.68


def test_auto_finds_an_effect_in_a_band_that_the_published_models_ignore():
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    known, new = noise_pieces(40, rng), noise_pieces(40, rng)
    for pieces in (known, new):
        pieces.covariances[labels == 1, 6] += 40 * np.outer(*[Head(CAP).pattern("Cz")] * 2)
    trainer = WorkloadTrainer(known, CAP, None)
    auto, published = (
        balanced_accuracy(trainer.fit(name, labels, None).score(new, None), labels)
        for name in ("auto", "SFCla")
    )
    assert auto > chance_bound(40, confidence=0.999) > published
