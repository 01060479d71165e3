import mne
import numpy as np
import pytest
from scipy import linalg, signal, special

from decoders.core.errors import DecoderError
from decoders.core.samples import Samples
from decoders.lateralisation import FeedbackSettings, Lateralisation
from decoders.measures.pupil import clean_pupil, pupil_responses
from decoders.models import sides
from decoders.models.lda import fit_lda
from decoders.signals.quality import channel_faults, interpolation
from psyloop.paradigms.shared.attention.fnirs import read_haemoglobin
from psyloop.protocol.lab import Fnirs
from psyloop.recordings.electrodes import places_of
from psyloop.store.opening import open_recording
from tests.helpers import in_chunks


def decoder(rate):
    return Lateralisation(["PO7", "PO8"], rate, FeedbackSettings())


@pytest.mark.parametrize(("side", "colour"), [("right", 1), ("left", -1)])
@pytest.mark.parametrize("rate", [250, 512])
def test_a_sine_at_po8_is_green_on_the_right_and_red_on_the_left(rate, side, colour):
    times = np.arange(6 * rate) / rate
    values = np.outer(10 * np.sin(2 * np.pi * 10 * times) * (times > 2), [0, 1]) + 9000
    feedback = decoder(rate)
    indices = feedback.push(Samples(values, times))
    assert indices.values[-1] == pytest.approx(10**2 / 2 / 7)  # its power, over seven 1 Hz bins
    feedback.cue(2, side)
    assert feedback.colours(indices)[-1] == colour


@pytest.mark.parametrize("size", [1, 7, 500])
def test_online_li_is_scipys_spectrogram(size):
    values, feedback = np.random.default_rng(0).standard_normal((1024, 2)), decoder(256)
    online = Samples.join(map(feedback.push, in_chunks(Samples.regular(values, 256), size)))
    density = signal.spectrogram(values.T, 256, "hann", 256, 240)[2][:, 8:15].mean(axis=1)
    np.testing.assert_allclose(online.values, density[1] - density[0], atol=1e-12)


def test_a_biased_li_favours_neither_side():
    feedback = decoder(256)
    feedback.fit(np.full(10, 2.0), np.full(1000, 4.0))
    assert (feedback.mean, feedback.spread) == (3, 1)
    for side, index in (("left", 2.0), ("right", 4.0)):
        feedback.cue(0, side)
        course = Samples(np.append(0, np.full(200, index)), np.arange(201) / 16)
        assert feedback.colours(course)[-1] == pytest.approx(0.5)


def test_the_ranking_is_that_of_canonical_variate_analysis():
    rng, labels = np.random.default_rng(0), np.tile([0, 1], 100)
    features = rng.standard_normal((200, 8)) @ rng.standard_normal((8, 8))
    features += np.outer(labels, rng.standard_normal(8))
    means = np.array([features[labels == n].mean(axis=0) for n in (0, 1)])
    within = features - means[labels]
    variate = within @ linalg.eigh(np.cov(means.T), np.cov(within.T))[1][:, -1]
    structure = np.corrcoef(variate, within.T)[0, 1:]
    assert sides.best_features(features, labels, 8).tolist() == np.argsort(-(structure**2)).tolist()


def every_decoder(size, seed):
    rng, labels = np.random.default_rng(seed), np.tile([0, 1], 40)
    windows = rng.standard_normal((80, 4, 120))
    windows[:, :, :3] += size * labels[:, None, None]
    is_bright_right = np.tile([0, 0, 1, 1], 20) == 1
    pupil = rng.standard_normal(80) - 2 * size * (labels == is_bright_right)
    parts = [
        sides.lda(windows[:, 0]),
        sides.through_background(sides.lda(pupil[:, None]), is_bright_right),
    ]
    others = [sides.windowed(windows), sides.samplewise(windows), sides.mean_fusion(parts)]
    return [sides.cross_validate(d, labels, 1) for d in (*parts, *others, sides.lda_fusion(parts))]


def test_decoders_find_planted_sides_and_nothing_in_noise():
    assert min(every_decoder(1.5, 0)) > 0.8
    np.testing.assert_allclose(np.mean([every_decoder(0, n) for n in range(8)], 0), 0.5, atol=0.06)


def test_a_planted_dilation_survives_blinks_and_drift():
    times, cues = np.arange(30_000) / 100, np.arange(20, 280, 5.0)
    sizes = 1000 * (1 + 0.03 * ((times % 10 > 0.4) & (times % 10 < 2))) + times
    sizes[(times % 7 > 0.9) & (times % 7 < 1.05)] = 0
    responses = pupil_responses(Samples(clean_pupil(sizes, 100), times), cues)
    assert responses[::2].mean() - responses[1::2].mean() == pytest.approx(0.026, abs=0.003)


def test_bad_channels_are_named_and_filled_from_neighbours():
    values = np.random.default_rng(0).normal(0, 10, (1000, 7))
    values[:, 0], values[:, 1], values[:, 2] = 187_500, np.nan, 30 * values[:, 2]
    values[:, 3] += 50 * np.sin(2 * np.pi * 50 * np.arange(1000) / 250)
    faults = channel_faults([values], 250, 50)
    assert faults == ["flat", "flat", "noisy", "line noise", "", "", ""]
    weights = interpolation(places_of(["PO7", "O1", "P7", "Fz"]), np.arange(4) == 0)[:, 0]
    assert (weights > 0).tolist() == [False, True, True, False]
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("rate", [100, 256, 1000])
def test_a_blink_is_no_noisy_channel_wherever_it_falls(rate):
    rng, times = np.random.default_rng(0), np.arange(2 * rate) / rate
    for moment in np.arange(0, 2, 0.05):
        values = rng.normal(0, 0.5 * rate**0.5, (len(times), 6))
        values[:, 0] += 300 * np.exp(-0.5 * ((times - moment) / 0.06) ** 2)
        values[:, 1] *= 15
        assert channel_faults([values], rate, 50) == ["", "noisy", "", "", "", ""]


def test_real_haemoglobin_agrees_with_mne(recordings):
    path = recordings / "fnirs/neuro_run01.snirf"
    ours = read_haemoglobin(open_recording(path), Fnirs())
    with mne.use_log_level("error"):
        nirs = mne.preprocessing.nirs
        theirs = nirs.beer_lambert_law(nirs.optical_density(mne.io.read_raw(path)))
    for n, kind in enumerate(("hbo", "hbr")):
        expected = 1e6 * theirs.get_data([f"{pair} {kind}" for pair in ours.pairs]).T
        np.testing.assert_allclose(ours.samples.values[..., n], expected, rtol=1e-3, atol=1e-6)


def test_stacked_folds_and_windows_decode_as_one_lda_at_a_time():
    rng, labels = np.random.default_rng(3), np.repeat([0, 1], [17, 24])
    windows = rng.standard_normal((41, 4, 30)) + 0.4 * labels[:, None, None]
    windows = 1e4 + windows * rng.uniform(0.1, 10, 30)
    windows[:, :, 5] = 7

    def plain(features, count):
        def decode(train, labels, test):
            chosen = features[:, sides.best_features(features[train], labels, count)]
            return special.expit(fit_lda(chosen[train], labels).score(chosen[test]))

        return decode

    first, train, test = windows[:, 0], np.arange(5, 36), np.r_[:5, 36:41]
    split = train, labels[train], test
    assert sides.lda(first)(*split) == pytest.approx(plain(first, 10)(*split))
    both = (sides.lda(first), plain(first, 10))
    assert len({sides.cross_validate(one, labels, 5) for one in both}) == 1
    smoothed = 0.5
    for window in windows.swapaxes(0, 1):
        smoothed = 0.96 * smoothed + 0.04 * plain(window, 5)(*split)
    assert sides.windowed(windows)(*split) == pytest.approx(0.5 + (smoothed - 0.5) / (1 - 0.96**4))
    with pytest.raises(DecoderError, match="flat"):
        sides.cross_validate(sides.lda(first[:, 5:6]), labels, 1)
