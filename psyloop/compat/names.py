"""Names that scripts of earlier releases use."""

import contextlib
import sys
import warnings
from typing import TYPE_CHECKING, Any

SELF_RESTORING = (
    "speller.is_calibrated",
    "speller.has_recalled",
    "factory.is_indexed",
    "session.labels",
)
"""Variables of their bundled scripts that change from block to block, yet lose nothing."""
_RENAMED = {"so_far": "saved_run", "recorded": "segments", "desk": "console_link"}
_REPLACEMENTS = {
    "so_far": "rig.saved_run",
    "recorded": "rig.segments",
    "signal_for": "rig.calibrate",
    "is_starting_over": "rig.state",
    "desk": "rig.watch",
}
_told: set[str] = set()


def tell_once(old: str, new: str) -> None:
    """Name the replacement beside the caller's line, on standard error alone.

    The console raises an alert for what is logged, so this is not.
    """
    if old in _told:
        return
    _told.add(old)
    message = f"{old} is an old name that still works. In new code, use {new}."
    try:
        warnings.warn(message, FutureWarning, stacklevel=3)
    except FutureWarning:  # Python was told to turn warnings into errors, which would end a run
        with contextlib.suppress(OSError):
            print(message, file=sys.stderr)


class OldNames:
    """The rig and its log used to be the engine's own objects, and still answer to their names."""

    _behind: Any

    if not TYPE_CHECKING:  # so that today's scripts cannot use them unnoticed

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or not hasattr(self._behind, own := _RENAMED.get(name, name)):
                raise AttributeError(f"The {type(self).__name__.lower()} has no {name!r}.")
            holder = "rig" if type(self).__name__ == "Rig" else "rig.log"
            tell_once(f"{holder}.{name}", _REPLACEMENTS.get(name, "what the API reference lists"))
            return getattr(self._behind, own)
