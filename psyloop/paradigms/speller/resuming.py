"""A run's decided letters as they were recorded, and the typist that has learnt from them."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from decoders.core.samples import Array
from decoders.models.selection import Groups, Response, Selection
from decoders.p300 import P300Decoder
from psyloop.paradigms.shared.spelling.language import FILE, Language, read_language
from psyloop.paradigms.shared.spelling.layout import Layout
from psyloop.paradigms.speller import earlier_people
from psyloop.paradigms.speller.flashes import groups_of, logged_flashes
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.neural import NextWords, load_network, model_folder
from psyloop.paradigms.speller.typist import Spelt, Typist
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import Event
from psyloop.store.folders import RunName
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Decided:
    layout: Layout
    cue: Event
    decision: Event
    flashed: Groups | None
    responses: list[Response]

    @property
    def prior(self) -> Array | None:
        return np.array(self.cue.details["prior"]) if "prior" in self.cue.details else None


def decided_letters(run: Run) -> Iterator[Decided]:
    trials = {
        n: {event.name: event for event in own}
        for n, own in run.by_trial.items()
        if any(event.name == "decision" for event in own)
    }
    if not trials:
        return
    flashes = {n: [event for event in run.by_trial[n] if event.name == "flash"] for n in trials}
    marks = [(n, place) for n in trials for place in range(len(flashes[n]))]
    decoder = P300Decoder.load(run.decoder_file("decoder.npz"))
    for index, (n, place) in enumerate(marks):
        decoder.mark(flashes[n][place].time, index)
    layouts = {event.block: Layout(tuple(json.loads(event.value))) for event in run.named("matrix")}
    eeg = run.recording.signal("eeg", decoder.channels)
    blocks = eeg.as_decoded(own["decision"].details["signal_from"] for own in trials.values())

    found: dict[int, list[Response]] = defaultdict(list)
    for n, own in trials.items():
        while max(found, default=n) <= n and (block := next(blocks, None)) is not None:
            for response in decoder.push(block):
                trial, place = marks[response.group]
                found[trial].append(replace(response, group=place))
        layout = layouts[own["decision"].block]
        shown = logged_flashes(flashes[n], layout, run.folder)
        responses = [replace(one, group=shown[one.group].group) for one in found.pop(n, ())]
        yield Decided(layout, own["cue"], own["decision"], groups_of(shown, layout), responses)


def prepare_language(protocol: Protocol, name: RunName, *_: object) -> None:
    """Before the session: refuse what would not load, and fetch the model."""
    study: Any = protocol.study
    if not (name.folder / earlier_people.FILE).exists():
        earlier_people.prior_paths(study)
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
    typist, letters = Typist(study, language, earlier_people.kept_with(run, study)), []
    for one in decided_letters(run.decoder_versions()[-1]) if study.learns else ():
        details = one.decision.details
        selection = Selection(one.layout.shape, flashed=one.flashed, prior=one.prior)
        selection.add(one.responses[: details["scored"]])
        own = (details["cell"] - 1, details["confidence"], not one.decision.value)
        letters.append(Spelt(selection, np.array(selection.scores), *own))
    typist.recall(letters)
    return typist
