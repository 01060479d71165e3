"""What the text so far makes of the matrix: each cell's prior, and the words on offer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from decoders.core.samples import Array
from decoders.models.lexicon import END
from psyloop.paradigms.shared.spelling.language import Language
from psyloop.paradigms.shared.spelling.layout import BACKSPACE, SPACE, Layout

TAKEN = 0.8  # how often a person picks their word when it is offered
PUNCTUATED = 0.05  # how often a given mark ends a word, against a space
RETYPED = 0.1  # how much less likely a cell is, just after its text was deleted
MOST_DOUBT = 0.5
_SPACES, _MARKS = (SPACE, " ", "Sp", "SP", "Space", "SPACE"), (".", ",", "?", "!")


class Typed(NamedTuple):
    """A selection that stands, and the chance that it is wrong."""

    text: str
    doubt: float


@dataclass(frozen=True)
class Text:
    typed: tuple[Typed, ...] = ()
    deleted: str = ""
    """What the last selection took back, if it was the backspace."""

    def after(self, selected: str, confidence: float) -> "Text":
        if selected == BACKSPACE:
            return Text(self.typed[:-1], self.typed[-1].text if self.typed else "")
        return Text((*self.typed, Typed(selected, 1 - confidence))) if selected else self


@dataclass(frozen=True)
class Offer:
    prior: Array | None = None
    """A share for each cell, row by row."""
    words: dict[str, str] = field(default_factory=dict)
    """The word that stands in the place of each of these symbols."""
    begun: int = 0
    """How many of those words' letters are typed."""

    def selected(self, symbol: str) -> str:
        """What a cell types."""
        return self.words[symbol][self.begun :] + SPACE if symbol in self.words else symbol

    @property
    def seen(self) -> dict[str, Any]:
        return {"words": self.words} if self.words else {}

    @property
    def notes(self) -> dict[str, Any]:
        return {} if self.prior is None else {"prior": self.prior.tolist()}


def offer(
    text: Text, layout: Layout, language: Language, study: Any, word_cells: Sequence[str]
) -> Offer:
    symbols, letters = layout.symbols, language.letters
    written = "".join(
        letters.get(one, END)
        for typed in text.typed
        for one in ([typed.text] if typed.text in symbols else typed.text)
    )
    *earlier, begun = written.split(END)
    shares = language.shares_after([word for word in earlier if word])
    forecast = language.lexicon.forecast(begun, shares, len(word_cells))

    expected, words = dict(forecast.letters), {}
    prior = dict.fromkeys(symbols, 0.0)
    shown = {letter: symbol for symbol, letter in reversed(letters.items()) if symbol in symbols}
    spellable = {word: share for word, share in forecast.words.items() if set(word) <= set(shown)}
    for cell, (word, share) in zip(word_cells, spellable.items(), strict=False):
        words[cell], prior[cell] = "".join(shown[letter] for letter in word), TAKEN * share
        expected[word[len(begun)]] -= TAKEN * share
    cases = [letters[one] for one in symbols if one in letters and one not in words]
    follows_mark = bool(text.typed) and text.typed[-1].text in _MARKS
    for symbol in (one for one in symbols if one not in words):
        if symbol in letters:
            prior[symbol] = expected.get(letters[symbol], 0) / cases.count(letters[symbol])
        elif symbol in _SPACES:
            prior[symbol] = 3.0 if follows_mark else expected[END]
        elif symbol in _MARKS:
            prior[symbol] = PUNCTUATED * expected[END]

    plain = Offer(None, words, len(begun))
    weights = np.array(
        [prior[one] * RETYPED ** (plain.selected(one) == text.deleted) for one in symbols]
    )
    weights = weights / weights.sum() if weights.any() else np.full(len(symbols), 1 / len(symbols))
    if BACKSPACE in symbols and text.typed:
        doubt = min(text.typed[-1].doubt, MOST_DOUBT)
        weights = (1 - doubt) * weights + doubt * (np.array(symbols) == BACKSPACE)
    mixed = (1 - study.flat_share) * weights + study.flat_share / len(symbols)
    return Offer(mixed.round(6), words, len(begun))  # as it is logged
