"""What a paradigm builds its keys, its simulated participant and its reports from.

Each name loads on first use, so that `psyloop check` stays quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from psyloop.analysis.estimates import Estimate, mean_of, percent_of
    from psyloop.errors import UserError
    from psyloop.paradigms.shared.spelling.layout import Layout
    from psyloop.paradigms.shared.spelling.names import LanguageName
    from psyloop.paradigms.shared.spelling.writing import Writing
    from psyloop.protocol.flicker import Flicker
    from psyloop.protocol.lab import Lab
    from psyloop.protocol.paradigm import Evaluation, Flag, SavedDecoder
    from psyloop.protocol.section import (
        Count,
        CountOrZero,
        FilePath,
        KeyProblem,
        NotNegative,
        Positive,
        Range,
        Section,
        Share,
    )
    from psyloop.protocol.textfiles import read_text
    from psyloop.recordings.recording import Recording
    from psyloop.recordings.trials import LabelledTrial, labelled_trials
    from psyloop.reports.analysis import MainTest
    from psyloop.reports.inference import against_zero, anova, wilcoxon
    from psyloop.reports.pages.page import Page
    from psyloop.reports.pages.plots import legend, plot_mean, plot_people
    from psyloop.reports.pages.scalp import scalp_maps
    from psyloop.simulation.eeg import EegParticipant
    from psyloop.simulation.mixer import Component
    from psyloop.simulation.noise import bump
    from psyloop.simulation.playback import CuedPlayback

_HOMES = {
    "errors": "UserError",
    "protocol.section": (
        "Count CountOrZero FilePath KeyProblem NotNegative Positive Range Section Share"
    ),
    "protocol.lab": "Lab",
    "protocol.flicker": "Flicker",
    "protocol.paradigm": "Evaluation Flag SavedDecoder",
    "protocol.textfiles": "read_text",
    "recordings.recording": "Recording",
    "recordings.trials": "LabelledTrial labelled_trials",
    "simulation.eeg": "EegParticipant",
    "simulation.mixer": "Component",
    "simulation.noise": "bump",
    "simulation.playback": "CuedPlayback",
    "analysis.estimates": "Estimate mean_of percent_of",
    "reports.analysis": "MainTest",
    "reports.inference": "against_zero anova wilcoxon",
    "reports.pages.page": "Page",
    "reports.pages.plots": "legend plot_mean plot_people",
    "reports.pages.scalp": "scalp_maps",
    "paradigms.shared.spelling.layout": "Layout",
    "paradigms.shared.spelling.names": "LanguageName",
    "paradigms.shared.spelling.writing": "Writing",
}
__all__ = [name for names in _HOMES.values() for name in names.split()]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            importlib.import_module("psyloop.neighbours").claim()
            return getattr(importlib.import_module(f"psyloop.{home}"), name)
    raise AttributeError(f"psyloop.toolkit has no {name!r}")
