"""The bookkeeping of a spelling session: its decoder, its decisions and its text."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from decoders.models.erp_training import likely_cause
from decoders.models.metrics import auc
from decoders.models.selection import Response
from decoders.p300 import P300Decoder, P300Settings
from psyloop.paradigms.shared.spelling.layout import typed_text
from psyloop.paradigms.shared.spelling.offers import Offer
from psyloop.paradigms.shared.spelling.writing import Transcript
from psyloop.paradigms.speller.flashes import groups_of, recorded_blocks
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.resuming import typist_for
from psyloop.paradigms.speller.rules import Block, Letter, flashes_a_repetition
from psyloop.paradigms.speller.training import FatigueMonitor, calibration_set, calibration_verdict
from psyloop.paradigms.speller.typist import Decision, Lesson, Typist
from psyloop.session.calibration import Training
from psyloop.session.engine import engine_of
from psyloop.session.pages.prompts import instruct, while_waiting
from psyloop.session.rig import Rig
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

UNSURE = 0.5
PATIENCE = 5  # letters without a response before the experimenter is alerted


class Spelling:
    """The decoding of a speller's session. Each letter calls its methods from `offer` to `finish`.

    Args:
        rig: The run's `Rig`.
        study: The study's keys.
    """

    def __init__(self, rig: Rig, study: SpellerStudy) -> None:
        self._rig, self._study, self.eeg = rig, study, rig.signal("eeg")
        recorded = recorded_blocks(rig.segments, study.matrix, not study.is_unsupervised)
        self.blocks = recorded or study.drawn_blocks(rig.random("order"))
        settings = P300Settings(**study.decoder.settings(rig.lab))
        self.decoder = P300Decoder(self.eeg.channels, self.eeg.rate, settings)
        self.fatigue = FatigueMonitor(study, self.eeg.channels)
        self.typist, self._is_calibrated = Typist(study), False

    def calibrate(self) -> None:
        """Get the decoder, the language, and what an earlier part of this run has learnt. Once."""
        rig, study = self._rig, self._study
        if self._is_calibrated:
            return
        if study.is_unsupervised:
            self.eeg.close()  # it starts afresh, as it does when it is verified
        kept = None if study.is_unsupervised else self.eeg
        self.decoder, self.eeg, figures = rig.calibrate(P300Decoder, self._train, kept)
        self.fatigue, self._is_calibrated = FatigueMonitor(study, self.decoder.channels), True
        if study.state_monitor.enabled:
            self.fatigue.calibrate(
                while_waiting(rig, calibration_set, rig.saved_run(), self.decoder)
            )
        is_shown = engine_of(rig).console_link.is_watched
        if figures and not is_shown and not study.design.blind_factors:
            lines = [
                study.text("speller_accuracy_line", repetitions=n, percent=round(100 * accuracy))
                for n, accuracy in enumerate(figures["accuracy_by_repetitions"], 1)
            ]
            instruct(rig, "speller_calibrated", accuracies="\n".join(lines))
        if rig.log.block and (study.language or study.learns):
            symbols = self.blocks[min(rig.log.block, len(self.blocks)) - 1].layout.symbols
            self.typist = while_waiting(rig, typist_for, rig.saved_run(), study, symbols)

    def _train(self, run: Run) -> Training:
        if self._study.is_unsupervised:
            return Training(self.decoder)  # its channels and filters
        letters = calibration_set(run, self.decoder)
        epochs, labels, selections = letters.arrays()
        held_out = self.decoder.fit(epochs, labels, selections)
        area, accuracies = auc(held_out, labels), letters.accuracy_by_repetitions(held_out)
        figures = {
            "model": self._rig.log.secret(self.decoder.settings.model),
            "auc": area,
            "accuracy_by_repetitions": accuracies,
        }
        facts, problem = calibration_verdict(area, accuracies, labels)
        problem = problem and f"{problem} {likely_cause(epochs, held_out)}"
        return Training(self.decoder, figures, facts, problem)

    def start(self, block: Block) -> None:
        self._block, self._transcript, self._selected = (
            block,
            Transcript(self._rig.log.folder),
            list[str](),
        )
        self.is_finished, self._away_s = False, 0.0

    @property
    def text(self) -> str:
        return typed_text(self._selected)

    @property
    def tries_again(self) -> bool:
        """Whether the last letter was not typed, since the participant looked away."""
        return bool(self._away_s) and not (self.is_finished or self._rig.segments)

    def offer(self, letter: Letter) -> Offer:
        """The language's prior and words. This may take longer than a frame."""
        if letter.is_first:
            self.typist.start_text(self._block.layout, self._block.phase)
        return self.typist.offer()

    def begin(self, letter: Letter, offer: Offer) -> dict[str, Any]:
        """Returns what is to be logged with the letter's cue."""
        self.decoder.forget_marks()  # of a try that was broken off
        monitor = self._study.state_monitor
        if monitor.adapts and self._block.phase != "calibration" and not self._rig.segments:
            each = flashes_a_repetition(self._block.layout.shape, self._study.is_checkerboard)
            del letter.flashes[each * self.fatigue.repetitions :]
            self._rig.log.event("repetitions", self.fatigue.repetitions)
        self.selection = self.typist.begin(offer, groups_of(letter.flashes, self._block.layout))
        first = {"first": letter.is_first} if self._study.fills_optional_columns else {}
        return {"notes": offer.notes | first, "written": self.text, **offer.seen}

    def add(self, responses: Sequence[Response]) -> None:
        self.typist.add(responses)
        if responses and self._block.phase != "calibration" and self.typist.lesson.is_sure:
            posterior, rows = self.typist.selection.posterior, self._block.layout.rows
            self._rig.watch("Probability of each cell", posterior, labels=rows)

    def close_letter(self) -> Callable[[], Decision]:
        """Stops scoring flashes. Returns the work of deciding, which may outlast a frame."""
        self.decoder.forget_marks()
        self._origin = self.decoder.origin
        return self.typist.decide

    def accept(self, letter: Letter, decision: Decision) -> None:
        log, layout = self._rig.log, self._block.layout
        tell_experimenter(self._rig, self.typist.lesson, decision)
        self.typist.accept(decision)
        details = decision.details if self._study.fills_optional_columns else {}
        scored = len(self.selection.responses)
        log.event("decision", decision.selected, scored=scored, signal_from=self._origin, **details)
        self._selected.append(decision.selected)
        cell = layout.cell(letter.target or layout.symbols[decision.letter.cell])
        if decision.selected and (drift := self.fatigue.follow(self.selection, cell)):
            log.event("state", **vars(drift))

    def finish(self, letter: Letter, decision: Decision | None, letter_s: float) -> dict[str, Any]:
        """Returns the letter's columns."""
        symbol = decision.selected if decision else ""
        is_away = bool(decision and decision.outcome == "away")
        self._away_s = self._away_s + letter_s if is_away else 0.0
        self.is_finished |= self._away_s > self._study.max_away_s
        return {
            "phase": self._block.phase,
            "target": letter.target,
            "selected": symbol,
            "correct": symbol == letter.target if symbol and letter.target else None,
            "letter_s": letter_s,
            "cells": len(self._block.layout.symbols),
        } | (decision.columns if decision and self._study.fills_optional_columns else {})

    def save_text(self) -> None:
        self._transcript.write(self.text)


def status_line(study: SpellerStudy, decision: Decision) -> str:
    """Return the line that tells the participant how sure the speller is, or an empty text.

    Args:
        study: The study's keys.
        decision: The last letter's decision.
    """
    if decision.outcome == "away":
        return study.text("speller_away")
    if not study.is_unsupervised:
        return ""
    confidence = decision.letter.confidence
    key = (
        "speller_unsure"
        if confidence < UNSURE or not decision.lesson.is_sure
        else "speller_confidence"
    )
    return study.text(key, percent=min(99, int(100 * confidence)))


def tell_experimenter(rig: Rig, before: Lesson, decision: Decision) -> None:
    lesson = decision.lesson
    study: Any = engine_of(rig).study
    if study.fills_optional_columns:
        rig.watch("Confidence in the last selection", decision.letter.confidence)
    if lesson.set_aside and not before.set_aside:
        logger.warning(
            "The brain's response in the latest letters differs from the earlier one, so the "
            "decoder has started to learn anew. Check the cap, and ask the participant whether "
            "anything has changed."
        )
    elif not lesson.is_sure and len(lesson.shares) == PATIENCE:
        logger.warning(f"The decoder is unsure: it has found no response in {PATIENCE} letters.")
