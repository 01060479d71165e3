"""The envelope, the measures, the hold on artefacts and the thresholds, on planted signals."""

import numpy as np
import pytest

from benchmarks import real_signals
from decoders import BandEnvelope, Samples
from decoders.core.errors import DecoderError
from decoders.measures.artefacts import ArtefactWatch
from decoders.neurofeedback import TICK_HZ, Measure, Neurofeedback
from decoders.rewards import Points, Threshold
from tests.helpers import correlation, in_chunks

RATE = 250
TIMES = np.arange(40 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(0, 2, (len(TIMES), 2))


def sine(hz, phase=0):
    return np.sin(2 * np.pi * hz * TIMES + phase)


def fitted(values, measure):
    own = Neurofeedback(["a", "b"], RATE, np.eye(2), [measure])
    own.fit([Samples.regular(values, RATE)])
    return own


@pytest.mark.parametrize("delay_ms", [0, 100, 300])
def test_the_envelope_follows_a_planted_one_at_its_delay(delay_ms):
    true = 20 + 10 * sine(0.7)
    values = Samples.regular((true * sine(10))[:, None] + NOISE[:, :1] + 30_000, RATE)
    live = BandEnvelope(RATE, 1, (8, 12), delay_ms).push(values).values[3 * RATE :, 0]
    fits = [correlation(live, np.roll(true, lag)[3 * RATE :]) for lag in range(125)]
    assert 1000 * np.argmax(fits) / RATE == pytest.approx(delay_ms, abs=100 - delay_ms / 4)
    assert (max(fits), live.mean()) == pytest.approx((1, 20), rel=0.15)


def test_the_envelope_is_the_same_in_any_chunks_and_survives_nan():
    values = NOISE[:2000].copy()
    values[700:720] = np.nan
    samples, envelope = Samples.regular(values, RATE), BandEnvelope(RATE, 2, (8, 12))
    chunked = Samples.join(map(envelope.push, in_chunks(samples, 7))).values
    whole = BandEnvelope(RATE, 2, (8, 12)).push(samples).values
    np.testing.assert_allclose(chunked, whole, atol=1e-8, equal_nan=False)


@pytest.mark.parametrize(("band", "delay", "said"), [((12, 8), 0, "lower"), ((8, 12), -5, "-5")])
def test_a_wrong_band_or_delay_is_named(band, delay, said):
    with pytest.raises(DecoderError, match=said):
        BandEnvelope(RATE, 1, band, delay)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (Measure("amplitude", [(0, (8, 12))]), 20),
        (Measure("ratio", [(0, (8, 12)), (0, (16, 22))], 0.2), 6.02),
        (Measure("asymmetry", [(0, (8, 12)), (1, (8, 12))], 0.2), 12.04),
        (Measure("coherence", [(0, (8, 12)), (1, (8, 12))], 1), 1),
    ],
    ids=lambda one: getattr(one, "kind", ""),
)
def test_each_measure_has_its_planted_value_in_any_chunks(measure, expected, tmp_path):
    values = NOISE + np.column_stack([20 * sine(10) + 10 * sine(19), 5 * sine(10, 1)])
    fitted(values, measure).save(tmp_path / "a.npz")
    whole, chunked = (
        [one for chunk in chunks for one in own.push(chunk)]
        for size in (len(values), 3)
        for own in [Neurofeedback.load(tmp_path / "a.npz")]
        for chunks in [in_chunks(Samples.regular(values, RATE), size)]
    )
    assert len(whole) == 40 * TICK_HZ
    np.testing.assert_allclose([one.values for one in chunked], [one.values for one in whole])
    assert np.median([one.values for one in whole]) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(
    "artefact",
    [
        150 * np.exp(-(((TIMES - 20.2) / 0.08) ** 2)),
        100 * sine(5) * (abs(TIMES - 20.5) < 0.5),
        300.0 * (TIMES > 20),
        np.random.default_rng(1).normal(0, 20, len(TIMES)) * (abs(TIMES - 20.5) < 0.5),
        -(NOISE[:, 0] + 3 * sine(13.5)) * (abs(TIMES - 21) < 1),
    ],
    ids=["blink", "quick blinks", "pop", "muscle", "flat"],
)
def test_an_artefact_is_held_before_it_can_earn_a_point(artefact):
    clean = NOISE + 3 * sine(13.5)[:, None]
    own = fitted(clean, Measure("amplitude", [(0, (12, 15))]))
    readings = own.push(Samples.regular(clean + np.outer(artefact, [1, 0]), RATE))
    held = [one.time for one in readings if one.is_held and one.time > 1.1]
    assert 20 <= min(held) < 20.35
    assert max(held) < 24
    raised = [one for one in readings if not one.is_held and one.values[0] > 1.2 * own.rest.max()]
    assert len(raised) < 0.1 * TICK_HZ  # a point takes 250 ms


@pytest.mark.parametrize("band", [(4, 8), (12, 15)])
@pytest.mark.parametrize("delay_ms", [0, 100])
def test_an_electrode_that_drifts_by_millivolts_raises_no_amplitude(band, delay_ms):
    steady = NOISE + 3 * sine(sum(band) / 2)[:, None]
    own = Neurofeedback(["a", "b"], RATE, np.eye(2), [Measure("amplitude", [(0, band)])], delay_ms)
    own.fit([Samples.regular(steady, RATE)])
    slowly = np.arange(10 * len(TIMES))[:, None] / RATE * 10  # 4 mV in the end
    drifting = Samples.regular(np.tile(steady, (10, 1)) + slowly, RATE)
    late = [one.values[0] for one in own.push(drifting)[-1000:]]
    assert np.mean(late) == pytest.approx(own.rest.mean(), rel=0.03)
    envelope = BandEnvelope(RATE, 2, band, delay_ms).push(drifting).values
    assert envelope[-5000:].mean() == pytest.approx(3, rel=0.15)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [(slice(5000, 5001), np.nan), (slice(0, 20), np.nan), (slice(5003, None), 2e5)],
    ids=["NaN", "NaN at first", "jump"],
)
def test_a_lost_value_or_a_jump_leaves_the_measure_as_it_was_in_any_chunks(rows, fault):
    clean = NOISE + 10 * sine(13.5)[:, None] + 30_000
    faulty = clean.copy()
    faulty[rows, 0] += fault
    true, whole, chunked = (
        np.array([one.values[0] for chunk in chunks for one in own.push(chunk)])
        for values, size in ((clean, len(clean)), (faulty, len(clean)), (faulty, 3))
        for own in [fitted(clean, Measure("amplitude", [(0, (12, 15))]))]
        for chunks in [in_chunks(Samples.regular(values, RATE), size)]
    )
    np.testing.assert_allclose(chunked, whole, atol=1e-6, equal_nan=False)
    np.testing.assert_allclose(whole, true, atol=2)


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({"rule": "fixed", "value": 14}, 0.5),
        ({"rule": "z", "z": 1}, 0.84),  # the measure has risen by two standard deviations
        ({"rule": "z", "z": 1, "direction": "down"}, 0),
        ({"rule": "percentile", "share": 0.3}, 0.3),
        ({"rule": "staircase", "share": 0.7, "direction": "down"}, 0.7),
    ],
)
def test_each_threshold_passes_its_share(keys, share):
    rng = np.random.default_rng(2)
    threshold = Threshold(rng.normal(10, 2, 4000), **keys)
    levels = np.array([threshold.level(one) for one in rng.normal(14, 2, 12_000)])
    assert (levels[6000:] > 0.5).mean() == pytest.approx(share, abs=0.03)


def test_a_hold_breaks_the_dwell():
    points = Points(100)
    earned = [points.add(one) for one in (0.6, 0.6, 0.6, None, 0.6, 0.6, 0.6, 0.6, 0.6, 0.5)]
    assert (earned.index(True), points.count) == (7, 1)


@pytest.mark.long
@pytest.mark.parametrize(("delay_ms", "plain"), [(0, 0.79), (100, 0.955)])
def test_real_alpha_is_followed_better_than_by_the_plain_filter(recordings, delay_ms, plain):
    files = sorted(recordings.glob("rest/s0*_closed.vhdr"))
    assert np.mean([real_signals.envelope_r(one, delay_ms, False) for one in files]) > plain


def test_real_blinks_and_a_clenched_jaw_earn_nothing(recordings):
    found = real_signals.holding()
    assert (found["blinks"][1], found["jaw"][1]) == (0, 0)
    assert min(found["blinks"][0], found["jaw"][0]) > 0.8
    assert found["clean"][0] < 0.05 < found["clean"][1]


def test_a_slow_bend_and_mains_hum_are_no_muscle_and_a_hold_is_at_most_four_times_as_long():
    (watch := ArtefactWatch(RATE, 15, step_uv=1e6)).fit([NOISE])
    seconds = TIMES[:RATE, None]
    assert watch.hold_s(NOISE[:RATE] + 2e5 * seconds**2 + 500 * sine(50)[:RATE, None]) == 0
    assert 0.5 < watch.hold_s(NOISE[:RATE] * 6) < 1
    assert watch.hold_s(NOISE[:RATE] * 1e5) == 2
