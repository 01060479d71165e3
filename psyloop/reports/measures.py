"""Results that need no report of a paradigm's own: measures by condition, and evoked waves."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from decoders.signals.filters import butterworth, notch
from psyloop.protocol.listings import described
from psyloop.protocol.paradigm import Paradigm
from psyloop.recordings.events import FAULT_COLUMN, MARKER
from psyloop.reports.erp import averages
from psyloop.reports.inference.statistics import anova
from psyloop.reports.pages.estimates import Estimate, mean_of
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
            page.headline(f"Mean {key}", mean_of(trials[key]), f"{trials[key].count()} trials")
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
    eeg = run.recording.signal("eeg", [c for c in SHOWN if c in channels] or channels[:4])
    lowpass_hz = min(30, 0.4 * eeg.rate)
    band, hum = butterworth(eeg.rate, 0.1, lowpass_hz, 2), notch(eeg.rate, run.protocol.lab.line_hz)
    sections = np.vstack([band, hum])
    waves = averages(eeg, sections, marks, (-0.2, 0.8), (-0.2, 0))
    page.heading("Markers")
    caption = (
        "The mean EEG around each marker, with its 95% interval, after a causal filter from 0.1 to "
        f"{lowpass_hz:g} Hz{' and a mains notch' if len(hum) else ''}. No epoch is rejected for "
        "artefacts."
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
    table: pd.DataFrame, runs: list[Run], page: Page, title: str = "Conditions"
) -> None:
    if measures := _measures_in(table):
        page.heading(title)
        people = table.groupby(["Condition", "Participant"], sort=False)[measures].mean()
        means = people.groupby("Condition", sort=False).mean().reset_index()
        page.table(means, f"The means of {table.Participant.nunique()} participants.")
        for first in range(0, len(measures), 3):
            plot_people(page, table, measures[first : first + 3], "Condition")
        if table.Condition.nunique() > 1:
            anova(page, table, measures, ["Condition"])


def first_contrast(table: pd.DataFrame) -> pd.Series:
    """For each participant. With one condition, it is the measure itself."""
    measure = _measures_in(table)[0]
    cells, names = table.pivot_table(measure, "Participant", "Condition"), table.Condition.unique()
    if len(names) == 1:
        return cells[names[0]].rename(measure)
    return (cells[names[0]] - cells[names[1]]).rename(f"{measure}, {names[0]} less {names[1]}")
