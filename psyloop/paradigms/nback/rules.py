"""Digit sequences for the n-back task, and its score."""

from random import Random
from statistics import NormalDist


def digit_sequence(
    rng: Random, length: int, back: int, target_share: float, fixed: int
) -> list[tuple[int, bool]]:
    """Return a block's digits, each with whether it is a target.

    Args:
        rng: From `rig.random`.
        length: How many digits there are.
        back: A target equals the digit so many places earlier.
        target_share: The share of targets, from 0 to 1.
        fixed: The digit that is the target when `back` is 0.
    """
    places = range(back, length)
    targets = set(rng.sample(places, min(round(target_share * length), len(places))))
    digits: list[int] = []
    for place in range(length):
        match = fixed if not back else digits[place - back] if place >= back else -1
        others = [digit for digit in range(10) if digit != match]
        digits.append(match if place in targets else rng.choice(others))
    return [(digit, place in targets) for place, digit in enumerate(digits)]


def response_kind(is_target: bool, has_pressed: bool) -> str:
    """Return `hit`, `miss`, `false_alarm` or `correct_rejection`.

    Args:
        is_target: Whether the digit was a target.
        has_pressed: Whether the participant pressed.
    """
    if is_target:
        return "hit" if has_pressed else "miss"
    return "false_alarm" if has_pressed else "correct_rejection"


def d_prime(hits: int, misses: int, false_alarms: int, rejections: int) -> float:
    """z(hit rate) − z(false-alarm rate), with half a count added to each cell (Hautus 1995)."""
    z = NormalDist().inv_cdf
    return z((hits + 0.5) / (hits + misses + 1)) - z(
        (false_alarms + 0.5) / (false_alarms + rejections + 1)
    )


def block_order(rng: Random, pairs: int, back: int) -> list[int]:
    """Return each block's n. Every pair mirrors the one before, so neither load tends to come
    later.

    Args:
        rng: From `rig.random`.
        pairs: How many pairs of blocks there are.
        back: The n of the harder task. The other is 0.
    """
    first = rng.sample([0, back], 2)
    return [n for pair in range(pairs) for n in (first[::-1] if pair % 2 else first)]
