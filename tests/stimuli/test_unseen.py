"""Without a window, stimuli take what PsychoPy's take, and end up with the same values."""

import json

CODE = """
import json, sys
import numpy as np
from stimuli.screen import Screen

def steps(visual):
    disc, box = visual.Circle(0.1), visual.Rect(width=0.2, height=0.4)
    text, waves = visual.TextStim("Hi", height=0.05), visual.GratingStim(sf=4, size=0.3)
    disc.setPos((0.1, 0.2))
    disc.pos += (0.1, 0)
    disc.setRadius(2, "*")
    disc.setFillColor("red", log=False)
    disc.opacity *= 0.5
    box.setOri(90, operation="+")
    box.ori -= 90
    box.pos = [0.35, 0.2]
    text.setText("Ho")
    text.setColor((1, -1, -1), "rgb")
    text.setAutoDraw(False)
    waves.setPhase(0.25, "+")
    waves.size *= 2
    for one in (disc, box, text, waves):
        one.draw()
    numbers = [disc.pos, disc.radius, disc.opacity, box.ori, box.size, text.height]
    numbers = [np.array(x, float).round(6).tolist() for x in (*numbers, waves.phase, waves.size)]
    truths = [disc.contains((0.3, 0.3)), disc.contains(0.39, 0.39), box.contains(0.44, 0.39)]
    return [*numbers, *map(bool, truths), bool(disc.overlaps(box)), text.text]

screens = Screen.open((400, 400), False, 0), Screen((400, 400))
print(json.dumps([steps(one.visual) for one in screens]))
"""


def test_they_agree_with_those_in_a_window(display, spawn):
    real, unseen = json.loads(spawn("-c", CODE).finish().splitlines()[-1])
    assert unseen == real
