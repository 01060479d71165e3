"""What a participant sees and hears. Positions and sizes are in screen heights from the centre."""

from pkgutil import extend_path

# A researcher's own folder of this name stays importable, and comes first. See psyloop.neighbours.
__path__ = [*extend_path(__path__, __name__)[1:], *__path__]
