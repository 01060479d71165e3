"""What a paradigm adds to the reports. Each part may be left out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from psyloop.protocol.loading import Protocol
from psyloop.reports.checks import Check
from psyloop.reports.page import Page
from psyloop.store.folders import RunName
from psyloop.store.runs import Run


@dataclass(frozen=True)
class MainTest:
    """The test that a study stands or falls by: of one number for each participant, against 0."""

    name: str
    contrast: Callable[[pd.DataFrame], pd.Series]
    """From the table that `group_report` gets."""
    is_ranked: bool = False
    """Whether it is Wilcoxon's. An ANOVA's effect of one degree of freedom is a t-test."""
    key: str = "simulation.effect"
    """What gives the simulated person the effect."""
    applies: Callable[[Protocol, RunName], bool] = lambda protocol, name: True
    """Whether it does so in this session."""
    prepare: Callable[[Run], object] = lambda run: None


@dataclass(frozen=True)
class Analysis:
    report: Callable[[Run, Page], pd.DataFrame | None] = lambda run, page: None
    """Writes a run's results, and returns its measures for `group_report`."""
    group_report: Callable[[pd.DataFrame, list[Run], Page], None] = lambda table, runs, page: None
    alerts: Callable[[Run], list[str]] = lambda run: []
    """What concerns the participant's safety. It heads the run's report and the study's."""
    all_runs_report: Callable[[list[Run], Page], None] = lambda runs, page: None
    """What a study's report says of all its runs, also of those that the statistics leave out."""
    results: Callable[[Run], dict[str, Any]] = lambda run: {}
    """The headline figures that `run --json` gives."""
    methods: Callable[[Run], str] = lambda run: ""
    references: tuple[str, ...] = ()
    """Those that `methods` may cite."""
    main_test: Callable[[Any], MainTest | None] = lambda study: None
    exclusion: Callable[[Run], str] = lambda run: ""
    """Why a finished run stays out of the group's statistics, if it does."""
    verify: Callable[[Run], Iterable[Check]] = lambda run: ()
    """Each logged decision, made again from the recording."""
    estimate: Callable[[Protocol, Page], dict[str, Any]] = lambda protocol, page: {}
    """A physical model of the set-up, which needs no recording."""
    revealed: Callable[[Run], dict[str, str]] = lambda run: {}
    """Columns that an export fills in, once a blind run has been unblinded."""
