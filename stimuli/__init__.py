"""What a participant sees and hears. Positions and sizes are in screen heights from the centre."""

from pathlib import Path
from pkgutil import extend_path

# A researcher's own folder of this name comes first; another psyloop's does not count.
_others = map(Path, extend_path(__path__, __name__)[1:])
__path__[:0] = [str(one) for one in _others if not (one.parent / "psyloop/__init__.py").exists()]
