"""What a paradigm adds to the reports. Each part may be left out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from psyloop.analysis.erp import ERP_SETTINGS
from psyloop.analysis.verify import Check
from psyloop.protocol.loading import Protocol
from psyloop.reports.measures import (
    compare_conditions,
    first_contrast,
    report_measures,
    trial_means,
)
from psyloop.reports.pages.page import Page
from psyloop.store.folders import RunName
from psyloop.store.runs import Run


@dataclass(frozen=True)
class MainTest:
    """A study's main test, which compares one number for each participant with 0."""

    name: str
    """What the test is called. If it is empty, the contrast's own name is used."""
    contrast: Callable[[pd.DataFrame], pd.Series]
    """It gets the table that `group_report` gets, and returns a number for each participant."""
    is_ranked: bool = False
    """Whether the test is Wilcoxon's. Otherwise it is a t-test."""
    key: str = "simulation.effect"
    """The key that `psyloop power --effect` sets."""
    applies: Callable[[Protocol, RunName], bool] = lambda protocol, name: True
    """It gets a session's protocol and name, and says whether that key is set in this session."""


@dataclass(frozen=True)
class Analysis:
    """The functions with which a paradigm analyses its runs. Each has a default."""

    measures: Callable[[Run], Any] = trial_means
    """It gets a run, and returns a dictionary of figures for each condition.

    Unless you give `report`, these are the run's results, and the study's report compares them
    between the conditions.
    """
    report: Callable[[Run, Page], pd.DataFrame | None] = report_measures
    """It writes a run's results on a `Page`, and returns the table that `group_report` gets."""
    group_report: Callable[[pd.DataFrame, Sequence[Run], Page], None] = compare_conditions
    """It gets the runs' joined tables, the runs and a `Page`, and writes the study's results."""
    alerts: Callable[[Run], list[str]] = lambda run: []
    """It returns what concerns the participant's safety. That heads the run's report and the
    study's.
    """
    all_runs_report: Callable[[Sequence[Run], Page], None] = lambda runs, page: None
    """What a study's report says of all its runs, also of those that the statistics leave out."""
    results: Callable[[Run], dict[str, Any]] = lambda run: {}
    """It returns the headline figures that `psyloop run --json` prints."""
    methods: Callable[[Run], str] = lambda run: ""
    """It returns a paragraph on what happened in the session. It gets the run as it was recorded.
    """
    offline_methods: Callable[[Run], str] = lambda run: ""
    """It returns a paragraph on what was worked out afterwards, with the analysis file's settings.
    """
    settings: tuple[str, ...] = (*ERP_SETTINGS, "channels", "settings")
    """The keys that the reports follow, and that the study's analysis file may therefore change."""
    own_words: Callable[[Run], Iterable[int]] = lambda run: ()
    """The trials in which the participant wrote freely. An anonymous export leaves their text
    out."""
    references: tuple[str, ...] = ()
    """The works that `methods` may cite."""
    main_test: Callable[[Any], MainTest | None] = lambda study: MainTest("", first_contrast)
    """It gets the study, and returns the `MainTest` that `psyloop power` plans for."""
    exclusion: Callable[[Run], str] = lambda run: ""
    """It returns the reason why a finished run stays out of the statistics, or an empty text."""
    verify: Callable[[Run], Iterable[Check]] = lambda run: ()
    """It makes each logged decision again from the recording, and yields a `Check` for each."""
    estimate: Callable[[Protocol, Page], dict[str, Any]] = lambda protocol, page: {}
    """A physical model of the set-up, which needs no recording."""


GENERIC = Analysis()
