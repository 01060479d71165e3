import pytest

from psyloop.protocol.lab import Stream
from psyloop.recordings.description import Description
from psyloop.recordings.meaning.finding import choose, how_it_was_found


@pytest.mark.parametrize(
    ("typed", "name", "fits"),
    [
        ("Amp1", "Amp12", False),
        ("Amp1", "Amp1-EEG", True),
        ("Amp", "Amp12", True),
        ("Amp1*", "Amp12", True),
    ],
)
def test_a_number_in_a_name_is_taken_whole(typed, name, fits):
    assert bool(choose("eeg", Stream(name=typed), [Description(name, "EEG", 250, [])])) == fits


def test_a_name_that_only_begins_so_is_told():
    notes = how_it_was_found("eeg", Stream(name="RoomA"), Description("RoomAB", "EEG", 250, []))
    assert "so RoomAB (type EEG) is taken" in notes[0]


@pytest.mark.parametrize(
    "keys", [{}, {"type": "Markers"}, {"name": "psyloop-markers"}, {"name": "*"}]
)
def test_a_runs_markers_are_no_button_box(keys):
    theirs = Description("psyloop-markers", "Markers", 0, [], "string")
    box = Description(
        "psyloop-markers" if "-" in keys.get("name", "") else "Pedal", "Markers", 0, [], "string"
    )
    assert choose("buttons", Stream(**keys), [theirs]) is None
    assert choose("buttons", Stream(**keys), [theirs, box]) is (box if box != theirs else None)
