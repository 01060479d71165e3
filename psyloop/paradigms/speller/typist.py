"""From a letter's responses to what is typed. A run, `verify` and `evaluate` all decide here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from decoders.core.samples import Array
from decoders.models.adaptation import Adapted, adapt
from decoders.models.others import Others
from decoders.models.selection import Groups, Response, Selection, Stopping
from decoders.models.unsupervised import solve
from psyloop.paradigms.shared.spelling.language import Language
from psyloop.paradigms.shared.spelling.layout import BACKSPACE, Layout
from psyloop.paradigms.shared.spelling.offers import Offer, Text, offer
from psyloop.paradigms.speller.keys import SpellerStudy

AWAY_PRIOR = 0.1
CONFIDENT = 0.9  # a calibrated decoder learns from selections that are at least this probable
REMEMBERED = 30  # letters
RECENT = 12  # these are kept even if nobody seemed to attend, as after a change in the response


class Spelt(NamedTuple):
    """A finished letter, as it is learnt from. `calibrated` are its scores before any learning."""

    selection: Selection
    calibrated: Array
    cell: int = 0
    confidence: float = 0.0
    is_away: bool = False


@dataclass(frozen=True)
class Lesson:
    """What the letters so far have taught. `shares` and `set_aside` are those of a `Solution`."""

    scoring: Adapted = field(default_factory=Adapted)
    is_sure: bool = True
    shares: Sequence[Array] = ()
    set_aside: int = 0


@dataclass(frozen=True)
class Decision:
    selected: str
    """Empty if the person was not attending."""
    outcome: str
    """`letter`, `word`, `backspace` or `away`."""
    expected: str
    """What the language alone would have typed."""
    letter: Spelt
    lesson: Lesson

    @property
    def columns(self) -> dict[str, Any]:
        """The optional ones of `trials.csv`."""
        own = {"outcome": self.outcome, "expected": self.expected}
        return {"confidence": self.letter.confidence, **own}

    @property
    def details(self) -> dict[str, Any]:
        """For the event, from which a resumed run takes up its learning."""
        own = {"cell": self.letter.cell + 1, "confidence": self.letter.confidence}
        return own | {"sure": self.lesson.is_sure, "set_aside": self.lesson.set_aside}


class Typist:
    """For each letter: `offer`, `begin`, `add` its responses, `decide` and `accept`.

    `offer` and `decide` may take longer than a frame. They change nothing, so they can be done on
    another thread and given up.
    """

    def __init__(
        self,
        study: SpellerStudy,
        language: Language | None = None,
        others: Others | None = None,
        is_of_format_2: bool = False,
    ) -> None:
        """Runs up to format 2 are verified by their own rules, which left drift in the epochs and
        typed a cell that did not stand out."""
        self._others, self._is_careful = others, not is_of_format_2
        self.study, self.language = study, language
        self.text = Text()
        self.selection = Selection(study.layout.shape)
        self.lesson = self._learn(())
        self._letters: list[Spelt] = []
        self._calibrated: list[float] = []
        self.start_text(study.layout, "copy")

    def start_text(self, layout: Layout, phase: str) -> None:
        self._layout, self._phase, self.text = layout, phase, Text()

    def offer(self) -> Offer:
        if not self.language or self._phase == "calibration":
            return Offer()
        wanted = self.study.word_cells if self._phase == "free" else ""
        cells = [cell for cell in wanted if cell in self._layout.symbols]
        return offer(self.text, self._layout, self.language, self.study, cells)

    def begin(self, offered: Offer, flashed: Groups | None = None) -> Selection:
        rule, stopping = self.study.dynamic_stopping, None
        if rule.enabled and self._phase != "calibration" and self.lesson.is_sure:
            stopping = Stopping(
                rule.threshold, rule.min_repetitions, self._waits, self._waits and self._is_careful
            )
        # Without labels, a letter that fits no cell is the sign of a wrong solution.
        away = AWAY_PRIOR if self._waits or self.study.is_unsupervised else 0.0
        self._offered, self._calibrated = offered, []
        self.selection = Selection(
            self._layout.shape, stopping, flashed=flashed, prior=offered.prior, away_prior=away
        )
        return self.selection

    def add(self, responses: Iterable[Response]) -> None:
        for response in responses:
            self._calibrated.append(response.score)
            self.selection.add([replace(response, score=self.score(response))])

    def score(self, response: Response) -> float:
        return float(self.lesson.scoring.score(response.epoch[None], np.array([response.score]))[0])

    def decide(self) -> Decision:
        selection, symbols, lesson = self.selection, self._layout.symbols, self.lesson
        letter = Spelt(selection, np.array(self._calibrated[: len(selection.responses)]))
        if self.study.is_unsupervised and selection.responses:
            lesson = self._learn([*self._letters, letter])
            shares = lesson.shares[-1]
            cell = int(shares[:-1].argmax())
        else:
            shares, cell = (
                selection.shares,
                int(np.ravel_multi_index(selection.cell, selection.shape)),
            )
        is_away = self._waits and bool(shares[-1] > 0.5)
        if self._waits and self._is_careful and self.lesson.is_sure:
            is_away = is_away or not selection.stands_out(cell)
        confidence = round(float(shares[-1 if is_away else cell]), 6)
        letter = letter._replace(cell=cell, confidence=confidence, is_away=is_away)
        if self.study.decoder.adapt and not self.study.is_unsupervised and _teaches(letter):
            lesson = self._learn([*self._letters, letter])

        offered, symbol = self._offered, symbols[cell]
        kind = (
            "word" if symbol in offered.words else "backspace" if symbol == BACKSPACE else "letter"
        )
        expected = (
            "" if offered.prior is None else offered.selected(symbols[offered.prior.argmax()])
        )
        if is_away:
            return Decision("", "away", expected, letter, lesson)
        return Decision(offered.selected(symbol), kind, expected, letter, lesson)

    def accept(self, decision: Decision) -> None:
        self.text = self.text.after(decision.selected, decision.letter.confidence)
        self._letters, self.lesson = self._kept([*self._letters, decision.letter]), decision.lesson

    def recall(self, letters: Iterable[Spelt]) -> None:
        """Be as if these letters had been accepted, at the cost of learning once."""
        for letter in letters:
            self._letters = self._kept([*self._letters, letter])
        self.lesson = self._learn(self._letters)

    @property
    def _waits(self) -> bool:
        return self._phase in ("free", "recorded") and self.study.max_away_s > 0

    def _kept(self, letters: Sequence[Spelt]) -> list[Spelt]:
        heard = [one for one in letters if one.selection.responses]
        if self.study.is_unsupervised:
            older = [one for one in heard[:-RECENT] if not one.is_away]
            return older[RECENT - REMEMBERED :] + heard[-RECENT:]
        return [one for one in heard if self.study.decoder.adapt and _teaches(one)][-REMEMBERED:]

    def _learn(self, letters: Sequence[Spelt]) -> Lesson:
        kept = self._kept(letters)
        if not self.study.is_unsupervised:
            labels = [
                one.selection.labels(divmod(one.cell, one.selection.shape[1])) for one in kept
            ]
            epochs = [one.selection.epochs for one in kept]
            return Lesson(adapt(epochs, [one.calibrated for one in kept], labels, self._is_careful))
        if not kept:
            return Lesson(is_sure=False)
        epoch_s = self.study.decoder.epoch_ms / 1000
        found = solve([one.selection for one in kept], epoch_s, self._others, self._is_careful)
        return Lesson(Adapted(0, found.model), found.model is not None, found.shares, found.first)


def _teaches(letter: Spelt) -> bool:
    """It takes flashes with and without the cell, and a language can be sure before it has both."""
    lit = letter.selection.labels(divmod(letter.cell, letter.selection.shape[1]))
    return letter.confidence >= CONFIDENT and not letter.is_away and 0 < lit.sum() < len(lit)
