"""P300 speller, after Käthner, Wriessnegger, Müller-Putz, Kübler and Halder (2014).

Rows and columns of a matrix flash in random order. Those that hold the attended letter evoke a
P300, from which the decoder finds the letter. Studies are set up in protocols.yaml.
"""

from decoders.metrics import auc
from decoders.p300 import P300Decoder, P300Settings
from decoders.selection import Selection
from experiments.analysis.flashes import recorded_blocks
from experiments.analysis.speller_calibration import Watch, calibration_set, stopping_rule
from experiments.protocol.speller import SpellerStudy
from experiments.rules.dichotic import letter_condition
from experiments.rules.speller import Block, Letter, typed_text
from experiments.runtime import Rig, instruct, launch, rate_fatigue, rate_workload, while_waiting
from experiments.runtime.stories import Stories, check_headphones
from stimuli.matrix import Matrix

LAST_LOOK_S = 1.5  # how long a block's last letter stays up


def run(rig: Rig, study: SpellerStudy) -> None:
    blocks = recorded_blocks(rig.recorded, study.matrix) or study.blocks(rig.random("order"))
    speller = Speller(rig, study)

    instruct(rig, "speller_welcome")
    if study.dichotic.enabled:
        check_headphones(rig)
    for block in rig.blocks(blocks):
        if block.phase != "calibration":
            speller.calibrate()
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
            speller.spell(block)
    speller.calibrate()  # for a session that is calibration alone
    if study.dichotic.enabled:
        rate_fatigue(rig, "after")


class Speller:
    def __init__(self, rig: Rig, study: SpellerStudy) -> None:
        self.rig, self.study, self.eeg = rig, study, rig.signal("eeg")
        settings = P300Settings(**study.decoder.settings(rig.lab))
        self.decoder = P300Decoder(self.eeg.channels, self.eeg.rate, settings)
        self.watch = Watch(study, self.eeg.channels)
        self.flash_s = rig.whole_frames(study.flash_ms / 1000)
        # Rounding the sum keeps the pace as near to the protocol's as the screen allows.
        pace_s = rig.whole_frames((study.flash_ms + study.dark_ms) / 1000)
        self.pace_s = max(pace_s, self.flash_s + rig.frame_s)

    def calibrate(self) -> None:
        """Train on the calibration block, unless that has been done."""
        rig, path = self.rig, self.rig.log.folder / "decoder.npz"
        if self.decoder.model:
            return
        if path.exists():  # a resumed run
            self.decoder = P300Decoder.load(path)
            self.eeg = rig.signal_for(self.decoder)
            self.watch = Watch(self.study, self.decoder.channels)
        letters = while_waiting(rig, calibration_set, rig.so_far(), self.decoder)
        self.watch.calibrate(letters)
        if self.decoder.model:
            return
        epochs, labels, selections = letters.arrays()
        held_out = while_waiting(rig, self.decoder.fit, epochs, labels, selections)
        accuracies = letters.accuracy_by_repetitions(held_out)
        figures = {"auc": auc(held_out, labels), "accuracy_by_repetitions": accuracies}
        rig.log.event("trained", "", None, model=self.decoder.settings.model, **figures)
        rig.log.flush()  # so that a saved decoder always has its event
        self.decoder.save(path)
        lines = [
            self.study.text("speller_accuracy_line", repetitions=n, percent=round(100 * accuracy))
            for n, accuracy in enumerate(accuracies, 1)
        ]
        instruct(rig, "speller_calibrated", accuracies="\n".join(lines))

    def spell(self, block: Block, stories: Stories | None = None) -> None:
        rig, self.block, self.stories = self.rig, block, stories
        self.matrix = Matrix(rig.screen, block.layout.rows)
        self.selected: list[str] = []
        self.is_finished = False
        rig.show("matrix", block.layout.rows)
        self.start = rig.begin()
        self.due = stories.play() if stories else self.start + self.study.pause_s
        for letter in block.letters:
            rig.attempt(self.spell_letter, letter)
            if self.is_finished:
                break
            if self.watch.needs_break and not (stories and rig.time < max(stories.ends)):
                self.watch.needs_break = False
                instruct(rig, "speller_break")
        self.hold(rig.time + LAST_LOOK_S)

    def spell_letter(self, letter: Letter) -> None:
        rig, layout, matrix = self.rig, self.block.layout, self.matrix
        rule = None if self.block.phase == "calibration" else stopping_rule(self.study)
        self.selection = selection = Selection(layout.shape, rule)
        self.decoder.forget_marks()
        matrix.task.text = f"{''.join(letter.word)}  ({letter.target})" if letter.target else ""
        rig.show("cue", letter.target, written=matrix.written.text)
        if self.frame() > self.due:  # after a break, the letter still gets its pause
            self.due = rig.time + self.study.pause_s

        onsets: list[float] = []
        for flash in letter.flashes:
            self.hold(self.due if flash.at_s is None else self.start + flash.at_s)
            if self.is_finished or selection.is_certain:
                break
            matrix.light(flash.group)
            rig.show("flash", notes=letter.label(flash, layout), **layout.line(flash.group))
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
        self.selection.add(self.decoder.push(self.eeg.pull()))
        self.matrix.draw()
        shown = self.rig.flip()
        if self.block.phase == "free" and any(one.is_key("return") for one in self.rig.inputs):
            self.is_finished = True
        return shown

    def hold(self, until: float) -> None:
        while self.rig.before(until):
            self.frame()

    def select(self, letter: Letter, onsets: list[float]) -> None:
        block, log, symbol, condition = self.block, self.rig.log, "", ""
        if block.phase != "calibration":
            symbol = block.layout.symbol(self.selection.cell)
            self.selected.append(symbol)
            self.matrix.written.text = typed_text(self.selected)
            scored = len(self.selection.responses)
            log.event("decision", symbol, scored=scored, signal_from=self.decoder.origin)
            if drift := self.watch.follow(
                self.selection, block.layout.cell(letter.target or symbol)
            ):
                log.event("state", **vars(drift))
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
            letter_s=self.due - onsets[0] + self.study.pause_s,
            cells=len(block.layout.symbols),
        )


if __name__ == "__main__":
    launch(run, "speller")
