"""Importing a module by the path that an earlier release gave it."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from psyloop.compat.names import tell_once

_ATTENTION = "shared.attention.rules ..compat.cued_trials"
# Each old module gets the names of the new ones beside it, which count from psyloop.paradigms.
_IN_PARADIGMS = {
    "psyloop.paradigms.speller.public": (
        "speller.dichotic_keys speller.flashes speller.resuming speller.rules speller.stories "
        "speller.spelling speller.training speller.typist shared.spelling.layout "
        "shared.spelling.offers shared.spelling.writing"
    ),
    "psyloop.paradigms.duel.public": "duel.rules duel.training",
    "psyloop.paradigms.screw.public": "screw.training screw.rules screw.keys",
    "psyloop.paradigms.nback.public": "nback.keys nback.rules",
    "psyloop.paradigms.cvsa.public": f"cvsa.days cvsa.rules {_ATTENTION}",
    "psyloop.paradigms.pinwheel.public": "pinwheel.keys",
    "psyloop.paradigms.tacs.public": (
        f"tacs.keys tacs.blinding tacs.rests tacs.stimulation {_ATTENTION}"
    ),
    "experiments.runtime": (
        "..cli.launcher ..session.pages.experimenter ..session.pages.forms ..session.pages.prompts "
        "..session.signals ..session.rig"
    ),
    "experiments.commands": "..cli",
    "experiments.errors": "..errors",
    "experiments.blinding": "tacs.blinding ..store.blinding ..store.unblinding",
    "experiments.devices.stimulator": "..devices.stimulator",
    "experiments.analysis.cvsa_days": "cvsa.days",
    "experiments.analysis.duel_training": "duel.training",
    "experiments.analysis.flashes": "speller.flashes",
    "experiments.analysis.screw_calibration": "screw.training",
    "experiments.analysis.speller_calibration": "speller.training",
    "experiments.analysis.tacs_rest": "tacs.rests",
    "experiments.rules.cvsa": "cvsa.rules shared.attention.rules",
    "experiments.rules.dichotic": "speller.dichotic_keys",
    "experiments.rules.pacing": "screw.rules",
    "experiments.rules.ring": "tacs.keys",
    "experiments.runtime.cued_trials": "..compat.cued_trials",
    "experiments.runtime.stimulation": "tacs.stimulation",
    "experiments.runtime.stories": "speller.stories",
    **{f"experiments.rules.{n}": f"{n}.rules" for n in ("duel", "nback", "screw")},
    "experiments.rules.speller": "speller.rules shared.spelling.layout",
    **{
        f"experiments.protocol.{n}": f"{n}.keys"
        for n in ("cvsa", "duel", "nback", "pinwheel", "screw", "speller", "tacs")
    },
}
_MOVED = {
    old: [
        f"psyloop.{new[2:]}" if new[0] == "." else f"psyloop.paradigms.{new}"
        for new in news.split()
    ]
    for old, news in _IN_PARADIGMS.items()
}
# Release 0.1 had no folders in `decoders`: its `decoders.lda` is `decoders.models.lda`.
_MOVED |= {
    f"decoders.{file.stem}": [f"decoders.{file.parent.name}.{file.stem}"]
    for file in (Path(__file__).parents[2] / "decoders").glob("*/[a-z]*.py")
}
_MOVED |= {f"decoders.{old}": ["decoders.spatial.csp"] for old in ("ssd", "spoc")}
_MOVED |= {f"decoders.{old}": ["decoders.models.regression"] for old in ("ridge", "logistic")}
_RENAMED = {
    "Governor": "PaceController",
    "Happening": "GameEvent",
    "Watch": "FatigueMonitor",
    "Mender": "StepRemover",
}


class _OldPaths:
    """An import hook, and the loader of what it finds."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in _MOVED)
        if name not in _MOVED and not is_package:
            return None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        importlib.import_module("psyloop.neighbours").claim()
        homes: dict[str, tuple[ModuleType, str]] = {}
        for new in map(importlib.import_module, _MOVED.get(module.__name__, ())):
            for key, value in vars(new).items():
                is_defined_there = getattr(value, "__module__", "") == new.__name__
                if not key.startswith("__") and (is_defined_there or key not in homes):
                    homes[key] = new, key
        homes |= {old: homes[new] for old, new in _RENAMED.items() if new in homes}

        def find(name: str) -> Any:
            if name not in homes:
                raise AttributeError(f"{module.__name__} has no {name!r}")
            tell_once(f"{module.__name__}.{name}", _replacement(*homes[name]))
            return getattr(*homes[name])

        public = [name for name in homes if not name.startswith("_")]
        vars(module).update(__getattr__=find, __all__=public, __dir__=lambda: public)


def _replacement(home: ModuleType, name: str) -> str:
    if home.__name__.startswith("psyloop.compat"):
        return "psyloop.paradigms.shared.attention.trials.CuedTask"
    top = home.__name__.partition(".")[0]
    return f"{top if name in sys.modules[top].__all__ else home.__name__}.{name}"


_HOOK = _OldPaths()


def install() -> None:
    if _HOOK not in sys.meta_path:
        sys.meta_path.append(_HOOK)  # last, so that a real module always wins
