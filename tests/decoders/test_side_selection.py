"""The evidence for a side, against values worked out by hand."""

import math

import numpy as np
import pytest
from scipy import stats

from decoders import Samples
from decoders.core.errors import DecoderError
from decoders.side_selection import MAX_EVIDENCE, SideSelector, step_features

RATE, SPAN = 200, (1.0, 2.25)
TIMES = np.arange(3 * RATE) / RATE
ALPHA = Samples(np.sin(2 * np.pi * 10 * TIMES)[:, None] * [3, 6], TIMES)
GROWING = np.where(TIMES < 1.5, 4.0, 5.0)


def features(pupil=GROWING, eeg=ALPHA, is_right_bright=False, artefact_uv=100):
    own = Samples(pupil[:, None], TIMES)
    return step_features(eeg, own, SPAN, is_right_bright, (8, 14), artefact_uv)


def blink(at):
    return np.where(abs(TIMES - at) < 0.02, 0, GROWING)


def test_a_step_has_the_log_ratios_of_alpha_and_of_the_pupil():
    assert features() == pytest.approx([math.log(4), math.log(5 / 4)])
    assert features(is_right_bright=True)[1] == pytest.approx(-math.log(5 / 4))


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"pupil": blink(1.6)}, [True, False]),
        ({"pupil": blink(2.1)}, [True, True]),
        ({"pupil": blink(0.7)}, [False, True]),
        ({"pupil": blink(0.5)}, [False, False]),
        ({"artefact_uv": 10}, [True, False]),
        ({"eeg": ALPHA.between(0, 2)}, [True, False]),
        ({"eeg": Samples(ALPHA.values * [1, 0], TIMES)}, [True, False]),
    ],
)
def test_a_blink_an_artefact_a_gap_or_a_flat_channel_gives_no_value(changes, lost):
    assert np.isnan(features(**changes)).tolist() == lost


@pytest.mark.parametrize("missing", [0, 1])
def test_the_evidence_is_a_shrunk_likelihood_ratio_and_a_missing_signal_has_none(missing):
    rng, is_right, used = np.random.default_rng(0), np.arange(12) % 2 == 1, 1 - missing
    trials = rng.normal(size=(12, 8, 2)) + is_right[:, None, None]
    trials[..., missing] = np.nan
    left, right = (trials[is_right == side, :, used].mean(axis=1) for side in (False, True))
    found = (selector := SideSelector(["PO7", "PO8"], RATE)).fit(list(trials), is_right)
    t = stats.ttest_ind(right, left).statistic
    assert (found[used], found[missing]) == pytest.approx((t, 0))
    spread = math.sqrt(8 * (left.var(ddof=1) + right.var(ddof=1)) / 2)
    ratio = np.subtract(*(stats.norm.logpdf(0.9, one.mean(), spread) for one in (right, left)))
    assert selector.evidence([0.9, 0.9]) == pytest.approx(ratio * (1 - 1 / t**2))
    assert selector.evidence([-99, -99]) == -MAX_EVIDENCE
    assert selector.evidence([np.nan, np.nan]) == 0
    assert selector.evidence([9, 9], [("alpha", "pupil")[missing]]) == 0


def test_a_signal_that_points_the_wrong_way_gets_no_weight_and_two_trials_are_refused():
    is_right = np.arange(6) % 2 == 1
    trials = np.random.default_rng(0).normal(size=(6, 8, 2)) - 3 * is_right[:, None, None]
    (selector := SideSelector(["PO7", "PO8"], RATE)).fit(list(trials), is_right)
    assert not selector.weights.any()
    with pytest.raises(DecoderError, match="3 clean trials"):
        selector.fit(list(trials[:5]), is_right[:5])
