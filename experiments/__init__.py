"""psyloop's experiments: one PsychoPy script each."""

from pkgutil import extend_path

from psyloop import __version__
from psyloop.compat import paths

__all__ = ["__version__"]

# A researcher's own folder of this name stays importable, and comes first. See psyloop.neighbours.
__path__ = [*extend_path(__path__, __name__)[1:], *__path__]
paths.install()
