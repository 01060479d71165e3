"""Names that scripts of earlier releases use."""

from typing import TYPE_CHECKING, Any

SELF_RESTORING = (
    "speller.is_calibrated",
    "speller.has_recalled",
    "factory.is_indexed",
    "session.labels",
)
"""Variables of their bundled scripts that change from block to block, yet lose nothing."""
_RENAMED = {"so_far": "saved_run", "recorded": "segments", "desk": "console_link"}


class OldNames:
    """The rig and its log used to be the engine's own objects, and still answer to their names."""

    _behind: Any

    if not TYPE_CHECKING:  # so that today's scripts cannot use them unnoticed

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or not hasattr(self._behind, own := _RENAMED.get(name, name)):
                raise AttributeError(f"The {type(self).__name__.lower()} has no {name!r}.")
            return getattr(self._behind, own)
