import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from decoders.core.channels import find_channels, standard_label
from decoders.core.errors import DecoderError
from decoders.core.samples import Deferred, Samples
from decoders.signals.epochs import Epocher, bin_means
from decoders.signals.filters import Cascade, CausalFilter, butterworth
from decoders.signals.quality import welch
from tests.helpers import in_chunks

NOISE = np.random.default_rng(0).standard_normal((4000, 3))
BAND = butterworth(250, 1, 30, 2)
NO_FILTER = np.empty((0, 6))


@pytest.mark.parametrize("sections", [BAND, butterworth(250, None, 30, 2)])
def test_filter_in_chunks_is_scipys_started_at_the_signals_level(sections):
    values = NOISE + 25_000
    start = signal.sosfilt_zi(sections)[..., None] * values[0]
    expected = signal.sosfilt(sections, values, axis=0, zi=start)[0]
    causal = CausalFilter(sections, 3)
    ours = np.vstack([causal.push(chunk) for chunk in in_chunks(values, 7)])
    np.testing.assert_allclose(ours, expected, atol=1e-6)


@pytest.mark.parametrize("sections", [butterworth(1000, 0.1, 30, 2), butterworth(250, 8, 10, 5)])
def test_long_stretches_of_many_channels_are_filtered_as_scipy_does(sections):
    values, cascade = np.random.default_rng(1).normal(0, 50, (9000, 20)), Cascade(sections, 20)
    ours = np.vstack([cascade.push(chunk) for chunk in in_chunks(values, 1001)])
    np.testing.assert_allclose(ours, signal.sosfilt(sections, values, axis=0), atol=1e-6)


@pytest.mark.parametrize("size", [250, 125])
def test_the_quality_checks_spectrum_is_scipys(size):
    values = NOISE + np.arange(4000)[:, None]
    expected = signal.welch(values, 250, nperseg=size, detrend="linear", axis=0)
    for ours, theirs in zip(welch(values, 250, size), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)


def test_nan_does_not_poison_a_filter():
    holed = NOISE + 25_000
    holed[:20, 0] = holed[500:510] = np.nan
    holed[900, 2] = np.inf
    causal = CausalFilter(BAND, 3)
    ours = np.vstack([causal.push(chunk) for chunk in in_chunks(holed, 7)])
    assert abs(ours).max() < 5
    np.testing.assert_allclose(ours, CausalFilter(BAND, 3).push(holed), atol=1e-9)
    np.testing.assert_allclose(ours[2000:], CausalFilter(BAND, 3).push(NOISE)[2000:], atol=1e-6)


def test_a_railed_channel_does_not_make_a_filter_ring():
    railed = NOISE.copy()
    railed[500:900, 1] = 187_500
    causal = CausalFilter(BAND, 3)
    assert abs(np.vstack([causal.push(chunk) for chunk in in_chunks(railed, 7)])).max() < 6


@pytest.mark.parametrize("size", [1, 7, 500, 4000])
def test_epochs_straddle_chunks(size):
    epocher = Epocher(250, 3, NO_FILTER, 200)
    for sample in (10, 57, 3700):
        epocher.mark(sample / 250 + 0.001, sample)
    chunks = in_chunks(Samples.regular(NOISE, 250), size)
    epochs = dict(pair for chunk in chunks for pair in epocher.push(chunk))
    assert list(epochs) == [10, 57, 3700]
    for sample, epoch in epochs.items():
        np.testing.assert_allclose(epoch, NOISE[sample : sample + 200], atol=1e-12)


def test_no_epoch_reaches_over_a_gap():
    samples = Samples.regular(NOISE, 250)
    samples.times[1000:] += 1
    epocher = Epocher(250, 3, NO_FILTER, 200)
    for time in (1, 3.9, 4.5, 6):
        epocher.mark(time, time)
    assert [tag for tag, _ in epocher.push(samples)] == [1, 6]
    assert epocher.continuity.origin == 5


def test_bins_share_the_samples_on_their_edges():
    np.testing.assert_allclose(bin_means(2, 1.5) @ [3, 6, 9], [4, 8])


@pytest.mark.parametrize(
    ("typed", "standard"),
    [
        ("Fc5.", "FC5"),
        ("EEG Fp1", "Fp1"),
        ("T3", "T7"),
        ("EEG CZ-REF", "Cz"),
        ("Poz.", "POz"),
        ("PPO7H", "PPO7h"),
        ("Fp1-F7", "Fp1-F7"),
        (" E1 ", "E1"),
    ],
)
def test_labels(typed, standard):
    assert standard_label(typed) == standard


def test_finding_channels():
    assert find_channels(["pz", "T7"], ["T3", "EEG Pz"]) == [1, 0]
    with pytest.raises(DecoderError, match=r"Missing channel Oz.*T3, Pz"):
        find_channels(["Oz"], ["T3", "Pz"])


def test_a_band_past_nyquist_names_both_rates():
    with pytest.raises(DecoderError, match="above 60 Hz, but the signal has 50"):
        butterworth(50, 1, 30, 2)


def test_deferred_samples_can_be_copied_as_any_others():
    def pulled():
        return Deferred(np.ones((2, 1)), np.arange(2.0), lambda raw: 3 * raw)

    for twin in (
        pickle.loads(pickle.dumps(pulled())),
        copy.copy(pulled()),
        replace(pulled()),
        pulled()[:],
    ):
        assert twin.values.tolist() == twin.values.tolist() == [[3], [3]]


@pytest.mark.parametrize("unwanted", [0, 7, 256, 700])
def test_a_filter_that_has_settled_goes_on_as_if_it_had_filtered(unwanted):
    sections = butterworth(250, 8, 10, 3)
    values, cascade = np.random.default_rng(2).normal(0, 50, (800, 3)), Cascade(sections, 3)
    cascade.settle(values[:unwanted])
    expected = signal.sosfilt(sections, values, axis=0)[unwanted:]
    np.testing.assert_allclose(cascade.push(values[unwanted:]), expected, atol=1e-8)
