"""Training the decoder, and running it over recorded trials as it runs live."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import softmax

from psyloop import Check, Run, Training
from decoders import ImageryDecoder, Samples, chance_bound
from psyloop.toolkit import Lab, LabelledTrial, Recording, UserError, labelled_trials

from .keys import ImageryStudy

FOLDS = 5


def decide(decoder: ImageryDecoder, scores: Any, seconds: float) -> tuple[str, float]:
    """End a trial, and return its class and that class's probability.

    Args:
        decoder: The run's decoder, which then re-centres itself.
        scores: The trial's scores, shaped (windows, classes).
        seconds: How long the imagery lasted.
    """
    count = decoder.windows_in(seconds)
    shares = softmax(np.mean(scores[:count], axis=0))
    decoder.adapt(count)
    return decoder.classes[shares.argmax()], float(shares.max())


def decoded(
    decoder: ImageryDecoder, eeg: Samples, cued: float, seconds: float
) -> tuple[str, float]:
    decoder.begin(cued)
    return decide(decoder, decoder.push(eeg).values, seconds)


def run_trials(run: Run, trials: Any, channels: Sequence[str] | None) -> list[LabelledTrial]:
    eeg, seconds = run.recording.signal("eeg", channels), run.study.imagery_s
    whole = [t for t in trials.itertuples() if not eeg.lack(t.cue_time, t.cue_time + seconds)]
    spans = [(one.cue_time, one.cue_time + seconds) for one in whole]
    pairs = zip(eeg.stretches(spans), whole, strict=True)
    return [LabelledTrial(samples, one.cue, one.cue_time) for samples, one in pairs]


def fitted(
    like: Any, study: ImageryStudy, sessions: Sequence[Sequence[LabelledTrial]]
) -> ImageryDecoder:
    decoder = ImageryDecoder(like.channels, like.rate, study.classes, study.model)
    return decoder.fit([[(one.eeg.values, one.label) for one in own] for own in sessions])


def train(run: Run) -> Training:
    """Train and cross-validate the imagery decoder, for `rig.calibrate`.

    Args:
        run: The run so far.
    """
    study, eeg = run.study, run.recording.signal("eeg", run.study.channels)
    trials = run_trials(run, run.trials[run.trials.phase == "calibration"], study.channels)
    decoder, right = fitted(eeg, study, [trials]), list[bool]()
    for fold in np.array_split(np.arange(len(trials)), FOLDS):
        others = [one for n, one in enumerate(trials) if n not in fold]
        if all(sum(one.label == name for one in others) >= 3 for name in study.classes):
            own = fitted(eeg, study, [others])
            tested = (trials[n] for n in fold)
            right += [decoded(own, t.eeg, t.onset, study.imagery_s)[0] == t.label for t in tested]
    if not right:
        return Training(decoder, problem="There are too few trials to test the decoder on.")
    accuracy, bound = float(np.mean(right)), chance_bound(len(right), len(study.classes))
    problem = (
        f"The decoder is near chance: {accuracy:.0%}, where a lucky guesser reaches {bound:.0%}."
    )
    return Training(
        decoder,
        {"accuracy": accuracy, "trials": len(right)},
        {"Held-out accuracy": f"{accuracy:.0%}", "A lucky guesser reaches": f"{bound:.0%}"},
        problem if accuracy <= bound else "",
    )


def verify(run: Run) -> Iterator[Check]:
    trials = run.all_trials[run.all_trials.phase == "feedback"]
    if trials.empty:
        return
    decoder, seconds = ImageryDecoder.load(run.decoder_file("decoder.npz")), run.study.imagery_s
    centres = run.named("centre")
    spans = [(time, time + seconds + 0.1) for time in trials.cue_time]
    stretches = run.recording.signal("eeg", decoder.channels).stretches(spans)
    for trial, eeg in zip(trials.itertuples(), stretches, strict=True):
        while centres and centres[0].time <= trial.cue_time:
            decoder.recentre(**centres.pop(0).details)
        name, confidence = decoded(decoder, eeg, trial.cue_time, seconds)
        yield Check(trial.trial, "the class", trial.decoded, name)
        yield Check(trial.trial, "its probability", trial.confidence, confidence)


def evaluate(
    study: ImageryStudy, lab: Lab, train: Sequence[Recording], test: Sequence[Recording]
) -> dict[str, Any]:
    """Each test recording starts from the trained centre, as a new session would."""
    like, span, notes = train[0].signal("eeg", study.channels), (0, study.imagery_s), list[str]()
    for one in (*train, *test):
        if abs((rate := one.signal("eeg", like.channels).rate) / like.rate - 1) > 0.002:
            raise UserError(
                f"{one.path} has {rate:g} Hz, but {train[0].path} has {like.rate:g} Hz. "
                "Resample one."
            )
    known, new = (
        [labelled_trials(one, study.classes, span, like.channels, notes) for one in own]
        for own in (train, test)
    )
    decoder = fitted(like, study, known)
    centre, right = decoder.centre, []
    for own in new:
        decoder.recentre(centre)
        right.append([decoded(decoder, t.eeg, t.onset, study.imagery_s)[0] == t.label for t in own])
    count = sum(map(len, right))
    return {
        "accuracy": sum(map(sum, right)) / count,
        "chance_bound": chance_bound(count, len(study.classes)),
        "by_file": {str(one.path): np.mean(own) for one, own in zip(test, right, strict=True)},
        "train_trials": sum(map(len, known)),
        "test_trials": count,
        "model": study.model,
        "notes": notes,
    }
