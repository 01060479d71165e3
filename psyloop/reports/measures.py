"""Results that need no report of a paradigm's own: measures by condition, and evoked waves."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from decoders.signals.filters import butterworth, notch
from psyloop.analysis.erp import Epoching, averages, in_ms
from psyloop.analysis.estimates import Estimate, mean_of, percent_of
from psyloop.errors import counted
from psyloop.protocol.listings import described
from psyloop.protocol.paradigm import Paradigm
from psyloop.recordings.events import FAULT_COLUMN, MARKER
from psyloop.reports.inference import anova
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import plot_band, plot_people
from psyloop.store.runs import Run

SHOWN = ("Fz", "Cz", "Pz", "Oz")
MIN_MARKERS, MAX_LABELS, HEADLINES = 10, 6, 4
_BOOKKEEPING = re.compile(r".*\.(started|stopped|this[A-Z]\w*)|this(N|RepN|TrialN|Row\.t)")
"""PsychoPy's own counts and times."""


def trial_means(run: Run) -> dict[str, dict[str, float]]:
    """Of each column of numbers that is the script's own, or its paradigm's if that is a lab's."""
    trials = _sound_trials(run)
    if not (keys := own_columns(run)):
        return {}
    conditions = trials.condition if "condition" in trials else pd.Series("all", trials.index)
    return trials[keys].groupby(conditions.replace("", "all"), sort=False).mean().to_dict("index")


def own_columns(run: Run) -> list[str]:
    taken = {*described(run.paradigm if run.paradigm.is_bundled else Paradigm())}
    numbers = run.trials.select_dtypes("number")
    return [
        k
        for k in numbers
        if k not in taken and not _BOOKKEEPING.fullmatch(k) and numbers[k].count()
    ]


def _sound_trials(run: Run) -> pd.DataFrame:
    faults = run.trials.get(FAULT_COLUMN, pd.Series("", run.trials.index))
    return run.trials[faults.isna() | (faults == "")]


def measures_table(run: Run, measures: Callable[[Run], Any]) -> pd.DataFrame:
    found = measures(run)
    if not all(isinstance(figures, Mapping) for figures in found.values()):
        found = {"all": found}
    return pd.DataFrame({"Condition": name, **figures} for name, figures in found.items())


def report_measures(run: Run, page: Page) -> pd.DataFrame:
    trials, measures = _sound_trials(run), run.paradigm.part("analysis").measures
    if left_out := set(run.trials.trial) - set(trials.trial):
        page.concern(f"{len(left_out)} trials had a fault of the signal, and are left out.")
    table = measures_table(run, measures)
    keys = _measures_in(table)
    if measures is trial_means:
        for key in keys[:HEADLINES]:
            values = trials[key].dropna()
            is_share = values.isin((0, 1)).all() and len(values)
            mean = (
                percent_of(values.mean(), len(values)).scaled(0.01) if is_share else mean_of(values)
            )
            limits = (
                (0, 1)
                if is_share
                else (0, np.inf)
                if key.endswith(("_s", "_ms")) and values.min() > 0
                else None
            )
            page.headline(f"Mean {key}", mean, f"{len(values)} trials", limits=limits)
    else:
        for key, row in list(itertools.product(keys, table.to_dict("records")))[:HEADLINES]:
            label = f"{key}, {row['Condition']}" if len(table) > 1 else key
            page.headline(label, Estimate(row[key]), "")
    if len(table):
        page.heading("Measures")
        page.table(
            table, f"{'The means of' if measures is trial_means else 'From'} {len(trials)} trials."
        )
    _evoked(run, page, left_out)
    return table


def _measures_in(table: pd.DataFrame) -> list[str]:
    return [key for key in table.select_dtypes("number") if key != "Condition"]


def _epoching(run: Run) -> Epoching:
    lowpass_hz = min(30, 0.4 * run.recording.signal().rate)
    return Epoching(0.1, lowpass_hz, (-0.2, 0.8), (-0.2, 0), (0, 0.8), "").changed_by(run.settings)


def _evoked(run: Run, page: Page, left_out: set[int]) -> None:
    # Markers, and the stimuli whose evoked response a rehearsal has planted.
    planted = {
        one.after.partition("/")[0]
        for one in run.protocol.simulation.responses
        if one.kind == "evoked"
    }
    marks = [
        (e.time, e.value if e.name == MARKER else f"{e.name}/{e.value}".rstrip("/"))
        for e in run.named(MARKER, *planted)
        if e.trial not in left_out
    ]
    counts = Counter(label for _, label in marks)
    labels = [label for label, count in counts.most_common(MAX_LABELS) if count >= MIN_MARKERS]
    if not (labels and run.recording.has("eeg")):
        return
    channels = run.recording.signal("eeg", run.study.channels).channels
    epoching = _epoching(run)
    named = [epoching.channel] if epoching.channel else [c for c in SHOWN if c in channels]
    eeg = run.recording.signal("eeg", named or channels[:4])
    band = butterworth(eeg.rate, epoching.highpass_hz, epoching.lowpass_hz, 2)
    waves = averages(
        eeg, np.vstack([band, notch(eeg.rate, run.protocol.lab.line_hz)]), marks, epoching
    )
    waves = {label: waves[label] for label in labels if label in waves}
    page.heading("Markers")
    for column, channel in enumerate(eeg.channels):
        courses = {str(label): wave.course(column) for label, wave in waves.items()}
        page.share_curves(f"Markers at {channel}", "Time (ms)", "Amplitude (µV)", courses)
    if run.settings.window_ms:
        page.table(
            (
                {"Marker": label, "Epochs": wave.count}
                | {
                    f"{c} (µV)": uv
                    for c, uv in zip(eeg.channels, wave.mean(*epoching.window), strict=True)
                }
                for label, wave in waves.items()
            ),
            f"The mean from {in_ms(epoching.window)}.",
        )
    caption = (
        f"The mean EEG around each marker, with its 95% interval. The epochs {epoching.described}"
    )
    if rare := [f"{label} ({count})" for label, count in counts.items() if label not in labels]:
        caption += f" Too rare to draw: {', '.join(rare[:MAX_LABELS])}"
        caption += " and others." if len(rare) > MAX_LABELS else "."
    with page.figure(caption, len(eeg.channels), sharey=True, squeeze=False) as (panels,):
        for column, axes in enumerate(panels):
            for label in filter(waves.__contains__, labels):
                wave = waves[label]
                plot_band(axes, 1000 * wave.times, wave.curve(column), f"{label} ({wave.count})")
            axes.set(title=eeg.channels[column], xlabel="Time (ms)", ylabel="Amplitude (µV)")
            axes.label_outer()
        panels[0].figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3
        )


def compare_conditions(
    table: pd.DataFrame, runs: Sequence[Run], page: Page, title: str = "Conditions"
) -> None:
    if measures := _measures_in(table):
        page.heading(title)
        people = table.groupby(["Condition", "Participant"], sort=False)[measures].mean()
        means = people.groupby("Condition", sort=False).mean().reset_index()
        page.table(means, f"The means of {counted(table.Participant.nunique(), 'participant')}.")
        for first in range(0, len(measures), 3):
            plot_people(page, table, measures[first : first + 3], "Condition")
        if table.Condition.nunique() > 1 or page.within or page.between:
            anova(page, table, measures, ["Condition"])


def first_contrast(table: pd.DataFrame) -> pd.Series:
    """For each participant. With one condition, it is the measure itself."""
    measure = _measures_in(table)[0]
    cells, names = table.pivot_table(measure, "Participant", "Condition"), table.Condition.unique()
    if len(names) == 1:
        return cells[names[0]].rename(measure)
    return (cells[names[0]] - cells[names[1]]).rename(f"{measure}, {names[0]} minus {names[1]}")
