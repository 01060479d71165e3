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

    def part(self, package: str, name: str) -> Any:
        """`name` from this paradigm's module in `protocol`, `simulation` or `analysis`."""
        return pkgutil.resolve_name(f"experiments.{package}.{self.name}:{name}")

    def optional_part(self, package: str, name: str) -> Any:
        return getattr(pkgutil.resolve_name(f"experiments.{package}.{self.name}:"), name, None)


PARADIGMS = {
    paradigm.name: paradigm
    for paradigm in (
        Paradigm(
            "speller",
            script="p300_speller",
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
                "block_s=55",
                "random_red_s=[6,30]",
                "feedback_s=0.7",
                "pause_s=1.3",
                "questions=false",
                "simulation.effect=3",
            ),
        ),
    )
}
