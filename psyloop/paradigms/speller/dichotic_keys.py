"""The keys of the dichotic study, its order of workloads, and each letter's condition."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from random import Random
from typing import Annotated, Any

from pydantic import Field, field_validator

from psyloop.paradigms.speller.story_manifest import BUNDLED, Story, read_manifest
from psyloop.protocol.section import Count, FilePath, NotNegative, Positive, Section

WORDS = (
    "WATER LIGHT MUSIC HOUSE PLANT QUICK JUMBO FROZE VIXEN GLOBE "
    "CHAIR STORM BREAD NIGHT FIELD CLOUD RIVER SMILE TRAIN WHEAT"
)
WORKLOADS = ("medium", "high")


class Dichotic(Section):
    enabled: bool = False
    """Whether blocks under two stories take the place of copy and free spelling."""
    blocks_each: Annotated[int, Field(ge=1, le=12)] = 5
    """How many blocks have medium workload, and how many high."""
    letters: Count = 25
    """The number of letters in each block."""
    words: Annotated[list[str], Field(min_length=1)] = WORDS.split()
    """The words that each block's letters come from, in a random order."""
    manifest: FilePath | None = None
    """A table of your own stories and questions. Empty means the bundled ones."""
    story_s: Positive = 300
    """How long the stories play. Longer ones are cut."""
    loop_stories: bool = True
    """Whether a shorter story starts over, or just ends."""
    lead_s: NotNegative = 10
    """The time from the start of the stories to the first flash."""
    tlx: bool = True
    """Whether the NASA-TLX follows the first and last block of each workload."""

    @field_validator("manifest", mode="before")
    @classmethod
    def _builtin(cls, typed: Any) -> Any:
        return None if str(typed).casefold() == "builtin" else typed

    def pairs(self) -> list[tuple[Story, Story]]:
        return read_manifest(self.manifest or BUNDLED)

    def playing_s(self, file: Path) -> float:
        from stimuli.clips import duration_s

        return self.story_s if self.loop_stories else min(self.story_s, duration_s(file))

    def warnings(self) -> list[str]:
        from stimuli.clips import duration_s

        pairs, found = self.pairs(), []
        lengths = {story.file.name: duration_s(story.file) for pair in pairs for story in pair}
        if short := [f"{n} ({s:.0f} s)" for n, s in lengths.items() if s < self.story_s - 0.5]:
            outcome = "start over" if self.loop_stories else "end early"
            found.append(
                f"These stories are too short for story_s of {self.story_s:g}, and will {outcome}: "
                f"{', '.join(short)}. List longer ones in dichotic.manifest; `psyloop "
                "stories` makes twenty."
            )
        if len(pairs) < 2 * self.blocks_each:
            found.append(
                f"There are {len(pairs)} pairs of stories for {2 * self.blocks_each} blocks, so "
                "stories and questions will repeat. List more in dichotic.manifest."
            )
        return found


@dataclass(frozen=True)
class Listening:
    """What goes with one block."""

    workload: str
    pair: int
    """Which pair of stories, from 0; the list starts over when it runs out."""
    female_left: bool
    has_tlx: bool


def workload_order(rng: Random, each: int) -> list[str]:
    """Medium then high at both ends, the rest shuffled, and never three alike in a row."""
    if each == 1:
        return list(WORKLOADS)
    while True:
        order = [*WORKLOADS, *rng.sample(WORKLOADS * (each - 2), 2 * (each - 2)), *WORKLOADS]
        if all(len(list(alike)) <= 2 for _, alike in groupby(order)):
            return order


def listening_plan(rng: Random, each: int) -> list[Listening]:
    order, first_side = workload_order(rng, each), rng.randrange(2)
    return [
        Listening(workload, n, (n + first_side) % 2 == 0, has_tlx=n < 2 or n >= len(order) - 2)
        for n, workload in enumerate(order)
    ]


def letter_condition(workload: str, start: float, end: float, story_ends: list[float]) -> str:
    """Return a letter's condition: its workload, `spelling_only` or `transition`.

    Args:
        workload: The block's workload, which holds while both stories play.
        start: When the letter began, in seconds.
        end: When it ended.
        story_ends: When each of the two stories ends.
    """
    if end <= min(story_ends):
        return workload
    return "spelling_only" if start >= max(story_ends) else "transition"
