import textwrap

import pytest

from tests.helpers import psyloop, sets

SMALL = (
    "simulation.channels=[Fz,C3,Cz,C4,Pz,Oz]",
    "simulation.rate_hz=128",
    "simulation.reading_s=0",
)


class Lab:
    """A researcher's folder, with one study `s` of one script."""

    def __init__(self, folder):
        self.home, self.file = folder, folder / "protocols.yaml"
        self.folder = folder / "data/s/sub-p/ses-1"

    def write(self, script, keys="paradigm: mine.py"):
        (self.home / "mine.py").write_text(textwrap.dedent(script), "utf-8")
        self.file.write_text(f"version: 1\nstudies:\n  s: {{{keys}}}\n", "utf-8")

    def command(self, *settings, who="p"):
        own = ("--source", "sim", "--fast", "--seed", 1, *sets(*settings or SMALL))
        return ("run", "s", "--participant", who, "--protocols", self.file, *own)

    def run(self, *settings, who="p"):
        return psyloop(*self.command(*settings, who=who))

    def resume(self):
        return psyloop(
            "run", "s", "--participant", "p", "--protocols", self.file, "--resume", "--fast"
        )


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # so that the script's folder is taken off
    return Lab(tmp_path)
