"""P300 speller, after Käthner, Wriessnegger, Müller-Putz, Kübler and Halder (2014).

Rows and columns of a matrix flash in random order. Those that hold the attended letter evoke a
P300, from which the decoder finds the letter. Studies are set up in protocols.yaml.
"""

from collections.abc import Callable
from typing import TypeVar

from decoders import P300Decoder, P300Settings, auc
from experiments.runtime import (
    Rig,
    instruct,
    launch,
    rate_fatigue,
    rate_workload,
    review_calibration,
    while_waiting,
)
from psyloop.paradigms.speller.public import (
    Block,
    Decision,
    FatigueMonitor,
    Letter,
    SpellerStudy,
    Stories,
    Transcript,
    Typist,
    calibration_set,
    calibration_verdict,
    check_headphones,
    groups_of,
    letter_condition,
    recorded_blocks,
    status_line,
    tell_experimenter,
    typed_text,
    typist_for,
)
from stimuli.matrix import Matrix

Result = TypeVar("Result")

LAST_LOOK_S = 1.5  # how long a block's last letter stays up
SPARE_S = 0.5  # how much of the pause the decoder may use


def run(rig: Rig, study: SpellerStudy) -> None:
    blocks = recorded_blocks(rig.segments, study.matrix, not study.is_unsupervised)
    blocks = blocks or study.drawn_blocks(rig.random("order"))
    speller = Speller(rig, study)

    example = Matrix(rig.screen, blocks[0].layout.rows)
    instruct(rig, "speller_welcome", lambda: example.example(blocks[0].letters[0].flashes[0].cells))
    if study.dichotic.enabled and not rig.is_starting_over:
        check_headphones(rig)
    for block in rig.blocks(blocks):
        if block.phase != "calibration":
            speller.calibrate()
            speller.take_up_learning(block)
        elif study.dichotic.enabled:
            rate_fatigue(rig, "before")
        if block.listening:
            stories = Stories(rig, study.dichotic, block.listening)
            instruct(rig, f"stories_{block.listening.workload}")
            speller.spell(block, stories)
            stories.ask_questions()
            if block.listening.has_tlx and study.dichotic.tlx:
                rate_workload(rig)
        else:
            instruct(rig, f"speller_{block.phase}")
            if block.phase == "free" and study.word_cells:
                instruct(rig, "speller_words")
            speller.spell(block)
    speller.calibrate()  # for a session that is calibration alone
    if study.dichotic.enabled:
        rate_fatigue(rig, "after")


class Speller:
    def __init__(self, rig: Rig, study: SpellerStudy) -> None:
        self.rig, self.study, self.eeg = rig, study, rig.signal("eeg")
        settings = P300Settings(**study.decoder.settings(rig.lab))
        self.decoder = P300Decoder(self.eeg.channels, self.eeg.rate, settings)
        self.fatigue = FatigueMonitor(study, self.eeg.channels)
        self.typist, self.is_calibrated, self.has_recalled = Typist(study), False, False
        self.flash_s = rig.whole_frames(study.flash_ms / 1000)
        # Rounding the sum keeps the pace as near to the protocol's as the screen allows.
        pace_s = rig.whole_frames((study.flash_ms + study.dark_ms) / 1000)
        self.pace_s = max(pace_s, self.flash_s + rig.frame_s)

    def calibrate(self) -> None:
        """Train on the calibration block, unless that has been done."""
        rig, path = self.rig, self.rig.log.folder / "decoder.npz"
        if self.is_calibrated:
            return
        self.is_calibrated = True
        if self.study.is_unsupervised and not path.exists():
            self.decoder.save(path)  # its channels and filters
        if path.exists():  # a resumed run
            self.decoder = P300Decoder.load(path)
            self.eeg = rig.signal_for(self.decoder)
            self.fatigue = FatigueMonitor(self.study, self.decoder.channels)
        if self.study.is_unsupervised:
            return
        letters = while_waiting(rig, calibration_set, rig.saved_run(), self.decoder)
        self.fatigue.calibrate(letters)
        if self.decoder.model:
            return
        epochs, labels, selections = letters.arrays()
        held_out = while_waiting(rig, self.decoder.fit, epochs, labels, selections)
        accuracies = letters.accuracy_by_repetitions(held_out)
        area, model = auc(held_out, labels), self.decoder.settings.model
        rig.log.event("trained", model=model, auc=area, accuracy_by_repetitions=accuracies)
        rig.log.flush()  # so that a saved decoder always has its event
        self.decoder.save(path)
        review_calibration(rig, *calibration_verdict(area, accuracies, labels))
        lines = [
            self.study.text("speller_accuracy_line", repetitions=n, percent=round(100 * accuracy))
            for n, accuracy in enumerate(accuracies, 1)
        ]
        instruct(rig, "speller_calibrated", accuracies="\n".join(lines))

    def take_up_learning(self, block: Block) -> None:
        """Load the language, and whatever an earlier part of this run has learnt."""
        rig, study = self.rig, self.study
        if (study.language or study.learns) and not self.has_recalled:
            self.typist = while_waiting(
                rig, typist_for, rig.saved_run(), study, block.layout.symbols
            )
            self.has_recalled = True

    def spell(self, block: Block, stories: Stories | None = None) -> None:
        rig, self.block, self.stories = self.rig, block, stories
        self.matrix = Matrix(rig.screen, block.layout.rows)
        transcript = Transcript(rig.log.folder)
        self.selected: list[str] = []
        self.is_finished, self.away_s = False, 0.0
        rig.show("matrix", block.layout.rows)
        self.start = rig.begin()
        self.due = stories.play() if stories else self.start + self.study.pause_s
        for letter in block.letters:
            rig.attempt(self.spell_letter, letter)
            while self.away_s and not (self.is_finished or rig.segments):
                rig.attempt(self.spell_letter, letter)
            if block.phase == "free":
                self.off_the_frame(transcript.write, typed_text(self.selected))
            if self.is_finished:
                break
            if self.fatigue.needs_break and not (stories and rig.time < max(stories.ends)):
                self.fatigue.needs_break = False
                instruct(rig, "speller_break")
        self.hold(rig.time + LAST_LOOK_S)

    def spell_letter(self, letter: Letter) -> None:
        rig, layout, matrix, typist = self.rig, self.block.layout, self.matrix, self.typist
        self.decoder.forget_marks()
        matrix.light(None)  # the last try may have been broken off within a flash
        if letter.is_first:
            typist.start_text(layout, self.block.phase)
        offer = self.off_the_frame(typist.offer)
        selection = typist.begin(offer, groups_of(letter.flashes, layout))
        matrix.offer(offer.words)
        matrix.task.text = f"{''.join(letter.word)}  ({letter.target})" if letter.target else ""
        notes = offer.notes | (
            {"first": letter.is_first} if self.study.fills_optional_columns else {}
        )
        rig.show("cue", letter.target, notes, written=typed_text(self.selected), **offer.seen)
        if self.frame() > self.due:  # after a break, the letter still gets its pause
            self.due = rig.time + self.study.pause_s

        onsets: list[float] = []
        for flash in letter.flashes:
            self.hold(self.due if flash.at_s is None else self.start + flash.at_s)
            if self.is_finished or selection.is_certain:
                break
            matrix.light(flash.cells or flash.group)
            rig.show("flash", notes=letter.label(flash, layout), **flash.seen(layout))
            onsets.append(self.frame())
            self.decoder.mark(onsets[-1], flash.group)
            self.hold(onsets[-1] + self.flash_s)
            matrix.light(None)
            self.frame()
            self.due = onsets[-1] + self.pace_s

        while self.decoder.waiting and not selection.is_certain:  # epochs reach into the pause
            self.frame()
        if not self.is_finished:
            self.select(letter, onsets)
        self.due += self.study.pause_s

    def frame(self) -> float:
        """The frame loop's body: pull, decode, draw, flip."""
        self.typist.add(responses := self.decoder.push(self.eeg.pull()))
        if responses and self.block.phase != "calibration" and self.typist.lesson.is_sure:
            posterior = self.typist.selection.posterior
            self.rig.watch("Probability of each cell", posterior, labels=self.block.layout.rows)
        self.matrix.draw()
        shown = self.rig.flip()
        if self.block.phase == "free" and any(one.is_key("return") for one in self.rig.inputs):
            self.is_finished = True
        return shown

    def off_the_frame(self, work: Callable[..., Result], *args: object) -> Result:
        """Work between letters. If it is long, the pause is made longer and not used up."""
        start = self.rig.time
        result = while_waiting(self.rig, work, *args, frame=self.frame)
        self.due += max(0.0, self.rig.time - start - SPARE_S)
        return result

    def hold(self, until: float) -> None:
        while self.rig.before(until):
            self.frame()

    def select(self, letter: Letter, onsets: list[float]) -> None:
        block, log, symbol, condition, more = self.block, self.rig.log, "", "", {}
        if block.phase != "calibration":
            decision = self.decide(letter)
            symbol = decision.selected
            more = decision.columns if self.study.fills_optional_columns else {}
        letter_s = self.due - onsets[0] + self.study.pause_s
        self.away_s = self.away_s + letter_s if more.get("outcome") == "away" else 0.0
        self.is_finished |= self.away_s > self.study.max_away_s
        if block.listening and self.stories:
            workload = block.listening.workload
            condition = letter_condition(workload, onsets[0], self.due, self.stories.ends)
        log.trial(
            phase=block.phase,
            condition=condition or block.phase,
            target=letter.target,
            selected=symbol,
            correct=symbol == letter.target if symbol and letter.target else None,
            flashes=len(onsets),
            letter_s=letter_s,
            cells=len(block.layout.symbols),
            **more,
        )

    def decide(self, letter: Letter) -> Decision:
        rig, study, layout, selection = (
            self.rig,
            self.study,
            self.block.layout,
            self.typist.selection,
        )
        self.decoder.forget_marks()
        origin = self.decoder.origin
        decision = self.off_the_frame(self.typist.decide)
        tell_experimenter(rig, self.typist.lesson, decision)
        self.typist.accept(decision)
        details = decision.details if study.fills_optional_columns else {}
        scored = len(selection.responses)
        rig.log.event("decision", decision.selected, scored=scored, signal_from=origin, **details)

        self.selected.append(decision.selected)
        self.matrix.write(typed_text(self.selected))
        self.matrix.status.text = status_line(study, decision)
        cell = layout.cell(letter.target or layout.symbols[decision.letter.cell])
        if decision.selected and (drift := self.fatigue.follow(selection, cell)):
            rig.log.event("state", **vars(drift))
        return decision


if __name__ == "__main__":
    launch(run, "speller")
