"""A folder for each paradigm: its keys, rules, training, simulated participant and analysis."""

from psyloop import neighbours
from psyloop.compat import paths

neighbours.claim()
paths.install()
