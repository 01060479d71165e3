"""What a run's recording has lost since it was written."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from psyloop.recordings.own.file import OwnFile
from psyloop.store.folders import part_name

SLACK_S = 0.01  # tables round their times


class Loss(NamedTuple):
    """Its times are on the run's clock. They are equal where only events are lost."""

    file: str
    fate: str
    start: float
    end: float

    def described(self, origin: float) -> str:
        at, seconds = max(0.0, self.start - origin), self.end - self.start
        lost = (
            f"{seconds:.1f} s of signal are missing, from" if seconds else "The signal is whole, at"
        )
        minutes, seconds = divmod(round(at), 60)
        return f"{self.file} {self.fate}. {lost} {minutes} min {seconds} s into the run."


def losses_of(
    parts: Sequence[OwnFile],
    session: Mapping[str, Any],
    event_times: Sequence[float],
    lacks_trials: bool,
) -> list[Loss]:
    """An event reaches its table only after the recording, so a later one shows a lost end."""
    names = [part_name("recording.xdf", n) for n in range(len(session["resumed"]) + 1)]
    files = {part.path.name: part for part in parts if math.isfinite(part.first)}
    found, reached = [], -math.inf
    for n, name in enumerate(names):
        file, following = files.get(name), [files[one] for one in names[n + 1 :] if one in files]
        if file:
            reached = file.last
            found += [
                Loss(name, f"has {h.size} damaged bytes, from byte {h.at}", h.start, h.end)
                for h in file.holes
            ]
        until = following[0].first if following else math.inf
        later = [time for time in event_times if reached + SLACK_S < time < until - SLACK_S]
        is_ended = name == names[-1] and session["status"] in ("complete", "aborted")
        is_cut = (is_ended or (name == names[-1] and lacks_trials)) and not (
            file and file.is_closed
        )
        if later or is_cut:
            end = max([*later, reached, session["clock_s"] if is_cut else reached])
            fate = "has lost its end" if file else "is missing or empty"
            found.append(Loss(name, fate, file.last_sample if file else min([*later, end]), end))
            reached = end
    return found
