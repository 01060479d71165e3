"""What a script keeps from block to block, when it is started again for a repeat or a resume.

`rig.state` is logged as each block ends, and put back from there. Other variables cannot be put
back, so they are watched, and the experimenter is told when one has lost its value.
"""

import copy
import itertools
import linecache
import logging
import operator
import re
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from random import Random
from types import FrameType
from typing import Any

import numpy as np

from psyloop.compat.names import SELF_RESTORING
from psyloop.errors import UserError
from psyloop.recordings.events import EngineEvent, Event
from psyloop.store.writing.log import RunLog

logger = logging.getLogger(__name__)

_SCALARS = (type(None), bool, int, float, str, np.generic)
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "dict": dict}


class ScriptState:
    def __init__(self, log: RunLog, earlier: Iterable[Event]) -> None:
        self.values: dict[Any, Any] = {}
        self._log, self._script = log, None
        self._after = {
            int(event.value): event.details
            for event in earlier
            if event.kind is EngineEvent.SCRIPT_STATE
        }
        """For each block that has ended, `state`, and the fingerprints of changed `variables`.
        Block 0 has the state from which the first block began."""
        self._first: dict[str, int] | None = None
        self._changed = {name for kept in self._after.values() for name in kept["variables"]}
        self._next = 1
        self._is_restart = any(event.kind is EngineEvent.BLOCK_START for event in earlier)

    def begin(self, finished: set[int]) -> None:
        """Before the script is run, for its lines above the loop."""
        self._restore(next(n for n in itertools.count(1) if n not in finished))

    def follow(self, script: Any) -> None:
        self._script = script
        self._first = _fingerprints(script) | (self._first or {})

    def enter(self, block: int) -> None:
        if self._is_restart or block != self._next:
            self._restore(block)
            self._tell_of_losses(block)
        if block == 1 and 0 not in self._after:
            self._keep(0)
        self._is_restart = False

    def leave(self, block: int) -> None:
        self._keep(block)
        self._next = block + 1

    def break_off(self, block: int, is_skipped: bool) -> None:
        """A skipped block leaves what it has done so far, as if the loop had said `continue`."""
        if block and is_skipped:
            self._keep(block)
        self._variables()
        self._is_restart = True

    def changed_globals(self) -> list[str]:
        """Starting the script again does not put these back."""
        script: Any = self._script
        names = (name for name in self._variables() if name.partition(".")[0] in script.f_globals)
        return [name for name in names if name.partition(".")[0] not in script.f_locals]

    def _keep(self, block: int) -> None:
        kept = {"state": _encoded(self.values, "rig.state"), "variables": self._variables()}
        if (
            self.values
            or kept["variables"]
            or any(one["variables"] or one["state"] != _EMPTY for one in self._after.values())
        ):
            self._log.event(EngineEvent.SCRIPT_STATE, block, **kept)
        self._after[block] = kept

    def _before(self, block: int) -> Mapping[str, Any]:
        ended = max((n for n in self._after if n < block), default=None)
        return {"state": _EMPTY, "variables": {}} if ended is None else self._after[ended]

    def _restore(self, block: int) -> None:
        restore(self.values, _decoded(self._before(block)["state"]))

    def _variables(self) -> dict[str, int]:
        """Those that the script had set before its loop, and has changed since."""
        now: dict[str, int]
        now, first = _fingerprints(self._script) if self._script else {}, self._first or {}
        changed = {name: now[name] for name in first if now.get(name, first[name]) != first[name]}
        self._changed |= set(changed)
        return changed

    def _tell_of_losses(self, block: int) -> None:
        script: Any = self._script
        now, due = _fingerprints(script), (self._first or {}) | self._before(block)["variables"]
        lost = sorted(
            name for name in self._changed if now.get(name, due.get(name)) != due.get(name)
        )
        line = linecache.getline(script.f_code.co_filename, script.f_lineno)
        if block > 1 and (counter := re.search(r"\b(enumerate|zip)\(.*\.blocks\(", line)):
            lost.append(f"{counter[1]}(…)")
        if lost:
            self._log.event(EngineEvent.STATE_RESET, ", ".join(lost))
            logger.warning(
                f"The script was started again to go on at block {block}, and these of its "
                f"variables now have wrong values: {', '.join(lost)}. Keep such values in "
                "rig.state, and take a block's number from rig.log.block."
            )


def restore(target: Any, wanted: Any) -> Any:
    """In place, since the script may hold a list or a dictionary under another name too."""
    if isinstance(target, dict) and isinstance(wanted, dict):
        items = {key: restore(target.get(key), value) for key, value in wanted.items()}
        target.clear()
        target.update(items)
    elif isinstance(target, list) and isinstance(wanted, list):
        target[:] = [
            restore(old, new) for old, new in zip([*target, *wanted], wanted, strict=False)
        ]
    elif isinstance(target, np.ndarray) and np.shape(wanted) == target.shape:
        target[...] = wanted
    else:
        return copy.deepcopy(wanted)
    return target


def _encoded(value: Any, place: str) -> Any:
    """As JSON that keeps tuples, sets, arrays, and keys that are no text."""
    if isinstance(value, _SCALARS):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, dict):
        return {
            "dict": [[_encoded(k, place), _encoded(v, f"{place}[{k!r}]")] for k, v in value.items()]
        }
    if type(value) in (list, tuple, set):
        items = [_encoded(one, place) for one in value]
        return items if isinstance(value, list) else {type(value).__name__: items}
    raise UserError(
        f"{place} holds a {type(value).__name__}, which cannot be saved. Keep only numbers, text "
        "and arrays there, alone or in lists, tuples, sets and dictionaries."
    )


def _decoded(stored: Any) -> Any:
    if isinstance(stored, dict):
        ((kind, items),) = stored.items()
        return _COLLECTIONS.get(kind, np.array)(_decoded(items))
    return [_decoded(one) for one in stored] if isinstance(stored, list) else stored


_EMPTY = _encoded({}, "")


def _fingerprints(script: FrameType) -> dict[str, int]:
    """Of its variables, and of the attributes of its own objects and PsychoPy's staircases."""
    homes, found = (script.f_globals["__name__"], "psychopy.data", "psyloop_lab_"), {}
    state = [one.state for one in script.f_locals.values() if type(one).__name__ == "Rig"]
    kept = {
        id(one)
        for values in state
        for one in (values, *values.values())
        if not isinstance(one, _SCALARS)
    }
    for name, value in (script.f_globals | script.f_locals).items():
        is_own = type(value).__module__.startswith(homes) and hasattr(value, "__dict__")
        parts = {f"{name}.{k}": one for k, one in vars(value).items()} if is_own else {name: value}
        for key, one in parts.items():
            if not key.startswith("__") and key not in SELF_RESTORING and id(one) not in kept:
                found[key] = zlib.crc32(repr(_outline(one, 4)).encode())
    return found


def _outline(value: Any, depth: int) -> Any:
    """The plain data in it."""
    if isinstance(value, (*_SCALARS, itertools.count)):
        return value
    if isinstance(value, np.ndarray):
        return zlib.crc32(value.tobytes())
    if isinstance(value, Random | np.random.Generator):
        return value.getstate() if isinstance(value, Random) else value.bit_generator.state
    if depth and isinstance(value, list | tuple | set | deque | dict):
        items = (
            value.items()
            if isinstance(value, dict)
            else sorted(value, key=repr)
            if isinstance(value, set)
            else value
        )
        return [_outline(one, depth - 1) for one in items]
    return operator.length_hint(value) if isinstance(value, Iterator) else None
