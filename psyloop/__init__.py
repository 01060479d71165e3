"""Closed-loop EEG experiments for PsychoPy. These are the names that a script or a paradigm uses.

They load on first use, since PsychoPy imports this package whenever it starts.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from psyloop.analysis.verify import Check
    from psyloop.cli.launcher import launch, open_console
    from psyloop.protocol.paradigm import Paradigm, Plan, Step
    from psyloop.protocol.study import Study
    from psyloop.recordings.events import Event
    from psyloop.reports.analysis import Analysis
    from psyloop.session.calibration import Training
    from psyloop.session.pages.forms import choose, rate, rate_fatigue, rate_workload, write
    from psyloop.session.pages.prompts import instruct, while_waiting
    from psyloop.session.rig import Rig
    from psyloop.session.signals import Signal, SignalLost
    from psyloop.simulation.generic import Participant
    from psyloop.store.runs import Run

__version__ = "0.3.0"
_HOMES = {
    "cli.launcher": "launch open_console",
    "protocol.paradigm": "Paradigm Plan Step",
    "protocol.study": "Study",
    "recordings.events": "Event",
    "analysis.verify": "Check",
    "reports.analysis": "Analysis",
    "session.calibration": "Training",
    "session.pages.forms": "choose rate rate_fatigue rate_workload write",
    "session.pages.prompts": "instruct while_waiting",
    "session.rig": "Rig",
    "session.signals": "Signal SignalLost",
    "simulation.generic": "Participant",
    "store.runs": "Run",
}
__all__ = [name for names in _HOMES.values() for name in names.split()]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            importlib.import_module("psyloop.neighbours").claim()
            return getattr(importlib.import_module(f"psyloop.{home}"), name)
    raise AttributeError(f"psyloop has no {name!r}")
