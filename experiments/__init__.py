"""psyloop's experiments: one PsychoPy script each."""

from pathlib import Path
from pkgutil import extend_path

from psyloop import __version__
from psyloop.compat import paths

__all__ = ["__version__"]

# A researcher's own folder of this name comes first; another psyloop's does not count.
_others = map(Path, extend_path(__path__, __name__)[1:])
__path__[:0] = [str(one) for one in _others if not (one.parent / "psyloop/__init__.py").exists()]
paths.install()
