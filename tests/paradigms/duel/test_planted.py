"""From what the simulated duellist is given to the figures of the report."""

import numpy as np
import pytest
from scipy import stats

from decoders.models.readiness_training import Movement
from psyloop.paradigms.duel import participant, timing
from psyloop.paradigms.duel.readiness_potential import erd_check
from psyloop.paradigms.duel.report import ERD
from psyloop.paradigms.duel.scores import rescored
from psyloop.paradigms.duel.training import new_decoder, quality
from tests.helpers import correlation, details, events, fast_run, run_in
from tests.pages import findings

SETTINGS = (
    *("blocks_per_stage=1", "block_s=600", "feedback_s=0.3", "pause_s=1.5", "questions=false"),
    *("simulation.channels=[Fz,C3,Cz,C4,Pz,Oz]", "simulation.effect=2.5", "simulation.stop_ms=400"),
    "lab.monitor.refresh_hz=30",
)

pytestmark = pytest.mark.long  # their shared runs take long to make


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """The run, and when its player meant to move after each green light."""
    intended, on_green = {}, participant.Player.on_green

    def noting(player, event):
        on_green(player, event)
        intended[round(event.time, 3)] = player._intention.onset - event.time

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(participant.Player, "on_green", noting)
        run = run_in(fast_run("duel", tmp_path_factory.mktemp("duel"), *SETTINGS)["folder"])
    return run, run.trials.green_time.round(3).map(intended), findings(run.folder)


@pytest.mark.long
def test_waiting_runs_to_the_emg_onset_and_movement_from_there(played):
    run, intended, page = played
    first = run.trials.query("stage == 1 and outcome == 'missed'")
    assert 0 <= (first.emg_onset_s - intended).median() < 0.015
    row = page.having("Waiting (s)").iloc[0]
    assert row["Waiting (s)"] == pytest.approx(intended[first.index].mean(), abs=0.03)
    assert row["Movement (ms)"] == pytest.approx(316, abs=25)


def test_shares_are_of_the_trials_that_could_turn_red(played):
    shares = played[2].having("Waiting (s)").filter(like="(%)")
    assert shares.sum(axis=1).tolist() == pytest.approx([100] * 3)


def test_plotted_scores_are_those_of_their_moments(played):
    run, intended, page = played
    scores, threshold = rescored(run)
    course = page.curve("around the red light", "silent")
    assert course.loc[-500:-100].max() < threshold < course.loc[0:100].min()
    silent = run.trials.query("outcome == 'silent'")
    at_onset = np.interp(silent.green_time + intended[silent.index], scores.times, scores.values)
    plotted = page.panels("Held-out scores")[0].lines[0].get_ydata()[-len(silent) :]
    assert correlation(plotted, at_onset) > 0.95


def test_the_point_of_no_return_is_the_players(played):
    trials = played[0].trials
    assert timing.loud_per_silent(trials) == pytest.approx(1.5, abs=0.1)
    assert timing.no_return(trials).ms == pytest.approx(400, abs=80)
    assert (timing.lead_times(trials, "aborted") < 0).mean() > 0.8  # red came before the movement


def test_the_potential_is_the_planted_one_at_the_onset(played):
    potentials = played[2].having("Of", "Potential (µV)").set_index("Of")["Potential (µV)"]
    assert potentials["stage I"] == pytest.approx(-2.5 * 7.9, rel=0.2)


def test_the_decoder_is_trained_on_what_comes_before_the_emg(played):
    run = played[0]
    first = run.trials.query("stage == 1 and outcome == 'missed'")
    movements = [
        Movement(t.green_time, t.green_time + 2, t.green_time + t.emg_onset_s)
        for t in first.itertuples()
    ]
    eeg = run.recording.signal()
    decoder = new_decoder(eeg.channels, eeg.rate, run.study)
    expected = quality(decoder.fit(decoder.trace(eeg.blocks()), movements))
    assert details(run.folder, "trained")[0]["threshold"] == pytest.approx(expected["threshold"])


def test_red_lights_show_erd_only_where_a_movement_was_under_way(played):
    run, intended, page = played
    assert (
        page.having(ERD).set_index("The 500 ms")[ERD]["before red: aborted, stage II or III"] > 65
    )
    stopped = run.trials.dropna(subset="red_s")
    ahead = intended[stopped.index] - stopped.red_s
    reds = stopped.green_time + stopped.red_s
    groups = {"near": list(reds[abs(ahead) < 0.3]), "far": list(reds[ahead > 1.5])}
    rises = erd_check(run.recording.signal(), undisturbed_onsets(run), groups).rises
    assert stats.ttest_1samp(rises["near"], 0, alternative="greater").pvalue < 0.01
    assert stats.ttest_1samp(rises["far"], 0).pvalue > 0.01


def undisturbed_onsets(run):
    own = run.trials.query("outcome == 'silent' or (stage == 1 and outcome == 'missed')")
    return list(own.green_time + own.emg_onset_s)


@pytest.mark.parametrize("outcome", ["aborted", "ambiguous"])
def test_the_erd_is_that_before_the_logged_red_light(played, outcome):
    run = played[0]
    chosen = set(run.trials.trial[(run.trials.stage > 1) & (run.trials.outcome == outcome)])
    reds = [event.time for event in run.named("red") if event.trial in chosen]
    check = erd_check(run.recording.signal(), undisturbed_onsets(run), {"red": reds})
    told = (
        played[2].having(ERD).set_index("The 500 ms").loc[f"before red: {outcome}, stage II or III"]
    )
    assert told["Mean score (log odds)"] == pytest.approx(check.scores["red"].mean(), abs=0.02)
    assert told[ERD] == pytest.approx(100 * (check.rises["red"] > 0).mean())


def test_at_moments_that_mean_nothing_both_decoders_are_at_chance(played):
    run, rng = played[0], np.random.default_rng(0)
    eeg = run.recording.signal()
    decoder = new_decoder(eeg.channels, eeg.rate, run.study)
    trace, aucs = decoder.trace(eeg.blocks()), []
    for _ in range(6):
        onsets = np.sort(rng.uniform(20, 1700, 16))
        fitted = decoder.fit(trace, [Movement(t - 3, t - 3, t) for t in onsets])
        aucs.append((quality(fitted)["auc"], erd_check(eeg, list(onsets), {}).auc))
    assert (np.mean(aucs, axis=0) < 0.6).all()


def test_the_player_is_told_of_nothing_but_their_actions(played):
    run = played[0]
    told = dict(
        zip(run.trials.outcome, (row["value"] for row in events(run.folder, "result")), strict=True)
    )
    assert (told["silent"], told["aborted"], told["predicted"]) == (
        "missed",
        "ambiguous",
        "predicted",
    )
    assert not run.trials.query("silent == 1").red_s.count()
    assert "earlier actions" in run.study.text("duel_predicted")
    assert not any("brain" in text for text in run.study.texts.values())
