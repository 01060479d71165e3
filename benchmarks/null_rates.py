"""How often pure noise passes each chance bound and each group test."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks.results import Result
from decoders.core.samples import Array, Samples
from decoders.models import sides
from decoders.models.erp_models import Stepwise
from decoders.models.erp_training import train_erp
from decoders.models.metrics import auc, chance_bound, permutation_bound
from decoders.models.readiness_training import Movement
from decoders.models.selection import Response, Selection, TrainingSet
from decoders.models.workload_validation import (
    Session,
    balanced_accuracy,
    leave_one_run_out,
    swapped_accuracies,
)
from decoders.readiness import ReadinessDecoder, ReadinessSettings
from decoders.signals.bands import Pieces
from psyloop.analysis.factorial import factorial_anova
from psyloop.analysis.statistics import passes_bonferroni, pearson, signed_rank, t_tests
from psyloop.paradigms.duel.training import quality
from psyloop.paradigms.speller.training import calibration_verdict
from psyloop.paradigms.tacs.safety import guessing_p

Rng = np.random.Generator
Passes = dict[str, bool]


def measure() -> Iterator[Result]:
    tries: dict[Callable[[Rng], Passes], int] = {
        _group_tests: 1000, _speller: 400, _duel: 400, _sides: 300, _workload: 200,
    }  # fmt: skip
    for trial, count in tries.items():
        table = pd.DataFrame([trial(np.random.default_rng(seed)) for seed in range(count)])
        for name, rate in table.mean().items():
            yield Result(str(name), 100 * rate, "%", f"of {count} tries")


def _group_tests(rng: Rng) -> Passes:
    """Of 16 people. Their four sessions drift as a random walk, which breaks sphericity."""
    values = rng.normal(size=(16, 1)) + rng.normal(size=(16, 4)).cumsum(axis=1)
    table = pd.DataFrame(
        {"Participant": who, "group": who % 2, "session": n, "y": values[who, n]}
        for who, n in itertools.product(range(16), range(4))
    )
    found = {
        f"ANOVA, {row['Effect']}, {name}": row["p"] < 0.05
        for name, own in (("complete", table), ("15% missing", table[rng.random(64) > 0.15]))
        for row in factorial_anova(own, "y", ["session"], ["group"])
    }
    x, y, *others = (pd.Series(one) for one in rng.normal(size=(6, 16)))
    several = t_tests(dict(zip("abcd", others, strict=True)))
    guesses = [[int(one), 2 - int(one)] for one in rng.binomial(2, 0.5, 16)]
    return found | {
        "t-tests, any of four after FDR": any(row["p (FDR)"] < 0.05 for row in several),
        "Wilcoxon test": signed_rank(x)["p"] < 0.05,
        "Correlation": pearson({"": (x, y)})[0]["p"] < 0.05,
        "Scalp map, any of 32 electrodes": passes_bonferroni(
            pd.DataFrame(rng.normal(size=(16, 32)))
        ).any(),
        "Guesses at the condition": guessing_p(guesses) < 0.05,
    }


def _speller(rng: Rng) -> Passes:
    """A calibration of 10 letters with 5 repetitions, on 4 channels."""
    selections = [Selection((6, 6)) for _ in range(10)]
    for one in selections:
        one.add(Response(0, n % 12, rng.normal(size=(4, 32)), 0) for n in range(60))
    letters = TrainingSet(selections, [divmod(int(cell), 6) for cell in rng.integers(0, 36, 10)])
    epochs, labels, groups = letters.arrays()
    held_out = train_erp("swlda", epochs, labels, groups, Stepwise(0.1, 0.15, 60)).held_out
    shares, bound = letters.accuracy_by_repetitions(held_out), chance_bound(10, 36)
    return {
        "Speller, calibration AUC": not calibration_verdict(auc(held_out, labels), shares, labels)[
            1
        ],
        "Speller, calibration letters": shares[-1] > bound,
        "Speller, copied letters": rng.binomial(10, 1 / 36) / 10 > bound,
    }


def _duel(rng: Rng) -> Passes:
    decoder = ReadinessDecoder(list("ABCDEF"), 100, ReadinessSettings(), np.zeros((6, 3)))
    trace = decoder.trace([Samples.regular(rng.normal(size=(20_500, 6)), 100)])
    movements = [Movement(start, start + 2, start + 3) for start in range(2, 202, 5)]
    return {"Duel, decoder": not quality(decoder.fit(trace, movements))["is_near_chance"]}


def _sides(rng: Rng) -> Passes:
    labels, found = np.arange(64) % 2, {}
    for name, width in (("one feature", 1), ("10 of 119 features", 119)):
        decoder = sides.lda(rng.normal(size=(64, width)))
        accuracy = sides.cross_validate(decoder, labels, 20)
        bound = permutation_bound(sides.shuffled_accuracies(decoder, labels, rng))
        found[f"Attention, {name}"] = accuracy > bound
        found[f"Attention, {name}, if binomial"] = accuracy > chance_bound(64)
    return found


def _workload(rng: Rng) -> Passes:
    """Five pairs of blocks, of four epochs each. A block's power is its own, and not its load's."""
    levels = np.exp(rng.normal(0, 0.3, (10, 1, 5, 4)) + rng.normal(0, 0.2, (10, 4, 5, 4)))
    covariances: Array = levels.reshape(40, 5, 4, 1) * np.eye(4)
    numbers, pairs = np.arange(40), np.arange(40) // 8
    labels = np.repeat([rng.permutation(2) for _ in range(5)], 4)
    pieces = Pieces(covariances, 60.0 * numbers, numbers, pairs, np.zeros(40))
    session = Session(pieces, ["Fz", "Cz", "Pz", "Oz"], 1680, labels)
    outputs, found = leave_one_run_out(session, ("ChCla", "ChUns"))[0], {}
    for name, null in swapped_accuracies(session, outputs, pairs).items():
        accuracy = balanced_accuracy(outputs[name], labels)
        found[f"Workload, {name}"] = accuracy > permutation_bound(null)
        found[f"Workload, {name}, if binomial"] = accuracy > chance_bound(40)
    return found
