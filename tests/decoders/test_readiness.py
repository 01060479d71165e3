import numpy as np
import pytest

from decoders.core.errors import DecoderError
from decoders.core.samples import Samples
from decoders.measures.emg import EmgOnsets, EmgPower, burst_onsets, quiet_half
from decoders.models.readiness_training import Fitted, Movement, best_threshold
from decoders.readiness import ReadinessDecoder, ReadinessSettings
from decoders.signals.references import reference_matrix
from decoders.signals.ticks import TickMeans
from psyloop.paradigms.duel.timing import point_of_no_return
from psyloop.recordings.electrodes import places_of
from tests.helpers import in_chunks

LABELS = ["Fz", "FCz", "C1", "Cz", "C2", "CPz", "Pz", "Oz"]
ONSETS = np.arange(6, 180, 6.0)


def recording(rate):
    samples = Samples.regular(np.random.default_rng(0).normal(9000, 5, (180 * rate, 8)), rate)
    for onset in ONSETS:
        near = samples.between(onset - 1, onset)
        near.values[:, 3] -= 10 * (near.times - onset + 1)
    return samples


def trained(samples, rate, **settings):
    decoder = ReadinessDecoder(LABELS, rate, ReadinessSettings(**settings), places_of(LABELS))
    fitted = decoder.fit(decoder.trace([samples]), [Movement(t - 4, t - 3, t) for t in ONSETS])
    return decoder, fitted


def scores(path, chunks):
    decoder = ReadinessDecoder.load(path)
    return Samples.join(decoder.push(chunk) for chunk in chunks)


@pytest.mark.parametrize("rate", [125, 256, 1000])
@pytest.mark.parametrize("size", [7, 199])
def test_ticks_are_plain_means(rate, size):
    values = np.random.default_rng(0).standard_normal((2 * rate, 2))
    ticks = TickMeans(rate, 2, 0.01)
    chunks = in_chunks(Samples.regular(values, rate), size)
    found = Samples.join(piece for chunk in chunks for piece, _ in ticks.push(chunk))
    expected = np.repeat(values - values[0], 100, axis=0).reshape(200, rate, 2).mean(axis=1)
    np.testing.assert_allclose(found.values, expected, atol=1e-6)


def test_a_planted_potential_is_found_in_its_channel():
    _, fitted = trained(recording(250), 250)
    assert (fitted.kept.tolist(), fitted.accuracy) == ([3], 1)
    assert fitted.hit_rate > 0.9


@pytest.mark.parametrize("settings", [{}, {"reference": "laplacian", "highpass_hz": 0.1}])
@pytest.mark.parametrize("rate", [256, 1000])
def test_scores_ignore_chunking_frame_rate_and_the_future(tmp_path, rate, settings):
    samples, path = recording(rate), tmp_path / "decoder.npz"
    trained(samples, rate, **settings)[0].save(path)
    short = samples[: 4 * rate]
    whole = scores(path, [short])
    np.testing.assert_allclose(np.diff(whole.times), 0.01, atol=1 / rate)
    frames = [[short.between(n / hz, (n + 1) / hz) for n in range(4 * hz)] for hz in (60, 144)]
    for chunks in [*(in_chunks(short, size) for size in (1, 7, 500)), *frames]:
        found = scores(path, chunks)
        np.testing.assert_array_equal(found.times, whole.times)
        np.testing.assert_allclose(found.values, whole.values, atol=1e-7)

    changed = Samples(short.values + np.outer(short.times > 3, np.arange(8) ** 2), short.times)
    is_same = np.isclose(scores(path, [changed]).values, whole.values, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(is_same, whole.times <= 3)


def test_no_score_reaches_over_a_gap(tmp_path):
    samples = recording(250)
    trained(samples, 250)[0].save(tmp_path / "decoder.npz")
    broken = samples[(samples.times < 3) | ((samples.times >= 4) & (samples.times < 7))]
    times = scores(tmp_path / "decoder.npz", [broken]).times
    assert times[times > 3][0] == pytest.approx(5.2, abs=0.015)


def test_the_threshold_maximises_first_crossings_in_time():
    assert best_threshold(np.array([1.0, 2, 6]), np.array([5.0, 3, 7])) == (2.5, 2 / 3)


def test_a_laplacian_takes_the_four_nearest_and_needs_places():
    column = reference_matrix("laplacian", places_of(LABELS))[:, 3]
    assert column.tolist() == [0, -0.25, -0.25, 1, -0.25, -0.25, 0, 0]
    with pytest.raises(DecoderError, match="10-05"):
        reference_matrix("laplacian", places_of(["Cz", "Ch2"]))


@pytest.mark.parametrize("rate", [250, 2000])
def test_emg_onsets_are_bursts_and_not_heartbeats_or_tension(rate):
    rng, times = np.random.default_rng(0), np.arange(60 * rate) / rate
    level = np.where(times > 50, 8, 4) + 200 * ((times % 10 > 5) & (times % 10 < 5.4))
    heart = 80 * (times % 0.83 < 0.016) * np.sin(2 * np.pi * 60 * times)
    samples = Samples((500 + level * rng.standard_normal(len(times)) + heart)[:, None], times)
    power = EmgPower(rate, 1, 50).push(samples)
    # At 14.95 s a heartbeat runs into a burst, and counts as its start.
    offline = burst_onsets(power, quiet_half(power, rate), rate)
    np.testing.assert_allclose(offline, np.arange(5, 60, 10), atol=0.05)
    online = EmgOnsets(rate, 1, 50)
    found = [online.find(samples.between(t, t + 10), t + 1, t + 2.2) for t in range(0, 60, 10)]
    np.testing.assert_allclose(np.concatenate(found), np.arange(5, 60, 10), atol=0.05)


@pytest.mark.parametrize("stop", [0.1, 0.2, 0.3])
def test_the_point_of_no_return_is_recovered_from_a_race(stop):
    rng = np.random.default_rng(0)
    silent, loud = rng.normal(-0.2, 0.3, 800), rng.normal(-0.2, 0.3, 1200)
    estimate = point_of_no_return(loud[loud + rng.normal(stop, 0.03, 1200) > 0], silent, 1.5)
    assert estimate.ms == pytest.approx(1000 * stop, abs=15)
    assert estimate.low_ms < estimate.ms < estimate.high_ms < estimate.low_ms + 60
    assert point_of_no_return(loud[:5], silent, 1.5) is None


@pytest.mark.long
def test_the_interval_of_the_point_of_no_return_holds_it_with_many_trials():
    def holds(rng):
        silent, loud = rng.normal(-0.2, 0.3, 400), rng.normal(-0.2, 0.3, 600)
        estimate = point_of_no_return(loud[loud + rng.normal(0.2, 0.05, 600) > 0], silent, 1.5)
        return estimate.low_ms <= 200 <= estimate.high_ms

    assert sum(holds(np.random.default_rng(seed)) for seed in range(40)) >= 34  # 38 less 3 SD


def test_the_accuracy_counts_each_score_by_its_sign():
    idle, move = np.array([-2, -0.5, 0.5, -1]), np.array([0.5, 2, -0.5, -1])
    assert Fitted(None, None, 3.0, 0.0, [], idle, move).accuracy == 5 / 8
