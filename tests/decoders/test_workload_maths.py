import mne
import numpy as np
import pandas as pd
import pytest
from mne.decoding import CSP, SSD, SPoC
from scipy import linalg, optimize, signal
from sklearn.linear_model import RidgeCV

from decoders.core.samples import Samples
from decoders.measures.physiology import breaths, heartbeats, per_minute
from decoders.models.regression import PENALTIES, fit_ridge
from decoders.models.transfer import beamformer
from decoders.models.workload_validation import Session, balanced_accuracy, leave_one_run_out
from decoders.signals.bands import BandCovariances, Pieces
from decoders.signals.eog import eog_regression
from decoders.signals.filters import butterworth
from decoders.spatial.csp import csp, log_variance, patterns, spoc, ssd
from decoders.spatial.cspoc import cspoc, power_correlation
from decoders.workload_index import WorkloadIndex
from tests.helpers import correlation, in_chunks

RATE = 100
LABELS = ["Fp1", "Fp2", "F9", "F10", "Fz", "Cz", "Pz", "Oz", "C3", "C4"]
mne.set_log_level("error")


def rhythm(rng, band, shape):
    wave = signal.sosfilt(butterworth(RATE, *band, 3), rng.standard_normal(shape))
    return wave / wave.std()


def planted(load, seed=0, seconds=5):
    """(epochs, channels, samples) with theta that rises with load, and alpha that falls."""
    rng, shape = np.random.default_rng(seed), (len(load), seconds * RATE)
    mixing = np.eye(10) + 0.3 * rng.standard_normal((10, 10))
    sources = rng.standard_normal((len(load), 10, shape[1]))
    sources[:, 4] += np.exp(0.5 * load[:, None]) * rhythm(rng, (4.5, 6.5), shape)
    sources[:, 6] += np.exp(-0.5 * load[:, None]) * rhythm(rng, (9, 12), shape)
    return mixing @ sources, mixing


def pieces_of(epochs, passes=2):
    bands, numbers = BandCovariances(RATE, passes=passes), np.arange(len(epochs))
    return Pieces(np.array([bands.of(e.T) for e in epochs]), 90.0 * numbers, numbers, numbers // 16)


def covariances(epochs):
    return epochs @ epochs.swapaxes(1, 2) / epochs.shape[2]


def largest_angle(a, b):
    return np.degrees(linalg.subspace_angles(a, b).max())


@pytest.mark.parametrize("rate", [250, 1000])
def test_band_covariances_are_those_of_zero_phase_filters(rate):
    values = np.random.default_rng(0).standard_normal((90 * rate, 3)).cumsum(axis=0) @ np.tri(3)
    ours = BandCovariances(rate).of(values + 20_000)
    for found, band in zip(ours, [(4, 7), (8, 13)], strict=False):
        expected = np.cov(signal.sosfiltfilt(butterworth(rate, *band, 5), values, axis=0).T)
        np.testing.assert_allclose(found, expected, atol=0.02 * expected.max())


def test_csp_and_spoc_span_what_mnes_do():
    load = np.random.default_rng(1).standard_normal(40)
    epochs, _ = planted(load)
    epochs -= epochs.mean(axis=2, keepdims=True)
    theirs = CSP(3, cov_est="epoch").fit(epochs, load > 0).filters_[:3].T
    assert largest_angle(csp(covariances(epochs), load > 0, 3), theirs) < 0.1
    theirs = SPoC(3).fit(epochs, load).filters_[:3].T
    assert largest_angle(spoc(covariances(epochs), load, 3), theirs) < 0.1


def test_ssd_spans_what_mnes_does():
    rng, shape = np.random.default_rng(0), (2, 300 * RATE)
    sources = rng.standard_normal((8, shape[1]))
    sources[:2] += rhythm(rng, (9, 12), shape) * [[1], [2]]
    data = rng.standard_normal((8, 8)) @ sources
    iir = {"method": "iir", "iir_params": {"order": 5, "ftype": "butter", "output": "sos"}}
    inside, wide = {"l_freq": 8, "h_freq": 13} | iir, {"l_freq": 6, "h_freq": 15} | iir
    theirs = SSD(mne.create_info(8, RATE, "eeg"), inside, wide, sort_by_spectral_ratio=False)
    ours = BandCovariances(RATE).of(data.T)
    filters = theirs.fit(data).filters_  # in rows, or in older releases in columns
    assert (
        min(largest_angle(ssd(ours[1], ours[3], 2), one[:, :2]) for one in (filters, filters.T)) < 1
    )


def test_cspoc_recovers_anticorrelated_sources():
    load = np.random.default_rng(1).standard_normal(200)
    epochs, mixing = planted(load)
    theta, alpha = pieces_of(epochs).bands
    found = cspoc(theta, alpha, 3)
    for band, filters, source, sign in zip((theta, alpha), found, (4, 6), (1, -1), strict=True):
        mean = band.mean(axis=0)
        np.testing.assert_allclose(filters.T @ mean @ filters, np.eye(3), atol=1e-8)
        assert sign * correlation(log_variance(band, filters)[:, 0], load) > 0.9
        assert abs(correlation(patterns(mean, filters)[:, 0], mixing[:, source])) > 0.9


def test_cspocs_gradient_is_the_numerical_one():
    rng = np.random.default_rng(0)
    pieces = pieces_of(planted(rng.standard_normal(32))[0])
    arguments, start = (*pieces.bands, pieces.highpass(600)), rng.standard_normal(20)
    numerical = optimize.approx_fprime(start, lambda w: power_correlation(w, *arguments)[0], 1e-7)
    np.testing.assert_allclose(power_correlation(start, *arguments)[1], numerical, atol=1e-6)


def test_ridge_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((40, 12))
    features = (features - features.mean(axis=0)) / features.std(axis=0)
    target = features[:, 0] + rng.standard_normal(40)
    expected = RidgeCV(PENALTIES).fit(features, target).predict(features)
    np.testing.assert_allclose(fit_ridge(features, target).score(features), expected)


def test_eye_activity_is_regressed_out():
    rng = np.random.default_rng(0)
    eyes = 100 * rng.standard_normal((5000, 2))
    spread = np.hstack([[[1, 1, 0.3, 0.3], [0.2, -0.2, 1, -1]], rng.uniform(0, 0.5, (2, 6))])
    data = eyes @ spread + rng.standard_normal((5000, 10))
    matrix, kept = eog_regression(np.cov(data.T), LABELS)
    assert kept == LABELS[4:]
    assert (data @ matrix).std(axis=0).max() < 1.2


def test_the_highpass_takes_drift_and_leaves_the_cycle():
    pieces, cycle = pieces_of(planted(np.zeros(32), seconds=2)[0]), np.tile([-1.0, 1], 16)
    passed = pieces.highpass(600) @ (cycle + np.arange(32) + 50 * pieces.runs)
    np.testing.assert_allclose(passed, cycle, atol=0.6)


def test_every_model_finds_planted_load_and_the_unsupervised_ignore_labels():
    labels = np.tile([0, 1], 24)
    pieces, errors = pieces_of(planted(labels * 2.0)[0]), 0.1 + 0.1 * labels
    outputs, skipped = leave_one_run_out(Session(pieces, LABELS, 600, labels, errors))
    assert (len(outputs), list(skipped)) == (6, ["PPM"])
    assert min(balanced_accuracy(output, labels) for output in outputs.values()) > 0.8
    shuffled = np.random.default_rng(0).permutation(labels)
    blind, _ = leave_one_run_out(Session(pieces, LABELS, 600, shuffled, shuffled * 1.0))
    assert [name for name in blind if np.array_equal(blind[name], outputs[name])] == [
        "ChUns",
        "SFUns",
    ]


def test_adapted_components_are_in_the_order_of_their_eigenvalues():
    state = beamformer(np.diag([1.0, 2, 3])[None], np.eye(3))
    moved = state.adapted(np.diag([90.0, 2, 3]), 0.9)
    assert abs(moved.filters).argmax(axis=0).tolist() == [1, 2, 0]
    assert abs(moved.filters[0, 2]) == pytest.approx(9.9**-0.5)


@pytest.mark.parametrize("model", ["SFCla", "ChCla", "ChUns", "SFUns"])
def test_the_index_is_scaled_by_calibration_and_ignores_chunks(model, tmp_path):
    labels = np.repeat([0, 1], 30)
    epochs, _ = planted(labels * 2.0)
    index = WorkloadIndex(LABELS, RATE, 5)
    index.fit(model, pieces_of(epochs, passes=1), labels)
    index.save(tmp_path / "index.npz")
    samples, loaded = (
        Samples.regular(np.hstack(epochs).T, RATE),
        WorkloadIndex.load(tmp_path / "index.npz"),
    )
    whole = index.push(samples)
    assert whole.between(0, 150).values.mean() == pytest.approx(0, abs=0.2)
    assert whole.between(156, 300).values.mean() == pytest.approx(1, abs=0.2)
    chunked = Samples.join(loaded.push(chunk) for chunk in in_chunks(samples, 7))
    np.testing.assert_allclose(chunked.values, whole.values, atol=1e-8)


def test_real_heart_and_breathing_rates(recordings):
    table = pd.read_csv(recordings / "physiology/ecg_rsp_eda_100hz.csv")
    ecg, chest = (Samples.regular(table[[key]].to_numpy(), 100) for key in ("ECG", "RSP"))
    assert per_minute(heartbeats(ecg, 100), 0, 150) == pytest.approx(60.9, abs=3)
    assert per_minute(breaths(chest, 100), 0, 150) == pytest.approx(16.9, abs=1.5)
