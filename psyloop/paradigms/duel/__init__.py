"""The duel game with a BCI stop signal."""

import math

from psyloop.paradigms.duel.keys import DuelStudy, Predictor
from psyloop.paradigms.duel.rules import STAGES
from psyloop.protocol.flicker import Flicker, whole_frames
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step
from stimuli.light import RADIUS


def plan(study: DuelStudy, lab: Lab) -> Plan:
    parts = study.pause_s, study.min_wait_s, study.feedback_s
    trial_s = sum(whole_frames(seconds, lab.monitor) for seconds in parts)
    is_short = study.pause_s * 1000 < study.decoder.window_ms
    warning = (
        "pause_s is shorter than decoder.window_ms, so the decoder's example of rest will "
        "include the last trial's feedback."
    )
    return Plan(
        [
            [
                Step(f"stage {STAGES[b.stage - 1]}", study.block_s, b.stage == 1)
                for b in study.blocks()
            ]
        ],
        highest_hz={
            "eeg": (30, "the readiness potential's filter"),
            "emg": (30, "the EMG's high-pass"),
        },
        live_eeg_use="its decoder",
        flickers=[Flicker("The light", 1 / trial_s, math.pi * RADIUS**2, 0.55, "lengthen pause_s")],
        warnings=lambda: [warning] if is_short else [],
    )


PARADIGM = Paradigm(
    script="duel_game.py",
    keys=DuelStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".report:ANALYSIS",
    decoder=SavedDecoder(keys={f"settings.{k}": f"decoder.{k}" for k in Predictor.model_fields}),
    console_columns=("condition", "outcome", "emg_onset_s", "red_s", "points"),
    check_streams=".training:check_streams",
    playback=".playback:RecordedPlayer",
    demo=(
        *("duel", "blocks_per_stage=1", "block_s=34", "random_red_s=[10,30]", "feedback_s=0.6"),
        *("pause_s=1.2", "questions=false", "simulation.waiting_s=2.8", "simulation.effect=8"),
    ),
)
