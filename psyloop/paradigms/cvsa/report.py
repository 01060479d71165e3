"""The reports of the covert-attention studies."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.samples import Samples
from decoders.lateralisation import Lateralisation
from decoders.measures.pupil import RESPONSE_S, pupil_courses, pupil_responses
from psyloop.analysis.estimates import percent_of
from psyloop.analysis.verdict import without_presses
from psyloop.analysis.verify import Check
from psyloop.paradigms.cvsa import selecting, selection_report, triggered
from psyloop.paradigms.cvsa.days import attention_in, index_of
from psyloop.paradigms.cvsa.group import ACCURACIES, BASELINE, SPAN, group_report, main_test
from psyloop.paradigms.cvsa.rules import Countdown
from psyloop.paradigms.shared.attention import published
from psyloop.paradigms.shared.attention.fnirs import haemoglobin_of, plot_haemoglobin
from psyloop.paradigms.shared.attention.report import SETTINGS, Attention, report_exclusions
from psyloop.paradigms.shared.attention.report import offline_methods as attention_methods
from psyloop.paradigms.shared.attention.sensitivity import estimate_sensitivity, report_sensitivity
from psyloop.paradigms.shared.attention.side_decoding import (
    BLOOD_SPAN_S,
    PUPIL_SPAN_S,
    accuracies_by_run,
    covered,
    over_runs,
    read_pupil,
)
from psyloop.reports.analysis import Analysis
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_accuracies,
    plot_mean,
)
from psyloop.store.runs import Run


class Findings:
    def __init__(self, run: Run) -> None:
        study = run.study
        self.attention = attention_in(run, ("valid", "mixed", "feedback"))
        self.clean = self.attention.trials
        self.pupil = (
            read_pupil(run.recording, run.protocol.lab.gaze) if study.trial.tricolor else None
        )
        self.blood = haemoglobin_of(run, "cue") if study.fnirs else None
        # Feedback changes the signal and a trial's length. An fNIRS run is too short alone.
        plain = self.clean[self.clean.run != "feedback"]
        plain = plain.assign(block=0) if study.fnirs else plain
        self.by_run = accuracies_by_run(
            plain, study.decoding.repeats, self.attention, self.pupil, self.blood
        )
        self.decoders = over_runs(self.by_run)

    def accuracy(self, block: int) -> dict[str, float]:
        """Of the decoders on EEG alone, where this run was decoded."""
        rows = (row for row in self.by_run.to_dict("records") if row["Run"] == block)
        return {
            ACCURACIES[r["Decoder"]]: r["Accuracy (%)"] for r in rows if r["Decoder"] in ACCURACIES
        }


findings = functools.lru_cache(maxsize=1)(Findings)


def results(run: Run) -> dict[str, Any]:
    if run.study.selects:
        return selection_report.results(run)
    if (table := findings(run).decoders).empty:
        return {}
    shares = (table.set_index("Decoder")["Accuracy (%)"] / 100).to_dict()
    main = "multivariate" if "multivariate" in shares else "baselined LI"
    return {
        "accuracy": shares[main],
        "chance_bound": table.set_index("Decoder")["Chance bound (%)"][main] / 100,
        "decoders": shares,
    }


def report(run: Run, page: Page) -> pd.DataFrame | None:
    if run.study.selects:
        return selection_report.report(run, page)
    found, trials = findings(run), run.trials[~run.trials.run.isin(("practice", "triggered"))]
    gains = triggered.report(run, page)
    for row in found.decoders.to_dict("records"):
        if row["Decoder"] == "multivariate":
            accuracy, known = (
                percent_of(row["Accuracy (%)"] / 100, row["Trials"]),
                published.ACCURACY["multivariate"],
            )
            page.headline(
                "Side decoded (%)",
                accuracy,
                f"Multivariate, {row['Trials']} trials",
                row["Chance bound (%)"],
                f"{known:g}",
            )
    page.heading("Behaviour")
    page.facts(
        whole := found.attention.measures(trials) | {BASELINE: found.attention.baseline_power()}
    )
    by_run = pd.DataFrame(
        {"Run": block, "Kind": own.run.iloc[0], "Phase": own.phase.iloc[0]}
        | found.attention.measures(own)
        | found.accuracy(block)
        for block, own in trials.groupby("block")
    )
    page.table(by_run, "The span is right minus left. The validity effect is invalid minus valid.")
    fed = _feedback(run, found.attention, page)
    found.attention.report(page)
    cues = found.clean.cue_time.to_numpy()
    if found.pupil and len(found.clean):
        _pupil(found.pupil, found.clean[covered(found.pupil, cues, PUPIL_SPAN_S)], page)
    if found.blood and len(found.clean):
        page.heading("Haemoglobin")
        seen = found.clean[covered(found.blood.samples, cues, BLOOD_SPAN_S)]
        epochs = {
            side: found.blood.epochs(own.to_numpy()) for side, own in seen.groupby("cue").cue_time
        }
        plot_haemoglobin(page, found.blood.pairs, epochs)
        report_sensitivity(page, found.blood.distances_mm)
    elif run.study.fnirs:
        page.concern("There is no fNIRS. Put its SNIRF file in this folder, and report again.")
    page.heading("Decoding the side")
    if len(found.decoders):
        how = "The runs pooled" if run.study.fnirs else "Each run without feedback on its own"
        page.table(
            found.decoders,
            (
                f"{how}, in 10-fold cross-validation. With shuffled labels, the accuracy "
                "exceeds the chance bound in at most 5% of tries."
            ),
        )
        plot_accuracies(
            page, found.decoders, "Decoder", "Trials", published.ACCURACY, published.SOURCE
        )
        if found.by_run.Run.nunique() > 1:
            page.table(found.by_run[["Run", *found.decoders]], "The same, run by run.")
    else:
        page.text("There are too few clean trials.")
    report_exclusions(found.attention.eeg, page)
    if gains:
        page.text("These counts leave out the triggered runs, which are counted above.")
    phases = by_run[by_run.Phase != ""] if len(by_run) else by_run
    whole_day = pd.DataFrame([whole | gains | {"Session": f"day {run.session['session']}"}])
    return pd.concat(
        [
            phases.assign(Feedback=run.trials.condition.iloc[0], Day=run.session["session"]),
            whole_day,
            found.decoders,
            fed,
        ]
    )


def verify(run: Run) -> Iterator[Check]:
    """On a sham day this confirms the participant's own colours, logged but not shown."""
    yield from triggered.verify(run)
    yield from selecting.verify(run)
    logged = {n: e.details for n, own in run.by_trial.items() for e in own if e.name == "feedback"}
    if not logged:
        return
    decoder = Lateralisation.load(run.decoder_file("feedback.npz"))
    eeg = run.recording.signal("eeg", decoder.channels)
    blocks = eeg.as_decoded(details["signal_from"] for details in logged.values())
    indices, lifetime = Samples.join(map(decoder.push, blocks)), run.study.feedback.lifetime
    for trial in run.all_trials[run.all_trials.trial.isin(logged)].itertuples():
        decoder.cue(trial.cue_time, trial.cue)
        colours = decoder.colours(indices.between(trial.cue_time - 1, trial.end_time))
        if trial.condition == "real":
            countdown = Countdown(lifetime, trial.luck)
            for colour in colours:
                countdown.add(colour)
            yield Check(trial.trial, "updates", trial.updates, len(countdown.colours))
            yield Check(trial.trial, "mean colour", trial.mean_colour, np.mean(countdown.colours))
        for key in ("own", "shown") if trial.condition == "real" else ("own",):
            for n, pair in enumerate(zip(logged[trial.trial][key], [*colours, None], strict=False)):
                yield Check(trial.trial, f"{key} colour {n + 1}", *pair)


def methods(run: Run) -> str:
    study, trial, monitor = run.study, run.study.trial, run.protocol.lab.monitor
    text = (
        f"In a covert attention task (Schneider et al. 2018), viewed from {monitor.distance_cm:g} "
        f"cm, a {trial.cue_ms:g} ms cue pointed to one of two placeholders at "
        f"{trial.eccentricity_deg:g}°, and a target followed after {trial.attention_s[0]:g} to "
        f"{trial.attention_s[1]:g} s. Runs had {study.trials} trials."
    )
    fed = (
        f" In feedback runs, {_index(study.feedback.channels, study.feedback.band_hz)} coloured "
        "the cued placeholder and prolonged the trial, which lasted "
        f"{study.feedback.mean_s:g} s on average at a neutral colour."
    )
    if study.selects:
        return selection_report.methods(run)
    waited = triggered.methods(study) if any("triggered" in day for day in study.days) else ""
    return text + (fed if study.feedback_days else "") + waited


def _index(channels: Sequence[str], band_hz: Sequence[float]) -> str:
    return (
        f"the {round(band_hz[0])}–{round(band_hz[1])} Hz power at {channels[1]} minus that at "
        f"{channels[0]}"
    )


def offline_methods(run: Run) -> str:
    index = f"Lateralisation was {_index(*index_of(run))}, on 1 s Hann windows every 62.5 ms."
    return "" if run.study.selects else f"{index} {attention_methods(run)}"


def _feedback(run: Run, attention: Attention, page: Page) -> pd.DataFrame:
    """Returns the LI span in each stretch of the feedback trials."""
    if not len(fed := run.trials[run.trials.run == "feedback"]):
        return pd.DataFrame()
    page.heading("Feedback")
    condition, course = fed.condition.iloc[0], attention.by_stretch(fed)
    page.facts(
        {
            "Condition": condition,
            "Colours from": run.named("feedback_source")[-1].value,
            "Mean colour (−1 to 1)": fed.mean_colour.mean(),
            "Mean duration (s)": fed.attention_s.mean(),
            "Points": fed.points.sum(),
        }
    )
    lines = {f"{condition}, {side}": course[side].dropna() for side in course}
    page.share_curves("The LI during feedback", "Time from the cue (s)", "LI (µV²/Hz)", lines)
    spans = (course.right - course.left).dropna()
    table = pd.DataFrame(
        {"Stretch": [f"around {at:g} s" for at in spans.index], SPAN: spans.to_numpy()}
    )
    if len(table):
        page.table(
            table,
            "The feedback trials, cut into stretches of 4 s. The late stretches rest on fewer "
            "trials, because many trials end before them.",
        )
    whole = {"Stretch": "whole", SPAN: attention.measures(fed)[SPAN]}
    return pd.concat([table, pd.DataFrame([whole])]).assign(Feedback=condition)


def _pupil(pupil: Samples, trials: pd.DataFrame, page: Page) -> None:
    lags, is_bright = np.arange(-0.5, 2, 0.02), trials.cue == trials.bright_side
    cues = {
        "dark": trials.cue_time[~is_bright].to_numpy(),
        "bright": trials.cue_time[is_bright].to_numpy(),
    }
    if not all(map(len, cues.values())):
        return
    dark, bright = (pupil_responses(pupil, times).mean() for times in cues.values())
    page.heading("Pupil")
    page.facts({"Dark minus bright (%)": 100 * (dark - bright), "Published (%)": "2 to 4"})
    with page.figure(
        "Mean pupil size by the attended side, with 95% intervals and the numbers of trials. "
        "The shaded span is decoded."
    ) as axes:
        axes.axvspan(*RESPONSE_S, color="#f1f4f8")
        courses = {name: 100 * (pupil_courses(pupil, own, lags) - 1) for name, own in cues.items()}
        for name, own in courses.items():
            plot_mean(axes, lags, own, f"{name} ({len(own)})")
        axes.set(xlabel="Time from cue (s)", ylabel="Change (%)")
        legend(axes)
    means = {name: pd.Series(own.mean(axis=0), lags) for name, own in courses.items()}
    page.share_curves("Pupil size by the attended side", "Time from cue (s)", "Change (%)", means)


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=offline_methods,
    settings=(*SETTINGS, "alpha_hz", "index_channels"),
    exclusion=lambda run: "" if run.study.selects else without_presses(run),
    references=published.REFERENCES,
    main_test=main_test,
    estimate=estimate_sensitivity,
    verify=verify,
)
