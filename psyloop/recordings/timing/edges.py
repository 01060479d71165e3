"""When light, sound or a trigger reached a channel, after each of some moments."""

from collections.abc import Iterable

import numpy as np

from decoders.core.samples import Array, Samples

BEFORE_S, AFTER_S = 0.06, 0.25
_LAGS = np.arange(-BEFORE_S, AFTER_S, 1e-4)
CLEAR = 8  # times the noise
REST_S = 0.012


def onset_lags(stretches: Iterable[Samples], moments: Array) -> Array:
    """From each moment to where the channel first passes half its step; NaN where it does not.

    There is a stretch of one channel around each moment. The step may go either way, and a
    channel that follows no moment gives only NaNs.
    """
    courses = np.full((len(moments), len(_LAGS)), np.nan, np.float32)
    for course, stretch, moment in zip(courses, stretches, moments, strict=True):
        if len(stretch) > 2 and np.diff(stretch.times).max() < 2.5 * np.median(
            np.diff(stretch.times)
        ):
            course[:] = np.interp(moment + _LAGS, stretch.times, stretch.values[:, 0])
    lags, is_whole = np.full(len(moments), np.nan), np.isfinite(courses).all(axis=1)
    if not is_whole.any():
        return lags
    courses = courses[is_whole]
    usual = np.median(courses, axis=0)
    rest = slice(0, round(REST_S / 1e-4))
    level = usual[rest].mean()
    step = usual[abs(usual - level).argmax()] - level
    noise = np.median(courses[:, rest].std(axis=1))
    if not abs(step) > CLEAR * noise + 1e-9:
        return lags
    shares = (courses - np.median(courses[:, rest], axis=1, keepdims=True)) / step
    is_rising = (shares[:, 1:] > 0.5) & (shares[:, :-1] <= 0.5)
    # The next stimulus may lie in the stretch too, so each takes the rise nearest to the usual one.
    first = ((usual - level) / step > 0.5).argmax()
    distance = np.where(is_rising, abs(np.arange(len(_LAGS) - 1) - first), len(_LAGS))
    lags[is_whole] = np.where(
        distance.min(axis=1) < 0.05 / 1e-4, _LAGS[distance.argmin(axis=1)], np.nan
    )
    return lags


def spans_around(moments: Array) -> list[tuple[float, float]]:
    return [(moment - BEFORE_S - 0.01, moment + AFTER_S + 0.01) for moment in moments.tolist()]
