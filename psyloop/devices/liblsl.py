"""pylsl, or a plain message where its library does not load. Import pylsl from here."""

import sys

from psyloop.errors import MissingPackages

try:
    import pylsl
except (RuntimeError, OSError) as error:
    _cause = str(error).strip().splitlines()[0]
    _runtime = " Install Microsoft's Visual C++ Redistributable." if sys.platform == "win32" else ""
    raise MissingPackages(
        f"Lab Streaming Layer's library, liblsl, does not load ({_cause}).{_runtime} If the "
        "environment variable PYLSL_LIB is set, correct or delete it. Otherwise reinstall pylsl.",
        ["--force-reinstall", "--no-deps", "pylsl"],
    ) from error

__all__ = ["LostError", "TimedOut", "local_clock", "pylsl"]

local_clock = pylsl.local_clock
# pylsl has moved these before. Both have always been a RuntimeError.
_errors = getattr(pylsl, "util", pylsl)
LostError: type[Exception] = getattr(_errors, "LostError", RuntimeError)
TimedOut: type[Exception] = getattr(_errors, "TimeoutError", RuntimeError)
