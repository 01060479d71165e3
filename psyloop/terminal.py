"""Talking to the experimenter in the terminal."""

import contextlib
import io
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from decoders.core.errors import DecoderError
from psyloop.errors import UserError
from stimuli.errors import StimulusError

Item = TypeVar("Item")

MISTAKES = (UserError, DecoderError, StimulusError, OSError)
"""Errors that are shown as a message, without a traceback."""


class _Terminal(logging.Handler):
    def __init__(self, is_runner: bool) -> None:
        super().__init__()
        self._is_runner = is_runner

    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        stream = sys.stdout if self._is_runner and not is_warning else sys.stderr
        with contextlib.suppress(OSError):  # a terminal that has been closed must not fail the run
            print(
                ("Warning: " if is_warning else "") + record.getMessage(), file=stream, flush=True
            )


def log_to_terminal(is_runner: bool = False) -> None:
    """Send notes and warnings to standard error, and survive a terminal that lacks µ or ×.

    The Runner reads UTF-8, whatever the system's code page, and gets its notes on standard output.
    """
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # under pythonw, where libraries would fail on writing
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace", encoding="utf-8" if is_runner else None)
    for logger in map(logging.getLogger, ("psyloop", "experiments")):
        logger.handlers = [_Terminal(is_runner)]
        logger.setLevel(logging.INFO)
        logger.propagate = False


def as_long_as(holds: Callable[[], object]) -> dict[str, Any]:
    """The `extra` of a warning that the console takes down once `holds` is no longer true."""
    return {"holds": holds}


def as_lines(result: Mapping[str, Any], indent: str = "") -> str:
    """A command's result for people to read."""
    lines = []
    for key, value in result.items():
        if isinstance(value, Mapping):
            lines += [f"{indent}{key}:", as_lines(value, indent + "  ")] if value else []
        elif isinstance(value, list):
            lines += [f"{indent}{key}:", *(f"{indent}  {item}" for item in value)] if value else []
        else:
            shown = round(value, 3) if isinstance(value, float) else value
            lines.append(f"{indent}{key}: {'none' if shown is None else shown}")
    return "\n".join(lines)


def progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    """Pass items on, with a bar on a terminal, and elsewhere a plain line now and then."""
    from tqdm import tqdm

    if total < 2:
        return iter(items)
    if sys.stderr and sys.stderr.isatty():
        return iter(tqdm(items, what, total, leave=False, dynamic_ncols=True))
    plain = "{desc}: {n_fmt} of {total_fmt}, {remaining} left"
    return iter(
        tqdm(items, what, total, file=_Lines(), bar_format=plain, mininterval=5, maxinterval=60)
    )


class _Lines(io.StringIO):
    """The Runner's pane and a log file show no carriage return."""

    def write(self, text: str) -> int:
        if line := text.strip().replace(", ? left", "").replace(", 00:00 left", ""):
            print(line, file=sys.stderr, flush=True)
        return len(text)
