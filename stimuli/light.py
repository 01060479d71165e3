"""The duel's light, with a line of feedback below it."""

from stimuli.screen import Screen
from stimuli.text import FAINT, Label

RADIUS = 0.07
# The red is darker than the green, so that the change shows with colour blindness too.
COLOURS = {"off": "#26282d", "green": "#2fe36b", "red": "#d40f1c"}


class Light:
    """The duel's light. Set its `colour` to `off`, `green` or `red`, and call `draw()`.

    Args:
        screen: The participant's screen.
    """

    def __init__(self, screen: Screen) -> None:
        self.colour, self._screen = "off", screen
        self.message = Label(screen, pos=(0, -0.16), height=0.045)
        self.score = Label(screen, pos=(0, -0.24), height=0.03, color=FAINT)
        self._discs = {
            name: screen.visual.Circle(radius=RADIUS, edges=64, fillColor=fill, lineColor=None)
            for name, fill in COLOURS.items()
        }

    def draw(self) -> None:
        self._discs[self.colour].draw()
        self.message.draw()
        self.score.draw()

    def example(self) -> None:
        """Green with a tick, and red with a cross."""
        for name, x, sign in (("green", -0.35, "✓"), ("red", 0.35, "✕")):
            self._screen.visual.Circle(
                radius=0.2, pos=(x, 0.1), edges=64, fillColor=COLOURS[name], lineColor=None
            ).draw()
            Label(self._screen, sign, (x, -0.27), 0.2).draw()
