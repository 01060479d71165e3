"""The simulated speller."""

import unicodedata
from collections.abc import Mapping

import numpy as np

from psyloop.paradigms.shared.spelling.layout import BACKSPACE, SPACE, Layout
from psyloop.recordings.events import Event
from psyloop.simulation.eeg import ALPHA_UV, EegParticipant
from psyloop.simulation.mixer import Component
from psyloop.simulation.noise import bump
from psyloop.simulation.participant import ParticipantSpec

P300_UV = {"medium": 3.45, "high": 3.02}
LAPSES = {"medium": 0.0, "high": 0.15}  # share of letters during which a story takes over
LAPSED_SIZE = 0.3
RECALLED = {"medium": 0.25, "high": 0.575}  # with guessing, 3.0 and 4.3 of 6 are right
TLX_RATING = {"medium": 0.45, "high": 0.7}
FADING_PER_HOUR = 0.08
ALPHA_PER_HOUR = 0.3
P300_S = 0.42
# The published sizes are peaks of filtered averages. Jitter, the high-pass and the neighbouring
# flashes leave so much of a single response in ours.
LEFT_IN_AVERAGE = 0.83
HELD_BLINKS = 0.85  # as they are asked to, they blink mostly between letters
N200_UV = 2.0
FLASH_RESPONSE_UV = 1.0


class Player(EegParticipant):
    """Attends to the cued cell, and answers its flashes with an N200 and a P300."""

    cap = (
        "F3 Fz F4 FC5 FC3 FCz FC4 FC6 C5 C3 Cz C4 C6 CP5 CP3 CPz CP4 CP6 "
        "P3 P1 Pz P2 P4 PO7 PO3 POz PO4 PO8 O1 Oz O2"
    )
    rate_hz = 256
    block_s = 1 / 16

    def __init__(self, who: ParticipantSpec, start: float) -> None:
        super().__init__(who, start)
        self._layout = Layout(())
        self._attended: dict[str, int] = {}
        self._away_until: float | None = None
        self._workload = "medium"
        self._stories_end = -np.inf
        self._recalled: list[str] = []
        self._beeping_ear = ""
        self._is_lapsing = False
        self._flashed = -np.inf
        self._spelt_s = 0.0

    def components(self) -> Mapping[str, Component]:
        visual = (self.head.pattern("PO7") + self.head.pattern("PO8")) / 1.1
        return {"p300": Component(self.head.pattern("Pz", 0.35)), "visual": Component(visual)}

    def blink(self, time: float) -> None:
        if time > self._flashed + 0.5 or self.rng.random() > HELD_BLINKS:
            super().blink(time)

    def on_matrix(self, event: Event) -> None:
        self._layout = Layout(tuple(event.value))

    def on_page(self, event: Event) -> None:
        super().on_page(event)
        self._spelt_s /= 2 if event.value == "speller_break" else 1
        if (workload := event.value.removeprefix("stories_")) in P300_UV:
            self._workload = workload

    def on_beeps(self, event: Event) -> None:
        self._beeping_ear = event.value

    def on_stories(self, event: Event) -> None:
        self._stories_end = event.time + min(event.details["seconds"])
        share = RECALLED[self._workload]
        self._recalled = [fact for fact in event.details["told"] if self.rng.random() < share]

    def rating(self, event: Event) -> float:
        if event.value.startswith("tlx"):
            return self.rng.normal(TLX_RATING[self._workload], 0.1)
        return super().rating(event)

    def choice(self, event: Event) -> tuple[int, bool]:
        if event.value.startswith("headphones"):
            return int(self._beeping_ear == "right"), False
        known = [n for n, text in enumerate(event.details["options"]) if text in self._recalled]
        return (known[0], False) if known else (super().choice(event)[0], True)

    def on_cue(self, event: Event) -> None:
        self._is_lapsing = self.rng.random() < LAPSES[self._workload]
        tiredness = 1 + self.effect * ALPHA_PER_HOUR * self.hours(event.time)
        tiredness *= 1.5 - self._freshness / 2
        for source in ("alpha", "alpha_left", "alpha_right"):
            self.eeg.ramp(source, event.time, ALPHA_UV * tiredness, 1)
        wanted = event.value or self._next_free_letter(event)
        self._attended = {}
        if wanted in self._layout.symbols:
            row, column = self._layout.cell(wanted)
            self._attended = {
                "row": row + 1,
                "column": column + 1,
                "cell": self._layout.symbols.index(wanted) + 1,
            }

    def on_flash(self, event: Event) -> None:
        self._spelt_s += min(event.time - self._flashed, 3)
        self._flashed, seen, attended = event.time, event.details, self._attended
        if self._away_until is not None and event.time < self._away_until:
            return
        self.eeg.add("visual", event.time, 0.3, lambda t: FLASH_RESPONSE_UV * bump(t, 0.11, 0.025))
        lines = [(key, seen.get(key)) for key in ("row", "column")]
        if not (attended.items() & lines or attended.get("cell") in seen.get("cells", ())):
            return
        size = self.effect * self._attention(event.time) * self.rng.gamma(10, 0.1)
        peak, latency = P300_UV["medium"] / LEFT_IN_AVERAGE, self.rng.normal(P300_S, 0.03)
        onset = event.time + self.settings.slowing_ms / 1000 * self.hours(event.time)
        self.eeg.add("p300", onset, 0.8, lambda t: size * peak * bump(t, latency, 0.08))
        self.eeg.add("visual", onset, 0.4, lambda t: -size * N200_UV * bump(t, 0.21, 0.03))

    @property
    def _freshness(self) -> float:
        return float((1 - self.settings.tiring) ** (self._spelt_s / 60))

    def _attention(self, time: float) -> float:
        """Scales the response so that its mean, lapses included, is the published one."""
        fresh = self._freshness * (1 - FADING_PER_HOUR * min(self.hours(time), 3))
        if time > self._stories_end:
            return fresh
        mean = P300_UV[self._workload] / P300_UV["medium"]
        attentive = mean / (1 - LAPSES[self._workload] * (1 - LAPSED_SIZE))
        return fresh * attentive * (LAPSED_SIZE if self._is_lapsing else 1)

    def _next_free_letter(self, event: Event) -> str:
        written, space = event.details["written"], SPACE in self._layout.symbols
        goal = "".join(
            self._as_symbol(one) for one in unicodedata.normalize("NFC", self.settings.free_text)
        )
        if written and self._away_until is None:
            self._away_until = event.time + self.settings.away_s
        if not (goal + SPACE * space).startswith(written) and BACKSPACE in self._layout.symbols:
            return BACKSPACE
        if len(written) >= len(goal):
            self.press(event.time + 0.5, "return")
        word = goal[written.rfind(SPACE) + 1 :].partition(SPACE)[0]
        offered = {own: cell for cell, own in event.details.get("words", {}).items()}
        return offered.get(word) or goal[len(written) : len(written) + 1]

    def _as_symbol(self, typed: str) -> str:
        return typed if typed in self._layout.symbols else typed.upper().replace(" ", SPACE)
