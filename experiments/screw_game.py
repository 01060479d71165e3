"""Screw-triplet touch game, after Schultze-Kraft, Dähne, Gugler, Curio and Blankertz (2016).

Stacks of three screws fall. The player tags a bucket with their colours and catches them, at a low
or a high pace, while a workload index is computed from theta and alpha power.
"""

from psyloop import Rig, instruct, launch, while_waiting
from decoders import WorkloadIndex
from psyloop.paradigms.screw.keys import Block, ScrewStudy
from psyloop.paradigms.screw.rules import (
    BUTTON_RADIUS,
    FLOOR,
    RIM,
    Field,
    Game,
    GameEvent,
    Pace,
    Staircase,
)
from psyloop.paradigms.screw.training import calibrated_pace, train_workload
from stimuli.clips import equally_loud, factory_noise, load_clip
from stimuli.screw_scene import ScrewScene

COLOUR_LETTERS = "RYBW"


def run(rig: Rig, study: ScrewStudy) -> None:
    factory = Factory(rig, study)
    instruct(rig, "screw_welcome", factory.scene.example)
    if study.noise_level:
        file = study.noise_file
        noise = while_waiting(rig, lambda: load_clip(file) if file else factory_noise())
        noise = study.noise_level * equally_loud([noise])[0]
        rig.speaker.play(noise, rig.announce("noise"), "both", float("inf"))
    for block in rig.blocks(study.schedule()):
        if block.is_first or factory.game is None:
            factory.prepare(block)
            instruct(rig, "screw_run" if block.run else f"screw_{block.condition}")
        factory.play(block)
    rig.speaker.silence()


class Factory:
    def __init__(self, rig: Rig, study: ScrewStudy) -> None:
        self.rig, self.study = rig, study
        self.index: WorkloadIndex | None = None
        self.send_index = rig.log.publish("workload", ["index"])
        self.field = Field(rig.screen.width)
        self.scene = ScrewScene(rig.screen, self.field.buttons, BUTTON_RADIUS, RIM, FLOOR)
        self.keys = study.colour_keys
        self.game: Game | None = None

    def prepare(self, block: Block) -> None:
        """Before a run, take the paces and the index from what has been recorded."""
        rig, self.game = self.rig, None
        self.low, self.high = while_waiting(rig, calibrated_pace, rig.saved_run(), self.study)
        # At a fixed pace, the vendor's program may be recording the EEG.
        if block.run and rig.has("eeg") and not self.index:
            self.index, self.eeg, _ = rig.calibrate(WorkloadIndex, train_workload)

    def play(self, block: Block) -> None:
        rig, targets = self.rig, self.study.calibration
        self.block, self.played_s = block, 0.0
        self.staircase = {
            "calibration_low": Staircase(targets.low_errors, 0.4, (0.1, 10)),
            "calibration_high": Staircase(targets.high_errors, 0.15, (1, 10)),
        }.get(block.condition)
        rig.screen.show_pointer(True)
        rig.unbroken(self.frame_loop)
        if self.staircase:
            rig.log.event("calibrated", block.condition, factor=self.staircase.result)

    def frame_loop(self) -> None:
        rig, game = self.rig, self.game or self.new_game()
        self.game = None
        rig.show("begin", rig.log.block)
        rig.begin_trial()
        previous = rig.time
        while self.played_s < self.block.seconds:
            if self.index:
                self.follow_workload(self.index)
            tags = game.tags
            for one in rig.inputs:
                if one.is_key(*self.keys):
                    game.tag(self.keys.index(one.value))
                else:
                    game.touch(one.kind, one.value, one.x, one.y)
            seconds, previous = min(rig.time - previous, 0.1), rig.time
            self.played_s += seconds
            for event in game.step(seconds, self.pace()):
                self.note(event)
            if game.tags != tags:
                rig.show("tags", game.tags)
            stacks = ((stack.x, stack.y, stack.colours) for stack in game.stacks)
            self.scene.draw(rig.time, stacks, game.bucket_x, game.tags)
            rig.flip()
        self.game = game  # the next block goes on with it; after a lost signal it starts afresh

    def new_game(self) -> Game:
        self.factor = 1.0
        self.rig.show("game", buttons=self.field.buttons)
        self.rig.log.event("pace_reset")
        return Game(self.field, self.rig.random(f"stacks/{self.rig.log.block}/{self.played_s}"))

    def follow_workload(self, index: WorkloadIndex) -> None:
        values = index.push(self.eeg.pull())
        for value, time in zip(values.values.tolist(), values.times.tolist(), strict=True):
            fed = self.rig.feedback("index", value)  # a partner's, if the design yokes the pace
            if self.study.adaptive.enabled:
                self.factor = self.study.adaptive.controller.next_factor(self.factor, fed)
            self.send_index([value], time)
            self.rig.watch("Workload index", value, lines={"low": 0, "high": 1})
            facts = {"pace": self.factor, "fed": self.rig.log.secret(fed)}
            self.rig.log.event("index", value, time, **facts, signal_from=index.origin)

    def pace(self) -> Pace:
        block, factor = self.block, self.staircase.factor if self.staircase else self.factor
        if block.condition == "calibration_high":  # only the intervals shorten
            return Pace(self.low.speed, self.low.interval_s / factor, self.study.high_spread)
        if block.condition == "adaptive":
            return self.high.faster(factor)
        if not block.run or block.is_first:
            return self.low.faster(factor)
        old, new = (self.low, self.high) if block.condition == "high" else (self.high, self.low)
        return old.towards(new, self.played_s / self.study.change_s)

    def note(self, event: GameEvent) -> None:
        rig, kind, stack = self.rig, event.kind, event.stack
        if kind in ("stack", "passed"):
            rig.show(kind, x=stack.x, colours=stack.colours)
            return
        rig.show("outcome", kind, x=stack.x)
        self.scene.sign(rig.time, kind == "right", stack.x, stack.y)
        if self.staircase:
            self.staircase.add(is_error=kind != "right")
        pace = self.pace()
        rig.log.trial(
            run=self.block.run,
            condition=self.block.condition,
            block_time_s=self.played_s,
            colours=spelt(stack.colours),
            tags=spelt(event.tags),
            outcome=kind,
            error=kind != "right",
            x=stack.x,
            speed=pace.speed,
            interval_s=pace.interval_s,
        )
        rig.begin_trial()


def spelt(colours: tuple[int | None, ...]) -> str:
    return "".join("_" if colour is None else COLOUR_LETTERS[colour] for colour in colours)


if __name__ == "__main__":
    launch(run, "screw")
