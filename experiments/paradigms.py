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
    )
}
