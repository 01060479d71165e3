"""The keys of a cued attention trial, which the CVSA and tACS studies share."""

import math
from typing import Annotated, Literal

from pydantic import Field

from psyloop.errors import UserError
from psyloop.protocol.flicker import Flicker, ShownFor
from psyloop.protocol.lab import Monitor
from psyloop.protocol.section import Count, Positive, Range, Section, Share
from stimuli.angles import Angles, CueLayout

Degrees = Annotated[float, Field(gt=0, le=40)]
Lightness = Annotated[float, Field(ge=0, le=100)]


class Trial(Section):
    fixation_s: Range = (1, 2)
    """The shortest and the longest fixation before the cue. Its last second is the baseline."""
    cue_ms: ShownFor = 100
    """How long the cue is shown."""
    attention_s: Range = (1, 5)
    """The shortest and the longest time from the cue to the target, in trials without feedback."""
    response_s: ShownFor = 1.5
    """How long a press is waited for."""
    rest_s: Range = (2, 3)
    """The shortest and the longest rest between two trials."""
    reaction_ms: Range = (200, 1000)
    """Analyses leave out the reaction times outside this range."""
    invalid_share: Share = 0.2
    """The share of invalid cues, in runs that have any."""
    central_share: Share = 0
    """The share of cues that say to stay central."""
    left_share: Share = 0.5
    """The share of the cues to a side that point left."""
    cue: Literal["half_circle", "arrow"] = "half_circle"
    """The shape that shows the side. A central cue is a full circle, or a green dot if you use
    arrows.
    """
    target: Literal["vanish", "appear", "dot"] = "vanish"
    """What the participant responds to: a cross that vanishes, an X, or a yellow dot."""
    beep: bool = False
    """Whether a beep starts each trial."""
    colours: bool = True
    """Whether the placeholders wander between red and green."""
    tricolor: bool = False
    """Whether the background is black on one side and white on the other, with a grey band between.
    """
    background_lightness: Lightness = 0
    """The lightness of a plain background, as CIELAB L* from 0 to 100."""
    ink_lightness: Lightness = 60
    """The lightness (L*) of the fixation point, the cue and the placeholders."""
    fixation_deg: Degrees = 0.5
    """The fixation point's diameter."""
    radius_deg: Annotated[float, Field(gt=0, le=6)] = 2
    """The radius of the cue and of the placeholders."""
    thin_line_deg: Degrees = 0.1
    """The line width of the cue, and of an X that appears."""
    thick_line_deg: Degrees = 0.2
    """The line width of the placeholders."""
    eccentricity_deg: Degrees = 12
    """The distance from the centre to a placeholder."""
    below_deg: Annotated[float, Field(ge=-80, le=80)] = 30
    """How far below the horizontal the placeholders lie, as an angle around the centre."""
    band_deg: Degrees = 7
    """The width of the tricolour's grey band."""
    gaze_limit_deg: Degrees = 2
    """Gaze farther than this from the fixation point spoils a trial."""
    keep_blinks: bool | None = None
    """Whether a trial with a blink is kept. Empty means that it is in a study with `fnirs`."""

    @property
    def seconds(self) -> float:
        return sum(sum(span) / 2 for span in (self.fixation_s, self.attention_s, self.rest_s)) + 0.4

    @property
    def layout(self) -> CueLayout:
        return CueLayout(**{key: getattr(self, key) for key in CueLayout.__annotations__})

    @property
    def page_lightness(self) -> float:
        """The tricolour is half black and half white, around a band of this grey."""
        return 50 if self.tricolor else self.background_lightness

    def flicker(self, monitor: Monitor) -> Flicker:
        """The scene comes and goes once in each trial, which a quick press can end."""
        spans = self.fixation_s, self.attention_s, self.rest_s
        shortest_s = sum(span[0] for span in spans) + min(self.response_s, 0.2)
        angles = Angles(monitor.window_px, monitor.width_cm, monitor.distance_cm)
        area = 1.0 if self.tricolor else 2 * math.pi * angles.heights(self.radius_deg) ** 2
        ink, ground = (
            ((lightness + 16) / 116) ** 3
            for lightness in (self.ink_lightness, self.background_lightness)
        )
        return Flicker(
            "The scene, as trials come and go,",
            min(1 / shortest_s, monitor.refresh_hz / 4),
            area,
            1.0 if self.tricolor else abs(ink - ground),
            "lengthen trial.fixation_s",
        )

    def check_fit(self, monitor: Monitor, size_px: tuple[int, int]) -> None:
        angles = Angles(size_px, monitor.width_cm, monitor.distance_cm)
        width_cm, height_cm = self.layout.extent_cm(monitor.distance_cm)
        if width_cm > monitor.width_cm or height_cm > angles.height_cm:
            raise UserError(
                f"The placeholders need {width_cm:.0f} × {height_cm:.0f} cm at a distance of "
                f"{monitor.distance_cm:g} cm, but the screen has {monitor.width_cm:.0f} × "
                f"{angles.height_cm:.0f}. Lower lab.monitor.distance_cm or trial.eccentricity_deg."
            )


class Decoding(Section):
    repeats: Count = 100
    """How often the 10-fold cross-validation is repeated. Windowed decoders and fusions get a tenth
    as many repeats.
    """
    artefact_uv: Positive = 150
    """A trial is dropped when its EEG, at 1 to 30 Hz, spans more than this."""
    glance_uv: Positive = 32
    """Where no tracker watched, a step of this size in the horizontal EOG is a glance. It is about
    2°."""
    bad_channels: list[str] = []
    """Channels to interpolate, in addition to those that are found flat or noisy."""
