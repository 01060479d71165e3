"""Where stimuli are drawn: a PsychoPy window, or nowhere at all."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from stimuli.errors import StimulusError
from stimuli.lettering import font_file
from stimuli.unseen import Unseen


class _Visual:
    def __init__(self, window: Any) -> None:
        self._window = window

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if self._window is None:
            return functools.partial(Unseen, name)
        from psychopy import visual

        units = {} if self._window.units == "height" else {"units": "height"}  # a borrowed window
        return functools.partial(getattr(visual, name), self._window, autoLog=False, **units)


class Screen:
    """The participant's window. A script has it as `rig.screen`.

    Attributes:
        visual: PsychoPy's stimuli without the window argument, so
            `screen.visual.Circle(radius=0.1)` makes `visual.Circle(window, radius=0.1)`. Units are
            screen heights.
        window: PsychoPy's window. With `--fast` it is None, and stimuli draw nothing.
        size_px: The width and the height in pixels.
        width: The width in screen heights.
    """

    def __init__(self, size_px: tuple[int, int], window: Any = None) -> None:
        self.window = window
        self.size_px = size_px
        self.visual = _Visual(window)
        self.width = size_px[0] / size_px[1]
        self.font = _load_font() if window else ""
        self.page_lightness = 0.0
        """That of pages and questions. It follows the task's, so that the pupil need not adapt."""

    @staticmethod
    def open(
        size_px: tuple[int, int], fullscreen: bool, index: int, title: str = "psyloop"
    ) -> "Screen":
        # On Linux, PsychoPy counts X screens, and says itself if one is missing.
        if index and sys.platform != "linux" and (count := _screen_count()) <= index:
            raise StimulusError(
                f"lab.monitor.screen is {index}, but there are {count} screens, counted from "
                "0. Extend the desktop to the participant's."
            )
        try:
            from psychopy import logging

            logging.console.setLevel(logging.ERROR)
            from psychopy import visual

            window = visual.Window(
                size_px,
                fullscr=fullscreen,
                screen=index,
                units="height",
                color="black",
                title=title,
                checkTiming=False,
                autoLog=False,
            )
        except ModuleNotFoundError as error:
            raise StimulusError(
                f"Cannot open a window: {error}. Run psyloop with PsychoPy's own Python, or "
                "install the package psychopy into this one."
            ) from error
        except Exception as error:  # pyglet and PsychoPy share no narrower class
            raise StimulusError(
                f"Cannot open a window: {error}. Check that a display is connected and has "
                "OpenGL. Without a screen, use xvfb-run, or --fast with a simulated source."
            ) from error
        window.mouseVisible = not fullscreen
        return Screen.of(window)

    @staticmethod
    def of(window: Any) -> "Screen":
        # On Retina screens the frame buffer has twice the window's size; heights suit both.
        width, height = window.frameBufferSize
        return Screen((int(width), int(height)), window)

    def show_pointer(self, visible: bool) -> None:
        """Show or hide the mouse pointer in full screen.

        Args:
            visible: Whether to show it.
        """
        if self.window:
            self.window.mouseVisible = visible or not self.window.fullscr

    def capture(self) -> Any:
        """What has been drawn since the last flip, as RGB (rows, columns, 3)."""
        self.window.getMovieFrame(buffer="back")
        return np.asarray(self.window.movieFrames.pop().convert("RGB"))

    def picture_of(self, draw: Callable[[], None], height: float, pos: tuple[float, float]) -> Any:
        """What `draw` puts on the screen, as a small picture. Nothing is shown meanwhile."""
        if not self.window:
            return Unseen("ImageStim")
        from PIL import Image, ImageOps

        self.window.clearBuffer()
        draw()
        whole = Image.fromarray(self.capture())
        self.window.clearBuffer()
        small = whole.resize(
            (round(height * whole.width), round(height * whole.height)), Image.Resampling.LANCZOS
        )
        return self.visual.ImageStim(
            ImageOps.expand(small, 1, "#707070"),
            pos=pos,
            size=(height * self.width, height),
            units="height",
            interpolate=True,
        )

    def close(self) -> None:
        if self.window:
            self.window.close()


@functools.cache
def _load_font() -> str:
    import pyglet

    with font_file().open("rb") as opened:
        pyglet.font.add_file(opened)
    return "DejaVu Sans"


def _screen_count() -> int:
    """PsychoPy would open on the first screen instead, in front of the experimenter."""
    import pyglet

    return len(pyglet.canvas.get_display().get_screens())
