"""Updating and drawing a frame, beside a PsychoPy stimulus for each part."""

import time
from collections.abc import Callable, Iterator
from itertools import count, cycle
from typing import Any

import numpy as np

from benchmarks.results import Result, by_turns
from psyloop.paradigms.screw import rules as screw
from psyloop.paradigms.shared.attention.keys import Trial
from psyloop.paradigms.speller.rules import DEFAULT_MATRIX
from psyloop.paradigms.vep.codes import key_levels
from psyloop.paradigms.vep.keys import VepStudy
from stimuli.angles import Angles
from stimuli.art.colours import ColourScale
from stimuli.cue_scene import CueScene
from stimuli.flicker_keys import FlickerKeys
from stimuli.matrix import Matrix
from stimuli.screen import Screen
from stimuli.screw_scene import ScrewScene

STACKS = 5
_KEYS = VepStudy(paradigm="vep")
Draw = Callable[[], None]


def measure() -> Iterator[Result]:
    screen = Screen.open((1280, 720), False, 0)
    from pyglet import gl

    def rendered(draw: Draw) -> Draw:
        def both() -> None:
            draw()
            gl.glFinish()

        return both

    def flip() -> None:
        screen.window.flip()
        gl.glFinish()
        time.sleep(0.002)

    try:
        for work, make, needed in (
            ("speller flash", _speller, 10),
            ("busiest game frame", _game, 2),
            ("CVSA frame", _cued, 2),
        ):
            ours, peer = make(screen)
            draws = {
                "ours": ours,
                "peer": peer,
                "ours whole": rendered(ours),
                "peer whole": rendered(peer),
            }
            ms = {key: np.median(own) for key, own in by_turns(draws, 120, flip).items()}
            detail = (
                f"{ms['peer']:.2f} ms over {ms['ours']:.2f} ms; with rendering, "
                f"{ms['peer whole']:.2f} over {ms['ours whole']:.2f}"
            )
            if needed == 2 and ms["ours"] < 1 and ms["peer"] < 2 * ms["ours"]:
                yield Result(f"drawing the {work}", ms["ours"], "ms", detail, at_most=1)
            else:
                yield Result(
                    f"drawing the {work}: times faster",
                    ms["peer"] / ms["ours"],
                    "x",
                    detail,
                    needed,
                )
        keys, levels = FlickerKeys(screen, _KEYS.matrix), cycle(key_levels(_KEYS, 60))

        def flicker() -> None:
            keys.light(next(levels))
            keys.draw()

        spent = by_turns({"": flicker}, 120, flip)[""]
        yield Result("drawing 40 flickering keys", np.median(spent), "ms", at_most=1)
    finally:
        screen.close()


def _speller(screen: Screen) -> tuple[Draw, Draw]:
    matrix, turns = Matrix(screen, DEFAULT_MATRIX), (count(), count())
    cells = [
        screen.visual.TextStim(
            text=symbol, pos=(0.17 * (n % 6 - 2.5), 0.25 - 0.13 * (n // 6)), height=0.07
        )
        for n, symbol in enumerate("".join(DEFAULT_MATRIX))
    ]

    def ours() -> None:
        matrix.light(next(turns[0]) % 12)
        matrix.draw()

    def peer() -> None:
        row = next(turns[1]) % 6
        for n, cell in enumerate(cells):
            cell.color = "white" if n // 6 == row else "grey"
            cell.draw()

    return ours, peer


def _game(screen: Screen) -> tuple[Draw, Draw]:
    field, rng = screw.Field(screen.width), np.random.default_rng(0)
    scene = ScrewScene(screen, field.buttons, screw.BUTTON_RADIUS, screw.RIM, screw.FLOOR)
    scene.sign(0, True, 0, screw.RIM)
    outline = [(-0.07, -0.025), (-0.04, -0.025), (-0.04, -0.012), (0.06, -0.012), (0.07, 0)]
    outline += [(x, -y) for x, y in outline[-2::-1]]
    moving = [
        screen.visual.ShapeStim(vertices=outline, fillColor="red") for _ in range(3 * STACKS + 1)
    ]
    moving += [screen.visual.Rect(size=(0.18, 0.055), fillColor="blue") for _ in range(4)]
    still = [
        screen.visual.Circle(radius=0.06, pos=place, fillColor="red") for _, *place in field.buttons
    ]

    def ours() -> None:
        stacks = [(x, y, (0, 1, 2)) for x, y in rng.uniform(-0.3, 0.3, (STACKS, 2)).tolist()]
        scene.draw(0.1, stacks, stacks[0][0], (0, 1, None))

    def peer() -> None:
        for part, place in zip(moving, rng.uniform(-0.3, 0.3, (len(moving), 2)), strict=True):
            part.pos = place
        for part in moving + still:
            part.draw()

    return ours, peer


def _cued(screen: Screen) -> tuple[Draw, Draw]:
    angles, scale, rng = Angles(screen.size_px, 53.1, 50), ColourScale(60), np.random.default_rng(0)
    scene = CueScene(screen, angles, Trial().layout, ("half_circle", "vanish"), 0, 60)
    scene.is_resting = False
    cross = [(-0.06, 0), (0.06, 0), (0, 0), (0, 0.06), (0, -0.06)]
    lined: dict[str, Any] = {"lineWidth": 4, "fillColor": None, "colorSpace": "rgb1"}
    coloured = [screen.visual.Circle(radius=0.06, pos=(x, -0.18), **lined) for x in (-0.3, 0.3)]
    coloured += [
        screen.visual.ShapeStim(vertices=cross, closeShape=False, pos=(x, -0.18), **lined)
        for x in (-0.3, 0.3)
    ]
    point = screen.visual.Circle(radius=0.007, fillColor="grey")

    def ours() -> None:
        scene.colours["left"], scene.colours["right"] = rng.uniform(-1, 1, 2)
        scene.draw()

    def peer() -> None:
        point.draw()
        for part, value in zip(coloured, np.tile(rng.uniform(-1, 1, 2), 2), strict=True):
            part.lineColor = scale(value)
            part.draw()

    return ours, peer
