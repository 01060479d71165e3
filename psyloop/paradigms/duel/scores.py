"""The duel's decoder, run again over the recording."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decoders.core.samples import Samples
from decoders.readiness import ReadinessDecoder
from psyloop.analysis.verify import Check
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_mean,
)
from psyloop.store.runs import Run


def rescored(run: Run) -> tuple[Samples, float]:
    """Every score as the run computed it, and the threshold."""
    decoder = ReadinessDecoder.load(run.decoder_file("decoder.npz"))
    origins = [event.details["signal_from"] for event in run.events if event.name == "scored"]
    blocks = run.as_recorded().recording.signal("eeg", decoder.channels).as_decoded(origins)
    return Samples.join(decoder.push(block) for block in blocks), decoder.threshold


def verify(run: Run) -> Iterator[Check]:
    trials = run.all_trials[run.all_trials.stage > 1]
    if not run.named("scored"):
        return
    scores, threshold = rescored(run)
    spans = {event.trial: event.details for event in run.named("scored")}
    events = {trial: {e.name: e for e in own} for trial, own in run.by_trial.items()}
    for trial in trials[trials.trial.isin(events)].itertuples():
        span = scores.between(spans[trial.trial]["start"], spans[trial.trial]["stop"] + 1e-6)
        first = next(iter(span.times[span.values > threshold].tolist()), None)
        logged = events[trial.trial].get("prediction")
        yield Check(trial.trial, "deciding sample", trial.sample_time, first)
        yield Check(
            trial.trial, "prediction event", logged and logged.details["sample_time"], first
        )
        yield Check(
            trial.trial, "red light", pd.notna(trial.red_s), bool(first and not trial.silent)
        )


def report_scores(run: Run, page: Page) -> dict[str, float]:
    """Of the last decoder, if there were several. Returns how its scores go with the behaviour."""
    part = run.decoder_versions()[-1]
    if not part.named("scored") or part.trials.empty:
        return {}
    trials, trained = run.trials, run.named("trained")[-1].details
    scores, threshold = rescored(part)
    at_onset = dict(zip(trained["trials"], trained["held_out_scores"], strict=True))
    for trial in part.trials[part.trials.outcome == "silent"].itertuples():
        onset = trial.green_time + trial.emg_onset_s
        at_onset[trial.trial] = np.interp(onset, scores.times, scores.values)
    scored = trials.assign(score=trials.trial.map(at_onset)).dropna(subset="score")
    caption = (
        f"Held-out scores of {len(scored)} movements: cross-validated in stage I, and from silent "
        "trials after it."
    )
    found = {}
    with page.figure(caption, 2, sharey=True) as panels:
        measures = {
            "Waiting time (s)": scored.emg_onset_s,
            "Movement (ms)": 1000 * scored.movement_s,
        }
        for axes, (label, values) in zip(panels, measures.items(), strict=True):
            axes.plot(values, scored.score, ".", alpha=0.5)
            axes.set(xlabel=label, ylabel="Score at EMG onset (log odds)")
            if values.count() > 3:
                found[f"r with {label.rpartition(' (')[0].lower()}"] = r = values.corr(scored.score)
                axes.set_title(f"r = {r:.2f}")
    page.facts(found)

    lags, predicted = np.arange(-1, 1, 0.01), part.trials.dropna(subset="flip_time")
    means = {}
    with page.figure(
        "Mean score around the red light, or where it would have been, with 95% intervals "
        "and the numbers of trials."
    ) as axes:
        for outcome, own in predicted.groupby("outcome"):
            courses = np.interp(
                own.flip_time.to_numpy()[:, None] + lags, scores.times, scores.values
            )
            if len(own) > 2:
                means[str(outcome)] = pd.Series(courses.mean(axis=0) - threshold, 1000 * lags)
                plot_mean(axes, 1000 * lags, courses, f"{outcome} ({len(own)})")
        axes.axhline(threshold, color="#999", linewidth=0.8, label="threshold")
        axes.set(xlabel="Time from red light (ms)", ylabel="Score (log odds)")
        axes.figure.legend(loc="outside right upper")
    page.share_curves(
        "The decoder's score", "Time from red light (ms)", "Score minus its threshold", means
    )
    return found
