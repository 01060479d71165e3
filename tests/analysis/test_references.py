"""Small pieces of the analysis, each against a plain calculation or a value worked out by hand."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.power import TTestPower

from decoders.core.samples import Samples
from psyloop.analysis import erp, power, results, statistics, verdict
from psyloop.analysis.estimates import correlation_of, limits_of, partial_eta_squared
from psyloop.analysis.quality import RunQuality, telltale_events
from psyloop.analysis.sample_grid import SampleGrid
from psyloop.analysis.spectra import spectra
from psyloop.errors import UserError
from psyloop.protocol.analysis_file import Settings
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.timing.edges import onset_lags, spans_around

EPOCHING = erp.Epoching(0.1, 30, (-0.2, 0.8), (-0.1, 0), (0.3, 0.5), "Pz")
RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((3000, 1))


def stored(values, rate=100):
    return mock.Mock(rate=rate, channels=["Pz"], blocks=lambda: [Samples.regular(values, rate)])


def test_an_average_is_the_mean_of_its_baselined_epochs_without_the_rejected():
    values = NOISE.copy()
    values[2550] = 40
    marks = [(time, "a") for time in (5.0, 10.0, 15.0, 20.0, 25.0)]
    limited = EPOCHING.changed_by(Settings(reject_uv=30))
    found = erp.averages(stored(values), np.empty((0, 6)), marks, limited)["a"]
    epochs = np.array([values[row - 20 : row + 80, 0] for row in (500, 1000, 1500, 2000)])
    epochs -= epochs[:, 10:20].mean(axis=1, keepdims=True)
    mean = epochs.mean(axis=0)
    assert (found.count, found.values[:, 0]) == (4, pytest.approx(mean))
    assert found.errors[:, 0] == pytest.approx(stats.sem(epochs))
    assert found.mean(0.3, 0.5) == pytest.approx(mean[51:71].mean())
    assert found.peak(0, 0.3, 0.5) == pytest.approx(
        (mean[50:71].max(), 0.3 + mean[50:71].argmax() / 100)
    )
    assert found.course(0)[300] == mean[50]


@pytest.mark.parametrize(
    ("changes", "span"),
    [
        ({}, (-0.2, 0.8)),
        ({"baseline_ms": (-500, -100), "window_ms": (700, 900)}, (-0.5, 0.9)),
        ({"baseline_ms": (900, 1000), "window_ms": (-300, 0)}, (-0.3, 1)),
    ],
)
def test_an_epoch_grows_to_hold_its_baseline_and_window(changes, span):
    assert EPOCHING.changed_by(Settings(**changes)).span == span


def test_a_filter_that_passes_nothing_is_refused_and_another_is_told():
    with pytest.raises(UserError, match="30 to 30 Hz"):
        EPOCHING.changed_by(Settings(highpass_hz=30))
    with pytest.raises(UserError, match="40 to 30 Hz"):
        EPOCHING.changed_by(Settings(highpass_hz=40))
    assert (
        "at up to 30 Hz, and their mean from −100 to 0 ms"
        in EPOCHING.changed_by(Settings(highpass_hz=0)).described
    )


def test_a_spectrum_is_welchs():
    found = spectra(stored(NOISE), [(2, 12, "a")])["a"]
    _, density = signal.welch(NOISE[200:1200, 0], 100, nperseg=200)
    assert (found.windows, found.density[1:-1, 0]) == (9, pytest.approx(density[1:-1]))
    assert found.band_db(8, 12) == pytest.approx(10 * np.log10(density[16:25].mean()))


def test_onsets_count_samples_and_so_leave_out_a_gap():
    grid = SampleGrid(np.append(10 + np.arange(100) / 100, 20 + np.arange(100) / 100), 100)
    assert grid.onsets([9.5, 10.5, 20.5, 22]) == pytest.approx([-0.5, 0.5, 1.5, 3])
    assert (grid.end, *np.ravel(grid.gaps())) == pytest.approx((1.99, 10.99, 9))


class TestPower:
    def test_the_curves_are_those_of_the_t_test_and_of_wilcoxons(self):
        expected = [TTestPower().power(0.6, size, 0.05) for size in (8, 20)]
        assert power.power_curve(0.6, [8, 20], False) == pytest.approx(expected, abs=0.015)
        cohorts = 0.6 + NOISE.reshape(-1, 10)[:80]
        assert power._signed_ranks(cohorts).tolist() == [
            stats.wilcoxon(one).pvalue < 0.05 for one in cohorts
        ]

    def test_the_same_peoples_luck_is_taken_out_unless_it_is_a_bias(self):
        luck = pd.Series([-1.0, 2, 0, 3, -2, 1])
        size = power.effect_size(5 + luck, luck)
        assert (size.mean, size.dz.value, size.is_biased) == (
            5,
            pytest.approx(5 / luck.std()),
            False,
        )
        assert power.effect_size(5 + luck / 2, luck).mean == pytest.approx(5)
        assert power.effect_size(25 + luck, 20 + luck)[::3] == (25.5, True)
        with pytest.raises(UserError, match="6 simulated people"):
            power.effect_size(0 * luck, luck)


def test_correlations_and_slopes_are_scipys():
    x, y = (pd.Series(one) for one in NOISE[:40].reshape(2, 20))
    own = stats.pearsonr(x, y)
    assert correlation_of(own.statistic, 20)[1:] == pytest.approx(tuple(own.confidence_interval()))
    assert [len(statistics.pearson({"": pair})) for pair in ((x, y), (x[:2], y), (0 * x, y))] == [
        1,
        0,
        0,
    ]
    table = pd.DataFrame({"Participant": "a", "x": x, "z": y, "y": 1 + 2 * x - 5 * y})
    assert statistics.slopes(table, "y", "x", "z")["a"] == pytest.approx(2)
    assert statistics.signed_rank(pd.Series([1.0, -2, 3, 4, 0]))["Rank-biserial r"] == 0.6
    labels = ("AUC", "r with RT", "Fatigue (0 to 10)", "Bits/min", "Change (%)")
    assert list(map(limits_of, labels)) == [
        (0, 1),
        (-1, 1),
        (0, 10),
        (0, np.inf),
        (-np.inf, np.inf),
    ]


@pytest.mark.parametrize("step", [100, -100])
def test_each_onset_is_where_its_own_edge_passes_half(step):
    times, moments = np.arange(12_000) / 1000, np.arange(1.0, 11)
    lags = np.array([20, 22, 25, 21, 60, 23, 90, 20, 24, 22]) / 1000
    rises = np.clip((times[:, None] - moments - lags) / 0.004 + 0.5, 0, 1)
    values = 500 + step * (rises * (times[:, None] < moments + 0.15)).sum(axis=1)
    channel = Samples((values + NOISE.repeat(4)[:12_000] / 10)[:, None], times)
    stretches = [channel.between(*span) for span in spans_around(moments)]
    lags[6] = np.nan  # over 50 ms from the usual one
    assert onset_lags(stretches, moments) == pytest.approx(lags, abs=1.5e-4, nan_ok=True)
    assert np.isnan(
        onset_lags([Samples(NOISE[: len(s)], s.times) for s in stretches], moments)
    ).all()


def run_with(*events, **session):
    run = mock.MagicMock(events=list(events), status="complete", lost_share=0, missing_trials=0)
    run.original, run.damaged_trials, run.awaits_eeg = run, [], False
    run.all_trials = run.trials = pd.DataFrame({"start_time": np.arange(10.0), "block": 1})
    run.named = lambda *names: [one for one in events if one.name in names]
    run.session = {
        "late_frames": 0,
        "frames": 1000,
        "gaps": [],
        "timing": "vsync",
        "trials": 10,
    } | session
    run.recording.signal().faults.side_effect = lambda *_: {}
    run.recording.signal().channels = ["Cz", "Pz"]
    return run


def failed(time, label, block=1):
    return Event(
        time,
        EngineEvent.CHANNEL_FAILED,
        label,
        {"fault": "flat"},
        block,
        0,
        EngineEvent.CHANNEL_FAILED,
    )


def back(time, label, block=1):
    return Event(time, EngineEvent.CHANNEL_BACK, label, {}, block, 0, EngineEvent.CHANNEL_BACK)


class TestVerdicts:
    def test_a_fault_lasts_if_it_covers_most_trials(self):
        run = run_with(
            failed(0, "Cz"),
            failed(0, "Pz"),
            back(2.5, "Cz"),
            back(4.5, "Pz"),
            failed(7, "Cz"),
            back(9, "Cz"),
        )
        quality = RunQuality(run)
        assert (quality.lasting_faults, quality.listed_faults) == (
            {"Cz": "flat"},
            "Cz (flat), Pz (flat)",
        )
        assert "had no signal" not in verdict.unusable(run, quality)
        dead = run_with(failed(0, "Cz"), failed(0, "Pz"), Event(20, "end"))
        assert verdict.unusable(dead, RunQuality(dead)) == "2 of its 2 EEG channels had no signal"

    def test_what_a_stimulation_railed_is_kept_quiet(self):
        railed = [failed(1, "Cz", 2), back(2, "Cz", 3)]
        run = run_with(
            Event(0, "stimulation_armed", "", {}, 2), *railed, failed(3, "Cz", 3), back(4, "Cz", 3)
        )
        assert telltale_events(run) == railed

    @pytest.mark.parametrize(
        ("share", "damaged", "missing", "is_so"),
        [
            (0.1, 5, 0, False),
            (0.11, 0, 0, True),
            (0, 6, 0, True),
            (0, 3, 4, False),
            (0, 3, 5, True),
        ],
    )
    def test_a_run_may_lose_a_tenth_of_its_signal_and_half_its_trials(
        self, share, damaged, missing, is_so
    ):
        run = run_with()
        run.lost_share, run.damaged_trials, run.missing_trials = share, range(damaged), missing
        assert verdict.is_too_damaged(run) == is_so

    @pytest.mark.parametrize(
        ("session", "told"),
        [
            ({"late_frames": 10}, []),
            ({"late_frames": 11}, ["1.1% of the frames were late."]),
            ({"gaps": [{"from": 4, "to": 5.5}] * 2}, ["The streams had 2 gaps, of 3 s in all."]),
            ({"timing": "paced", "source": "sim"}, []),
        ],
    )
    def test_late_frames_and_gaps_are_told(self, session, told):
        run = run_with(**session)
        assert verdict._of_recording(run, RunQuality(run)) == told

    def test_a_concern_is_told_once(self):
        run, problem = run_with(), "The decoder is near chance."
        with mock.patch.object(verdict, "_of_conduct", return_value=[f"It went on. {problem}"]):
            found = verdict.judge(run, RunQuality(run), "", [problem, "Other.", "Other."])
        assert found.reasons == ["Other.", f"It went on. {problem}"]


def test_the_interval_of_eta_squared_is_steigers():
    low, high = partial_eta_squared(9.0, 2, 30)[1:]
    shifts = [33 * one / (1 - one) for one in (low, high)]
    assert stats.ncf.cdf(9.0, 2, 30, shifts) == pytest.approx([0.95, 0.05])


def test_a_rehearsal_without_the_effect_is_used_only_if_everybody_has_a_result():
    found = pd.Series([3.0, 4, 6, 7, 5])
    without = pd.Series([-1.0, 0, 2, 3, 1])
    assert power.effect_size(found, without).mean == pytest.approx(4)
    assert power.effect_size(found, without.drop(4)).mean == pytest.approx(5)


def test_a_rows_condition_is_its_words_without_the_empty_ones():
    rows = [("low", "", 1.0), (None, "left", 2.0), (np.nan, "", 3.0)]
    found = results.of_table(["Load", "Side", "RT (ms)"], [False, False, True], rows, "")
    assert [(one.condition, one.value) for one in found] == [("low", 1), ("left", 2), ("all", 3)]


def test_one_lost_sample_is_no_gap_of_the_grid_and_two_are():
    before, missing = SampleGrid(np.delete(np.arange(50), [10, 30, 31]) / 100, 100).gaps()
    assert (*before, *missing) == pytest.approx((0.29, 0.02))
