"""The four supervised workload models with MNE and scikit-learn."""

import mne
import numpy as np
from mne.decoding import CSP, SSD, SPoC
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

DECIMATION = 5
_IIR = {"method": "iir", "iir_params": {"order": 5, "ftype": "butter"}}


def cross_validate(
    data: np.ndarray, rate: float, labels: np.ndarray, errors: np.ndarray, runs: np.ndarray
) -> float:
    """The models' mean accuracy on (channels, samples), which are first brought down to 200 Hz."""
    mne.set_log_level("error")
    slow = mne.filter.filter_data(data, rate, None, 40, copy=False, **_IIR)[:, ::DECIMATION]
    epochs, rate = np.array(np.hsplit(slow, len(labels))), rate / DECIMATION
    info, bands = mne.create_info(len(data), rate, "eeg"), ((4, 7), (8, 13))
    passed = [mne.filter.filter_data(epochs, rate, *band, **_IIR) for band in bands]
    channels, right = np.hstack([np.log(one.var(axis=2)) for one in passed]), []
    for run in np.unique(runs):
        train, by_label, by_errors = runs != run, [], []
        for (low, high), band in zip(bands, passed, strict=True):
            inside, wide = ({"l_freq": low - hz, "h_freq": high + hz} | _IIR for hz in (0, 2))
            ssd = SSD(info, inside, wide, n_components=15, sort_by_spectral_ratio=False)
            components = ssd.fit(epochs[train]).filters_[:15] @ band
            by_label.append(CSP(3).fit(components[train], labels[train]).transform(components))
            by_errors.append(SPoC(3).fit(components[train], errors[train]).transform(components))
        for features in (channels, np.hstack(by_label)):
            lda = LinearDiscriminantAnalysis("lsqr", "auto").fit(features[train], labels[train])
            right.append(lda.score(features[~train], labels[~train]))
        for features in (channels, np.hstack(by_errors)):
            ridge = make_pipeline(StandardScaler(), RidgeCV(np.geomspace(1e-2, 1e4, 13)))
            guesses = ridge.fit(features[train], errors[train]).predict(features[~train])
            right.append(np.mean((guesses > errors[train].mean()) == labels[~train]))
    return float(np.mean(right))
