"""What a report says of a run whose signals were replayed from files."""

from collections import Counter

from psyloop.recordings.events import name_key
from psyloop.store.runs import Run

TOO_GOOD = "A decoder may have been tested on what it was trained on, so its figures are too good."
MOST_LISTED = 8


def replay_notes(run: Run) -> list[str]:
    if not run.session["replayed"]:
        return []
    replay = run.session.get("replay", {})
    note = (
        f"Replay of {', '.join(run.session['replayed'])}. A recording cannot react: nobody saw "
        "this run's cues or feedback, so it shows how the decoder takes these signals, not what "
        "a person would do."
    )
    if replay.get("loop_s"):
        note += " Responses that it does not hold are simulated."
    return [note, *replay.get("notes", [])]


def replay_concerns(run: Run) -> list[str]:
    """Where the recording did not hold all that the run asked of it."""
    replay = run.session.get("replay", {})
    if "cue" in replay:
        return _of_cued_trials(run, replay["cue"], replay["trials"])
    loop_s = replay.get("loop_s")
    if not loop_s or (passes := (run.events[-1].time - run.events[0].time) / loop_s) <= 1:
        return []
    return [f"The recording of {loop_s:.0f} s was played {passes:.1f} times over. {TOO_GOOD}"]


def _of_cued_trials(run: Run, cue: str, recorded: dict[str, int]) -> list[str]:
    asked = Counter(str(event.value) for event in run.named(cue) if event.value)
    held = {label: recorded.get(name_key(label), 0) for label in asked}
    concerns = []
    if missing := [label for label in asked if not held[label]]:
        count = sum(asked[one] for one in missing)
        concerns.append(
            f"The recording has no trial called {_listed(missing)}. So {count} "
            "trials of this run got signals that do not belong to them, and its figures mean "
            f"nothing. The recording's events are {_listed(list(recorded)) or 'none'}. Set the "
            "study's classes or keys to match them, or rename them with the study's key `events`."
        )
    if short := [label for label in asked if 0 < held[label] < asked[label]]:
        counts = [f"{label} ({held[label]} for {asked[label]})" for label in short]
        concerns.append(
            f"Recorded trials were used again, since there are too few of {_listed(counts)}. "
            f"The trials are therefore not independent. {TOO_GOOD}"
        )
    return concerns


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_LISTED
    return ", ".join(names[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
