"""The rows of PsychoPy's `ExperimentHandler`, saved as each is finished."""

import contextlib
import functools
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from psyloop.store.csvfiles import to_json
from psyloop.store.writing.table import Table

FILE_NAME = "psychopy.csv"


class PsychopyData:
    """PsychoPy itself saves only at the end, which a kill never reaches."""

    def __init__(
        self,
        handler: Any,
        folder: Path,
        only_loops: bool,
        end_row: Callable[[dict[str, Any] | None], None],
    ) -> None:
        """`end_row` gets a trial's columns, or None for a row that is no trial."""
        self._handler, self._only_loops, self._end_row = handler, only_loops, end_row
        self._table = Table(folder / FILE_NAME)
        self._outer_loops: list[Any] = []
        handler.nextEntry = self

    @property
    def loop(self) -> Any:
        """The innermost that is running, if any."""
        return next(reversed(self._handler.loopsUnfinished), None)

    @property
    def is_in_trial(self) -> bool:
        """A loop around other loops goes through blocks."""
        if (loop := self.loop) is None:
            return not self._only_loops
        return not any(loop is outer for outer in self._outer_loops)

    def __call__(self) -> None:
        type(self._handler).nextEntry(self._handler)
        row = as_plain(self._handler.entries[-1])
        self._table.add(row)
        self._save()
        self._outer_loops = [*self._handler.loopsUnfinished[:-1], *self._outer_loops][:100]
        about_session = self._handler.extraInfo or {}
        own = {key: value for key, value in row.items() if key not in about_session}
        self._end_row(own if self.is_in_trial else None)

    def __reduce__(self) -> tuple[Any, ...]:
        """PsychoPy pickles its handler, and this with it."""
        return functools.partial, (type(self._handler).nextEntry, self._handler)

    def close(self) -> None:
        vars(self._handler).pop("nextEntry", None)
        self._save()
        self._table.file.close()

    def _save(self) -> None:
        with contextlib.suppress(OSError):  # rows are kept, and the run's files report the cause
            self._table.defend()
            self._table.flush()


def as_plain(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): _plain(value) for key, value in row.items()}


def _plain(value: Any) -> Any:
    try:
        return json.loads(to_json(value))
    except (AttributeError, TypeError, ValueError):  # anything can be given to `addData`
        return str(value)
