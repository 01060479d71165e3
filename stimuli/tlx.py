"""The NASA Task Load Index (Hart and Staveland 1988)."""

from collections.abc import Iterable, Mapping
from itertools import combinations

SCALES = ("mental", "physical", "temporal", "performance", "effort", "frustration")
PAIRS = tuple(combinations(SCALES, 2))
STEPS = 20


def tlx_score(ratings: Mapping[str, float], winners: Iterable[str]) -> float:
    """The mean of the ratings (0 to 100), each weighted by how many of the 15 pairs it won."""
    return sum(ratings[scale] for scale in winners) / len(PAIRS)
