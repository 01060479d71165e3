"""Spelling recorded letters as a run would have."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from decoders.models.metrics import bits_per_minute
from decoders.models.others import Others
from decoders.models.selection import Response
from psyloop.paradigms.shared.spelling.language import read_language
from psyloop.paradigms.shared.spelling.layout import Layout
from psyloop.paradigms.speller.flashes import UNKNOWN, Flashes, RecordedLetter
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.resuming import with_model
from psyloop.paradigms.speller.spelling import UNSURE
from psyloop.paradigms.speller.typist import Decision, Typist


@dataclass(frozen=True)
class Scored:
    """A recording's flashes, with the responses to them by index."""

    flashes: Flashes
    responses: dict[int, Response]

    def labelled(self) -> list[int]:
        return [index for index in self.responses if self.flashes.labels[index] != UNKNOWN]


class _Spelt(NamedTuple):
    selected: str
    target: str
    confidence: float
    used: int
    shown: int


class RecordedSpeller:
    """Each recording is a new text. What is learnt carries over to the next."""

    def __init__(
        self, study: SpellerStudy, layout: Layout, repetitions: int | None, others: Others | None
    ) -> None:
        language = read_language(study, layout.symbols) if study.language else None
        self._typist = Typist(
            study, language and with_model(language, study, may_fetch=True), others
        )
        self._study, rule = study, study.dynamic_stopping
        self._most = repetitions or (rule.max_repetitions if rule.enabled else None)
        self._spelt: list[_Spelt] = []
        self._pauses: list[float] = []
        self._relearnt: list[int] = []
        self._idle: list[bool] = []
        """For each selection without a target, whether it typed something."""
        self._asked, self._recorded = repetitions or 0, 0

    def spell(self, scored: Scored, counts: bool = True, is_idle: bool = False) -> Scored:
        """Returns the responses with the scores that they had then, if there was a model."""
        letters, typist = scored.flashes.letters(), self._typist
        rescored: dict[int, Response] = {}
        if not is_idle:
            self._pauses += [b.times[0] - a.times[-1] for a, b in pairwise(letters)]
        for before, letter in zip([None, *letters], letters, strict=False):
            if not before or before.layout != letter.layout:
                typist.start_text(letter.layout, "recorded")
            found = {row: scored.responses[row] for row in letter.rows if row in scored.responses}
            if typist.lesson.is_sure:
                rescored |= {
                    row: replace(one, score=typist.score(one)) for row, one in found.items()
                }
            selection = typist.begin(typist.offer(), letter.flashed)
            rows = letter.rows[: self._most and self._most * selection.flashed.per_repetition]
            self._recorded = max(
                self._recorded, len(letter.rows) // selection.flashed.per_repetition
            )
            typist.add(found[row] for row in rows if row in found)
            if selection.responses:
                decision = typist.decide()
                if is_idle or (counts and self._study.max_away_s and not letter.target):
                    self._idle.append(bool(decision.selected))
                if counts and not is_idle:
                    self._count(letter, len(rows), decision)
                typist.accept(decision)
        return Scored(scored.flashes, rescored)

    def _count(self, letter: RecordedLetter, most: int, decision: Decision) -> None:
        responses = decision.letter.selection.responses
        # Flashing goes on until the deciding epoch has been recorded.
        decided = responses[-1].time + self._study.decoder.epoch_ms / 1000
        shown = int((letter.times[:most] <= decided).sum())
        confidence = decision.letter.confidence
        self._spelt.append(
            _Spelt(decision.selected, letter.target, confidence, len(responses), shown)
        )
        if decision.lesson.set_aside and not self._typist.lesson.set_aside:
            self._relearnt.append(len(self._spelt))

    def result(self, flashes: Flashes) -> dict[str, Any]:
        study, spelt = self._study, self._spelt
        result: dict[str, Any] = {"text": "".join(one.selected for one in spelt)}
        if study.dynamic_stopping.enabled:
            result["flashes"] = sum(one.used for one in spelt)
            result["flashes_shown"] = sum(one.shown for one in spelt)
        if study.fills_optional_columns:
            result["confidence"] = [round(one.confidence, 3) for one in spelt]
        if idle := self._idle:
            result |= {"idle_selections": len(idle), "idle_typed": sum(idle) / len(idle)}
        if study.max_away_s and (meant := [not one.selected for one in spelt if one.target]):
            result["attended_withheld"] = sum(meant) / len(meant)
        if study.is_unsupervised:
            result["sure"] = self._typist.lesson.is_sure
        if known := [one.selected == one.target for one in spelt if one.target]:
            accuracy = sum(known) / len(known)
            pace_s = float(np.median(np.diff(flashes.times)))
            pause_s = float(np.median(self._pauses)) - pace_s if self._pauses else study.pause_s
            letter_s = float(np.mean([one.shown for one in spelt])) * pace_s + pause_s
            target = "".join(one.target for one in spelt)
            result |= {"target": target, "accuracy": accuracy, "letter_s": letter_s}
            if study.language:  # bits a minute would take all symbols for equally likely
                result["correct_per_min"] = 60 * accuracy / letter_s
            else:
                cells = len(flashes.layouts[0].symbols)
                result["bits_per_min"] = bits_per_minute(accuracy, cells, letter_s)
        return result

    def notes(self) -> list[str]:
        language, notes = self._typist.language, []
        if self._idle:
            notes.append(
                f"{sum(self._idle)} of the {len(self._idle)} selections without a target typed "
                "something."
            )
        if self._asked > self._recorded:
            notes.append(f"Only {self._recorded} repetitions were recorded, and all are used.")
        if language:
            notes.append(f"Priors come from {language.source}. {language.remark}".strip())
        if self._study.is_unsupervised:
            if not self._typist.lesson.is_sure:
                notes.append("The decoder is unsure: it has found no response that it can rely on.")
            elif doubtful := sum(one.confidence < UNSURE for one in self._spelt):
                notes.append(f"The decoder was unsure of {doubtful} of {len(self._spelt)} letters.")
        return notes + [
            f"At letter {n} the brain's response had changed so much that the decoder started to "
            "learn anew."
            for n in self._relearnt
        ]
