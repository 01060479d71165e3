"""Press Run in the PsychoPy Runner. The studies are in protocols.yaml.

This starts psyloop's own script, so an upgrade of psyloop brings its fixes. For a copy of the
whole script to change, run `psyloop init --copy duel_game` in this folder.
"""

from experiments.duel_game import run
from experiments.runtime import launch

if __name__ == "__main__":
    launch(run, "duel", beside=__file__)
