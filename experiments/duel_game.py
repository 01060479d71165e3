"""Duel game with a BCI stop signal, after Schultze-Kraft et al. (2016).

The player wins by pressing a pedal while the light is green. The computer turns it red: at random
in stage I, and in stages II and III as soon as it sees a readiness potential.
"""

import functools
import logging
from typing import Any

from psyloop import Rig, SignalLost, instruct, launch, write
from decoders import EmgOnsets, ReadinessDecoder, Samples
from psyloop.paradigms.duel.keys import DuelStudy
from psyloop.paradigms.duel.rules import STAGES, Round, silent_trials
from psyloop.paradigms.duel.training import new_decoder, train_predictor
from stimuli.light import Light

logger = logging.getLogger("experiments.duel")

CALM_S = 0.2  # while no prediction can count, the EEG is decoded only this often
NO_SCORES = Samples.empty(1)


def run(rig: Rig, study: DuelStudy) -> None:
    def ask(block: Any) -> None:
        if block.is_last and study.questions:
            last = ("felt_predicted", "how_well", "better_or_worse") if block.stage == 3 else ()
            for item in ("strategy", "link", *last):
                write(rig, f"stage_{block.stage}.{item}", study.text(f"duel_ask_{item}"))

    duel = Duel(rig, study)
    instruct(rig, "duel_welcome", duel.light.example)
    for block in rig.blocks(study.blocks(), ask):
        if block.stage > 1 and not duel.decoder.model:
            train = functools.partial(train_predictor, duel.decoder)  # on stage I
            duel.decoder, duel.eeg, _ = rig.calibrate(ReadinessDecoder, train, duel.eeg)
        is_told = block.stage == 3 and block.is_first
        instruct(rig, "duel_predicted" if is_told else "duel_block")
        duel.play(block.stage)


class Duel:
    def __init__(self, rig: Rig, study: DuelStudy) -> None:
        self.rig, self.study, self.eeg = rig, study, rig.signal("eeg")
        self.decoder = new_decoder(self.eeg.channels, self.eeg.rate, study)
        self.light = Light(rig.screen)
        self.emg = None
        if rig.has("emg"):  # pulled once a trial, since no decision waits for it
            self.emg = rig.signal("emg", keep_s=study.pause_s + study.max_wait_s + study.stop_s + 2)
            self.muscle = EmgOnsets(self.emg.rate, len(self.emg.channels), rig.lab.line_hz)
        else:
            logger.warning(
                f"No channel carries EMG. Movements are taken to start {study.press_lag_ms:g} ms "
                "before the press, and aborted ones will count as ambiguous."
            )

    def play(self, stage: int) -> None:
        rig, study = self.rig, self.study
        rng = rig.random(f"block/{rig.log.block}")
        silence = silent_trials(rng, study.silent_share if stage > 1 else 0)
        self.total, end = 0, rig.begin() - rig.paused_s + study.block_s
        while rig.time - rig.paused_s < end:
            random_red_s = rng.uniform(*study.random_red_s) if stage == 1 else None
            trial, prediction = rig.attempt(self.trial, next(silence), random_red_s)
            self.settle(stage, trial, prediction)

    def trial(self, is_silent: bool, random_red_s: float | None) -> tuple[Round, dict[str, float]]:
        rig, study, light = self.rig, self.study, self.light
        light.colour, light.message.text, light.score.text = "off", "", ""
        self.hold(study.pause_s)
        self.pull()
        light.colour = "green"
        rig.show("green")
        trial = Round(self.flip(), is_silent, study.min_wait_s, study.max_wait_s, study.stop_s)
        armed, scored_to = trial.green + study.min_wait_s, trial.green
        prediction: dict[str, float] = {}

        while not trial.is_over(rig.time):
            rig.idle_until_flip(study.late_pull_ms / 1000)
            can_predict = self.decoder.model and not prediction and rig.time > armed - 2 * CALM_S
            scores = self.pull(is_urgent=bool(can_predict))
            is_due = random_red_s is not None and not rig.before(trial.green + random_red_s)
            if len(scores) and not prediction:
                scored_to = scores.times[-1]
                prediction = self.first_crossing(scores, armed)
                is_due = bool(prediction) and not is_silent
            if is_due and trial.red is None:
                light.colour = "red"
                rig.show("red")
                trial.red = self.flip()
            else:
                self.flip()
            if prediction and "flip_time" not in prediction:
                prediction["flip_time"] = rig.time
                rig.log.event("prediction", "", prediction["decision_time"], **prediction)
            trial.take(rig.presses)

        if trial.press is not None:
            rig.log.event("press", time=trial.press)
        if self.decoder.model:
            rig.log.event("scored", start=armed, stop=scored_to, signal_from=self.decoder.origin)
        return trial, prediction

    def pull(self, is_urgent: bool = True) -> Samples:
        """The scores that are new since the last pull. There are none before training."""
        if not is_urgent and self.rig.time % CALM_S > self.rig.frame_s:
            return NO_SCORES
        samples = self.eeg.pull()
        scores = self.decoder.push(samples) if self.decoder.model else NO_SCORES
        if len(scores):
            self.rig.watch(
                "Readiness score", scores.values, lines={"threshold": self.decoder.threshold}
            )
        return scores

    def flip(self) -> float:
        self.light.draw()
        return self.rig.flip()

    def hold(self, seconds: float) -> None:
        for _ in self.rig.frames(seconds):
            self.pull(is_urgent=False)
            self.flip()

    def first_crossing(self, scores: Samples, armed: float) -> dict[str, float]:
        over = scores.times[(scores.values > self.decoder.threshold) & (scores.times >= armed)]
        if not len(over):
            return {}
        if self.rig.now() - over[0] > self.study.max_delay_ms / 1000:
            raise SignalLost("The EEG came too late to decide on.")
        return {"sample_time": float(over[0]), "decision_time": self.rig.now()}

    def settle(self, stage: int, trial: Round, prediction: dict[str, float]) -> None:
        """Find the movement, log the trial, and show who has won."""
        rig, study = self.rig, self.study
        rest_from = trial.green - min(study.pause_s, study.decoder.window_ms / 1000)
        onsets = (
            self.muscle.find(self.emg.pull(), rest_from, trial.green).tolist() if self.emg else []
        )
        onset, source = trial.movement(onsets), "emg"
        if onset is None and trial.press is not None:
            onset, source = trial.press - study.press_lag_ms / 1000, "press"
        if onset is not None:
            rig.log.event("emg_onset", source, onset)

        def since_green(time: float | None) -> float | None:
            return None if time is None else time - trial.green

        outcome = trial.outcome(has_moved=onset is not None)
        rig.log.trial(
            stage=stage,
            condition=STAGES[stage - 1],
            silent=trial.is_silent,
            outcome=outcome,
            green_time=trial.green,
            red_s=since_green(trial.red),
            prediction_s=since_green(prediction.get("flip_time")),
            emg_onset_s=since_green(onset),
            onset_source="" if onset is None else source,
            press_s=since_green(trial.press),
            movement_s=trial.press - onset if trial.press and onset and source == "emg" else None,
            points=trial.points,
            **prediction,
        )
        # The player must not learn of silent trials, or that the EMG was seen.
        told = {"silent": "missed", "aborted": "ambiguous"}.get(outcome, outcome)
        self.total += trial.points
        self.light.colour = "off"
        self.light.message.text = study.text(f"duel_result_{told}", points=trial.points)
        self.light.score.text = study.text("duel_total", points=self.total)
        rig.show("result", told)
        self.hold(study.feedback_s)


if __name__ == "__main__":
    launch(run, "duel")
