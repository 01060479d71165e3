"""What a script stands on. These names are the public ones."""

from experiments.runtime.forms import choose, rate, rate_fatigue, rate_workload, write
from experiments.runtime.launcher import launch
from experiments.runtime.prompts import instruct, while_waiting
from experiments.runtime.rig import Rig
from experiments.runtime.signals import Signal, SignalLost

__all__ = [
    "Rig",
    "Signal",
    "SignalLost",
    "choose",
    "instruct",
    "launch",
    "rate",
    "rate_fatigue",
    "rate_workload",
    "while_waiting",
    "write",
]
