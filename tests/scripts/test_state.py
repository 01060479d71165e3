"""What a script keeps from block to block, after Repeat, Skip and a resume."""

from unittest import mock

import pytest

from psyloop.session.engine import Engine
from tests.helpers import events, refusal, report_of, run_in
from tests.session.test_steering import steered

SCRIPT = """
import itertools, random
import numpy as np
TOTAL = [0]
class Counter:
    def __init__(self):
        self.level = 0
def run(rig, study):
    {before}
    for {loop}:
        {change}
        for _ in range(2):
            rig.attempt(lambda: [rig.flip() for _ in rig.frames(1)])
            rig.log.trial(level={level})
"""
PLAIN = "block in rig.blocks('abcd')"
KEPT = {
    "before": "rig.state['level'] = 0",
    "change": "rig.state['level'] += 1",
    "level": "rig.state['level']",
}
STEERING = {
    "repeat": ([(3, 1, "repeat")], [1, 2, 3, 4]),
    "previous": ([(3, 1, "repeat_previous")], [1, 2, 3, 4]),
    "first": ([(1, 1, "repeat")], [1, 2, 3, 4]),
    "skip": ([(2, 0, "skip")], [1, 3, 4]),
    "resume": ([(3, 1, "end")], [1, 2, 3, 4]),
    "all": ([(2, 0, "skip"), (3, 1, "repeat"), (4, 1, "end")], [1, 3, 4]),
}


def levels(lab, steps, loop=PLAIN, **parts):
    lab.write(SCRIPT.format(loop=loop, **parts))
    with steered(*steps):
        if lab.run()["status"] != "complete":
            lab.resume()
    return run_in(lab.folder).trials.groupby("block")["level"].first().tolist()


@pytest.mark.parametrize("how", STEERING)
def test_the_rigs_state_comes_back_right(lab, how):
    steps, expected = STEERING[how]
    assert levels(lab, steps, **KEPT) == expected
    assert not events(lab.folder, "state_reset")


def test_it_keeps_its_types_and_its_other_names(lab):
    before = "seen = rig.state.setdefault('seen', []); rig.state.setdefault('by', {})"
    change = "seen.append((block, {1})); rig.state['by'][len(seen)] = np.arange(2.0)"
    level = "len(seen) * int(rig.state['by'][1].sum()) * (rig.state['seen'][0] == ('a', {1}))"
    assert levels(lab, [(3, 1, "end")], before=before, change=change, level=level) == [1, 2, 3, 4]
    assert not events(lab.folder, "state_reset")


@pytest.mark.long
@pytest.mark.parametrize("how", ["repeat", "skip", "resume"])
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("level", {"before": "level = 0", "change": "level += 1", "level": "level"}),
        ("seen", {"before": "seen = []", "change": "seen.append(1)", "level": "len(seen)"}),
        (
            "own.level",
            {"before": "own = Counter()", "change": "own.level += 1", "level": "own.level"},
        ),
        (
            "count",
            {"before": "count = itertools.count(1)", "change": "n = next(count)", "level": "n"},
        ),
        ("TOTAL", {"before": "", "change": "TOTAL[0] += 1", "level": "TOTAL[0]"}),
        (
            "enumerate(…)",
            {
                "before": "",
                "change": "",
                "level": "n",
                "loop": "n, _ in enumerate(rig.blocks('abcd'), 1)",
            },
        ),
    ],
)
def test_state_that_is_kept_elsewhere_is_never_reset_in_silence(lab, how, name, parts):
    steps, expected = STEERING[how]
    is_wrong = levels(lab, steps, **parts) != expected
    assert [row["value"] for row in events(lab.folder, "state_reset")] == [name] * is_wrong
    assert (f"its variables {name} then had wrong values" in report_of(lab.folder)) == is_wrong


def test_a_trial_that_is_run_again_starts_from_its_state(lab):
    lab.write("""
        from psyloop import SignalLost
        def run(rig, study):
            tries = iter([False, True])
            def trial():
                rig.state["n"] = rig.state.get("n", 0) + 1
                try:
                    if not next(tries):
                        raise SignalLost("once")
                except Exception:
                    rig.state["n"] = -1
            rig.attempt(trial)
            rig.log.trial(n=rig.state["n"])
    """)
    lab.run()
    assert (list(run_in(lab.folder).trials.n), len(events(lab.folder, "signal_lost"))) == ([1], 1)


def test_a_full_disk_passes_through_except_exception(lab):
    lab.write("""
        def run(rig, study):
            for _ in range(100):
                try:
                    rig.flip()
                except Exception:
                    pass
            rig.log.event("swallowed")
    """)
    with mock.patch.object(Engine, "_watch", side_effect=OSError("The disk is full.")):
        assert "The disk is full." in refusal(*lab.command())
    assert not events(lab.folder, "swallowed")


def test_a_second_loop_of_blocks_counts_on(lab):
    lab.write("""
        def run(rig, study):
            for names in ("ab", "cd"):
                for name in rig.blocks(names):
                    rig.state["seen"] = rig.state.get("seen", "") + name
                    rig.attempt(lambda: [rig.flip() for _ in rig.frames(1)])
                    rig.log.trial(seen=rig.state["seen"])
    """)
    with steered((4, 0, "repeat")):
        lab.run()
    assert list(run_in(lab.folder).trials.seen) == ["a", "ab", "abc", "abcd"]


def test_what_cannot_be_kept_is_named(lab):
    lab.write("def run(rig, study):\n  rig.state['f'] = print\n  list(rig.blocks([1]))")
    assert "rig.state['f'] holds a builtin_function_or_method" in refusal(*lab.command())


def test_one_call_trains_saves_redoes_and_resumes_a_decoder(lab):
    lab.write("""
        import psyloop
        class Mean:
            channels, rate = ["Cz"], 128
            def __init__(self, n):
                self.n = n
            def save(self, path):
                path.write_text(str(self.n))
            @classmethod
            def load(cls, path):
                return cls(int(path.read_text()))
        def train(run):
            return psyloop.Training(Mean(int(run.trials.trial.min())), {"trials": len(run.trials)})
        def run(rig, study):
            for block in rig.blocks([1, 2, 3]):
                n = rig.calibrate(Mean, train).decoder.n if block > 1 else 0
                rig.attempt(lambda: [rig.flip() for _ in rig.frames(1)])
                rig.log.trial(n=n)
    """)
    with steered((2, 0, "redo"), (3, 0, "end")):
        lab.run()
    lab.resume()
    assert list(run_in(lab.folder).trials.n) == [0, 2, 2]
    assert len(events(lab.folder, "trained")) == 2
