"""A language's words as a matrix can spell them, from wordfreq or from a text of the lab's."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.samples import Array
from decoders.core.storage import load_model
from decoders.models.lexicon import LONGEST, Lexicon
from psyloop.errors import UserError, missing_extra, suggest
from psyloop.paradigms.shared.spelling.names import is_language_code
from psyloop.protocol.textfiles import read_text

logger = logging.getLogger(__name__)

FILE = "language.npz"
MOST_WORDS = 60_000
MOST_BYTES = 5_000_000
_SPELT_OUT = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i", "ς": "σ"}
_GERMAN = {"ä": "ae", "ö": "oe", "ü": "ue"}
_APOSTROPHES = "'’ʼ"


@dataclass(frozen=True)
class Language:
    lexicon: Lexicon
    letters: dict[str, str]
    """The letter that each of the matrix's symbols is, for those that are letters."""
    source: str
    remark: str = ""
    """What has become of letters that the matrix lacks."""
    next_words: Callable[[Sequence[str]], Array] | None = None
    """A neural model's share for each word after these."""

    def shares_after(self, words: Sequence[str]) -> Array:
        if self.next_words:
            return self.next_words(words)
        return self.lexicon.after(words[-1] if words else "")

    def save(self, folder: Path) -> None:
        """With the run, which then resumes and verifies whatever becomes of the source."""
        self.lexicon.save(folder / FILE, {"source": self.source, "remark": self.remark})

    @staticmethod
    def saved(folder: Path, study: Any, symbols: Iterable[str]) -> "Language":
        header = load_model(folder / FILE, "lexicon")[0]
        letters = _letters(symbols, study.language)
        return Language(Lexicon.load(folder / FILE), letters, header["source"], header["remark"])


def read_language(study: Any, symbols: Iterable[str]) -> Language:
    name = study.language
    letters = _letters(symbols, name)
    if is_language_code(name):
        words, shares = _frequencies(name)
        source = f"the word frequencies of wordfreq {metadata.version('wordfreq')} ({name})"
    else:
        words = _running_words(Path(name))
        shares, source = np.ones(len(words)), f"the words and word pairs of {Path(name).name}"
    alphabet = set(letters.values())
    table = {one: _stand_in(one, alphabet, name) for one in set("".join(words)) - alphabet}
    spelt = "\n".join(words).translate({ord(one): own for one, own in table.items()}).split("\n")
    spelt = ["" if "\0" in word or len(word) > LONGEST else word for word in spelt]

    totals: Counter[str] = Counter()
    for word, share in zip(spelt, shares.tolist(), strict=True):
        totals[word] += share
    lost = totals.pop("", 0) / shares.sum()
    if lost > 0.5:
        raise UserError(
            f"language: the matrix cannot spell {lost:.0%} of the words of {name}, such as "
            f"{words[spelt.index('')]!r}. Put that language's letters into `matrix`."
        )
    if is_language_code(name):
        lexicon = Lexicon(list(totals), np.array([*totals.values()]))
    else:
        lexicon = Lexicon.counted(spelt)
    return Language(lexicon, letters, source, _remark(words, shares, table, lost))


def _letters(symbols: Iterable[str], language: str) -> dict[str, str]:
    dotted = {"I": "ı", "İ": "i"} if language in ("tr", "az") else {"İ": "i"}
    return {
        one: dotted.get(one, one.lower()) for one in symbols if len(one) == 1 and _is_letter(one)
    }


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"


def _frequencies(code: str) -> tuple[list[str], Array]:
    try:
        import wordfreq
    except ImportError as error:
        raise missing_extra(f"language: {code}", "language") from error
    if code not in (known := sorted(wordfreq.available_languages())):
        raise UserError(
            f"language: wordfreq has no {code!r}. {suggest(code, known)} Or name a text file."
        )
    words, shares = [], []
    for centibels, band in enumerate(wordfreq.get_frequency_list(code)):
        own = [
            unicodedata.normalize("NFC", word) for word in band if not re.search(r"[\d\n]", word)
        ]
        words += own
        shares += [10 ** (-centibels / 100)] * len(own)
        if len(words) >= MOST_WORDS:
            break
    return words, np.array(shares)


def _running_words(path: Path) -> list[str]:
    text = unicodedata.normalize("NFC", read_text(path, MOST_BYTES).replace("İ", "i").lower())
    breaks = {ord(one): " " for one in set(text) if not (_is_letter(one) or one in _APOSTROPHES)}
    words = [word for one in text.translate(breaks).split() if (word := one.strip(_APOSTROPHES))]
    is_binary = re.search(r"[\x00-\x08]", text) or text.startswith(("{\\rtf", "%pdf"))
    if is_binary or not words:
        raise UserError(f"language: {path} holds no plain text. Save it as .txt, in UTF-8.")
    return words


def _stand_in(letter: str, alphabet: set[str], language: str) -> str:
    """What is typed for a character that the matrix lacks: NUL where nothing can be."""
    if letter in _APOSTROPHES:
        return ""
    bare = "".join(
        one for one in unicodedata.normalize("NFD", letter) if not unicodedata.combining(one)
    )
    written = (_SPELT_OUT | (_GERMAN if language == "de" else {})).get(letter, bare)
    return written if set(written) <= alphabet else "\0"


def _remark(words: Sequence[str], shares: Array, table: dict[str, str], lost: float) -> str:
    """Names the letters that are in one word of a thousand."""
    uses: Counter[str] = Counter()
    for word, share in zip(words, (shares / shares.sum()).tolist(), strict=True):
        for letter in table.keys() & set(word):
            uses[letter] += share
    common = [one for one, share in uses.most_common() if share >= 1e-3 and one.isalpha()]
    changed = [f"{one} as {table[one]}" for one in common if table[one] not in ("", "\0")]
    lacking = [one for one in common if table[one] == "\0"]
    told = [f"The matrix lacks some letters, so words are expected with {', '.join(changed)}."]
    told = told if changed else []
    if lacking:
        told.append(f"Words with {', '.join(lacking)} ({lost:.1%} of all) are not expected.")
    return " ".join(told)
