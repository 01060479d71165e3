"""A run, for an analysis of your own. `open_run` is public."""

import logging
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import psyloop.paradigms  # noqa: F401  (first, to claim our folders' names)
from psyloop.analysis.quality import telltale_events
from psyloop.analysis.runs import AnalysedRun
from psyloop.analysis.sample_grid import (
    SampleGrid,
    bad_channels,
    describe_channels,
    streams_as_sent,
)
from psyloop.errors import UserError
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.spec import VOLTAGES
from psyloop.store.finding import find_runs
from psyloop.store.runs import Run

__all__ = ["open_run"]

logger = logging.getLogger(__name__)


def open_run(folder: str | Path) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Open a run for an analysis of your own in MNE and pandas.

    Args:
        folder: The run's folder, such as `"data/speller/sub-p01/ses-1"`.

    Returns:
        raw: The amplifier's signal as it was sent, in volts. Events are annotations, such as
            `flash/target`. Gaps, excluded trials and blocks that were run again are marked `BAD_`,
            so that MNE drops their epochs. Excluded channels are among the `bads`.
        trials: The trials that count. Beside each column `X_time` on the LSL clock, they have
            `X_onset` in the seconds of `raw`.
    """
    run, *more = find_runs(Path(folder).expanduser()).runs
    if more:
        raise UserError(f"{folder} holds {len(more) + 1} runs. Name one, such as {run.folder}.")
    for note in run.notes:
        logger.warning(note)
    stream = streams_as_sent(run)[0]
    spec, grid = (
        stream.spec,
        SampleGrid(np.concatenate([b.times for b in stream.blocks()]), stream.spec.rate),
    )
    values, first = np.empty((len(spec.labels), len(grid.times))), 0
    for block in stream.blocks():
        values[:, first : first + len(block)] = (
            block.values * np.where(np.isin(spec.kinds, VOLTAGES), 1e-6, 1)
        ).T
        first += len(block)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(values, mne.create_info(list(spec.labels), spec.rate))
        describe_channels(raw, spec, run, bad_channels(run))
        raw.set_annotations(_annotations(run, grid), emit_warning=False)
    trials = AnalysedRun(run).trials.drop(columns="superseded", errors="ignore")
    clocked = [key for key in trials.select_dtypes("number") if key.endswith("_time")]
    onsets = {key.removesuffix("time") + "onset": grid.onsets(trials[key]) for key in clocked}
    return raw, trials.assign(**run.levels).assign(**onsets, **run.revealed_columns)


def _annotations(run: Run, grid: SampleGrid) -> mne.Annotations:
    hidden = set(map(id, telltale_events(run)))
    events = [event for event in run.events if id(event) not in hidden]
    moments = grid.onsets([event.time for event in events])
    found = [(onset, 0.0, _name(event)) for onset, event in zip(moments, events, strict=True)]
    for onset in grid.onsets(grid.gaps()[0]) + 1 / grid.rate:
        # MNE's filters stop at an `EDGE`.
        found += [(onset - 1 / grid.rate, 1 / grid.rate, "BAD_gap"), (onset, 0.0, "EDGE_gap")]
    excluded = AnalysedRun(run).excluded_trials
    for trial in run.all_trials.itertuples():
        if trial.superseded or trial.trial in excluded:
            start, end = grid.onsets([trial.start_time, trial.end_time])
            found.append(
                (start, end - start, "BAD_superseded" if trial.superseded else "BAD_excluded")
            )
    inside = [one for one in found if 0 <= one[0] <= grid.end]
    return mne.Annotations(*([one[n] for one in inside] for n in range(3)))


def _name(event: Event) -> str:
    kind = str(event.details.get("label", event.value))
    is_word = re.fullmatch(r"[a-z_]{2,24}", kind) and event.kind is not EngineEvent.NOTE
    return f"{event.name}/{kind}" if is_word else event.name
