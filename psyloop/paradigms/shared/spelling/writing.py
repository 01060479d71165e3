"""A block's text: its transcript, and the prior that it gives the next symbol."""

import contextlib
import threading
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.samples import Array
from psyloop.paradigms.shared.spelling.language import FILE, Language, read_language
from psyloop.paradigms.shared.spelling.layout import SPACE, Layout, typed_text
from psyloop.paradigms.shared.spelling.offers import Text, offer
from psyloop.protocol.textfiles import decode
from psyloop.store.files import write_whole

TEXT_FILE = "text.txt"


class Transcript:
    """One block's line. What a repeated or broken-off block has left stays above it."""

    def __init__(self, folder: Path) -> None:
        self._path, self._writing = folder / TEXT_FILE, threading.Lock()
        earlier = decode(self._path.read_bytes())[0] if self._path.exists() else ""
        self._earlier = "".join(f"{line}\n" for line in earlier.lstrip("\ufeff").splitlines())

    def write(self, text: str) -> None:
        """A file that is held open is written the next time; the trials have the text anyway."""
        with self._writing, contextlib.suppress(OSError):
            lines = f"{self._earlier}{text.replace(SPACE, ' ')}\n"
            write_whole(self._path, lines.encode("utf-8-sig"))


class Writing:
    """One block's text in a speller of your own. Making it can take a second or two.

    Args:
        folder: The run's folder. It gets `text.txt`, and a copy of the language.
        study: A study with the keys `language` and `flat_share`.
        layout: The speller's symbols.
    """

    def __init__(self, folder: Path, study: Any, layout: Layout) -> None:
        self._study, self._layout, self._transcript = study, layout, Transcript(folder)
        self._typed, self._language = Text(), None
        if study.language:
            if not (folder / FILE).exists():
                read_language(study, layout.symbols).save(folder)
            self._language = Language.saved(folder, study, layout.symbols)

    @property
    def text(self) -> str:
        """What stands on the screen."""
        return typed_text([one.text for one in self._typed.typed])

    def prior(self) -> Array:
        """Each symbol's probability of coming next, shaped (symbols,). They sum to 1."""
        if not self._language:
            return np.full(count := len(self._layout.symbols), 1 / count)
        return np.asarray(offer(self._typed, self._layout, self._language, self._study, ()).prior)

    def type(self, symbol: str, confidence: float) -> None:
        """Add a selection to the text.

        Args:
            symbol: The key that was selected.
            confidence: The probability that it is right, from 0 to 1. The backspace's prior
                probability is then 1 minus this.
        """
        self._typed = self._typed.after(symbol, confidence)

    def save(self) -> None:
        """Write the text to the run's `text.txt`."""
        self._transcript.write(self.text)
