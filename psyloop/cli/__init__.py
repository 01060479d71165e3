"""The `psyloop` command line.

Each command imports what it needs when it runs, so that the light ones start quickly.
"""

import atexit
import contextlib
import gc
import json
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import psyloop.paradigms  # noqa: F401  (first, to claim our folders' names)
from decoders.models.permission import permitting
from psyloop.cli.options import permission_of
from psyloop.cli.parser import build_parser
from psyloop.terminal import MISTAKES, as_lines, log_to_terminal


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0, 1 for a failed check, 2 for a user's mistake."""
    log_to_terminal()
    if arguments is None:  # the process is ours, and its imports make many objects but no garbage
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    typed = list(sys.argv[1:] if arguments is None else arguments)
    try:
        options = build_parser(typed).parse_args(typed)
        with _apart_from_libraries(), permitting(permission_of(options)):
            result = options.command(options)
    except MISTAKES as error:
        print(f"psyloop: {error}", file=sys.stderr)
        if "--json" in typed:
            print(json.dumps({"error": str(error)}))
        return 2
    except KeyboardInterrupt:
        return 130
    print(
        json.dumps(_plain(result)) if options.json else getattr(options, "show", as_lines)(result)
    )
    return 0 if result.get("ok", True) else 1


@contextlib.contextmanager
def _apart_from_libraries() -> Iterator[None]:
    """PsychoPy parses `sys.argv` on import, and it and MNE print to standard output."""
    typed, sys.argv = sys.argv, sys.argv[:1]
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.argv = typed


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN, and no NumPy types."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.item() if hasattr(value, "item") else value
