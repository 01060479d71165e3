"""Neurofeedback training over several sessions, with its controls."""

import math

from psyloop import Paradigm, Plan, Step
from psyloop.toolkit import Flicker, Lab, SavedDecoder

from .keys import NeurofeedbackStudy

_SHORT = (
    *("design=", "rest_s=10", "blocks=2", "trials=1"),
    *("trial_s=15", "transfer_trials=0", "questions=[motivation]", "simulation.learning_rate=30"),
)


def plan(study: NeurofeedbackStudy, lab: Lab) -> Plan:
    def warnings() -> list[str]:
        from stimuli.clips import duration_s
        from stimuli.pictures import read_picture

        for file, check in ((study.picture, read_picture), (study.sound_file, duration_s)):
            if file:
                check(file)
        return []

    def step(number: int, phase: str) -> Step:
        seconds = study.rest_s if "rest" in phase else study.trials_in(phase) * study.trial_s
        return Step(phase.replace("_", " "), seconds, calibrates=number < 2)

    reward, measures = study.fed.reward, [study.reward, study.fed.reward, *study.inhibit]
    bands = [
        (band, one.from_alpha)
        for one in measures
        for band in (one.band_hz, one.other_band_hz)
        if band
    ]
    # An amplitude rises and falls about as often as two thirds of its band's width.
    swings_hz = min(
        (reward.band_hz[1] - reward.band_hz[0]) * 2 / 3, 1 / (math.pi * reward.smoothing_s + 0.05)
    )
    area = {"bar": 0.08, "disc": 0.25}.get(study.display)
    return Plan(
        [[step(*one) for one in enumerate(study.phases)]],
        channels=[
            label
            for one in measures
            if one.measure != "decoder"
            for label in (*one.channels, *one.other_channels, *one.neighbours)
        ]
        + [*(study.artefacts.channels or ()), *study.alpha_channels],
        highest_hz={
            "eeg": (
                max(40, *(band[1] + 14 * shift for band, shift in bands)),
                "its bands and its watch on muscles",
            )
        },
        live_eeg_use="its feedback",
        has_feedback=True,
        takes_presses=False,
        sound="task" if study.display == "sound" else "cues",
        flickers=[
            Flicker(
                f"The {study.display}", swings_hz, area, 0.3, "raise reward.smoothing_ms to 100"
            )
        ]
        if area
        else [],
        warnings=warnings,
    )


PARADIGM = Paradigm(
    script="neurofeedback.py",
    keys=NeurofeedbackStudy,
    plan=plan,
    participant=".participant:Learner",
    analysis=".report:ANALYSIS",
    decoder=SavedDecoder(keys={"delay_ms": "delay_ms"}, carried_events=("trained",)),
    console_columns=("phase", "value", "held", "points"),
    check_streams=".sources:check_streams",
    demo=("neurofeedback", *_SHORT),
    demos={"neurofeedback_theta": _SHORT, "neurofeedback_alpha": _SHORT},
)
