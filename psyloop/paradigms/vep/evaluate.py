"""`evaluate ssvep` and `evaluate cvep`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decoders import CvepDecoder, FlickerTrial, Samples, SsvepDecoder, bits_per_minute, chance_bound
from psyloop.toolkit import Lab, Recording, UserError, labelled_trials

from .codes import read_codes
from .decoding import FOLDS, Choice, evidence_in, visual_channels
from .keys import VepStudy


def ssvep(
    study: VepStudy,
    lab: Lab,
    files: Sequence[Recording],
    frequencies: list[float],
    window: list[float],
) -> dict[str, Any]:
    if len(window) != 2 or window[1] - window[0] < 0.5:
        raise UserError("--window takes a start and an end, at least 0.5 s apart, such as 2 4.")
    if len(set(frequencies)) < max(2, len(frequencies)):
        raise UserError("--frequencies takes two or more different ones, such as 13 17 21.")
    names, notes = [f"{hz:g}Hz" for hz in frequencies], list[str]()
    found: list[tuple[Path, str, str, bool]] = []
    for recording in files:
        eeg = recording.signal("eeg", visual_channels(study, recording.signal().channels))
        decoder = SsvepDecoder(eeg.channels, eeg.rate, frequencies, lab.line_hz)
        trials = labelled_trials(recording, [*names, "rest"], window, eeg.channels, notes)
        if lacking := [one for one in names if all(trial.label != one for trial in trials)]:
            if len(lacking) == len(names):
                labelled_trials(recording, names, window)  # which says what its events are
            notes.append(f"{recording.path.name} has no event {', '.join(lacking)}.")
        for trial in trials:
            choice = Choice(np.full(len(names), 1 / len(names)), study.threshold)
            choice.add(Samples(evidence := decoder.evidence(trial.eeg)[None], np.zeros(1)))
            found.append((recording.path, trial.label, names[evidence.argmax()], choice.is_sure))
    paths, labels, guesses, is_sure = map(np.array, zip(*found, strict=True))
    is_right, is_rest = labels == guesses, labels == "rest"
    return {
        "accuracy": is_right[~is_rest].mean(),
        "chance_bound": chance_bound(int((~is_rest).sum()), len(names)),
        "trials": int((~is_rest).sum()),
        "by_file": {str(p): is_right[~is_rest & (paths == p)].mean() for p in dict.fromkeys(paths)},
        "selects_during_flicker": is_sure[~is_rest].mean(),
        "accuracy_when_it_selects": is_right[own].mean()
        if (own := is_sure & ~is_rest).any()
        else None,
        "selects_during_rest": is_sure[is_rest].mean() if is_rest.any() else None,
        "rest_trials": int(is_rest.sum()),
        "notes": notes,
    }


def cvep(
    study: VepStudy,
    lab: Lab,
    files: Sequence[Recording],
    codes: Path,
    code_rate: float,
    seconds: float,
) -> dict[str, Any]:
    if not 1 <= seconds <= 60:
        raise UserError(f"--seconds is {seconds:g}. Give from 1 to 60.")
    eeg = files[0].signal("eeg", visual_channels(study, files[0].signal().channels))
    table, rate, notes = read_codes(codes), code_rate or eeg.rate, list[str]()
    names = [f"code{n}" for n in range(len(table) + 100)]
    trials = [
        t for one in files for t in labelled_trials(one, names, (0, seconds), eeg.channels, notes)
    ]
    keys = np.array([names.index(trial.label) for trial in trials])
    keys -= (first := min(keys.min(), 1))
    if keys.max() >= len(table) or len(trials) < 2 * FOLDS:
        raise UserError(
            f"There are {len(trials)} trials, with events up to code{keys.max() + first}, and "
            f"{codes} has {len(table)} codes. Give a code for each event, and at least "
            f"{2 * FOLDS} trials."
        )
    notes.append(
        f"The first row of {codes.name} is taken for code{first}, at {rate:g} Hz; see --code-rate."
    )
    levels = table[:, np.arange(round(seconds * rate) + 1) % table.shape[1]].T.astype(float)
    is_frame = np.diff(levels, axis=0, prepend=-1).any(axis=1)
    is_frame[-1] = True
    lags, levels = np.flatnonzero(is_frame) / rate, levels[is_frame]
    right, choices = [], []
    for fold in np.array_split(np.arange(len(trials)), FOLDS):
        others = [
            FlickerTrial(trial.eeg, trial.onset + lags, levels[:, key])
            for n, (trial, key) in enumerate(zip(trials, keys, strict=True))
            if n not in fold
        ]
        decoder = CvepDecoder(eeg.channels, eeg.rate).fit(others)
        for n in fold:
            evidence = evidence_in(decoder, trials[n].eeg, trials[n].onset + lags, levels)
            (choice := Choice(np.full(len(table), 1 / len(table)), study.threshold)).add(evidence)
            right.append(evidence.values[-1].argmax() == keys[n])
            choices.append((choice.key == keys[n], choice.time - trials[n].onset))
    accuracy, taken_s = np.mean(choices, axis=0)
    return {
        "accuracy": np.mean(right),
        "chance_bound": chance_bound(len(right), len(table)),
        "trials": len(right),
        "dynamic_stopping": {
            "accuracy": accuracy,
            "seconds_per_selection": taken_s,
            "pause_s": study.cue_s,
            "bits_per_min": bits_per_minute(accuracy, len(table), taken_s + study.cue_s),
        },
        "notes": notes,
    }
