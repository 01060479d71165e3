"""Small pieces of the decoders, each against a plain calculation or a value worked out by hand."""

from unittest import mock

import numpy as np
import pytest
from scipy import linalg, signal, special, stats
from sklearn.covariance import ledoit_wolf

from decoders.core.errors import DecoderError
from decoders.core.linear import two_classes
from decoders.core.samples import Samples
from decoders.measures import emg, fatigue, haemoglobin, physiology, pupil
from decoders.measures.iaf import alpha_peak
from decoders.models import adaptation, erp_models, sides, unsupervised
from decoders.models.erp_training import likelihood_line
from decoders.models.lda import fit_lda
from decoders.models.metrics import bits_per_selection, permutation_bound
from decoders.models.others import Others
from decoders.models.readiness_training import Trace, negative_channels
from decoders.models.selection import Groups, Response, Selection, TrainingSet
from decoders.models.transfer import EigenFilters
from decoders.models.workload import WorkloadTrainer
from decoders.models.workload_validation import (
    SWAPS,
    Session,
    leave_one_run_out,
    swapped_accuracies,
)
from decoders.signals import quality
from decoders.signals.bands import Pieces
from decoders.signals.eog import largest_step
from decoders.spatial.riemann import XdawnTangent
from decoders.workload_index import WorkloadIndex


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


class TestPupil:
    @pytest.mark.parametrize(("lid", "is_bridged"), [(10, True), (14, False)])
    def test_a_tenth_of_a_second_is_bridged_on_each_side_of_a_blink(self, lid, is_bridged):
        sizes = np.full(9000, 100.0)
        sizes[4000 - lid : 4100 + lid], sizes[4000:4100] = 60, 0
        assert (pupil.clean_pupil(sizes, 100).min() == 100) == is_bridged

    def test_a_slow_trend_and_a_brief_spike_go_and_a_response_stays(self):
        sizes = 100 + np.arange(30_000) / 1000
        sizes[15_000:15_200] += 8
        sizes[12_000:12_020] += 50
        cleaned = pupil.clean_pupil(sizes, 100)
        assert cleaned[[9000, 12_010, 15_100, 21_000]] == pytest.approx(
            [115, 115, 123, 115], abs=0.3
        )

    def test_a_response_is_the_size_at_one_second_over_that_before_the_cue(self):
        ramp = Samples.regular(10 + np.arange(1000) / 100, 100)
        assert pupil.pupil_responses(ramp, np.array([2.0])) == pytest.approx(13 / 11.95)


class TestEmg:
    REST = np.append(np.full(990, 1.0), np.full(10, 400.0))  # its level is 23.8, and strong is 100

    def onsets(self, *parts):
        power = np.concatenate(
            [np.full(ms, float(level)) for level, ms in ((1, 1000), *parts, (1, 1000))]
        )
        return emg.burst_onsets(Samples.regular(power[:, None], 1000), self.REST, 1000).tolist()

    def test_the_level_is_that_of_gaussian_noise_whatever_the_heartbeats(self):
        power = noise(200_000) ** 2
        assert emg.onset_level(power) == pytest.approx(stats.chi2.ppf(0.999, 1), rel=0.03)
        assert emg.onset_level(self.REST) == pytest.approx(23.8)

    def test_a_weak_burst_must_last_150_ms_and_a_strong_one_100(self):
        assert self.onsets((26, 150)) == self.onsets((110, 100)) == [1.0]
        assert self.onsets((26, 130)) == self.onsets((90, 100)) == self.onsets((22, 400)) == []

    def test_a_spike_does_not_date_a_burst_and_close_bursts_are_one(self):
        assert self.onsets((3000, 2), (1, 60), (500, 300)) == [pytest.approx(1.062)]
        assert len(self.onsets((50, 200), (1, 300), (50, 200))) == 1
        assert len(self.onsets((50, 200), (1, 450), (50, 200))) == 2

    def test_the_quiet_half_is_whole_seconds(self):
        power = Samples.regular(np.repeat([5.0, 1, 9, 2, 7], 10)[:47, None], 10)
        assert emg.quiet_half(power, 10).tolist() == [1] * 10 + [2] * 10


class TestBody:
    @pytest.mark.parametrize("sign", [1, -1])
    def test_heartbeats_are_found_at_their_peaks_among_t_waves(self, sign):
        times, beats = np.arange(7500) / 250, np.arange(1, 29, 0.8)
        lags = times[:, None] - beats
        ecg = (np.exp(-((lags / 0.012) ** 2)) + 0.4 * np.exp(-(((lags - 0.33) / 0.05) ** 2))).sum(1)
        values = sign * 900 * ecg + 20 * noise(7500)
        assert physiology.heartbeats(Samples(values[:, None], times), 250) == pytest.approx(
            beats, abs=0.005
        )

    def test_a_rate_comes_from_the_intervals_that_reach_into_its_span(self):
        beats = np.array([0, 1, 2, 2.5, 3, 4, np.nan, 9, 10, 15, 16])
        assert physiology.per_minute(beats, 2, 3) == 120
        assert physiology.per_minute(beats, 3.5, 16) == 60
        assert np.isnan(physiology.per_minute(beats, 20, 30))

    def test_fusion_standardises_on_the_training_epochs_alone(self):
        outputs = np.array([[1.0, 10], [3, 30], [6, 0]])
        assert physiology.fuse(outputs, np.array([True, True, False])).tolist() == [-2, 2, 2]

    def test_a_step_of_the_eyes_keeps_its_size_and_sign(self):
        assert largest_step(np.repeat([5.0, -35, -20], 50), 100) == pytest.approx(-40)
        assert largest_step(np.arange(100.0), 100) == pytest.approx(10)


class TestFatigue:
    def test_a_letters_p300_and_alpha(self):
        times, is_target = (np.arange(32) + 0.5) / 40, np.arange(12) < 2
        epochs = 7.0 * np.outer(is_target, (times > 0.3) & (times < 0.55))
        assert fatigue.letter_state(epochs, is_target, 40)[0] == pytest.approx(7)
        sine = np.tile(np.sin(2 * np.pi * 10 * times), (12, 1))
        loud, quiet = (fatigue.letter_state(gain * sine + 50, is_target, 40)[1] for gain in (10, 1))
        assert loud - quiet == pytest.approx(20)

    @pytest.mark.parametrize(
        ("state", "breaks"),
        [((4.9, 2), True), ((5.1, 2), False), ((10, 5.1), True), ((10, 4.9), False)],
    )
    def test_the_limits_are_half_the_p300_and_three_standard_errors_of_alpha(self, state, breaks):
        spread = np.sqrt(3 / 4 / (1 / 2 + 1 / 4))  # so that the standard error is 1
        baseline = np.array([[10, 2 + side * spread] for side in (-1, 1, -1, 1)])
        monitor = fatigue.StateMonitor(baseline, 2, 0.5, 1)
        assert [monitor.add(state).needs_break for _ in range(3)] == [False, breaks, False]


@pytest.mark.parametrize(
    ("hz", "size", "found"),
    [(8.5, 1, 8.5), (13.5, 1, 13.5), (7.5, 1, None), (15, 1, None), (10, 0.08, None)],
)
def test_an_alpha_peak_lies_in_its_band_and_stands_out(hz, size, found):
    values = noise(12_000, 1) + size * np.sin(2 * np.pi * hz * np.arange(12_000) / 100)[:, None]
    assert alpha_peak(values, 100) == (found and pytest.approx(found, abs=0.06))


class TestErps:
    def test_limits_are_five_robust_deviations_of_each_channel(self):
        low, high = erp_models.artefact_limits(noise(2000, 2, 32) * [[1], [3]] + [[0], [10]])[
            ..., 0
        ]
        assert (low, high) == (pytest.approx([-5, -5], abs=0.2), pytest.approx([5, 25], abs=0.2))
        assert erp_models.middle(np.arange(32)[None, None]).ravel().tolist() == list(range(4, 24))

    @pytest.mark.parametrize(("level", "limit"), [(2, None), (4, 0)])
    def test_a_recording_drifts_once_its_levels_vary_three_times_as_much_as_its_waves(
        self, level, limit
    ):
        epochs = noise(500, 2, 32) + level * noise(500, 2, 1, seed=1)
        expected = 2 * abs(epochs.mean(axis=2)).max() if limit is None else limit
        assert erp_models.level_limits(epochs) == pytest.approx([expected] * 2)

    def test_only_loud_epochs_are_artefacts(self):
        epochs = noise(200, 4, 32) * np.append([2.2, 1.3], np.ones(198))[:, None, None]
        assert np.flatnonzero(~erp_models.are_quiet(epochs)).tolist() == [0]

    def test_the_likelihood_line_is_that_of_two_gaussians(self):
        slope, offset = likelihood_line(
            np.array([4.0, 8, -1, 3, -1, 3]), np.array([1, 1, 0, 0, 0, 0])
        )
        assert slope * 2 + offset == pytest.approx(
            stats.norm.logpdf(2, 6, 2) - stats.norm.logpdf(2, 1, 2)
        )
        assert slope == pytest.approx(5 / 4)

    def test_stacking_gives_log_likelihood_ratios_and_no_say_to_a_reversed_score(self):
        is_target = np.arange(40_000) % 2 == 0
        scores = noise(40_000, 2) + np.outer(is_target, [2, 1])
        both = adaptation._stacked(scores, is_target)
        assert (*both.weights, both.bias) == pytest.approx((2, 1, -2.5), abs=0.08)
        assert adaptation._stacked(scores * [1, -1], is_target).weights == pytest.approx(
            [2, 0], abs=0.08
        )

    def test_other_peoples_separation_is_their_d_prime_in_any_unit(self):
        is_target = np.arange(6000) % 2 == 0
        epochs = np.repeat(noise(6000, 2, 16), 2, axis=2)
        epochs[is_target, 0, 10:12] += 1.5
        others = Others.of([(epochs, is_target), (30 * epochs, is_target)])
        assert (others.count, others.separation) == (2, pytest.approx(1.5, abs=0.1))
        assert others.expected(4 * np.eye(32))[5] == pytest.approx(3, abs=0.25)

    def test_noise_of_unit_variance_has_unit_spread_in_every_contrast(self):
        designs = [one - one.mean(axis=0) for one in noise(20, 60, 6) > 0.8]
        assert unsupervised._noise(
            designs, list(noise(20, 60, 2, seed=1) * [1, 3])
        ) == pytest.approx([1, 3], rel=0.06)

    def test_scattered_groups_choose_the_cell_with_the_highest_mean(self):
        lit = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 0]], bool)
        selection = Selection((2, 2), flashed=Groups(lit, 3))
        selection.add(Response(0, n, None, score) for n, score in enumerate([-3.0, -1, -2]))
        assert selection.cell == (1, 0)

    def test_accuracy_is_taken_after_each_whole_repetition(self):
        selection = Selection((1, 2))
        selection.add(Response(0, group, None, 0) for group in (1, 2, 1, 2, 1, 2))
        scores = np.array([1.0, 0, 0, 3, 9, 0])
        assert TrainingSet([selection], [(0, 1)]).accuracy_by_repetitions(scores) == [0, 1, 0]


class TestSides:
    LABELS = np.arange(40) % 2
    TRAIN, TEST = np.arange(30), np.arange(30, 40)

    def test_features_are_ranked_by_their_t(self):
        features, labels = noise(40, 30) * np.arange(1, 31), np.arange(40) < 12
        t = stats.ttest_ind(features[labels], features[~labels]).statistic
        assert sides.best_features(features, labels, 8).tolist() == np.argsort(-abs(t))[:8].tolist()

    def test_a_decoder_of_samples_is_a_half_shrunk_lda(self):
        trials = noise(40, 5, 2) * [1, 3] + self.LABELS[:, None, None]
        samples, own = np.vstack(trials[:30]), np.repeat(self.LABELS[:30], 5)
        means = np.array([samples[own == side].mean(axis=0) for side in (0, 1)])
        within = np.cov((samples - means[own]).T)
        weights = np.linalg.solve(
            within / 2 + np.trace(within) / 4 * np.eye(2), means[1] - means[0]
        )
        expected = special.expit((trials[30:] - means.mean(axis=0)) @ weights).mean(axis=1)
        assert sides.samplewise(list(trials))(
            self.TRAIN, self.LABELS[:30], self.TEST
        ) == pytest.approx(expected)

    def test_folds_deal_each_class_out_evenly_and_every_repeat_counts(self):
        folds = np.array(list(sides.stratified_folds(self.LABELS, 10, np.random.default_rng(0))))
        assert (folds.sum(axis=0) == 1).all() and (folds @ self.LABELS == 2).all()
        guesses = np.where(np.arange(40) < 30, self.LABELS, 1 - self.LABELS) * 0.2 + 0.4
        assert sides.cross_validate(lambda _, __, test: guesses[test], self.LABELS, 3) == 0.75


def test_a_permutation_bound_is_passed_by_one_draw_in_twenty():
    assert [permutation_bound(np.arange(1.0, n + 1)) for n in (19, 39, 99)] == [19, 38, 95]
    assert np.isnan(permutation_bound(np.arange(18.0)))
    assert bits_per_selection(0.24, 4) == 0 < bits_per_selection(0.26, 4)


@pytest.mark.parametrize(("pairs", "draws"), [(4, 0), (5, SWAPS)])
def test_workloads_chance_comes_from_swapping_the_blocks_of_at_least_five_pairs(pairs, draws):
    numbers = np.arange(4 * pairs)
    labels = numbers // 2 % 2
    levels = np.exp(0.05 * noise(len(numbers), 5, 3) + labels[:, None, None])
    pieces = Pieces(
        levels[..., None] * np.eye(3), 60.0 * numbers, numbers, numbers // 4, 0 * numbers
    )
    session = Session(pieces, ["Fz", "Cz", "Pz"], None, labels)
    null = swapped_accuracies(session, leave_one_run_out(session, ["ChCla"])[0], numbers // 4)
    assert len(null.get("ChCla", ())) == draws
    assert not draws or (null["ChCla"].max() < 1 and null["ChCla"].mean() < 0.7)


def test_a_swapped_pair_of_blocks_swaps_its_error_rates_too():
    numbers = np.arange(20)
    labels, levels = numbers // 2 % 2, np.exp(0.05 * noise(20, 5, 3))
    pieces = Pieces(levels[..., None] * np.eye(3), 60.0 * numbers, numbers, numbers // 4)
    session = Session(pieces, ["Fz", "Cz", "Pz"], None, labels, 0.1 + 0.2 * labels)
    outputs = leave_one_run_out(session, ["ChReg"])[0]
    with mock.patch.object(
        WorkloadTrainer, "fit", autospec=True, side_effect=WorkloadTrainer.fit
    ) as fit:
        swapped_accuracies(session, outputs, numbers // 4)
    assert fit.call_count == 5 * SWAPS
    for *_, swapped, errors in (one.args for one in fit.call_args_list):
        assert errors == pytest.approx(0.1 + 0.2 * swapped)


@pytest.mark.parametrize(
    ("features", "said"),
    [(np.ones((4, 2)), "flat"), (np.full((4, 2), np.nan), "finite"), (noise(3, 2), "3 examples")],
)
def test_a_training_set_that_cannot_be_learnt_from_is_refused(features, said):
    with pytest.raises(DecoderError, match=said):
        two_classes(features, [0, 0, 1, 1])


class TestChannelFaults:
    @pytest.mark.parametrize(
        ("hz", "rms", "others", "fault"),
        [
            *((10, 0.19, 10, "flat"), (10, 0.21, 10, ""), (10, 49, 10, ""), (10, 51, 10, "noisy")),
            *((10, 149, 100, ""), (10, 151, 100, "noisy"), (36, 51, 10, "noisy")),
        ],
    )
    def test_each_limit_is_an_rms_from_2_to_40_hz(self, hz, rms, others, fault):
        waves = np.sqrt(2) * np.cos(2 * np.pi * np.outer(np.arange(500) / 250, [hz, 10, 10]))
        assert quality.channel_faults([waves * [rms, others, others]], 250, 60)[0] == fault

    @pytest.mark.parametrize(("rms", "fault"), [(19, ""), (21, "line noise")])
    def test_line_noise_begins_at_20_microvolts(self, rms, fault):
        times = np.arange(500)[:, None] / 250
        values = 5 * np.cos(20 * np.pi * times) + rms * np.sqrt(2) * np.cos(120 * np.pi * times)
        assert quality.channel_faults([values], 250, 60) == [fault]

    def test_dead_channels_are_told_apart(self):
        alive, rows = noise(60), np.arange(60)
        columns = [alive, alive / 1000, np.where(rows < 40, np.nan, alive), (rows > 20) * 9e4]
        columns += [np.sign(alive) * 9e4, alive * 9e3, np.where(rows < 20, np.nan, alive)]
        found = quality.dead_channels(np.transpose(columns), np.ones(7))
        assert found.tolist() == ["", "flat", "NaN", "flat", "railed", "", ""]
        assert quality.dead_channels(alive[:, None] / 1e6, np.array([-1e6])) is None

    def test_a_neighbour_counts_by_its_nearness(self):
        places = np.outer([0, 0.01, 0.04, 0.06, 0.02], [1, 0, 0])
        matrix = quality.interpolation(places, np.array([True, False, False, False, True]))
        assert matrix[:, 0] == pytest.approx([0, 0.8, 0.2, 0, 0])


class TestReadiness:
    def trace(self):
        sums = np.cumsum(np.arange(20.0))[:, None]
        return Trace(
            Samples(sums, 1 + np.arange(20) / 100), np.arange(20) >= 6, np.array([6, 4, 2, 0])
        )

    def test_a_window_must_be_whole_and_recent(self):
        covered = [self.trace().covers(time) for time in (0.5, 1.055, 1.065, 1.215, 1.225)]
        assert covered == [False, False, True, True, False]

    def test_features_are_bins_less_the_first(self):
        windows = self.trace().sliding(1.035, 1.085, np.array([0]))
        assert windows.times == pytest.approx([1.06, 1.07, 1.08])
        assert windows.values.tolist() == [[2, 4]] * 3

    def test_channels_are_kept_whose_last_bin_is_more_negative_than_the_mean_size(self):
        move = np.array([[[9, -9, 0, 0], [-5, -1, 2, -3]]] * 2, float)
        assert negative_channels(0 * move, move).tolist() == [0, 3]
        assert negative_channels(0 * move, abs(move)).tolist() == [1]


def test_light_gives_back_the_haemoglobin_that_absorbed_it():
    extinction, changes = np.array([[300.0, 2000], [1000, 700]]), 0.1 * noise(500, 2)
    light = 10 ** -(1e-6 * changes @ extinction.T * 3 * 6)
    found = haemoglobin.concentrations(light, extinction, 30)
    assert found - found[0] == pytest.approx(changes - changes[0])
    waves = np.sin(2 * np.pi * np.outer(np.arange(20_000) / 10, [0.1, 0.5, 1.2]))
    gains = haemoglobin.slow_band(waves, 10)[5000:-5000].std(axis=0) * np.sqrt(2)
    assert gains == pytest.approx([1, 0.5, 0], abs=0.01)


def test_adapted_filters_forget_by_their_memory_and_keep_both_ends():
    filters = EigenFilters.solved(np.diag([5.0, 4, 3, 2, 1]), np.eye(5), 1)
    assert abs(filters.filters).argmax(axis=0).tolist() == [0, 4]
    assert filters.adapted(11 * np.eye(5), 0.9).covariance == pytest.approx(2 * np.eye(5))


def test_xdawn_features_are_tangent_vectors_about_their_own_mean():
    is_target = np.arange(60) % 3 == 0
    epochs = noise(60, 3, 32) + np.outer(is_target, np.hanning(32))[:, None]
    tangent = XdawnTangent.fit(epochs, is_target)
    assert abs(tangent.features(epochs).mean(axis=0)).max() < 0.01
    rows = np.vstack([tangent.prototypes, tangent.filters @ signal.detrend(epochs[0])])
    logarithm = linalg.logm(tangent.whitener @ ledoit_wolf(rows.T)[0] @ tangent.whitener)
    assert np.linalg.norm(tangent.features(epochs[:1])) == pytest.approx(np.linalg.norm(logarithm))


@pytest.mark.parametrize("name", ["ChUns", "ChCla"])
def test_the_workload_index_puts_the_calibrations_loads_at_0_and_1(name):
    numbers, labels = np.arange(20), np.arange(20) % 2
    powers = 0.05 * noise(20, 5, 3) + np.outer(labels, [1, -1, 0, 0, 0])[..., None] + [3, 0, 1]
    pieces = Pieces(np.exp(powers)[..., None] * np.eye(3), 5.0 * numbers, numbers, 0 * numbers)
    (index := WorkloadIndex(["Fz", "Cz", "Pz"], 100, 5)).fit(name, pieces, labels)
    scores = index.model.score(pieces, None)
    assert [scores[labels == load].mean() for load in (0, 1)] == pytest.approx([0, 1], abs=1e-9)
    plain = WorkloadTrainer(pieces, index.channels, None).fit(name, labels, None)
    assert plain.score(pieces, None).mean() == pytest.approx(0, abs=1e-6)


def test_the_published_models_keep_loud_epochs_unless_the_signal_drifts():
    labels, epochs = np.arange(300) % 3 == 0, noise(300, 2, 32)
    epochs[:20] *= 3
    trainer = erp_models.ErpTrainer(epochs, labels, erp_models.Stepwise())
    expected = fit_lda(erp_models.waveform(epochs), labels).weights
    np.testing.assert_array_equal(trainer.fit("lda").readout.weights, expected)
