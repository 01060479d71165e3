"""Press Run in the PsychoPy Runner to see the studies and their data."""

from psyloop import open_console

if __name__ == "__main__":
    open_console(beside=__file__)
