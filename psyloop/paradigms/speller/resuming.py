"""A run's typist: with its language, and with what it had learnt before a resume."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from decoders.models.selection import Selection
from psyloop.paradigms.speller.decided import decided_letters
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.prediction.language import FILE, Language, read_language
from psyloop.paradigms.speller.prediction.neural import NextWords, load_network, model_folder
from psyloop.paradigms.speller.typist import Spelt, Typist
from psyloop.protocol.loading import Protocol
from psyloop.store.folders import RunName
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)


def prepare_language(protocol: Protocol, name: RunName, *_: object) -> None:
    """Before the session: refuse what would not load, and fetch the model."""
    study: Any = protocol.study
    if study.language and not (name.folder / FILE).exists():
        remark = read_language(study, study.layout.symbols).remark
        if remark:
            logger.warning(remark)
    if study.language_model:
        load_network(model_folder(study.language_model, may_fetch=True))


def with_model(language: Language, study: SpellerStudy, may_fetch: bool = False) -> Language:
    if not study.language_model:
        return language
    folder = model_folder(study.language_model, may_fetch)
    return replace(language, next_words=NextWords(folder, language.lexicon))


def typist_for(run: Run, study: SpellerStudy, symbols: Sequence[str]) -> Typist:
    """It is made from the run's folder alone, so a resumed run goes on as if it had not stopped."""
    language = None
    if study.language:
        if not (run.folder / FILE).exists():
            read_language(study, symbols).save(run.folder)
        language = with_model(Language.saved(run.folder, study, symbols), study)
    typist, letters = Typist(study, language), []
    for one in decided_letters(run.decoder_versions()[-1]) if study.learns else ():
        details = one.decision.details
        selection = Selection(one.layout.shape, flashed=one.flashed, prior=one.prior)
        selection.add(one.responses[: details["scored"]])
        own = (details["cell"] - 1, details["confidence"], not one.decision.value)
        letters.append(Spelt(selection, np.array(selection.scores), *own))
    typist.recall(letters)
    return typist
