"""Covert visuospatial attention, after Schneider, Pereira, Tonin and Millán (2018).

A cue tells the participant to attend to one side without moving their eyes. In feedback runs the
colour on that side shows how lateralised their alpha is, and good attention prolongs the trial.
"""

from contextlib import closing
from random import Random
from typing import Any

from decoders import Lateralisation
from experiments.runtime import Rig, instruct, launch, review_calibration, while_waiting
from psyloop.paradigms.cvsa.public import (
    Countdown,
    Cue,
    CuedTrials,
    CvsaStudy,
    Day,
    calibrate,
    cue_order,
    points,
)


def run(rig: Rig, study: CvsaStudy) -> None:
    day = while_waiting(rig, Day, study, rig.lab, rig.name)
    trials = CuedTrials(rig, study.trial)
    instruct(
        rig,
        "cvsa_welcome",
        trials.scene.example,
        target=study.text(f"cvsa_target_{study.trial.target}"),
    )
    for kind in rig.blocks(day.runs):
        loop = FeedbackLoop(rig, study, trials, day) if kind == "feedback" else None
        trials.each_frame = loop.update if loop else lambda: None
        instruct(rig, f"cvsa_{kind}")
        rng = rig.random(f"trials/{rig.log.block}")
        invalid = study.trial.invalid_share if kind == "mixed" else 0
        cues = cue_order(rng, study.trials, invalid, 0 if loop else study.trial.central_share)
        labels = {"run": kind, "condition": day.condition, "phase": day.phase(rig.log.block)}
        rig.begin()
        for number, cue in enumerate(cues):
            if loop:
                row = rig.attempt(loop.trial, cue, rng, day.sham_colours(rig.log.block, number))
                rig.log.trial(**labels, **row)
                trials.rest(
                    study.feedback.rest_s, study.text("cvsa_points", points=round(row["points"], 1))
                )
            else:
                rig.log.trial(**labels, **rig.attempt(plain_trial, trials, cue, rng))
                trials.rest(study.trial.rest_s)
    if study.feedback_days:
        calibrated(rig, study, day)  # so that a first day that cannot calibrate says so now


def plain_trial(trials: CuedTrials, cue: Cue, rng: Random) -> dict[str, Any]:
    trials.fixate(cue, rng)
    trials.attend()
    return trials.respond()


def calibrated(rig: Rig, study: CvsaStudy, day: Day) -> Lateralisation:
    """The decoder with the first day's μ and σ. Every session keeps a copy."""
    with closing(rig.signal("eeg")) as eeg:  # an open signal would be fed in every frame
        path, rate = rig.log.folder / "feedback.npz", eeg.rate
    if not path.exists():
        if day.calibration:
            Lateralisation.load(day.calibration, rate).save(path)
        else:
            decoder = while_waiting(rig, calibrate, rig.saved_run())
            decoder.save(path)
            review_calibration(
                rig,
                {"μ of the LI": f"{decoder.mean:.3g} µV²/Hz", "σ": f"{decoder.spread:.3g} µV²/Hz"},
            )
    return Lateralisation.load(path, rate)


class FeedbackLoop:
    def __init__(self, rig: Rig, study: CvsaStudy, trials: CuedTrials, day: Day) -> None:
        self.rig, self.trials, self.lifetime = rig, trials, study.feedback.lifetime
        self.decoder = calibrated(rig, study, day)
        self.eeg = rig.signal_for(self.decoder)
        self.countdown: Countdown | None = None
        rig.log.event("feedback_source", day.feedback_source)

    def trial(self, cue: Cue, rng: Random, sham: list[float] | None) -> dict[str, Any]:
        trials, self.countdown = self.trials, None
        self.decoder.cue(trials.fixate(cue, rng), cue.side)
        self.own: list[float] = []
        self.sham, self.countdown = sham, Countdown(self.lifetime, cue.luck)
        while not self.is_over():
            trials.frame()  # pulls and decodes through `update`, then draws and flips
        shown = sham or self.countdown.colours
        self.countdown, row = None, trials.respond()
        self.rig.log.event(
            "feedback", shown=rounded(shown), own=rounded(self.own), signal_from=self.decoder.origin
        )
        reaction = None if row["excluded"] == "early_press" else row["rt_s"]
        return row | {
            "luck": cue.luck,
            "updates": len(shown),
            "mean_colour": sum(shown) / len(shown),
            "points": points(row["attention_s"], reaction),
        }

    def update(self) -> None:
        """Sham colours advance with the participant's own updates, so nothing tells them apart."""
        for colour in self.decoder.colours(self.decoder.push(self.eeg.pull())):
            if self.countdown and not self.is_over():
                self.own.append(colour)
                self.countdown.add(colour)
                self.trials.feedback = self.sham[len(self.own) - 1] if self.sham else colour
                self.rig.watch("Feedback", self.trials.feedback, lines={"red": -1, "green": 1})

    def is_over(self) -> bool:
        if self.sham:
            return len(self.own) >= len(self.sham)
        return self.countdown is None or self.countdown.is_over


def rounded(colours: list[float]) -> list[float]:
    return [round(colour, 5) for colour in colours]


if __name__ == "__main__":
    launch(run, "cvsa")
