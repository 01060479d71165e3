"""P300 speller, after Käthner, Wriessnegger, Müller-Putz, Kübler and Halder (2014).

Rows and columns of a matrix flash in random order. Those that hold the attended letter evoke a
P300, from which the decoder finds the letter. Studies are set up in protocols.yaml.
"""

from collections.abc import Callable
from typing import Any

from psyloop import Rig, instruct, launch, rate_fatigue, rate_workload, while_waiting
from psyloop.paradigms.speller.dichotic_keys import letter_condition
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.rules import Block, Letter
from psyloop.paradigms.speller.spelling import Spelling, status_line
from psyloop.paradigms.speller.stories import Stories, ask_about_stories, check_headphones
from stimuli.matrix import Matrix

LAST_LOOK_S = 1.5  # how long a block's last letter stays up
SPARE_S = 0.5  # how much of the pause the decoder may use
UNMARKED_S = 0.5  # so that the frame's going evokes nothing in the first flash's epoch


def run(rig: Rig, study: SpellerStudy) -> None:
    def ask(block: Block) -> None:
        if block.listening:
            ask_about_stories(rig, study.dichotic, block.listening)
            if block.listening.has_tlx and study.dichotic.tlx:
                rate_workload(rig)

    spelling = Spelling(rig, study)
    first = spelling.blocks[0]
    example = Matrix(rig.screen, first.layout.rows, study.pictures, study.flash_picture)
    instruct(rig, "speller_welcome", lambda: example.example(first.letters[0].flashes[0].cells))
    if study.dichotic.enabled:
        check_headphones(rig)
    for block in rig.blocks(spelling.blocks, ask if study.dichotic.enabled else None):
        if block.phase != "calibration":
            spelling.calibrate()
        elif study.dichotic.enabled:
            rate_fatigue(rig, "before")
        if block.listening:
            stories = Stories(rig, study.dichotic, block.listening)
            instruct(rig, f"stories_{block.listening.workload}")
            spell(rig, study, spelling, block, stories)
            stories.hear_out()
        else:
            instruct(rig, f"speller_{block.phase}")
            if block.phase == "free" and study.word_cells:
                instruct(rig, "speller_words")
            spell(rig, study, spelling, block)
    spelling.calibrate()  # for a session that is calibration alone
    if study.dichotic.enabled:
        rate_fatigue(rig, "after")


def spell(
    rig: Rig, study: SpellerStudy, spelling: Spelling, block: Block, stories: Stories | None = None
) -> None:
    """One block of letters."""
    decoder, eeg = spelling.decoder, spelling.eeg
    matrix = Matrix(rig.screen, block.layout.rows, study.pictures, study.flash_picture)
    flash_s = rig.whole_frames(study.flash_ms / 1000)
    # Rounding the sum keeps the pace as near to the protocol's as the screen allows.
    pace_s = max(rig.whole_frames((study.flash_ms + study.dark_ms) / 1000), flash_s + rig.frame_s)
    spelling.start(block)
    rig.show("matrix", block.layout.rows)
    start = rig.begin()
    due = stories.play() if stories else start + study.pause_s  # when the next flash comes

    def frame() -> float:
        """Pull, decode, draw, flip."""
        spelling.add(decoder.push(eeg.pull()))
        matrix.draw()
        shown = rig.flip()
        if block.phase == "free" and any(one.is_key("return") for one in rig.inputs):
            spelling.is_finished = True
        return shown

    def hold(until: float) -> None:
        while rig.before(until):
            frame()

    def in_the_pause(work: Callable[..., Any], *args: object) -> Any:
        """If the work is long, the pause is made longer and not used up."""
        nonlocal due
        began, result = rig.time, while_waiting(rig, work, *args, frame=frame)
        due += max(0.0, rig.time - began - SPARE_S)
        return result

    def spell_letter(letter: Letter) -> None:
        nonlocal due
        matrix.light(None)  # the last try may have been broken off within a flash
        offer = in_the_pause(spelling.offer, letter)
        matrix.offer(offer.words)
        matrix.task.text = f"{''.join(letter.word)}  ({letter.target})" if letter.target else ""
        matrix.mark(letter.target)
        rig.show("cue", letter.target, **spelling.begin(letter, offer))
        if frame() > due:  # after a break, the letter still gets its pause
            due = rig.time + study.pause_s

        first_s = letter.flashes[0].at_s
        hold((due if first_s is None else start + first_s) - UNMARKED_S)
        matrix.mark(None)

        onsets: list[float] = []
        for flash in letter.flashes:
            hold(due if flash.at_s is None else start + flash.at_s)  # a replay has its own times
            if spelling.is_finished or spelling.selection.is_certain:
                break
            matrix.light(flash.cells or flash.group)
            rig.show("flash", notes=letter.label(flash, block.layout), **flash.seen(block.layout))
            onsets.append(frame())
            decoder.mark(onsets[-1], flash.group)
            hold(onsets[-1] + flash_s)
            matrix.light(None)
            frame()
            due = onsets[-1] + pace_s
        while decoder.waiting and not spelling.selection.is_certain:  # epochs reach into the pause
            frame()

        if not spelling.is_finished:
            select(letter, onsets)
        due += study.pause_s

    def select(letter: Letter, onsets: list[float]) -> None:
        decision, condition = None, block.phase
        if block.phase != "calibration":
            decision = in_the_pause(spelling.close_letter())
            spelling.accept(letter, decision)
            matrix.write(spelling.text)
            matrix.status.text = status_line(study, decision)
        if block.listening and stories:
            condition = letter_condition(block.listening.workload, onsets[0], due, stories.ends)
        columns = spelling.finish(letter, decision, letter_s=due - onsets[0] + study.pause_s)
        rig.log.trial(condition=condition, flashes=len(onsets), **columns)

    for letter in block.letters:
        rig.attempt(spell_letter, letter)
        while spelling.tries_again:
            rig.attempt(spell_letter, letter)
        if block.phase == "free":
            in_the_pause(spelling.save_text)
        if spelling.is_finished:
            break
        if spelling.fatigue.needs_break and not (stories and rig.time < max(stories.ends)):
            spelling.fatigue.needs_break = False
            instruct(rig, "speller_break")
    hold(rig.time + LAST_LOOK_S)


if __name__ == "__main__":
    launch(run, "speller")
