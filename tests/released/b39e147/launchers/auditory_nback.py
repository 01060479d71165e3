"""Press Run in the PsychoPy Runner. The studies are in protocols.yaml.

This starts psyloop's own script, so an upgrade of psyloop brings its fixes. For a copy of the
whole script to change, run `psyloop init --copy auditory_nback` in this folder.
"""

from experiments.auditory_nback import run
from experiments.runtime import launch

if __name__ == "__main__":
    launch(run, "nback", beside=__file__)
