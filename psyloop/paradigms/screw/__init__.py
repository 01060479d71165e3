"""The screw-triplet touch game."""

from psyloop.paradigms.screw.keys import ScrewStudy
from psyloop.paradigms.shared.workload.keys import WORKLOAD_HZ
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step


def plan(study: ScrewStudy, lab: Lab) -> Plan:
    def check_noise() -> list[str]:
        from stimuli.clips import duration_s

        if study.noise_file:
            duration_s(study.noise_file)  # refuses what cannot be played
        return []

    steps = [
        Step(b.condition.replace("_", ", "), b.seconds, b.condition.startswith("calibration"))
        for b in study.schedule()
    ]
    return Plan(
        [steps],
        channels=["Fz", "Pz"] if study.index.model == "ChUns" else [],
        highest_hz=WORKLOAD_HZ,
        live_eeg_use="its pace" if study.adaptive.enabled else "",
        sound="cues" if study.noise_level else "none",
        takes_presses=False,
        has_feedback=study.adaptive.enabled,
        task_keys=study.colour_keys,
        warnings=check_noise,
    )


PARADIGM = Paradigm(
    script="screw_game.py",
    keys=ScrewStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".report:ANALYSIS",
    decoder=SavedDecoder("index.npz", {"window_s": "index.window_s"}, ("calibrated",)),
    console_columns=("condition", "colours", "tags", "outcome", "interval_s"),
    check_streams="..shared.workload.needs:check_streams",
    demo=(
        *("screw", "calibration.run_s=10", "interval_s=2", "fall_s=4", "runs=2", "blocks=4"),
        *("block_s=12", "change_s=2", "index.window_s=3", "simulation.effect=3"),
    ),
)
