"""Trigger lines as real wiring leaves them give the codes that were sent."""

import numpy as np
import pytest

from psyloop.recordings.formats import Reading, read_recording
from psyloop.recordings.triggers import Wiring, line_codes, worded_code
from tests import files
from tests.files import RATE

ROWS = np.arange(50, 5000, 53)
CODES = np.random.default_rng(0).choice([1, 3, 6, 12], len(ROWS))
SENT = list(zip(ROWS.tolist(), CODES.tolist(), strict=True))
WHOLE = files.oddball(20)
NAMED = Reading(codes={"target": ["2"], "nontarget": ["1"]})


def pulses(codes=CODES, width=4, rows=ROWS, count=5100):
    levels = np.zeros(count, int)
    for row, code in zip(rows, codes, strict=True):
        levels[row : row + width] = code
    return levels


def slow(levels, samples=1, width=4):
    """The lowest line rises some samples before the others, and falls as many after them."""
    levels = levels.copy()
    lowest = CODES & -CODES
    for n in range(samples):
        levels[ROWS + n], levels[ROWS + width + n] = lowest, lowest * (lowest != CODES)
    return levels


SWITCH = np.arange(5100) % 700 < 150
FAULTS = {
    "sound": (pulses(), ""),
    "one sample each": (pulses(width=1), ""),
    "slow edges": (slow(pulses()), "settled"),
    "slower edges": (slow(pulses(width=6), 2, 6), "settled"),
    "stuck high": (pulses() | 64, "bit 6 (value 64) is always high"),
    "inverted": (255 - pulses(), "inverted"),
    "inverted, all 16": (0xFFFF - pulses(), "inverted"),
    "unplugged upper inputs": (pulses() | 0xFF00, ""),
    "a switch": (pulses() | SWITCH << 9, "bit 9"),
    "a switch that rests high": (pulses() | ~SWITCH << 15 | 0x7F00, "bit 15"),
    "all at once": ((255 - slow(pulses())) | SWITCH << 8, "inverted"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_codes_that_were_sent_come_back_with_a_note(fault):
    levels, said = FAULTS[fault]
    found = line_codes("Status", levels.astype(float), RATE, notes := [])
    assert [one for one in found if one[1] < 256] == SENT
    assert said in " ".join(notes) if said else not notes
    assert len(found) - len(SENT) == (8 if "switch" in " ".join(notes) else 0)


def test_codes_of_16_bits_and_codes_that_are_held_stay_whole():
    assert [code for _, code in line_codes("STI", pulses(CODES + 512), RATE, [])] == list(
        CODES + 512
    )
    held = np.repeat([0, 1, 3, 2, 15, 1, 15, 15, 15], 20)
    assert [code for _, code in line_codes("STI", held, RATE, [])] == [1, 3, 2, 15, 1, 15]


def test_a_pause_that_biosemi_marks_is_a_gap_and_moves_no_event_off_its_sample(tmp_path):
    status = pulses(WHOLE.codes, 3, WHOLE.rows, len(WHOLE.values))
    status[[0, 1, 2500, 2501]] |= 1 << 16
    recording = read_recording(files.write_edf(tmp_path / "a.bdf", WHOLE, status=status), NAMED)
    times = recording.signal().load().times
    assert np.flatnonzero(np.diff(times) > 1).tolist() == [2499]
    assert [event.time for event in recording.events] == pytest.approx(times[WHOLE.rows])


@pytest.mark.parametrize("apart", [0, 1, 3])
def test_a_doubled_marker_counts_once(tmp_path, apart):
    again = [
        f"Stimulus,S  {c},{r + 1 + apart},1,0" for r, c in zip(WHOLE.rows, WHOLE.codes, strict=True)
    ]
    frames = [f"Comment,frame,{row},1,0" for row in range(1, 100, 2)]
    path = files.write_brainvision(tmp_path / "a.vhdr", WHOLE, again[::2] + frames)
    recording = read_recording(path, NAMED)
    flashes = recording.named("target", "nontarget")
    assert [round(event.time * RATE) for event in flashes] == list(WHOLE.rows)
    assert len(recording.events) - len(flashes) == 50
    assert f"{len(again[::2])} markers are doubled" in recording.notes[0]


def test_a_code_is_found_within_a_word(tmp_path):
    worded = [f"Comment,Trigger#{code + 4},{row},1,0" for row, code in ((100, 1), (200, 2))]
    path = files.write_brainvision(tmp_path / "a.vhdr", WHOLE, [*worded, "Response,R  6,300,1,0"])
    recording = read_recording(path, Reading(codes={"left": ["5"], "right": ["6"]}))
    assert [event.name for event in recording.named("left", "right")] == ["left", "right"]
    assert [worded_code(one) for one in ("Stimulus/S 12", "7.0", "TTL-3 in", "a1b2")] == [
        ("s", 12), ("s", 7), ("ttl in", 3), None,
    ]  # fmt: skip


def test_no_fault_is_guessed_that_makes_targets_like_the_others():
    sent = np.array([3, 1, 1, 1, 1, 1] * 20)
    assert list(Wiring.guesses(sent, sent & ~2)) == [Wiring()]
    assert Wiring(stuck=128) in Wiring.guesses(sent, sent | 128)


def test_a_line_that_sticks_half_way_is_named(tmp_path):
    status = pulses(WHOLE.codes, 3, WHOLE.rows, len(WHOLE.values))
    sound = read_recording(files.write_edf(tmp_path / "a.bdf", WHOLE, status=status), NAMED)
    status[len(status) // 2 :] |= 128
    stuck = read_recording(files.write_edf(tmp_path / "b.bdf", WHOLE, status=status), NAMED)
    assert "'129' (" in " ".join(stuck.notes) and not sound.notes


def test_markers_of_two_kinds_at_one_moment_are_warned_of(tmp_path):
    falling = [f"Stimulus,S  1,{row + 3},1,0" for row in WHOLE.rows[WHOLE.codes == 2]]
    path = files.write_brainvision(tmp_path / "a.vhdr", WHOLE, falling)
    assert f"of each other {len(falling)} times" in " ".join(read_recording(path, NAMED).notes)
