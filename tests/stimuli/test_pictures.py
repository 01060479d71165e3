"""A lab's pictures, in the speller and on instruction pages."""

import json

import pytest
from PIL import Image

from tests.helpers import psyloop, refusal, report_of, sets
from tests.tiny import tiny_run

CODE = """
import json, sys
from pathlib import Path
from stimuli.matrix import Matrix
from stimuli.screen import Screen

red, green = map(Path, sys.argv[1:])
screen, found = Screen.open((400, 400), False, 0), []
for pictures, flash in (({"A": green}, None), ({}, red)):
    matrix = Matrix(screen, ["ABC", "DEF", "GHI"], pictures, flash)
    matrix.light([0, 8])
    places = matrix.lit_places
    for lit in (None, 0):
        matrix.light(lit)
        matrix.draw()
        seen = screen.capture()
        found.append([seen[int(200 - 400 * y), int(230 + 400 * x), :3].tolist() for x, y in places])
        screen.window.flip()
print(json.dumps(found))
"""


@pytest.fixture
def pictures(tmp_path):
    for colour in ("red", "lime"):
        Image.new("RGB", (50, 50), colour).save(tmp_path / f"{colour}.png")
    return tmp_path / "red.png", tmp_path / "lime.png"


@pytest.mark.long
def test_cells_are_pictures_or_flash_as_pictures(display, spawn, pictures):
    dim, lit, dark, flashed = json.loads(spawn("-c", CODE, *pictures).finish().splitlines()[-1])
    black = [0, 0, 0]
    assert 30 < dim[0][1] < 130
    assert (lit, dark, flashed) == ([[0, 255, 0], black], [black, black], [[255, 0, 0], black])


def test_a_run_with_pictures_says_so_and_is_reported_without_their_files(tmp_path, pictures):
    (pages := tmp_path / "pages.csv").write_text("itemText,type,picture\nLook,heading,lime.png")
    settings = (f"flash_picture={pictures[0]}", f"questionnaires.before={pages}")
    folder = tiny_run("speller", tmp_path, *settings)["folder"]
    pictures[1].write_text("no picture")
    assert "lime.png: it is no picture" in refusal("check", "speller", *sets(*settings))
    pictures[0].unlink()
    assert "red.png: it is not there" in refusal("check", "speller", *sets(*settings))
    psyloop("report", folder)
    assert "The picture red.png covered each flashing cell." in report_of(folder)
