"""What a language saves the speller, with scores resampled from real recordings.

The recordings are sought in ../shared/data/p300, or in the folder that `P300_DATA` names.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import permutations
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import yaml

from benchmarks.results import Result, timed
from decoders.models.metrics import auc
from decoders.models.selection import Response
from decoders.p300 import P300Decoder, P300Settings
from psyloop.paradigms.shared.spelling.language import read_language
from psyloop.paradigms.shared.spelling.layout import BACKSPACE, SPACE, Layout
from psyloop.paradigms.speller.flashes import read_flashes, responses_to
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.resuming import with_model
from psyloop.paradigms.speller.rules import DEFAULT_MATRIX, flash_order
from psyloop.paradigms.speller.typist import Decision, Typist
from psyloop.recordings.formats import Reading
from psyloop.store.opening import open_recordings

SENTENCES = yaml.safe_load(Path(__file__).with_name("sentences.yaml").read_text("utf-8"))
OVERRUN = 4  # flashes that are shown while the deciding epoch is recorded
MODEL = "distilbert/distilgpt2"


def real_scores(folder: Path, model: str = "swlda") -> tuple[np.ndarray, np.ndarray]:
    """Of other and of target flashes, each BCI2000 run scored by the other's decoder."""
    scores, labels = [], []
    runs = open_recordings([folder / "eeg3_1.dat", folder / "eeg3_2.dat"], Reading())
    for train, test in permutations(runs):
        eeg, flashes = train.signal(), read_flashes(train, DEFAULT_MATRIX)
        decoder = P300Decoder(eeg.channels, eeg.rate, P300Settings(model))
        known = responses_to(flashes, train, decoder)
        epochs = np.array([one.epoch for one in known.values()])
        decoder.fit(epochs, flashes.labels[list(known)], flashes.selections[list(known)])
        flashes = read_flashes(test, DEFAULT_MATRIX)
        for row, response in responses_to(flashes, test, decoder).items():
            scores.append(response.score)
            labels.append(flashes.labels[row] == 1)
    return np.array(scores)[~np.array(labels)], np.array(scores)[labels]


@dataclass
class Tally:
    selections: int = 0
    flashes: int = 0
    right: int = 0
    """Letters; in free spelling, the characters that stand correctly at the end."""

    def per_minute(self, study: SpellerStudy) -> float:
        shown = self.flashes + OVERRUN * self.selections
        seconds = shown * (study.flash_ms + study.dark_ms) / 1000 + self.selections * study.pause_s
        return 60 * self.right / seconds


class Writer:
    """A person whose flashes get scores drawn from two pools."""

    def __init__(self, pools: Sequence[np.ndarray], **keys: Any) -> None:
        stopping = {"enabled": True} | keys.pop("dynamic_stopping", {})
        self.study = study = SpellerStudy(paradigm="speller", dynamic_stopping=stopping, **keys)
        language = read_language(study, study.layout.symbols) if study.language else None
        self._typist = Typist(study, language and with_model(language, study, may_fetch=True))
        self._pools, self._rng = [pool.tolist() for pool in pools], Random(0)

    def copy(self, texts: Sequence[str]) -> Tally:
        layout, tally = self.study.layout, Tally()
        for text in texts:
            self._typist.start_text(layout, "copy")
            for wanted in layout.spelling(text):
                tally.right += self._select(layout, wanted, "", tally).selected == wanted
        return tally

    def write(self, texts: Sequence[str]) -> Tally:
        """Corrects every error, takes a word when it is offered, and gives up at six times the
        selections that the letters would take."""
        layout, tally = self.study.layout.with_backspace(self.study.backspace_cell), Tally()
        for text in texts:
            goal, written = "".join(layout.spelling(text)) + SPACE, ""
            self._typist.start_text(layout, "free")
            for _ in range(6 * len(goal)):
                if written == goal:
                    break
                is_right = goal.startswith(written)
                word = goal[written.rfind(SPACE) + 1 :].partition(SPACE)[0] * is_right
                self._select(layout, goal[len(written)] if is_right else BACKSPACE, word, tally)
                written = "".join(one.text for one in self._typist.text.typed)
            tally.right += max(n for n in range(len(goal) + 1) if written.startswith(goal[:n]))
        return tally

    def waits(self, wanted: str, count: int) -> float:
        """The share of letters at which nothing is typed. With none wanted, they look away."""
        layout = self.study.layout
        self._typist.start_text(layout, "free")
        return (
            sum(not self._select(layout, wanted, "", Tally()).selected for _ in range(count))
            / count
        )

    def _select(self, layout: Layout, wanted: str, word: str, tally: Tally) -> Decision:
        typist, rng = self._typist, self._rng
        offered = typist.offer()
        wanted = {own: cell for cell, own in offered.words.items()}.get(word, wanted)
        selection, most = typist.begin(offered), self.study.dynamic_stopping.max_repetitions
        lit = [bool(wanted) and layout.lights(group, wanted) for group in range(sum(layout.shape))]
        for group in flash_order(rng, sum(layout.shape), most):
            typist.add([Response(0, group, np.zeros(0), rng.choice(self._pools[lit[group]]))])
            if selection.is_certain:
                break
        typist.accept(decision := typist.decide())
        tally.selections += 1
        tally.flashes += len(selection.responses)
        return decision


def measure() -> Iterator[Result]:
    folder = Path(os.environ.get("P300_DATA", Path(__file__).parents[2] / "shared/data/p300"))
    if not (folder.is_dir() and find_spec("wordfreq")):
        print(f"The speller's benchmark needs the extra `language`, and recordings in {folder}.")
        return
    pools, rng = real_scores(folder), Random(0)
    labels = np.repeat([0, 1], [len(pool) for pool in pools])
    yield Result("Speller: AUC of the real scores", auc(np.concatenate(pools), labels), "")
    for code in SENTENCES:
        seconds = timed(partial(Writer, pools, language=code))[0]
        yield Result(f"Speller: loading {code}", seconds, "s", at_most=2)
    codes = ["".join(rng.choices("".join(DEFAULT_MATRIX), k=40)) for _ in range(12)]
    neural = [("en, distilgpt2", SENTENCES["en"], "en", MODEL)] if find_spec("transformers") else []
    cases = [(code, texts, code, "") for code, texts in SENTENCES.items()]
    for name, texts, code, model in [*cases, *neural, ("random strings", codes, "en", "")]:
        plain = Writer(pools).copy(10 * texts)
        for least in (1, 0):
            keys = {"language_model": model, "dynamic_stopping": {"min_repetitions": least}}
            own = Writer(pools, language=code, **keys).copy(10 * texts)
            count = own.selections
            detail = (
                f"{plain.flashes / count:.1f} to {own.flashes / count:.1f} a letter, "
                f"{plain.right / count:.1%} to {own.right / count:.1%} right; "
                f"{1 - (own.flashes + OVERRUN * count) / (plain.flashes + OVERRUN * count):.0%} "
                "fewer shown"
            )
            saved, work = (
                100 * (1 - own.flashes / plain.flashes),
                f"{name}, min_repetitions {least}",
            )
            yield Result(
                f"Speller: fewer flashes, {work}",
                saved,
                "%",
                detail,
                None if texts is codes else 35,
            )
    for name, texts, code, model in [*cases, *neural]:
        prior = {"language": code, "language_model": model}
        for work, keys in (
            ("plain", {}),
            ("prior", prior),
            ("words", prior | {"word_cells": "5678"}),
        ):
            writer = Writer(pools, **keys)
            rate = writer.write(5 * texts).per_minute(writer.study)
            yield Result(f"Speller: correct characters a minute, {name}, {work}", rate, "")
    for work, wanted in (("looking away", ""), ("attending", "E")):
        share = Writer(pools, max_away_s=60).waits(wanted, 1000)
        yield Result(f"Speller: letters that type nothing, {work}", 100 * share, "%")
