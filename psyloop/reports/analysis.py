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
    """The test that a study stands or falls by: of one number for each participant, against 0."""

    name: str
    """If it is empty, the contrast's own name is used."""
    contrast: Callable[[pd.DataFrame], pd.Series]
    """From the table that `group_report` gets."""
    is_ranked: bool = False
    """Whether it is Wilcoxon's. An ANOVA's effect of one degree of freedom is a t-test."""
    key: str = "simulation.effect"
    """What gives the simulated person the effect."""
    applies: Callable[[Protocol, RunName], bool] = lambda protocol, name: True
    """Whether it does so in this session."""


@dataclass(frozen=True)
class Analysis:
    measures: Callable[[Run], Any] = trial_means
    """For each condition, a dictionary of its figures by name. Unless `report` is given, these are
    the run's results, and the study's report compares them between the conditions."""
    report: Callable[[Run, Page], pd.DataFrame | None] = report_measures
    """Writes a run's results, and returns its table for `group_report`."""
    group_report: Callable[[pd.DataFrame, Sequence[Run], Page], None] = compare_conditions
    alerts: Callable[[Run], list[str]] = lambda run: []
    """What concerns the participant's safety. It heads the run's report and the study's."""
    all_runs_report: Callable[[Sequence[Run], Page], None] = lambda runs, page: None
    """What a study's report says of all its runs, also of those that the statistics leave out."""
    results: Callable[[Run], dict[str, Any]] = lambda run: {}
    """The headline figures that `run --json` gives."""
    methods: Callable[[Run], str] = lambda run: ""
    """What happened in the session. It is given the run as it was recorded."""
    offline_methods: Callable[[Run], str] = lambda run: ""
    """What was worked out afterwards, with the settings of the study's analysis file."""
    settings: tuple[str, ...] = (*ERP_SETTINGS, "channels", "settings")
    """The keys of that file's `Settings`, and of the study, that its reports follow."""
    own_words: Callable[[Run], Iterable[int]] = lambda run: ()
    """The trials in which the participant wrote freely. An anonymous export leaves their text
    out."""
    references: tuple[str, ...] = ()
    """Those that `methods` may cite."""
    main_test: Callable[[Any], MainTest | None] = lambda study: MainTest("", first_contrast)
    exclusion: Callable[[Run], str] = lambda run: ""
    """Why a finished run stays out of the group's statistics, if it does."""
    verify: Callable[[Run], Iterable[Check]] = lambda run: ()
    """Each logged decision, made again from the recording."""
    estimate: Callable[[Protocol, Page], dict[str, Any]] = lambda protocol, page: {}
    """A physical model of the set-up, which needs no recording."""


GENERIC = Analysis()
