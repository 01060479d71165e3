"""The reports of a motor imagery study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from psyloop import Analysis, Run
from decoders import chance_bound, fit_lda
from psyloop.toolkit import (
    MainTest,
    Page,
    legend,
    percent_of,
    plot_mean,
    plot_people,
    scalp_maps,
    wilcoxon,
)

from .decoding import FOLDS, verify

BANDS_HZ = {"Mu": (8, 13), "Beta": (15, 28)}
EYES, MUSCLE_HZ = ("Fp1", "Fp2", "AF7", "AF8", "F7", "F8"), 40
OVER_CHANCE = "Accuracy minus chance (points)"


def results(run: Run) -> dict[str, Any]:
    fed = run.trials[run.trials.phase == "feedback"]
    bound = chance_bound(len(fed), len(run.study.classes)) if len(fed) else None
    return {"accuracy": fed.correct.mean(), "chance_bound": bound} if len(fed) else {}


def report(run: Run, page: Page) -> pd.DataFrame:
    study, fed, row = run.study, run.trials[run.trials.phase == "feedback"], {}
    page.heading("Decoding")
    for event in run.named("trained")[-1:]:
        page.facts({"Held-out accuracy in calibration (%)": 100 * event.details["accuracy"]})
    if found := results(run):
        accuracy, bound = 100 * found["accuracy"], 100 * found["chance_bound"]
        estimate = percent_of(found["accuracy"], len(fed))
        page.headline("Accuracy (%)", estimate, f"{len(fed)} feedback trials", bound)
        row = {"Accuracy (%)": accuracy, "Chance bound (%)": bound}
        row[OVER_CHANCE] = accuracy - 100 / len(study.classes)
        page.table(
            {"Block": block, "Trials": len(own), "Accuracy (%)": 100 * own.correct.mean()}
            for block, own in fed.groupby("block")
        )
    eeg, seconds = run.recording.signal("eeg", study.channels), study.imagery_s
    trials = run.trials[[not eeg.lack(t - 1, t + seconds) for t in run.trials.cue_time]]
    if trials.cue.nunique() > 1:
        row |= _desynchronisation(run, trials, page)
        _eyes_and_muscles(run, trials, page)
    return pd.DataFrame([row | {"Task": "imagery"}])


def _epochs(eeg: Any, trials: pd.DataFrame, start: float, stop: float) -> Any:
    count = int((stop - start) * eeg.rate) - 2
    spans = [(time + start, time + stop) for time in trials.cue_time]
    return (np.nan_to_num(one.values[:count]) for one in eeg.stretches(spans))


def _desynchronisation(run: Run, trials: pd.DataFrame, page: Page) -> dict[str, float]:
    eeg, powers = run.recording.signal("eeg", run.study.channels), []
    size = round(eeg.rate / 2)
    for values in _epochs(eeg, trials, -1, run.study.imagery_s):
        hz, ends, density = signal.spectrogram(values.T, eeg.rate, "hann", size, size * 3 // 4)
        powers.append(
            [density[:, (hz >= a) & (hz <= b)].mean(axis=1) for a, b in BANDS_HZ.values()]
        )
    decibels, lags = 10 * np.log10(np.array(powers) + 1e-12), ends - 1
    change = decibels - decibels[..., lags <= -0.25].mean(axis=(0, 3), keepdims=True)
    classes = {str(name): (trials.cue == name).to_numpy() for name in sorted(set(trials.cue))}
    sites = [one for one in ("C3", "Cz", "C4") if one in eeg.channels] or eeg.channels[:3]
    page.heading("Desynchronisation")
    caption = "Power against the second before the cues, for each class, with 95% intervals."
    with page.figure(caption, len(sites), 2, sharex=True, sharey="row", squeeze=False) as grid:
        for (band, site), axes in np.ndenumerate(grid):
            for name, rows in classes.items():
                plot_mean(axes, lags, change[rows, band, eeg.channels.index(sites[site])], name)
            axes.set(title=f"{list(BANDS_HZ)[band]} at {sites[site]}")
            axes.set(xlabel="Time from the cue (s)", ylabel="Change (dB)")
            axes.label_outer()
        legend(grid[0, 0])
    imagined = change[..., lags >= 0.75].mean(axis=3)
    maps = {
        f"{band}, {name}": imagined[rows, n].mean(axis=0)
        for n, band in enumerate(BANDS_HZ)
        for name, rows in classes.items()
    }
    scalp_maps(page, eeg.channels, maps, "Change (dB)", "Power during imagery.", len(classes) * 2)
    shared = {name: pd.Series(values, eeg.channels) for name, values in maps.items()}
    page.share_maps("Power during imagery", "Change (dB)", shared)
    if not ({"C3", "C4"} <= set(sites) and {"left", "right"} <= set(classes)):
        return {}
    found = {}
    for band in BANDS_HZ:
        left, right = shared[f"{band}, left"], shared[f"{band}, right"]
        found[f"{band} change, opposite minus same side (dB)"] = (
            left.C4 - left.C3 + right.C3 - right.C4
        ) / 2
    page.facts(found)
    return found


def _eyes_and_muscles(run: Run, trials: pd.DataFrame, page: Page) -> None:
    recording, seconds, features = run.recording, run.study.imagery_s, {}
    eeg = recording.signal("eeg")
    frontal = [one for one in EYES if one in eeg.channels]
    if recording.has("eog") or frontal:
        eyes = recording.signal("eog") if recording.has("eog") else recording.signal("eeg", frontal)
        edge = round(0.5 * eyes.rate)
        own = _epochs(eyes, trials, -0.5, 1.5)
        features["eyes"] = [one[edge * 3 // 2 :].mean(0) - one[:edge].mean(0) for one in own]
    if (muscles := recording.signal("emg") if recording.has("emg") else eeg).rate > 3 * MUSCLE_HZ:
        passing = signal.butter(8, MUSCLE_HZ, "high", fs=muscles.rate, output="sos")
        own = (
            signal.sosfiltfilt(passing, one, 0) for one in _epochs(muscles, trials, 0.5, seconds)
        )
        features["muscles"] = [np.log(one.var(axis=0) + 1e-12) for one in own]
    page.heading("Eyes and muscles")
    labels = pd.factorize(trials.cue)[0]
    bound = chance_bound(len(labels), labels.max() + 1, 0.99)
    for name in ("eyes", "muscles"):
        if name not in features or np.bincount(labels).min() < 2 * FOLDS:
            page.text(f"The {name} were not checked: that needs more channels, samples or trials.")
            continue
        accuracy = _cross_validated(np.array(features[name]), labels)
        page.facts({f"Decoded from the {name} alone (%)": 100 * accuracy})
        if accuracy > bound:
            page.concern(
                f"The {name} alone predict the class in {accuracy:.0%} of the trials, where "
                f"a lucky guesser reaches {bound:.0%}. The decoder may be using them, and not "
                "the brain."
            )


def _cross_validated(features: Any, labels: Any) -> float:
    if not np.ptp(features, axis=0).any():
        return 0.0
    scores, folds = np.zeros((len(labels), labels.max() + 1)), np.arange(len(labels)) % FOLDS
    for fold, name in np.ndindex(FOLDS, scores.shape[1]):
        model = fit_lda(features[folds != fold], labels[folds != fold] == name)
        scores[folds == fold, name] = model.score(features[folds == fold])
    return float((scores.argmax(axis=1) == labels).mean())


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Motor imagery")
    sided = [name for name in table if "opposite" in name]
    plot_people(page, table, ["Accuracy (%)", *sided], "Task")
    tested = [name for name in (OVER_CHANCE, *sided) if name in table]
    wilcoxon(page, table.melt("Participant", tested, "Measure", "Value"), ["Measure"], "Value", 0)


def methods(run: Run) -> str:
    study = run.study
    decoder = {
        "csp": "common spatial patterns at 8–30 Hz with shrinkage LDA",
        "auto": "logistic regression on the covariances of five bands in the tangent space, whose "
        "centre followed the signal without labels",
    }[study.model]
    return (
        f"In cued trials (Leeb et al. 2007), a cross was shown for {study.fixation_s:g} s, and a "
        f"movement ({', '.join(study.classes)}) was then imagined for {study.imagery_s:g} s. Each "
        f"block had {study.trials_each} trials of each class. The decoder was trained on "
        f"{study.calibration_blocks * study.trials_each} trials of each class without "
        f"feedback. A cursor then showed the output of {decoder}."
    )


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    settings=("channels",),
    references=(
        "Leeb, R., et al. (2007). Brain–computer communication: Motivation, aim, and impact of "
        "exploring a virtual apartment. IEEE Transactions on Neural Systems and Rehabilitation "
        "Engineering, 15, 473–482.",
    ),
    main_test=lambda study: MainTest(
        OVER_CHANCE, lambda table: table.groupby("Participant")[OVER_CHANCE].mean(), is_ranked=True
    ),
    verify=verify,
)
