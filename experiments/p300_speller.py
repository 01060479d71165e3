"""P300 speller, after Käthner, Wriessnegger, Müller-Putz, Kübler and Halder (2014).

Rows and columns of a matrix flash in random order. Those that hold the attended letter evoke a
P300, from which the decoder finds the letter. Studies are set up in protocols.yaml.
"""

from decoders.metrics import auc
from decoders.p300 import P300Decoder, P300Settings
from decoders.selection import Selection, TrainingSet
from experiments.analysis.flashes import recorded_blocks
from experiments.protocol.speller import SpellerStudy
from experiments.rules.speller import Block, Letter, typed_text
from experiments.runtime import Rig, Signal, instruct, launch, while_waiting
from stimuli.matrix import Matrix

LAST_LOOK_S = 1.5  # how long a block's last letter stays up


def run(rig: Rig, study: SpellerStudy) -> None:
    eeg = rig.signal("eeg")
    decoder = P300Decoder(eeg.channels, eeg.rate, P300Settings(**study.decoder.settings(rig.lab)))
    blocks = recorded_blocks(rig.recorded, study.matrix) or study.blocks(rig.random("order"))

    instruct(rig, "speller_welcome")
    for block in rig.blocks(blocks):
        instruct(rig, f"speller_{block.phase}")
        selections = Speller(rig, study, eeg, decoder, block).spell_block()
        if block.phase == "calibration":
            targets = [block.layout.cell(letter.target) for letter in block.letters]
            train(rig, decoder, TrainingSet(selections, targets))


def train(rig: Rig, decoder: P300Decoder, calibration: TrainingSet) -> None:
    epochs, labels, letters = calibration.arrays()
    held_out = while_waiting(rig, decoder.fit, epochs, labels, letters)
    decoder.save(rig.log.folder / "decoder.npz")

    accuracies = calibration.accuracy_by_repetitions(held_out)
    figures = {"auc": auc(held_out, labels), "accuracy_by_repetitions": accuracies}
    rig.log.event("trained", "", None, model=decoder.settings.model, **figures)
    lines = [
        rig.study.text("speller_accuracy_line", repetitions=n, percent=round(100 * accuracy))
        for n, accuracy in enumerate(accuracies, 1)
    ]
    instruct(rig, "speller_calibrated", accuracies="\n".join(lines))


class Speller:
    """One block of letters."""

    def __init__(
        self, rig: Rig, study: SpellerStudy, eeg: Signal, decoder: P300Decoder, block: Block
    ) -> None:
        self.rig, self.study, self.eeg, self.decoder, self.block = rig, study, eeg, decoder, block
        self.matrix = Matrix(rig.screen, block.layout.rows)
        self.flash_s = rig.whole_frames(study.flash_ms / 1000)
        # Rounding the sum keeps the pace as near to the protocol's as the screen allows.
        pace_s = rig.whole_frames((study.flash_ms + study.dark_ms) / 1000)
        self.pace_s = max(pace_s, self.flash_s + rig.frame_s)
        self.selected: list[str] = []
        self.is_finished = False
        rig.show("matrix", block.layout.rows)
        self.start = self.flashing_end = rig.begin()

    def spell_block(self) -> list[Selection]:
        selections = []
        for letter in self.block.letters:
            pause_start = self.flashing_end
            selection = self.rig.attempt(self.flash_letter, letter)
            if self.is_finished:
                break
            self.select(letter, selection, self.flashing_end - pause_start)
            selections.append(selection)
        self.hold(self.rig.time + LAST_LOOK_S, Selection(self.block.layout.shape))
        return selections

    def flash_letter(self, letter: Letter) -> Selection:
        rig, layout, matrix = self.rig, self.block.layout, self.matrix
        selection = Selection(layout.shape)
        matrix.task.text = f"{''.join(letter.word)}  ({letter.target})" if letter.target else ""
        rig.show("cue", letter.target, written=matrix.written.text)
        self.frame(selection)

        due = self.flashing_end + self.study.pause_s
        for flash in letter.flashes:
            self.hold(due if flash.at_s is None else self.start + flash.at_s, selection)
            if self.is_finished:
                return selection
            matrix.light(flash.group)
            rig.show("flash", notes=letter.label(flash, layout), **layout.line(flash.group))
            onset = self.frame(selection)
            self.decoder.mark(onset, flash.group)
            self.hold(onset + self.flash_s, selection)
            matrix.light(None)
            self.frame(selection)
            due = self.flashing_end = onset + self.pace_s

        while self.decoder.waiting:  # the last epochs reach into the pause
            self.frame(selection)
        return selection

    def frame(self, selection: Selection) -> float:
        """The frame loop's body: pull, decode, draw, flip."""
        selection.add(self.decoder.push(self.eeg.pull()))
        self.matrix.draw()
        shown = self.rig.flip()
        if self.block.phase == "free" and any(one.is_key("return") for one in self.rig.inputs):
            self.is_finished = True
        return shown

    def hold(self, until: float, selection: Selection) -> None:
        while self.rig.before(until):
            self.frame(selection)

    def select(self, letter: Letter, selection: Selection, letter_s: float) -> None:
        layout, log, symbol = self.block.layout, self.rig.log, ""
        if self.block.phase != "calibration":
            symbol = layout.symbol(selection.cell)
            self.selected.append(symbol)
            self.matrix.written.text = typed_text(self.selected)
            log.event("decision", symbol, signal_from=self.decoder.origin)
        log.trial(
            phase=self.block.phase,
            target=letter.target,
            selected=symbol,
            correct=symbol == letter.target if symbol and letter.target else None,
            flashes=len(selection.responses),
            letter_s=letter_s,
            cells=len(layout.symbols),
        )


if __name__ == "__main__":
    launch(run, "speller")
