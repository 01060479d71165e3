"""Planted sampling times, stamped as real senders stamp them."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psyloop.devices.streams.sender_clock import SenderClock
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.meaning.channels import interpret
from psyloop.recordings.spec import StreamSpec
from psyloop.recordings.timing.clocks import freshest, measured_rate
from psyloop.recordings.timing.timeline import FittedTimeline, Timeline

SEEDS = st.integers(0, 10_000)
RATES = st.sampled_from([125, 250, 500, 2048])
ERRORS = st.sampled_from([0, 5e-5, -1e-3, 0.004, -0.06, 0.024, -0.2])


class Sender:
    """`true` are the times of the samples that are not lost, and `pulls` their chunks as they
    come."""

    def __init__(
        self,
        stated=250,
        error=0.0,
        size=10,
        jitter=0.0,
        lost=(),
        seed=0,
        seconds=20,
        stamping="chunk",
        counter=None,
        packet=1,
        kind="EEG",
    ):
        rng, self.rate = np.random.default_rng(seed), stated * (1 + error)
        numbers = np.arange(round(seconds * self.rate))
        for start, length in lost:
            first = numbers[round(start * self.rate / size) * size]  # whole chunks came before it
            numbers = numbers[(numbers < first) | (numbers >= first + round(length * self.rate))]
        numbers = numbers[: len(numbers) // size * size]
        self.true, arrival, self.pulls = 5000 + numbers / self.rate, 0, []
        values = np.column_stack(
            [rng.normal(0, 10, len(numbers)), numbers // packet % (counter or 1)]
        )
        for rows in np.arange(len(numbers)).reshape(-1, size):
            true = self.true[rows]
            arrival = max(arrival + 1e-3, true[-1] + rng.uniform(0, jitter)) if jitter else true[-1]
            back = np.arange(size)[::-1]
            stamps = {
                "right": true,
                "chunk": arrival - back / stated,
                "bunched": arrival - back * 2e-6,
                "unix": true + 1.7e9,
                "counted": rows / stated,
                "counted from our clock": 5000 + rows / stated,
            }[stamping]
            self.pulls.append((Chunk(values[rows], stamps), arrival))
        self.told = Description("x", kind, stated, [Channel("Cz", "", "uV"), Channel("counter")])

    def timed(self, look_s=1.0):
        first = max(8, sum(arrival < 5000 + look_s for _, arrival in self.pulls))
        clock = SenderClock("eeg", True, self.told.rate)
        look = clock.learn(self.pulls[:first])
        stamps = np.concatenate([chunk.taken for chunk in look])
        values = np.concatenate([chunk.values for chunk in look])
        self.spec = interpret(self.told, self.told.type.lower(), Stream(), values, stamps)
        timeline = Timeline.of(self.spec)
        done = timeline.push(look)
        for pull in self.pulls[first:]:
            done += timeline.push(clock.follow(*pull))
        times = np.concatenate([chunk.taken for chunk in done + timeline.finish()])
        self.gaps, self.note, self.errors = timeline.gaps, clock.note, abs(times - self.true)
        assert (np.diff(times) > 0).all()
        return self

    def worst(self, after_s=0.0):
        return self.errors[self.true >= 5000 + after_s].max()


@pytest.mark.long
@given(RATES, ERRORS, st.integers(1, 50))
def test_right_stamps_stay_whatever_rate_is_stated(stated, error, size):
    sender = Sender(stated, error, size, stamping="right", seconds=6).timed()
    assert (sender.worst() < 0.002, sender.gaps) == (True, [])
    assert sender.spec.rate == pytest.approx(sender.rate, rel=0.0031)


@pytest.mark.long
@given(SEEDS, st.sampled_from(["Gaze", "EEG"]))
def test_a_sender_that_sleeps_between_samples_keeps_its_stamps(seed, kind):
    sender = Sender(500, -0.2, 1, stamping="right", seconds=8, kind=kind)
    spread = 4e-4 if kind == "Gaze" else 3e-5
    sender.true = (
        5000 + np.random.default_rng(seed).normal(0.0025, spread, len(sender.true)).cumsum()
    )
    sender.pulls = [
        (c._replace(stamps=np.array([t])), t)
        for (c, _), t in zip(sender.pulls, sender.true, strict=True)
    ]
    assert (sender.timed().worst() < 0.002, sender.gaps) == (True, [])


@pytest.mark.long
@given(SEEDS, RATES, ERRORS, st.sampled_from([0.01, 0.04, 0.1]), st.floats(0.0005, 0.008))
def test_jitter_goes_and_the_true_rate_is_followed(seed, stated, error, chunk_s, jitter):
    sender = Sender(stated, error, round(chunk_s * stated), jitter, seed=seed).timed(look_s=3)
    # Fewer stamps say less: the worst of 200 such senders is off by 1.1, 3.3 and 5.2 ms.
    limit = {0.01: 0.003, 0.04: 0.005, 0.1: 0.007}[chunk_s]
    assert (sender.worst(10) < limit, sender.gaps) == (True, [])
    assert sender.spec.rate == pytest.approx(sender.rate, rel=0.01)


# These two hold for all but about one sender in 500, so their senders are fixed.
@pytest.mark.parametrize(("seed", "jitter"), list(enumerate([0, 0.003, 0.01, 0.02, 0.02])))
@pytest.mark.parametrize("stamping", ["chunk", "bunched"])
@pytest.mark.parametrize("error", [0, 1e-4, -1e-3])
def test_bursts_of_half_a_second_are_no_gaps(seed, stamping, jitter, error):
    sender = Sender(250, error, 120, jitter, seed=seed, seconds=60, stamping=stamping).timed()
    assert (sender.worst(10) < 0.01, sender.gaps) == (True, [])


@pytest.mark.long
@given(
    SEEDS,
    RATES,
    st.sampled_from([0.004, 0.02, 0.05]),
    st.floats(0, 0.005),
    st.sampled_from([0.02, 0.2, 3]),
    st.floats(4, 9),
)
def test_stamps_show_a_loss_and_nothing_after_it_shifts(
    seed, stated, chunk_s, jitter, lost_s, at_s
):
    lost = [(at_s, lost_s), (16, 0.02)]
    sender = Sender(stated, 1e-4, max(1, round(chunk_s * stated)), jitter, lost, seed).timed()
    lengths = [end - start - 1 / stated for start, end in sender.gaps]
    assert lengths == pytest.approx([lost_s, 0.02], abs=0.008)
    assert sender.worst(2) < 0.002 + jitter


@pytest.mark.parametrize(("seed", "size"), list(enumerate([3, 10, 32, 81, 120])))
@pytest.mark.parametrize("wraps", [256, 2**31])
@pytest.mark.parametrize("stamping", ["chunk", "bunched", "right"])
def test_a_counter_shows_a_loss_under_any_jitter(seed, wraps, stamping, size):
    sender = Sender(250, 0, size, 0.03, [(12.4, 0.02)], seed, 30, stamping, wraps).timed()
    ((start, end),) = sender.gaps
    assert end - start == pytest.approx(0.024, abs=0.003)
    assert sender.worst(10) < 0.012


def test_a_stall_that_is_caught_up_is_no_loss():
    sender = Sender(jitter=0.001)
    for n, (chunk, arrival) in enumerate(sender.pulls):
        if 5008 < arrival < 5008.6:
            late = 5008.6 + (arrival - 5008) / 100
            sender.pulls[n] = chunk._replace(stamps=chunk.stamps + late - arrival), late
    assert (sender.timed().worst(2) < 0.002, sender.gaps) == (True, [])


@given(
    SEEDS,
    st.sampled_from(["unix", "counted"]),
    st.sampled_from([0, 2e-4, -0.06]),
    st.floats(0, 0.01),
)
def test_another_clock_is_mapped_by_arrivals(seed, stamping, error, jitter):
    sender = Sender(256, error, 12, jitter, seed=seed, stamping=stamping).timed(look_s=3)
    assert (sender.worst(6) < 0.006, sender.gaps) == (True, [])
    assert sender.spec.rate == pytest.approx(sender.rate, rel=0.005)
    assert "delay is unknown" in sender.note and "--lsltime" in sender.note


def test_a_sender_that_counts_its_time_is_caught_up_with_after_a_pause():
    sender = Sender(256, 0, 12, 0.002, [(8, 0.5)], stamping="counted").timed()
    assert (len(sender.gaps), sender.worst(12) < 0.005) == (1, True)


@given(SEEDS, ERRORS, st.sampled_from([0, 0.002, 0.03]), st.sampled_from([None, 256]))
def test_the_short_cut_for_punctual_chunks_changes_no_time(seed, error, jitter, counter):
    sender = Sender(
        error=error, size=4, jitter=jitter, lost=[(3, 0.3)], seed=seed, seconds=6, counter=counter
    )
    quick, gaps = sender.timed().errors, len(sender.gaps)
    with mock.patch.object(FittedTimeline, "_times_if_punctual", return_value=None):
        thorough = sender.timed()
    assert abs(quick - thorough.errors).max() < 1e-8
    assert gaps == len(thorough.gaps)


@pytest.mark.parametrize("error", [-0.002, 0.001])
def test_stamps_that_are_counted_from_our_clock_are_kept_from_drifting(error, caplog):
    sender = Sender(250, error, 12, 0.003, seconds=60, stamping="counted from our clock").timed()
    assert sender.worst() < 0.04 and sender.worst(40) < 0.005
    assert caplog.text.count("have drifted") == 1


def test_bursts_that_are_read_in_parts_at_first_and_whole_later_are_no_drift(caplog):
    clock = SenderClock("eeg", True, 250)
    for number, burst in enumerate((5000 + np.arange(5000) / 250).reshape(-1, 50)):
        for part, stamps in enumerate(np.split(burst, 5 if number < 25 else 1)):
            chunk = Chunk(np.zeros((len(stamps), 1)), stamps)
            (followed,) = clock.follow(chunk, burst[-1] + 0.001 * (part + 1))
            assert followed.clock_offset == 0
    assert not caplog.text


@pytest.mark.parametrize(("packet", "wraps", "lost"), [(12, 2**16, 12), (2, 100, 4), (2, 100, 30)])
def test_a_counter_of_packets_shows_a_loss(packet, wraps, lost):
    sender = Sender(200, 0, 12, 0.08, [(9.96, lost / 200)], counter=wraps, packet=packet).timed(3)
    assert sender.spec.counter_step == 1 / packet
    assert [after - before for before, after in sender.gaps] == [
        pytest.approx((lost + 1) / 200, abs=0.004)
    ]


@pytest.mark.parametrize(("jitter", "gaps"), [(0, 1), (0.002, 0)])
def test_a_tracker_with_exact_stamps_shows_a_short_loss_that_jitter_would_hide(jitter, gaps):
    stamps = np.delete(np.arange(200) / 100, np.s_[100:104])
    stamps += np.random.default_rng(0).uniform(0, jitter, len(stamps))
    timeline = Timeline(StreamSpec("gaze", 100, ["x"], ["gaze"], [1], max_jitter_s=0.1))
    timeline.push([Chunk(np.zeros((len(stamps), 1)), stamps)])
    assert timeline.gaps == [pytest.approx((0.99, 1.04))] * gaps


def test_the_freshest_stamps_end_each_chunk_and_recur_in_a_long_one():
    dated_back = np.concatenate([start + np.arange(5) / 100 for start in (0, 0.052, 0.101)])
    bunched = np.repeat([0, 0.05, 0.1], 5) + np.arange(15) * 1e-6
    assert [freshest(one, 100, 0.01).tolist() for one in (dated_back, bunched)] == [[4, 9, 14]] * 2
    assert freshest(np.arange(120) / 100, 100, 0.01).tolist() == [*range(0, 120, 10), 119]


@pytest.mark.parametrize("seconds", [1.5, 20])
def test_a_measured_rates_error_is_of_the_size_of_its_scatter(seconds):
    numbers, found = np.arange(round(250 * seconds)), []
    for seed in range(40):
        late = np.random.default_rng(seed).uniform(0, 0.03, len(numbers) // 25).repeat(25)
        found.append(measured_rate(numbers, numbers / 250 + late, 250))
    rates, errors = np.transpose(found)
    assert 0.3 < np.std(rates / 250) / np.median(errors) < 3
    assert np.mean(rates) == pytest.approx(250, rel=np.median(errors))


def test_a_gap_within_the_very_first_chunk_is_found_once():
    stamps = np.delete(np.arange(100), range(40, 60)) / 100
    timeline = Timeline(StreamSpec("gaze", 100, ["x"], ["gaze"], [1.0]))
    timeline.push([Chunk(np.zeros((80, 1)), stamps)])
    assert timeline.gaps == [(0.39, 0.6)]
