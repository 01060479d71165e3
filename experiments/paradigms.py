"""The paradigms, and where the parts of each one live.

Parts are named rather than imported, so that `list` and `check` start quickly.
"""

import pkgutil
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Paradigm:
    name: str
    """What a study's `paradigm` key says."""
    script: str
    """The module in `experiments/`, which has `run(rig, study)`."""
    demo_study: str
    demo_settings: tuple[str, ...]
    """`--set` values that shorten `demo_study` to a few minutes."""

    cuts_recordings: bool = False
    """Whether it can replay anyone's recordings. The others replay psyloop's own."""

    @property
    def study_class(self) -> Any:
        return self.part("protocol", f"{self.name.capitalize()}Study")

    def part(self, package: str, name: str) -> Any:
        """`name` from this paradigm's module in `protocol`, `simulation` or `analysis`."""
        return pkgutil.resolve_name(f"experiments.{package}.{self.name}:{name}")

    def optional_part(self, package: str, name: str) -> Any:
        return getattr(pkgutil.resolve_name(f"experiments.{package}.{self.name}:"), name, None)


OWN = Paradigm("own", script="", demo_study="", demo_settings=())
"""Stands for any script of the user's, which a study names as `paradigm: my_task.py`."""

PARADIGMS = {
    paradigm.name: paradigm
    for paradigm in (
        Paradigm(
            "speller",
            script="p300_speller",
            cuts_recordings=True,
            demo_study="speller",
            demo_settings=(
                "calibration_words=[BRAIN]",
                "copy_words=[LOOP]",
                "free_letters=0",
                "pause_s=2",
                "simulation.effect=2",
            ),
        ),
        Paradigm(
            "duel",
            script="duel_game",
            demo_study="duel",
            demo_settings=(
                "blocks_per_stage=1",
                "block_s=60",
                "random_red_s=[8,30]",
                "feedback_s=0.7",
                "pause_s=1.3",
                "questions=false",
                "simulation.effect=8",
            ),
        ),
        Paradigm(
            "screw",
            script="screw_game",
            demo_study="screw",
            demo_settings=(
                "calibration.run_s=16",
                "interval_s=2",
                "fall_s=4",
                "runs=2",
                "blocks=4",
                "block_s=12",
                "change_s=2",
                "index.window_s=4",
                "simulation.effect=3",
            ),
        ),
        Paradigm(
            "nback",
            script="auditory_nback",
            demo_study="nback",
            demo_settings=("blocks_each=2", "block_s=24", "digit_s=2", "epoch_s=8"),
        ),
        Paradigm(
            "cvsa",
            script="cvsa",
            demo_study="cvsa_feedback",
            demo_settings=(
                "days=[[valid,feedback]]",
                "sham=false",
                "trials=8",
                "trial.attention_s=[2,3]",
                "trial.rest_s=[1,1]",
                "feedback.duration_s=[2,8]",
                "feedback.mean_s=5",
                "feedback.rest_s=[2,2]",
                "simulation.effect=8",
            ),
        ),
        Paradigm(
            "pinwheel",
            script="pinwheel",
            demo_study="pinwheel",
            demo_settings=("trials=2", "simulation.effect=3"),
        ),
        Paradigm(
            "tacs",
            script="tacs_ring",
            demo_study="tacs",
            demo_settings=(
                "rest_s=5",
                "trials=4",
                "trial.rest_s=[1,1]",
                "stimulation.duration_s=20",
                "ring.turns=3",
                "lab.stimulator.device=simulated",
                "simulation.reading_s=1",
                "simulation.effect=5",
            ),
        ),
    )
}
